"""Keeps a chain's sums true while its routes change, and keeps or undoes an iteration."""

from ....support.kernels import inlined, kernel
from ..network import Facilities, Network, Schedule, arc_cost, travel_time
from .chain import DEPOT, LOAD, TIME, Chain, Tours


@kernel
def measure_plan(network: Network, schedule: Schedule | None, facilities: Facilities | None, chain: Chain) -> None:
    """Work out everything from the stops alone, and count the plan as the best if it is."""
    plan, tally = chain.plan, chain.tally[0]
    tally.routes = 0
    for rule in range(len(chain.breaches)):
        chain.breaches[rule] = 0
    for depot in range(network.depots):
        chain.depots[depot].load, chain.depots[depot].routes = 0.0, 0
    for slot in range(tally.slots):
        for place in range(plan.routes[slot].length + 1):
            plan.arcs[slot, place] = arc_cost(network, plan.stops[slot, place], plan.stops[slot, place + 1])
            chain.slot_of[plan.stops[slot, place]] = slot
        measure_route(network, facilities, chain, slot)
        if schedule is not None:
            time_route(network, schedule, chain, slot)
        count_route(facilities, chain, plan, slot, 1)
        _count_breaches(network, chain, plan, slot, 1)
        _mark_unsaved(chain, slot)
    _review_plan(network, facilities, chain)


@inlined
def measure_route(network: Network, facilities: Facilities | None, chain: Chain, slot: int) -> None:
    """Add up a route afresh, so that rounding errors never pile up."""
    plan, route = chain.plan, chain.plan.routes[slot]
    load, depot_load, cost = 0.0, 0.0, plan.arcs[slot, 0]
    for place in range(1, route.length + 1):
        stop = plan.stops[slot, place]
        load += network.demand[stop]
        cost += plan.arcs[slot, place]
        if facilities is not None:
            depot_load += facilities.demand[stop]
        if chain.moving_cost and chain.homes[stop] != slot:
            cost += chain.moving_cost
    route.load, route.depot_load = load, depot_load
    route.cost = cost + network.fixed_cost if route.length else 0.0


@inlined
def time_route(network: Network, schedule: Schedule, chain: Chain, slot: int) -> None:
    stops, route, visits = chain.plan.stops, chain.plan.routes[slot], chain.visits
    depot, end = stops[slot, 0], route.length + 1
    leaves, warp, duration = schedule.opens[depot], 0.0, 0.0
    for place in range(end):
        visit, following = visits[slot, place], stops[slot, place + 1]
        leg = travel_time(network, schedule, stops[slot, place], following)
        visit.leg, visit.leaves, visit.warp_so_far = leg, leaves, warp
        start = max(leaves + leg, schedule.opens[following])
        warp += max(start - schedule.closes[following], 0.0)
        leaves = min(start, schedule.closes[following]) + schedule.service[following]
        duration += leg + schedule.service[following]
    route.duration, route.lateness = duration, warp + max(duration - schedule.duration_limit, 0.0)
    if not schedule.has_windows:
        return
    latest, warp = schedule.closes[depot], 0.0
    visits[slot, end].latest_start, visits[slot, end].warp_to_come = latest, warp
    for place in range(end - 1, 0, -1):
        visit, stop = visits[slot, place], stops[slot, place]
        latest = min(latest - visit.leg - schedule.service[stop], schedule.closes[stop])
        warp += max(schedule.opens[stop] - latest, 0.0)
        latest = max(latest, schedule.opens[stop])
        visit.latest_start, visit.warp_to_come = latest, warp


@inlined
def priced_route(network: Network, chain: Chain, slot: int) -> float:
    route = chain.plan.routes[slot]
    overload = max(route.load - network.load_limit, 0.0)
    toll = chain.tally[0].toll if route.length else 0.0
    return float(route.cost + toll + chain.prices[LOAD] * overload + chain.prices[TIME] * route.lateness)


@inlined
def priced_depot(facilities: Facilities, chain: Chain, depot: int) -> float:
    state = chain.depots[depot]
    overload = max(state.load - facilities.limit[depot], 0.0)
    return float(facilities.opening_cost[depot] + chain.prices[DEPOT] * overload) if state.routes else 0.0


@inlined
def count_route(facilities: Facilities | None, chain: Chain, tours: Tours, row: int, sign: int) -> None:
    """Add a route to the fleet's and its depot's totals, or with a sign of -1 take it off."""
    route = tours.routes[row]
    if route.length:
        chain.tally[0].routes += sign
        if facilities is not None:
            depot = chain.depots[tours.stops[row, 0]]
            depot.routes += sign
            depot.load += sign * route.depot_load


