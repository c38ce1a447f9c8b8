"""Keeps a solution's sums true while its routes change, and keeps or undoes an iteration."""

from ....support.kernels import inlined, kernel
from ....support.numbers import LEAST_GAIN, Records
from ..rich import route as rich
from ..route import (
    FURTHER,
    LOAD,
    PENALTIES,
    SUPPLY,
    TIME,
    Rules,
    fixed_cost,
    leg_cost,
    opening_cost,
    overload,
    oversupply,
    rate,
    supply,
    update_segments,
)
from .solution import NO_HOME, Indices, RouteTable, Solution


@kernel
def measure_plan(rules: Rules, solution: Solution) -> None:
    """Work out a new solution from its stops alone, and count it as the best if it is valid."""
    for rule in range(len(solution.penalties)):
        solution.penalties[rule].breaches = solution.penalties[rule].broken = 0
    for slot in range(solution.state[0].slots):
        read_route(rules, solution, slot)
        add_up_route(rules, solution, slot)
        update_excess(rules, solution.plan, slot)
        count_route(rules, solution, slot, 1)
        _count_breaches(rules, solution.penalties, solution.plan, slot, 1)
        _mark_unsaved(solution, slot)
    keep_if_best(rules, solution)


@inlined
def read_route(rules: Rules, solution: Solution, slot: int) -> None:
    """Call after writing a route's stops."""
    plan, stops = solution.plan, solution.plan.stops[slot]
    for place in range(plan.routes[slot].length + 1):
        plan.arcs[slot, place] = leg_cost(rules, stops[0], stops[place], stops[place + 1])
        solution.slot_of[stops[place]] = slot


@inlined
def add_up_route(rules: Rules, solution: Solution, slot: int) -> None:
    """Afresh, so that rounding errors never pile up."""
    plan, route = solution.plan, solution.plan.routes[slot]
    load, supplied, arcs, moves = 0.0, 0.0, plan.arcs[slot, 0], 0.0
    for place in range(1, route.length + 1):
        stop = plan.stops[slot, place]
        load, supplied = load + rules.load.demand[stop], supplied + supply(rules.depots, stop)
        arcs += plan.arcs[slot, place]
        if solution.moving_cost:
            moves += solution.moving_cost * is_away(solution.homes, stop, slot)
    vehicle = plan.stops[slot, 0]
    cost = arcs * rate(rules.fleet, vehicle) + fixed_cost(rules.fleet, vehicle) + moves + route.extra_cost
    route.load, route.supply, route.cost = load, supplied, cost if route.length else 0.0


@inlined
def is_away(homes: Indices, customer: int, slot: int) -> bool:
    return bool(homes[customer] != slot and homes[customer] != NO_HOME)


@inlined
def update_excess(rules: Rules, plan: RouteTable, slot: int, inserted: int = 0) -> None:
    """Give the place of a customer that was inserted, if nothing else has changed."""
    route, stops = plan.routes[slot], plan.stops[slot]
    customers, first, end = stops[1 : route.length + 1], max(inserted - 1, 0), inserted or route.length
    if rules.time is not None:
        route.time_excess, route.further_excess = update_segments(rules, stops[0], customers, first, end)
    if rules.rich is not None:
        late, further, wages = rich.update(rules.network, rules.rich, int(slot), stops[0], customers, first, end)
        route.cost += wages - route.extra_cost if route.length else 0.0
        route.time_excess, route.further_excess, route.extra_cost = late, further, wages


@inlined
def penalised_cost(rules: Rules, solution: Solution, table: RouteTable, row: int) -> float:
    route, penalties = table.routes[row], solution.penalties
    cost = route.cost + (solution.state[0].route_penalty if route.length else 0.0)
    cost += penalties[LOAD].weight * max(overload(rules.load, table.stops[row, 0], route.load), 0.0)
    if rules.time is not None or rules.rich is not None:
        cost += penalties[TIME].weight * route.time_excess + penalties[FURTHER].weight * route.further_excess
    return float(cost)


@inlined
def count_route(rules: Rules, solution: Solution, slot: int, sign: int) -> None:
    """Add a route to the fleet's and its depot's totals, or with a sign of -1 take it off."""
    route = solution.plan.routes[slot]
    if route.length:
        solution.state[0].routes += sign
        if rules.depots is not None:
            depot = solution.depots[solution.plan.stops[slot, 0]]
            depot.routes += sign
            depot.supply += sign * route.supply


