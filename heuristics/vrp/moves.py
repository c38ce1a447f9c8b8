"""Changes between ruin and recreate that insertion alone never pays for: another vehicle, a route fewer, a reload."""

from ...support.kernels import inlined
from ...support.numbers import unsigned
from ..randomness import below, uniform
from ..routing.annealing.recreate import insert
from ..routing.annealing.ruin import empty_route, remove
from ..routing.annealing.solution import Solution
from ..routing.annealing.update import add_up_route, count_route, read_route, touch, update_excess
from ..routing.rich.data import Rich
from ..routing.route import Rules, has_vehicle, overload
from .insertion import free_reload

MERGING_SHARE = 0.6  # of the changes of vehicle that leave room for another ruined route


@inlined
def change_vehicle(rules: Rules, solution: Solution) -> None:
    """Give a ruined route a vehicle of another class: a spare one, or that of another route in exchange."""
    plan, state, classes = solution.plan, solution.state[0], rules.network.depots
    slot = solution.touched[below(solution.rng, state.touched)]
    old = int(plan.stops[slot, 0])
    new, other = (old + 1 + below(solution.rng, classes - 1)) % classes, -1
    if not has_vehicle(rules.fleet, new, solution.depots[new].routes, 0) or uniform(solution.rng) < 0.1:
        start = below(solution.rng, state.slots)
        for step in range(state.touched + state.slots):  # one that is ruined already, if there is one
            tried = int(solution.touched[step]) if step < state.touched else (start + step) % state.slots
            if plan.stops[tried, 0] == new and plan.routes[tried].length:
                other = tried
                break
        if other < 0:
            return
    for turn in range(1 + (other >= 0)):
        _drive_with(rules, solution, unsigned(other if turn else slot), old if turn else new)
    if uniform(solution.rng) < MERGING_SHARE:
        room = -overload(rules.load, new, plan.routes[slot].load)
        for merged in solution.touched[: state.touched]:
            if merged != slot and merged != other and plan.routes[merged].load <= room:
                room -= plan.routes[merged].load
                empty_route(rules, solution, merged)


@inlined
def _drive_with(rules: Rules, solution: Solution, slot: int, vehicle: int) -> None:
    """The route sheds a string of stops until they fit."""
    plan, route = solution.plan, solution.plan.routes[slot]
    touch(solution, slot)
    count_route(rules, solution, slot, -1)
    place = 1 + below(solution.rng, route.length)
    while route.length and overload(rules.load, vehicle, route.load) > 0:
        remove(rules, solution, slot, min(place, route.length), 1)
    plan.stops[slot, 0] = plan.stops[slot, route.length + 1] = vehicle
    read_route(rules, solution, slot)
    add_up_route(rules, solution, slot)
    update_excess(rules, plan, slot)
    count_route(rules, solution, slot, 1)


@inlined
def add_reload(rules: Rules, rich: Rich, solution: Solution) -> None:
    """At random, even beside an empty trip, which recreate may fill. Nothing else gives a shipment a reload."""
    slot, uses = solution.touched[0], rich.switches[0]
    route, vehicle = solution.plan.routes[slot], solution.plan.stops[slot, 0]
    reload = free_reload(rich, solution, below(solution.rng, uses.reload_depots))
    has_room = 0 < route.length < solution.plan.stops.shape[1] - 3
    if (
        reload >= 0
        and has_room
        and rich.allowed[vehicle, reload]
        and rich.routes[slot].reloads < rich.vehicles[vehicle].max_reloads
    ):
        insert(rules, solution, unsigned(reload), slot, below(solution.rng, route.length + 1))
        add_up_route(rules, solution, slot)
