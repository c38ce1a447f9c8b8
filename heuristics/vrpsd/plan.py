"""The plan that `sa`, `ga` and `tabu` work on. A change is drafted in place, priced, and then kept or undone."""

import math
from typing import NamedTuple

import numpy as np

from ...instances.routing.graph import Routes
from ...support.kernels import inlined, kernel
from ...support.numbers import Flags, Floats, Ints, Records, record_layout, records
from ..population import AFTER, BEFORE, ORDER
from ..randomness import Rng, seeded
from ..routing.network import arc_cost
from .ground import Ground, Memo, StochasticData, recourse_of

NOWHERE = -1
LEAST_GAIN = 1e-11  # relative
PRICE_RANGE = 1e12

# `plain` is what the legs and the vehicle cost. `flaws` are 1 for an overload and 1 for any missing arc.
ROUTE = record_layout(
    [("length", np.int64), ("flaws", np.int64), ("load", np.float64), ("plain", np.float64), ("recourse", np.float64)]
)
# Sums from the depot up to a stop: the cost, the cost against the direction of travel, and the mean load.
SUMS = record_layout([("ahead", np.float64), ("back", np.float64), ("load", np.float64)])
TALLY = record_layout(
    [
        *((name, np.int64) for name in ("flaws", "touched", "removed", "stamp")),
        *((name, np.float64) for name in ("cost", "best_cost", "price", "lowest_price")),  # the price of an overload
    ]
)


class Plan(NamedTuple):
    """Routes in slots. A slot's row holds the depot, its customers and the depot again."""

    stops: Ints
    sums: Records
    routes: Records
    slot_of: Ints
    place_of: Ints
    tally: Records  # one row
    best: Ints  # the best valid plan, as a genome
    memo: Memo
    rng: Rng
    # The change in hand
    touched: Ints  # slots, in the order of the two arrays that undo it
    is_touched: Flags
    old_stops: Ints
    old_routes: Records
    removed: Ints
    sort_keys: Floats
    stamps: Ints  # marks the slots that a customer has tried


def empty_plan(stochastic: StochasticData, start: Routes, seed: int, first_price: float) -> Plan:
    """With room for the start, and for any plan that is not far from it in the number and length of its routes."""
    graph, network = stochastic.data.graph, stochastic.ground.network
    longest = max(len(route) - 1 for route in start)
    fitting = int(np.searchsorted(np.cumsum(np.sort(graph.demand[1:])), network.load_limit, side="right"))
    width = 2 + max(longest, min(fitting + 2, len(graph.customers), 3 * longest + 100))
    slots = min(network.max_routes, 2 * len(start) + 20)
    tally = records(1, TALLY)
    tally.best_cost, tally.price, tally.lowest_price = math.inf, first_price, first_price / 1000
    return Plan(
        stops=np.zeros((slots, width), np.int64),
        sums=records((slots, width), SUMS),
        routes=records(slots, ROUTE),
        slot_of=np.full(graph.size, NOWHERE, np.int64),
        place_of=np.zeros(graph.size, np.int64),
        tally=tally,
        best=np.zeros((3, graph.size), np.int64),
        memo=stochastic.new_memo(),
        rng=seeded(seed),
        touched=np.zeros(slots, np.int64),
        is_touched=np.zeros(slots, np.bool_),
        old_stops=np.zeros((slots, width), np.int64),
        old_routes=records(slots, ROUTE),
        removed=np.zeros(graph.size, np.int64),
        sort_keys=np.zeros(graph.size),
        stamps=np.zeros(slots, np.int64),
    )


@inlined
def penalty(ground: Ground, plan: Plan, load: float) -> float:
    return float(plan.tally[0].price * max(load - ground.network.load_limit, 0.0))


@inlined
def vacant_slot(plan: Plan) -> int:
    for slot in range(len(plan.routes)):
        if not plan.routes[slot].length:
            return slot
    return NOWHERE


@inlined
def touch(plan: Plan, slot: int) -> None:
    """Call before changing a route, so that the change can be undone."""
    if not plan.is_touched[slot]:
        row, route = plan.tally[0].touched, plan.routes[slot]
        plan.is_touched[slot], plan.touched[row], plan.old_routes[row] = True, slot, route
        for place in range(route.length + 2):
            plan.old_stops[row, place] = plan.stops[slot, place]
        plan.tally[0].touched += 1


