"""SISR's recreate step: greedy insertion with blinks. Ours may break rules at a penalty, and tries near routes."""

import math

from ....support.kernels import inlined
from ....support.numbers import Floats, unsigned
from ...randomness import below, shuffle, uniform
from ..network import Network, arc_cost, arc_cost_into
from ..route import (
    FURTHER,
    LOAD,
    SUPPLY,
    TIME,
    Rules,
    excess,
    excess_via,
    extend,
    failure_cost,
    fixed_cost,
    has_vehicle,
    head_at,
    leg_cost,
    leg_cost_into,
    opening_cost,
    overload,
    oversupply,
    rate,
    supply,
)
from .ejection import cheapest_to_replace, eject
from .settings import Settings
from .solution import NO_HOME, Indices, RouteTable, Solution
from .update import count_route, is_away, touch, update_excess

RANDOM_CANDIDATES = 2  # a route may pass by on its way from the depot, and serve no neighbour


@inlined
def order_removed(rules: Rules, solution: Solution) -> None:
    """At random, largest demand first, farthest first or nearest first, with odds of 8:3:8:1."""
    removed, count = solution.removed, solution.state[0].removed
    shuffle(solution.rng, removed, count)
    draw = uniform(solution.rng) * 20
    if draw < 8:
        return
    depot = solution.plan.stops[solution.touched[0], 0]
    for done in range(count):
        customer = removed[done]
        key = rules.load.demand[customer] if draw < 11 else arc_cost(rules.network, depot, customer)
        insert_sorted(removed, solution.sort_keys, done, customer, -key if draw < 19 else key)


@inlined
def insert_sorted(customers: Indices, keys: Floats, count: int, customer: int, key: float) -> None:
    while count > 0 and keys[count - 1] > key:
        keys[count], customers[count] = keys[count - 1], customers[count - 1]
        count -= 1
    keys[count], customers[count] = key, customer


@inlined
def recreate(rules: Rules, solution: Solution, settings: Settings, budget: float) -> bool:
    """Whether the removed customers went back, in their order, for less than the budget. If not, roll back."""
    state, removed = solution.state[0], solution.removed
    turn, ejections, ejector = 0, settings.ejections, -1
    has_ejected = False  # if so, the customer has one candidate: the route where it has just made room
    while turn < state.removed:
        customer = removed[turn]
        alone, vehicle = _cheapest_new_route(rules, solution, customer)
        delta = min(alone, settings.dearest_insertion, budget if settings.gives_up_early else math.inf)
        slot, place = -1, 0
        candidates = 1 if has_ejected else gather_candidates(rules, solution, settings, customer)
        for choice in range(_list_roomy(rules, solution, settings, customer, candidates, delta)):
            candidate = solution.roomy[choice]
            delta, found = _cheapest_place(rules, solution, settings, customer, candidate, delta)
            if found >= 0:
                slot, place = candidate, found
        if slot >= 0 or delta == alone < math.inf:
            insert(rules, solution, customer, unsigned(slot if slot >= 0 else open_route(solution, vehicle)), place)
            budget -= delta
        elif settings.dearest_insertion == math.inf:
            if has_ejected or not ejections:
                return False
            slot, place = cheapest_to_replace(rules, solution, customer, ejector, candidates, budget)
            if slot < 0:
                return False
            budget -= eject(rules, solution, unsigned(slot), place)
            removed[turn + 1], removed[state.removed - 1] = removed[state.removed - 1], removed[turn + 1]
            solution.candidates[0], ejections, ejector, has_ejected = slot, ejections - 1, int(customer), True
            continue
        turn, has_ejected = turn + 1, False
    return budget > 0


