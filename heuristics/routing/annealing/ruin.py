"""SISR's ruin step: adjacent string removal. Ours lets a long route lose a string at each place where it passes by."""

from ....support.kernels import inlined
from ....support.numbers import unsigned
from ...randomness import below, uniform
from ..route import SUPPLY, Rules, leg_cost, opening_cost, oversupply, rate, supply
from .settings import Settings
from .solution import Solution
from .update import count_route, is_away, penalised_cost, touch, update_excess

STOPS_BETWEEN_STRINGS = 4  # of one route, at least


@inlined
def ruin(rules: Rules, solution: Solution, settings: Settings, centre: int = -1) -> float:
    """Ruin the routes met first on a walk outwards from a customer, by default a random one.

    Returns the change in penalised cost.
    """
    state, customers, neighbours = solution.state[0], len(solution.members), rules.network.neighbours
    longest = min(float(settings.string_length), customers / max(state.routes, 1))
    strings = int(1 + uniform(solution.rng) * max(4 * settings.removed / (1 + longest) - 1, 0.0))
    if centre < 0:
        centre = int(solution.members[below(solution.rng, customers)])
    state.strings, state.removed, delta = 0, 0, 0.0
    state.stamp += 1
    for rank in range(-1, neighbours.shape[1]):
        customer = centre if rank < 0 else neighbours[centre, rank]
        slot = solution.slot_of[customer]
        if slot == len(solution.is_touched):
            continue
        is_long = solution.plan.routes[slot].length > settings.long_route
        if solution.is_touched[slot] and (not is_long or solution.beside_gap[customer] == state.stamp):
            continue
        place = 1
        while solution.plan.stops[slot, place] != customer:
            place += 1
        if place <= solution.plan.routes[slot].pinned:
            continue
        touch(solution, slot)
        delta -= cost_with_depot(rules, solution, slot)
        count_route(rules, solution, slot, -1)
        _remove_string(rules, solution, slot, place, longest)
        if is_long:
            _mark_beside_gap(solution, slot, solution.gaps[state.strings - 1].place)
        update_excess(rules, solution.plan, slot)
        count_route(rules, solution, slot, 1)
        delta += cost_with_depot(rules, solution, slot)
        if state.strings == strings:
            break
    return delta


@inlined
def cost_with_depot(rules: Rules, solution: Solution, slot: int) -> float:
    cost, depot = penalised_cost(rules, solution, solution.plan, slot), solution.plan.stops[slot, 0]
    if rules.depots is not None and solution.depots[depot].routes:
        beyond = max(oversupply(rules.depots, depot, solution.depots[depot].supply), 0.0)
        cost += opening_cost(rules.depots, depot) + solution.penalties[SUPPLY].weight * beyond
    return cost


@inlined
def _remove_string(rules: Rules, solution: Solution, slot: int, place: int, longest: float) -> None:
    """Remove a string around the place. Half the time, a block inside the string is spared."""
    route, rng = solution.plan.routes[slot], solution.rng
    free = route.length - route.pinned
    taken = min(int(1 + uniform(rng) * min(float(free), longest)), free)
    spared = 0
    if 1 < taken < free and uniform(rng) < 0.5:
        # Sparing all the rest takes both ends of the route, which frees room near the depot.
        spared = free - taken if uniform(rng) < 0.5 else 1 + below(rng, free - taken)
    span = taken + spared
    lowest = max(1 + route.pinned, place - span + 1)
    first = lowest + below(rng, min(place, route.length - span + 1) - lowest + 1)
    if spared:
        leading = 1 + below(rng, taken - 1)
        remove(rules, solution, slot, first + leading + spared, taken - leading)
        taken = leading
    remove(rules, solution, slot, first, taken)
    gap = solution.gaps[solution.state[0].strings]
    gap.slot, gap.place = slot, first if place < first + taken + spared // 2 else first + spared
    solution.state[0].strings += 1


@inlined
def _mark_beside_gap(solution: Solution, slot: int, gap: int) -> None:
    last = solution.plan.routes[slot].length
    for place in range(max(gap - STOPS_BETWEEN_STRINGS, 1), min(gap + STOPS_BETWEEN_STRINGS, last + 1)):
        solution.beside_gap[solution.plan.stops[slot, place]] = solution.state[0].stamp


@inlined
def empty_route(rules: Rules, solution: Solution, slot: int) -> None:
    route = solution.plan.routes[slot]
    count_route(rules, solution, slot, -1)
    remove(rules, solution, slot, 1 + route.pinned, route.length - route.pinned)
    update_excess(rules, solution.plan, slot)
    count_route(rules, solution, slot, 1)


@inlined
def remove(rules: Rules, solution: Solution, slot: int, first: int, count: int) -> None:
    """Take consecutive customers off a route. The caller brings the totals and the route's excess up to date."""
    stops, arcs, route, state = solution.plan.stops, solution.plan.arcs, solution.plan.routes[slot], solution.state[0]
    load, saved = 0.0, arcs[slot, first - 1]
    for place in range(first, first + count):
        customer = stops[slot, place]
        solution.removed[state.removed + place - first] = customer
        solution.slot_of[customer] = len(solution.is_touched)
        load, saved = load + rules.load.demand[customer], saved + arcs[slot, place]
        route.supply -= supply(rules.depots, customer)
        if solution.moving_cost:
            route.cost -= solution.moving_cost * is_away(solution.homes, customer, slot)
    state.removed += count
    route.length -= count
    for place in range(first, route.length + 2):
        source, target = unsigned(place + count), unsigned(place)
        stops[slot, target], arcs[slot, target] = stops[slot, source], arcs[slot, source]
    arcs[slot, first - 1] = leg_cost(rules, stops[slot, 0], stops[slot, first - 1], stops[slot, first])
    route.load -= load
    route.cost = (
        route.cost + (arcs[slot, first - 1] - saved) * rate(rules.fleet, stops[slot, 0]) if route.length else 0.0
    )
    for string in range(min(state.strings, 2)):  # only these are spliced
        gap = solution.gaps[string]
        if gap.slot == slot and gap.place > first:
            gap.place = max(first, gap.place - count)