@inlined
def touch(solution: Solution, slot: int) -> None:
    """Call before changing a route, so that the change can be undone."""
    if not solution.is_touched[slot]:
        state = solution.state[0]
        solution.is_touched[slot] = True
        solution.touched[state.touched] = slot
        _copy_route(solution.plan, slot, solution.undo, state.touched)
        state.touched += 1


@inlined
def roll_back(rules: Rules, solution: Solution) -> None:
    plan, state = solution.plan, solution.state[0]
    for row in range(state.touched):
        slot = solution.touched[row]
        solution.is_touched[slot] = False
        count_route(rules, solution, slot, -1)
        _copy_route(solution.undo, row, plan, slot)
        count_route(rules, solution, slot, 1)
        for place in range(1, plan.routes[slot].length + 1):
            solution.slot_of[plan.stops[slot, place]] = slot
        update_excess(rules, plan, slot)
    state.touched = 0


@inlined
def commit(rules: Rules, solution: Solution) -> None:
    plan, state = solution.plan, solution.state[0]
    for row in range(state.touched):
        slot = solution.touched[row]
        solution.is_touched[slot] = False
        add_up_route(rules, solution, slot)
        state.cost += plan.routes[slot].cost - solution.undo.routes[row].cost
        _count_breaches(rules, solution.penalties, solution.undo, row, -1)
        _count_breaches(rules, solution.penalties, plan, slot, 1)
        _mark_unsaved(solution, slot)
    state.touched = 0


@inlined
def add_up(rules: Rules, solution: Solution) -> None:
    """Work out the plan's cost, and what its depots supply, afresh from its routes."""
    plan, state, cost = solution.plan, solution.state[0], 0.0
    for slot in range(state.slots):
        cost += plan.routes[slot].cost
    if rules.depots is not None:
        for depot in range(len(solution.depots)):
            solution.depots[depot].supply = 0.0
        for slot in range(state.slots):
            solution.depots[plan.stops[slot, 0]].supply += plan.routes[slot].supply
        solution.penalties[SUPPLY].breaches = 0
        for depot in range(len(solution.depots)):
            if solution.depots[depot].routes:
                cost += opening_cost(rules.depots, depot)
                solution.penalties[SUPPLY].breaches += (
                    oversupply(rules.depots, depot, solution.depots[depot].supply) > 0
                )
    state.cost = cost


@inlined
def is_valid(rules: Rules, solution: Solution) -> bool:
    breaches = 0
    for rule in range(PENALTIES):
        breaches += solution.penalties[rule].breaches
    return bool(breaches == 0 and solution.state[0].cost < rules.network.no_arc_cost)


@inlined
def keep_if_best(rules: Rules, solution: Solution) -> None:
    add_up(rules, solution)
    if is_valid(rules, solution) and solution.state[0].cost < solution.state[0].best_cost * (1 - LEAST_GAIN):
        save_as_best(solution)


@inlined
def save_as_best(solution: Solution) -> None:
    """Only the routes that changed since the last are copied."""
    plan, state = solution.plan, solution.state[0]
    for row in range(state.unsaved):
        slot = solution.unsaved[row]
        solution.is_unsaved[slot] = False
        solution.best_lengths[slot] = plan.routes[slot].length
        for place in range(plan.routes[slot].length + 1):
            solution.best_stops[slot, place] = plan.stops[slot, place]
    state.best_cost, state.unsaved = state.cost, 0


@inlined
def _count_breaches(rules: Rules, penalties: Records, table: RouteTable, row: int, sign: int) -> None:
    route = table.routes[row]
    penalties[LOAD].breaches += sign * (overload(rules.load, table.stops[row, 0], route.load) > 0)
    if rules.time is not None or rules.rich is not None:
        penalties[TIME].breaches += sign * (route.time_excess > 0)
        penalties[FURTHER].breaches += sign * (route.further_excess > 0)


@inlined
def _mark_unsaved(solution: Solution, slot: int) -> None:
    if not solution.is_unsaved[slot]:
        solution.is_unsaved[slot] = True
        solution.unsaved[solution.state[0].unsaved] = slot
        solution.state[0].unsaved += 1


@inlined
def _copy_route(source: RouteTable, source_row: int, target: RouteTable, target_row: int) -> None:
    target.routes[target_row] = source.routes[source_row]
    for place in range(source.routes[source_row].length + 2):
        target.stops[target_row, place] = source.stops[source_row, place]
        target.arcs[target_row, place] = source.arcs[source_row, place]