@inlined
def gather_candidates(rules: Rules, solution: Solution, settings: Settings, customer: int) -> int:
    """List the routes that this iteration has touched, those of the customer's neighbours, and a few at random."""
    state, candidates, stamps = solution.state[0], solution.candidates, solution.stamps
    if settings.tries_all_routes:
        for slot in range(state.slots):
            candidates[slot] = slot
        return int(state.slots)
    state.stamp += 1
    stamp, count = state.stamp, state.touched
    stamps[len(stamps) - 1] = stamp  # the slot of removed customers
    for row in range(count):
        candidates[row] = solution.touched[row]
        stamps[solution.touched[row]] = stamp
    near = rules.network.neighbours[customer]
    # Without a branch, since the processor could not predict it.
    for rank in range(settings.neighbours):
        slot = solution.slot_of[unsigned(near[rank])]
        candidates[unsigned(count)] = slot
        count += stamps[slot] != stamp
        stamps[slot] = stamp
    for _ in range(RANDOM_CANDIDATES):
        slot = unsigned(below(solution.rng, state.slots))
        candidates[unsigned(count)] = slot
        count += stamps[slot] != stamp
        stamps[slot] = stamp
    return int(count)


@inlined
def _list_roomy(rules: Rules, solution: Solution, settings: Settings, customer: int, count: int, to_beat: float) -> int:
    """List the candidates that are not too full to be worth a look."""
    tolerable = to_beat / solution.penalties[LOAD].weight - rules.load.demand[customer]
    if tolerable > 0 or not settings.gives_up_early:
        tolerable = math.inf
    plan, kept = solution.plan, 0
    for row in range(count):
        solution.roomy[unsigned(kept)] = candidate = solution.candidates[row]
        kept += overload(rules.load, plan.stops[candidate, 0], plan.routes[candidate].load) <= tolerable
    return kept


@inlined
def _cheapest_place(
    rules: Rules, solution: Solution, settings: Settings, customer: int, slot: int, to_beat: float
) -> tuple[float, int]:
    """What the route's best place adds, and the stop that it follows; or `to_beat` and -1."""
    network, plan, route = rules.network, solution.plan, solution.plan.routes[slot]
    stops, arcs, vehicle = plan.stops[slot], plan.arcs[slot], plan.stops[slot, 0]
    extra = _loading_cost(rules, solution, customer, vehicle, route.load)
    if solution.moving_cost:
        extra += solution.moving_cost * is_away(solution.homes, customer, slot)
    if route.length == 0:
        if not solution.moving_cost or not can_open(rules, solution, vehicle):
            return to_beat, -1  # as good as any new route
        extra += fixed_cost(rules.fleet, vehicle) + solution.state[0].route_penalty
    if (extra >= to_beat and settings.gives_up_early) or route.length + 2 == len(stops):
        return to_beat, -1
    time_weight, further_weight = solution.penalties[TIME].weight, solution.penalties[FURTHER].weight
    if rules.time is not None:
        extra -= time_weight * route.time_excess + further_weight * route.further_excess
    best, found, share = to_beat - extra, -1, rate(rules.fleet, vehicle)
    if rules.time is None:
        least, place = _least_detour(network, plan, customer, slot)
        if least >= best:
            return to_beat, -1
        if uniform(solution.rng) >= settings.blink:
            return least + extra, place
    for place in range(route.pinned, route.length + 1):
        before, after, arc = stops[unsigned(place)], stops[unsigned(place + 1)], arcs[unsigned(place)]
        delta = share * (arc_cost_into(network, before, customer) + arc_cost(network, customer, after) - arc)
        if delta < best:
            if rules.time is not None:
                head = extend(rules, head_at(rules, vehicle, before), customer)
                if time_weight * head.time.warp >= best and settings.gives_up_early:
                    break  # further on, the customer is later still
                beyond = excess(rules, head, after)
                delta += time_weight * beyond.time + further_weight * beyond.further
            if delta < best and uniform(solution.rng) >= settings.blink:
                best, found = delta, place
    return (best + extra if found >= 0 else to_beat), found


@inlined
def _least_detour(network: Network, plan: RouteTable, customer: int, slot: int) -> tuple[float, int]:
    """The hottest loop of all, for the commonest case: written so that it compiles without a branch."""
    stops, arcs, route = plan.stops[slot], plan.arcs[slot], plan.routes[slot]
    least, found, first = math.inf, 0, route.pinned
    if len(network.costs) and network.symmetric:
        costs = network.costs[customer]
        inward = costs[stops[first]]
        for place in range(first, route.length + 1):
            onward = costs[stops[unsigned(place + 1)]]
            detour, inward = inward + onward - arcs[unsigned(place)], onward
            found = place if detour < least else found
            least = detour if detour < least else least
        return least, found
    inward = arc_cost_into(network, stops[first], customer)
    for place in range(first, route.length + 1):
        following = stops[unsigned(place + 1)]
        onward = arc_cost(network, customer, following)
        detour = inward + onward - arcs[unsigned(place)]
        found = place if detour < least else found
        least = detour if detour < least else least
        inward = onward if network.symmetric else network.costs_into[customer, following]
    return least, found