@inlined
def touch(chain: Chain, slot: int) -> None:
    """Call before changing a route, so that the change can be undone."""
    if not chain.is_touched[slot]:
        tally = chain.tally[0]
        chain.is_touched[slot] = True
        chain.touched[tally.touched] = slot
        _copy_route(chain.plan, slot, chain.undo, tally.touched)
        tally.touched += 1


@inlined
def roll_back(network: Network, schedule: Schedule | None, facilities: Facilities | None, chain: Chain) -> None:
    plan, tally = chain.plan, chain.tally[0]
    for row in range(tally.touched):
        slot = chain.touched[row]
        chain.is_touched[slot] = False
        count_route(facilities, chain, plan, slot, -1)
        _copy_route(chain.undo, row, plan, slot)
        count_route(facilities, chain, plan, slot, 1)
        for place in range(1, plan.routes[slot].length + 1):
            chain.slot_of[plan.stops[slot, place]] = slot
        if schedule is not None:
            time_route(network, schedule, chain, slot)
    tally.touched = 0


@inlined
def commit(network: Network, facilities: Facilities | None, chain: Chain) -> None:
    plan, tally = chain.plan, chain.tally[0]
    for row in range(tally.touched):
        slot = chain.touched[row]
        chain.is_touched[slot] = False
        measure_route(network, facilities, chain, slot)
        tally.cost += plan.routes[slot].cost - chain.undo.routes[row].cost
        _count_breaches(network, chain, chain.undo, row, -1)
        _count_breaches(network, chain, plan, slot, 1)
        _mark_unsaved(chain, slot)
    tally.touched = 0
    keeps_rules = chain.breaches[LOAD] == 0 and chain.breaches[TIME] == 0
    if facilities is not None or (keeps_rules and tally.cost < tally.best_cost * (1 - 1e-12)):
        _review_plan(network, facilities, chain)


@inlined
def add_up(network: Network, facilities: Facilities | None, chain: Chain) -> None:
    """Work out the plan's cost, and its depots' loads, afresh from its routes."""
    plan, tally = chain.plan, chain.tally[0]
    cost = 0.0
    for slot in range(tally.slots):
        cost += plan.routes[slot].cost
    if facilities is not None:
        for depot in range(network.depots):
            chain.depots[depot].load = 0.0
        for slot in range(tally.slots):
            chain.depots[plan.stops[slot, 0]].load += plan.routes[slot].depot_load
        chain.breaches[DEPOT] = 0
        for depot in range(network.depots):
            if chain.depots[depot].routes:
                cost += facilities.opening_cost[depot]
                chain.breaches[DEPOT] += chain.depots[depot].load > facilities.limit[depot]
    tally.cost = cost


@inlined
def _review_plan(network: Network, facilities: Facilities | None, chain: Chain) -> None:
    """Keep the plan if it is valid and the cheapest so far. Only the routes that changed since the last are copied."""
    plan, tally = chain.plan, chain.tally[0]
    add_up(network, facilities, chain)
    breaches = chain.breaches[LOAD] + chain.breaches[TIME] + chain.breaches[DEPOT]
    if breaches or tally.cost >= min(tally.best_cost * (1 - 1e-12), network.no_arc_cost):
        return
    tally.best_cost = tally.cost
    for row in range(tally.unsaved):
        slot = chain.unsaved[row]
        chain.is_unsaved[slot] = False
        chain.best_lengths[slot] = plan.routes[slot].length
        for place in range(plan.routes[slot].length + 1):
            chain.best_stops[slot, place] = plan.stops[slot, place]
    tally.unsaved = 0


@inlined
def _count_breaches(network: Network, chain: Chain, tours: Tours, row: int, sign: int) -> None:
    chain.breaches[LOAD] += sign * (tours.routes[row].load > network.load_limit)
    chain.breaches[TIME] += sign * (tours.routes[row].lateness > 0)


@inlined
def _mark_unsaved(chain: Chain, slot: int) -> None:
    if not chain.is_unsaved[slot]:
        chain.is_unsaved[slot] = True
        chain.unsaved[chain.tally[0].unsaved] = slot
        chain.tally[0].unsaved += 1


@inlined
def _copy_route(source: Tours, source_row: int, target: Tours, target_row: int) -> None:
    target.routes[target_row] = source.routes[source_row]
    for place in range(source.routes[source_row].length + 2):
        target.stops[target_row, place] = source.stops[source_row, place]
        target.arcs[target_row, place] = source.arcs[source_row, place]
