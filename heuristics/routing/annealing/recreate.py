"""The second half of an iteration: put each removed customer back in its cheapest place."""

import math

import numpy as np

from ....support.kernels import inlined
from ...randomness import shuffle, uniform
from ..network import Facilities, Network, Schedule, arc_cost, arc_cost_into, travel_time
from .chain import DEPOT, LOAD, TIME, Chain
from .ledger import count_route, time_route, touch
from .ruin import Style


@inlined
def reinsert(
    network: Network,
    schedule: Schedule | None,
    facilities: Facilities | None,
    chain: Chain,
    style: Style,
    budget: float,
) -> bool:
    """Whether all removed customers went back for less than the budget. If not, the caller must roll back."""
    _order_removed(network, chain)
    for turn in range(chain.tally[0].removed):
        customer = chain.removed[turn]
        price, depot = _cheapest_new_route(network, schedule, facilities, chain, customer)
        price = min(price, budget) if style.gives_up_early else price
        slot, place = -1, 0
        for choice in range(_gather_candidates(network, chain, style, customer, price)):
            candidate = chain.candidates[choice]
            price, found = _cheapest_place(network, schedule, facilities, chain, style, customer, candidate, price)
            if found >= 0:
                slot, place = candidate, found
        if slot < 0:
            if price == math.inf or (style.gives_up_early and price == budget):
                return False
            slot = _open_route(chain, depot)
        _insert(network, schedule, facilities, chain, customer, slot, place)
        budget -= price
    return budget > 0


@inlined
def _order_removed(network: Network, chain: Chain) -> None:
    """At random, largest demand first, farthest first or nearest first, with odds of 4:4:2:1."""
    removed, keys, count = chain.removed, chain.sort_keys, chain.tally[0].removed
    shuffle(chain.rng, removed, count)
    draw = uniform(chain.rng) * 11
    if draw < 4:
        return
    depot = chain.plan.stops[chain.touched[0], 0]
    for done in range(count):
        customer = removed[done]
        key = -network.demand[customer] if draw < 8 else arc_cost(network, depot, customer) * (-1 if draw < 10 else 1)
        place = done
        while place > 0 and keys[place - 1] > key:
            keys[place], removed[place] = keys[place - 1], removed[place - 1]
            place -= 1
        keys[place], removed[place] = key, customer


@inlined
def _gather_candidates(network: Network, chain: Chain, style: Style, customer: int, to_beat: float) -> int:
    """List the routes that this iteration has touched, those of the customer's neighbours, and one more at random."""
    tally, candidates, stamps = chain.tally[0], chain.candidates, chain.stamps
    tally.stamp += 1
    stamp, count = tally.stamp, tally.touched
    stamps[len(stamps) - 1] = stamp  # the slot of removed customers
    for row in range(count):
        candidates[row] = chain.touched[row]
        stamps[chain.touched[row]] = stamp
    near = network.neighbours[customer]
    # Without a branch, since the processor could not predict it.
    for rank in range(style.neighbours):
        slot = chain.slot_of[np.uint32(near[rank])]
        candidates[count] = slot
        count += stamps[slot] != stamp
        stamps[slot] = stamp
    slot = int(uniform(chain.rng) * tally.slots)
    candidates[count] = slot
    count += stamps[slot] != stamp
    # Leave out those too full to be worth a look.
    demand, tolerable = network.demand[customer], to_beat / chain.prices[LOAD]
    if demand < tolerable or not style.gives_up_early:
        return int(count)
    fullest, kept = network.load_limit + tolerable - demand, 0
    for row in range(count):
        candidates[kept] = candidates[row]
        kept += chain.plan.routes[candidates[row]].load <= fullest
    return kept


@inlined
def _cheapest_place(
    network: Network,
    schedule: Schedule | None,
    facilities: Facilities | None,
    chain: Chain,
    style: Style,
    customer: int,
    slot: int,
    to_beat: float,
) -> tuple[float, int]:
    """The price of the route's best place and the stop that it follows; or `to_beat` and -1."""
    stops, arcs, route = chain.plan.stops, chain.plan.arcs, chain.plan.routes[slot]
    extra = chain.prices[LOAD] * _added_excess(route.load, network.demand[customer], network.load_limit)
    if facilities is not None:
        extra += _depot_price(facilities, chain, customer, stops[slot, 0])
    if chain.moving_cost and chain.homes[customer] != slot:
        extra += chain.moving_cost
    if route.length == 0:
        if not chain.moving_cost or chain.tally[0].routes >= chain.tally[0].max_routes:
            return to_beat, -1  # as good as any new route
        extra += network.fixed_cost + chain.tally[0].toll
    if (extra >= to_beat and style.gives_up_early) or route.length + 2 == stops.shape[1]:
        return to_beat, -1
    if schedule is not None:
        extra -= chain.prices[TIME] * route.lateness
    best, found = to_beat - extra, -1
    if schedule is None:
        least, place = _least_detour(network, chain, customer, slot)
        if least >= best:
            return to_beat, -1
        if uniform(chain.rng) >= style.blink:
            return least + extra, place
    for place in range(route.length + 1):
        before, after = stops[slot, place], stops[slot, place + 1]
        price = arc_cost_into(network, before, customer) + arc_cost(network, customer, after) - arcs[slot, place]
        if price < best:
            if schedule is not None:
                price += chain.prices[TIME] * _lateness_with(network, schedule, chain, customer, slot, place)
            if price < best and uniform(chain.rng) >= style.blink:
                best, found = price, place
    return (best + extra if found >= 0 else to_beat), found


