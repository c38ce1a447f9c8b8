"""The rules that are never broken, not even at a penalty: skills, shipments' order, backhauls, and where reloads go.

No insertion breaks them. Any other change may, and then `evict` takes the offending stops off the route.
"""

from ...support.kernels import inlined
from ...support.numbers import unsigned
from ..routing.annealing.ruin import remove
from ..routing.annealing.solution import Solution
from ..routing.annealing.update import count_route, update_excess
from ..routing.rich.data import BACKHAUL, DEPOT, LINEHAUL, Rich
from ..routing.route import Rules


@inlined
def may_follow(earlier: int, later: int) -> bool:
    """Of two kinds of site."""
    return not ((earlier == BACKHAUL and later == LINEHAUL) or (earlier == DEPOT and later == BACKHAUL))


@inlined
def evict(rules: Rules, rich: Rich, solution: Solution, slot: int) -> None:
    route, length = solution.plan.routes[slot], -1
    whole = route.length
    count_route(rules, solution, slot, -1)
    while length != route.length:  # one removal may call for another
        length, place, reloads = route.length, 1, 0
        solution.state[0].stamp += 1
        while place <= route.length:
            if _offends(rich, solution, slot, place, reloads):
                remove(rules, solution, slot, place, 1)
                continue
            stop = solution.plan.stops[slot, unsigned(place)]
            if rich.sites[stop].kind == DEPOT:
                reloads, solution.state[0].stamp = reloads + 1, solution.state[0].stamp + 1
            place, solution.beside_gap[stop] = place + 1, solution.state[0].stamp  # which marks the stops of this trip
    count_route(rules, solution, slot, 1)
    if route.length != whole:
        update_excess(rules, solution.plan, slot)


@inlined
def _offends(rich: Rich, solution: Solution, slot: int, place: int, reloads: int) -> bool:
    stops = solution.plan.stops[slot]
    vehicle, stop = stops[0], stops[unsigned(place)]
    at, before, after = rich.sites[stop], stops[unsigned(place - 1)], stops[unsigned(place + 1)]
    if not rich.allowed[vehicle, stop]:
        return True
    if at.kind == DEPOT:
        return bool(
            rich.sites[before].kind == DEPOT or after == vehicle or reloads >= rich.vehicles[vehicle].max_reloads
        )
    if at.kind == BACKHAUL and (rich.sites[before].kind == DEPOT or rich.sites[after].kind == LINEHAUL):
        return True
    if at.partner < 0:
        return False
    if at.request == stop:
        return bool(solution.slot_of[at.partner] != slot)
    return bool(solution.beside_gap[at.partner] != solution.state[0].stamp)