@inlined
def measure(ground: Ground, plan: Plan, slot: int) -> None:
    """Work out all but a route's recourse from its stops."""
    network, route, stops = ground.network, plan.routes[slot], plan.stops[slot]
    ahead, back, load = 0.0, 0.0, 0.0
    for place in range(1, route.length + 2):
        stop, sums = stops[place], plan.sums[slot, place]
        ahead += arc_cost(network, stops[place - 1], stop)
        back = ahead if network.symmetric else back + arc_cost(network, stop, stops[place - 1])
        load += network.demand[stop]
        sums.ahead, sums.back, sums.load = ahead, back, load
        plan.slot_of[stop], plan.place_of[stop] = slot, place
    route.load, route.plain = load, ahead + network.fixed_cost if route.length else 0.0
    route.flaws = int(load > network.load_limit) + int(ahead >= network.no_arc_cost)


@inlined
def price_change(ground: Ground, plan: Plan, limit: float) -> float:
    """What the draft adds to cost and penalties, each route in its better direction; infinite if not below `limit`.

    Recourse is never negative, so most drafts are refused before any recursion.
    """
    change = 0.0
    for row in range(plan.tally[0].touched):
        old, new = plan.old_routes[row], plan.routes[plan.touched[row]]
        measure(ground, plan, plan.touched[row])
        change += new.plain + penalty(ground, plan, new.load)
        change -= old.plain + old.recourse + penalty(ground, plan, old.load)
    for row in range(plan.tally[0].touched):
        if change >= limit:
            break
        change += _orient(ground, plan, plan.touched[row])
    return change if change < limit else math.inf


@inlined
def _orient(ground: Ground, plan: Plan, slot: int) -> float:
    """Give a route its recourse, and turn it round if that is cheaper. Returns what both add to its plain cost."""
    route, stops = plan.routes[slot], plan.stops[slot]
    totals = plan.sums[slot, route.length + 1]
    least, turning = math.inf, float(totals.back - totals.ahead)
    for backwards in range(2 if route.length > 1 else 1):
        if turning * backwards < least:
            recourse = recourse_of(ground, plan.memo, stops, route.length, backwards == 1)
            if turning * backwards + recourse < least:
                least, route.recourse = turning * backwards + recourse, recourse
                if backwards:
                    for place in range(1, route.length // 2 + 1):
                        stops[place], stops[route.length + 1 - place] = stops[route.length + 1 - place], stops[place]
                    measure(ground, plan, slot)
    return least


@inlined
def roll_back(ground: Ground, plan: Plan) -> None:
    for row in range(plan.tally[0].touched):
        slot = plan.touched[row]
        plan.is_touched[slot], plan.routes[slot] = False, plan.old_routes[row]
        for place in range(plan.routes[slot].length + 2):
            plan.stops[slot, place] = plan.old_stops[row, place]
        measure(ground, plan, slot)
    plan.tally[0].touched = 0


@inlined
def commit(plan: Plan) -> None:
    """Keep a draft that has been priced, and remember the plan if it is the best."""
    tally = plan.tally[0]
    for row in range(tally.touched):
        plan.is_touched[plan.touched[row]] = False
    tally.touched, tally.flaws, tally.cost = 0, 0, 0.0
    for slot in range(len(plan.routes)):
        route = plan.routes[slot]
        tally.flaws += route.flaws
        tally.cost += route.plain + route.recourse
    if not tally.flaws and tally.cost < tally.best_cost * (1 - LEAST_GAIN):
        tally.best_cost = tally.cost
        store(plan, plan.best)


@inlined
def settle(ground: Ground, plan: Plan, limit: float) -> bool:
    """Keep the draft if it adds less than the limit, and else undo it."""
    if price_change(ground, plan, limit) < limit:
        commit(plan)
        return True
    roll_back(ground, plan)
    return False


@kernel
def store(plan: Plan, genome: Ints) -> None:
    filled = 1
    for slot in range(len(plan.routes)):
        stops = plan.stops[slot]
        for place in range(1, plan.routes[slot].length + 1):
            stop = stops[place]
            genome[ORDER, filled], genome[BEFORE, stop], genome[AFTER, stop] = stop, stops[place - 1], stops[place + 1]
            filled += 1


@inlined
def scale_price(plan: Plan, factor: float) -> None:
    tally = plan.tally[0]
    tally.price = min(max(tally.price * factor, tally.lowest_price), tally.lowest_price * PRICE_RANGE)