@inlined
def _least_detour(network: Network, chain: Chain, customer: int, slot: int) -> tuple[float, int]:
    """The hottest loop of all, for the commonest case: written so that it compiles without a branch."""
    stops, arcs = chain.plan.stops[slot], chain.plan.arcs[slot]
    least, found, inward = math.inf, 0, arc_cost_into(network, stops[0], customer)
    for place in range(chain.plan.routes[slot].length + 1):
        onward = arc_cost(network, customer, stops[place + 1])
        detour = inward + onward - arcs[place]
        found = place if detour < least else found
        least = detour if detour < least else least
        inward = onward if network.symmetric else network.costs_into[customer, stops[place + 1]]
    return least, found


@inlined
def _lateness_with(network: Network, schedule: Schedule, chain: Chain, customer: int, slot: int, place: int) -> float:
    stops, before, after = chain.plan.stops, chain.visits[slot, place], chain.visits[slot, place + 1]
    inward = travel_time(network, schedule, stops[slot, place], customer)
    onward = schedule.service[customer] + travel_time(network, schedule, customer, stops[slot, place + 1])
    lateness = max(chain.plan.routes[slot].duration + inward + onward - before.leg - schedule.duration_limit, 0.0)
    if schedule.has_windows:
        start, closes = max(before.leaves + inward, schedule.opens[customer]), schedule.closes[customer]
        lateness += before.warp_so_far + max(start - closes, 0.0)
        lateness += max(min(start, closes) + onward - after.latest_start, 0.0) + after.warp_to_come
    return float(lateness)


@inlined
def _cheapest_new_route(
    network: Network, schedule: Schedule | None, facilities: Facilities | None, chain: Chain, customer: int
) -> tuple[float, int]:
    """The price and the depot of a route for this customer alone; infinite when no vehicle is left."""
    best, found = math.inf, 0
    if chain.tally[0].routes < chain.tally[0].max_routes:
        for depot in range(network.depots):
            if not chain.usable_depots[depot]:
                continue
            price = arc_cost_into(network, depot, customer) + arc_cost(network, customer, depot)
            if facilities is not None:
                price += _depot_price(facilities, chain, customer, depot)
            if schedule is not None:
                price += chain.prices[TIME] * _lateness_alone(network, schedule, customer, depot)
            if price < best:
                best, found = price, depot
    return best + network.fixed_cost + chain.tally[0].toll + chain.moving_cost, found


@inlined
def _lateness_alone(network: Network, schedule: Schedule, customer: int, depot: int) -> float:
    outward = travel_time(network, schedule, depot, customer)
    back = schedule.service[customer] + travel_time(network, schedule, customer, depot)
    start, closes = max(schedule.opens[depot] + outward, schedule.opens[customer]), schedule.closes[customer]
    warp = max(start - closes, 0.0) + max(min(start, closes) + back - schedule.closes[depot], 0.0)
    return float(warp + max(outward + back - schedule.duration_limit, 0.0))


@inlined
def _depot_price(facilities: Facilities, chain: Chain, customer: int, depot: int) -> float:
    state = chain.depots[depot]
    price = chain.prices[DEPOT] * _added_excess(state.load, facilities.demand[customer], facilities.limit[depot])
    return float(price if state.routes else price + facilities.opening_cost[depot])


@inlined
def _added_excess(load: float, added: float, limit: float) -> float:
    return min(max(load + added - limit, 0.0), added)


@inlined
def _open_route(chain: Chain, depot: int) -> int:
    plan, tally = chain.plan, chain.tally[0]
    slot = 0
    while plan.routes[slot].length:
        slot += 1
    tally.slots = max(tally.slots, slot + 1)
    touch(chain, slot)
    plan.stops[slot, 0] = plan.stops[slot, 1] = depot
    return slot


@inlined
def _insert(
    network: Network,
    schedule: Schedule | None,
    facilities: Facilities | None,
    chain: Chain,
    customer: int,
    slot: int,
    place: int,
) -> None:
    """Put the customer after the stop at `place`. The route's cost is left for `commit` to add up."""
    stops, arcs, route = chain.plan.stops, chain.plan.arcs, chain.plan.routes[slot]
    touch(chain, slot)
    count_route(facilities, chain, chain.plan, slot, -1)
    for later in range(route.length + 1, place, -1):
        stops[slot, later + 1], arcs[slot, later + 1] = stops[slot, later], arcs[slot, later]
    stops[slot, place + 1] = customer
    arcs[slot, place] = arc_cost_into(network, stops[slot, place], customer)
    arcs[slot, place + 1] = arc_cost(network, customer, stops[slot, place + 2])
    chain.slot_of[customer] = slot
    route.length += 1
    route.load += network.demand[customer]
    if facilities is not None:
        route.depot_load += facilities.demand[customer]
    if schedule is not None:
        time_route(network, schedule, chain, slot)
    count_route(facilities, chain, chain.plan, slot, 1)
