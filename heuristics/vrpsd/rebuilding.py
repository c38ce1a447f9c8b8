"""Drafts that take customers out and put them back, with an eye on the risk of running out."""

import math

from ...support.kernels import inlined, kernel
from ...support.numbers import Ints
from ..population import BEFORE, ORDER
from ..randomness import below, shuffle, uniform
from ..routing.network import arc_cost, arc_cost_into
from .ground import Ground, risk_at
from .plan import NOWHERE, Plan, commit, measure, penalty, price_change, touch, vacant_slot

LONGEST_STRING = 10
NEIGHBOURS_TRIED = 16  # a customer looks at their routes
# The chance of overlooking a place. Now and then it is high: the shortest way need not be the best to refill on.
BLINK, WILD_BLINK, WILD_SHARE = 0.01, 0.3, 0.2


@inlined
def remove_strings(ground: Ground, plan: Plan, centre: int, count: int) -> None:
    """Take about `count` customers out, in strings around the centre and its neighbours."""
    neighbours, tally = ground.network.neighbours, plan.tally[0]
    for rank in range(-1, neighbours.shape[1]):
        customer = centre if rank < 0 else neighbours[centre, rank]
        slot = plan.slot_of[customer]
        if tally.removed >= count:
            break
        # A long route may pass the centre twice, so it is sometimes cut again.
        if slot == NOWHERE or (plan.is_touched[slot] and uniform(plan.rng) < 0.8):
            continue
        touch(plan, slot)
        length, place = plan.routes[slot].length, plan.place_of[customer]
        taken = 1 + below(plan.rng, min(length, LONGEST_STRING, count))
        lowest = max(1, place - taken + 1)
        _cut(plan, slot, lowest + below(plan.rng, min(place, length - taken + 1) - lowest + 1), taken)
        measure(ground, plan, slot)


@inlined
def _cut(plan: Plan, slot: int, first: int, count: int) -> None:
    stops, route, tally = plan.stops[slot], plan.routes[slot], plan.tally[0]
    for place in range(first, first + count):
        plan.removed[tally.removed], plan.slot_of[stops[place]] = stops[place], NOWHERE
        tally.removed += 1
    route.length -= count
    for place in range(first, route.length + 2):
        stops[place] = stops[place + count]


@inlined
def reinsert(ground: Ground, plan: Plan) -> None:
    """Put each removed customer where it seems cheapest. What running out costs is guessed anew for each draft."""
    _order_removed(ground, plan)
    tally, neighbours = plan.tally[0], ground.network.neighbours
    dread = uniform(plan.rng) ** 2
    blink = WILD_BLINK if uniform(plan.rng) < WILD_SHARE else BLINK
    near = min(NEIGHBOURS_TRIED, neighbours.shape[1])
    for turn in range(tally.removed):
        customer, least, chosen, after, trial = plan.removed[turn], math.inf, NOWHERE, 0, 0
        tally.stamp += 1
        # The neighbours' routes, a new one, one at random, and all the others only if those have no place.
        while trial < near + 2 or (chosen == NOWHERE and trial < near + 2 + len(plan.routes)):
            if trial < near:
                slot = plan.slot_of[neighbours[customer, trial]]
            elif trial < near + 2:
                slot = vacant_slot(plan) if trial == near else below(plan.rng, len(plan.routes))
            else:
                slot = trial - near - 2
            trial += 1
            if slot != NOWHERE and plan.stamps[slot] != tally.stamp:
                plan.stamps[slot] = tally.stamp
                least, place = _cheapest_place(ground, plan, customer, slot, dread, blink, least)
                if place != NOWHERE:
                    chosen, after = slot, place
        _insert(ground, plan, customer, chosen, after)
    tally.removed = 0


@inlined
def _order_removed(ground: Ground, plan: Plan) -> None:
    """At random, largest demand first, farthest first or nearest first."""
    removed, keys = plan.removed, plan.sort_keys
    shuffle(plan.rng, removed, plan.tally[0].removed)
    draw = uniform(plan.rng)
    for done in range(plan.tally[0].removed if draw > 0.4 else 0):
        customer, place = removed[done], done
        key = -ground.network.demand[customer] if draw < 0.7 else ground.home[customer] * (-1 if draw < 0.9 else 1)
        while place > 0 and keys[place - 1] > key:
            keys[place], removed[place] = keys[place - 1], removed[place - 1]
            place -= 1
        keys[place], removed[place] = key, customer


@inlined
def _cheapest_place(
    ground: Ground, plan: Plan, customer: int, slot: int, dread: float, blink: float, to_beat: float
) -> tuple[float, int]:
    """The price of a route's best place and the stop that it follows; or `to_beat` and NOWHERE."""
    network, route, stops = ground.network, plan.routes[slot], plan.stops[slot]
    load, found = route.load + network.demand[customer], NOWHERE
    extra = penalty(ground, plan, load) - penalty(ground, plan, route.load)
    extra += dread * ground.demands.trip[customer] * (risk_at(ground, load) - risk_at(ground, route.load))
    extra += 0.0 if route.length else network.fixed_cost
    if route.length + 2 < len(stops) and (extra < to_beat or extra == 0):  # a detour can be a short cut
        for place in range(route.length + 1):
            before, after = stops[place], stops[place + 1]
            price = extra + arc_cost_into(network, before, customer) + arc_cost(network, customer, after)
            price -= arc_cost(network, before, after)
            if price < to_beat and (to_beat == math.inf or uniform(plan.rng) >= blink):
                to_beat, found = price, place
    return to_beat, found


@inlined
def _insert(ground: Ground, plan: Plan, customer: int, slot: int, after: int) -> None:
    touch(plan, slot)
    stops, route = plan.stops[slot], plan.routes[slot]
    for later in range(route.length + 1, after, -1):
        stops[later + 1] = stops[later]
    stops[after + 1], plan.slot_of[customer] = customer, slot
    route.length += 1
    route.load += ground.network.demand[customer]


@kernel
def lay_out(ground: Ground, plan: Plan, genome: Ints) -> None:
    """Replace the plan by a genome's routes, whose order may end early. Whoever is left without a place is inserted."""
    tally, size = plan.tally[0], genome.shape[1]
    for slot in range(len(plan.routes)):
        route = plan.routes[slot]
        route.length, route.load, route.plain, route.recourse, plan.stops[slot, 1] = 0, 0.0, 0.0, 0.0, 0
        touch(plan, slot)
    for site in range(size):
        plan.slot_of[site] = NOWHERE
    slot = NOWHERE
    for place in range(1, size):
        customer = genome[ORDER, place]
        if customer < 0:
            break
        slot += genome[BEFORE, customer] == 0
        if slot < len(plan.routes) and plan.routes[slot].length + 2 < plan.stops.shape[1]:
            _insert(ground, plan, customer, slot, plan.routes[slot].length)
    for customer in range(1, size):
        if plan.slot_of[customer] == NOWHERE:
            plan.removed[tally.removed] = customer
            tally.removed += 1
    reinsert(ground, plan)
    price_change(ground, plan, math.inf)
    commit(plan)


@kernel
def shake(ground: Ground, plan: Plan, centre: int, count: int) -> None:
    """Rebuild around a customer, whatever it costs."""
    remove_strings(ground, plan, centre, count)
    reinsert(ground, plan)
    price_change(ground, plan, math.inf)
    commit(plan)
