"""Our addition to SISR: a customer that fits nowhere takes the place of another, which is then inserted in its turn.

Such an ejection chain (Glover 1996) carries spare room across routes that are full, which string removal seldom does.
"""

from ....support.kernels import inlined
from ....support.numbers import unsigned
from ..rich.data import Rich
from ..route import FURTHER, TIME, Rules, excess_via, leg_cost, leg_cost_into, overload, rate
from .ruin import cost_with_depot, remove
from .solution import Solution
from .update import count_route, touch, update_excess


@inlined
def cheapest_to_replace(
    rules: Rules, solution: Solution, customer: int, spared: int, candidates: int, to_beat: float
) -> tuple[int, int]:
    """The slot and place of the stop that is cheapest to replace by the customer, other than `spared`; or -1 and 0."""
    plan, demand, penalties, found = solution.plan, rules.load.demand, solution.penalties, (-1, 0)
    for choice in range(candidates):
        slot = solution.candidates[choice]
        stops, arcs, route, vehicle = plan.stops[slot], plan.arcs[slot], plan.routes[slot], plan.stops[slot, 0]
        share, too_much = rate(rules.fleet, vehicle), overload(rules.load, vehicle, route.load + demand[customer])
        for place in range(route.pinned + 1, route.length + 1):
            before, stop, after = stops[unsigned(place - 1)], stops[unsigned(place)], stops[unsigned(place + 1)]
            delta = leg_cost_into(rules, vehicle, before, customer) + leg_cost(rules, vehicle, customer, after)
            delta = share * (delta - arcs[unsigned(place - 1)] - arcs[unsigned(place)])
            if delta < to_beat and demand[stop] >= too_much and stop != spared:
                if rules.time is not None:
                    beyond = excess_via(rules, vehicle, before, customer, after)
                    delta += penalties[TIME].weight * (beyond.time - route.time_excess)
                    delta += penalties[FURTHER].weight * (beyond.further - route.further_excess)
                if delta < to_beat and _may_replace(rules.rich, vehicle, stop, customer):
                    to_beat, found = delta, (int(slot), place)
    return found


@inlined
def _may_replace(rich: Rich | None, vehicle: int, stop: int, customer: int) -> bool:
    if rich is None:
        return True
    return bool(rich.allowed[vehicle, customer] and rich.sites[stop].kind == rich.sites[customer].kind)


@inlined
def eject(rules: Rules, solution: Solution, slot: int, place: int) -> float:
    """The stop becomes the last of the removed customers. Returns the change in penalised cost."""
    touch(solution, slot)
    before = cost_with_depot(rules, solution, slot)
    count_route(rules, solution, slot, -1)
    remove(rules, solution, slot, place, 1)
    update_excess(rules, solution.plan, slot)
    count_route(rules, solution, slot, 1)
    return cost_with_depot(rules, solution, slot) - before