@inlined
def _cheapest_new_route(rules: Rules, solution: Solution, customer: int) -> tuple[float, int]:
    """What a route for this customer alone adds, and its class; infinite when no vehicle is left."""
    best, found, network, penalties = math.inf, 0, rules.network, solution.penalties
    for vehicle in range(network.depots):
        if solution.usable_depots[vehicle] and can_open(rules, solution, vehicle):
            delta = arc_cost_into(network, vehicle, customer) + arc_cost(network, customer, vehicle)
            delta = delta * rate(rules.fleet, vehicle) + fixed_cost(rules.fleet, vehicle)
            delta += _loading_cost(rules, solution, customer, vehicle, 0.0)
            if rules.time is not None:
                beyond = excess_via(rules, vehicle, vehicle, customer, vehicle)
                delta += penalties[TIME].weight * beyond.time + penalties[FURTHER].weight * beyond.further
            if delta < best:
                best, found = delta, vehicle
    if solution.moving_cost and solution.homes[customer] != NO_HOME:
        best += solution.moving_cost
    return best + solution.state[0].route_penalty, found


@inlined
def can_open(rules: Rules, solution: Solution, vehicle: int) -> bool:
    routes = solution.state[0].routes
    return has_vehicle(rules.fleet, vehicle, solution.depots[vehicle].routes, routes)


@inlined
def _loading_cost(rules: Rules, solution: Solution, customer: int, vehicle: int, load: float) -> float:
    """What the customer adds to a route with that load, wherever on it the customer goes."""
    demand, penalties = rules.load.demand[customer], solution.penalties
    cost = penalties[LOAD].weight * min(max(overload(rules.load, vehicle, load + demand), 0.0), demand)
    if rules.recourse is not None:
        riskier = failure_cost(rules.recourse, load + demand, customer) - failure_cost(rules.recourse, load, customer)
        cost += solution.state[0].risk_weight * riskier
    if rules.depots is not None:
        depot, added = solution.depots[vehicle], supply(rules.depots, customer)
        cost += penalties[SUPPLY].weight * min(max(oversupply(rules.depots, vehicle, depot.supply + added), 0.0), added)
        cost += 0.0 if depot.routes else opening_cost(rules.depots, vehicle)
    return float(cost)


@inlined
def open_route(solution: Solution, vehicle: int) -> int:
    plan, state, slot = solution.plan, solution.state[0], 0
    while plan.routes[slot].length or plan.routes[slot].pinned:
        slot += 1
    state.slots = max(state.slots, slot + 1)
    touch(solution, slot)
    plan.stops[slot, 0] = plan.stops[slot, 1] = vehicle
    return slot


@inlined
def insert(rules: Rules, solution: Solution, customer: int, slot: int, place: int) -> None:
    """Put the customer after the stop at `place`. The route's cost is left for `commit` to add up."""
    stops, arcs, route = solution.plan.stops, solution.plan.arcs, solution.plan.routes[slot]
    touch(solution, slot)
    count_route(rules, solution, slot, -1)
    for later in range(route.length + 1, place, -1):
        source, target = unsigned(later), unsigned(later + 1)
        stops[slot, target], arcs[slot, target] = stops[slot, source], arcs[slot, source]
    stops[slot, place + 1] = customer
    arcs[slot, place] = leg_cost_into(rules, stops[slot, 0], stops[slot, place], customer)
    arcs[slot, place + 1] = leg_cost(rules, stops[slot, 0], customer, stops[slot, place + 2])
    solution.slot_of[customer] = slot
    route.length += 1
    route.load += rules.load.demand[customer]
    route.supply += supply(rules.depots, customer)
    update_excess(rules, solution.plan, slot, place + 1)
    count_route(rules, solution, slot, 1)
