"""The best convoy for one destination, given duals for vehicles and stock.

A convoy is a set of vehicles, each in one band. Two bounds hold for its load, and the lower counts: the vehicles share
the needs and pool their room, or each has the needs to itself and is packed in whole units.
"""

import math
from typing import NamedTuple

import numpy as np

from ...instances.relief.tables import Tables
from ...support.kernels import inlined, kernel
from ...support.numbers import Flags, Floats, Ints
from .bands import Bands
from .knapsack import Knapsack, arrange, best_load, new_knapsack, relaxed

KNAPSACK_STEPS = 400
APART, BALANCED, FREE, MOST_VIEWS = 0, 1, 2, 11


class Convoys(NamedTuple):
    """By destination: the best single vehicle, and the best larger convoy if that is better."""

    worth: Floats  # at the duals; -inf where there is none
    members: Flags
    units: Floats
    ceiling: Floats  # by destination: no convoy is worth more


class Pricing(NamedTuple):
    """Room for one destination's work. A view bounds any convoy by its `base` plus a share for each vehicle."""

    knapsack: Knapsack
    net: Floats  # by vehicle and band: its points, less its dual and a repeat; -inf where it does not exist
    alone: Floats  # and what it can load by itself
    packed: Flags  # whether that is in whole units yet
    packing: Floats  # and if so, the units
    rate: Floats  # by view: the dual of a tick of room
    base: Floats
    share: Floats  # by vehicle, band and view
    rest: Floats  # by place in `order` and view: the most that the vehicles from there on can add
    key: Floats
    order: Ints
    path: Ints  # by depth: place x bands + band
    sums: Floats  # by depth and view


def new_pricing(tables: Tables, bands: Bands) -> tuple[Pricing, Convoys]:
    (vehicles, towns, count), supplies = bands.exists.shape, len(tables.weight)
    views = min(MOST_VIEWS, FREE + 1 + supplies)
    (net, alone), (rate, base) = np.zeros((2, vehicles, count)), np.zeros((2, views))
    (rest, sums), (order, path) = np.zeros((2, vehicles + 1, views)), np.zeros((2, vehicles + 1), dtype=np.int64)
    packed, packing = np.zeros((vehicles, count), dtype=bool), np.zeros((vehicles, count, supplies))
    share, key, knapsack = np.zeros((vehicles, count, views)), np.zeros(vehicles), new_knapsack(tables.weight)
    members = np.zeros((towns, 2, vehicles), dtype=bool)
    return (
        Pricing(knapsack, net, alone, packed, packing, rate, base, share, rest, key, order, path, sums),
        Convoys(np.zeros((towns, 2)), members, np.zeros((towns, 2, supplies)), np.zeros(towns)),
    )


@kernel
def price_all(
    tables: Tables, bands: Bands, work: Pricing, found: Convoys, duals: Floats, slack: float, steps: int
) -> None:
    """`duals` are the vehicles' and then the supplies'. Ceilings may be `slack` too high, or more after `steps`."""
    for town in range(len(tables.population)):
        survey(tables, bands, work, town, duals)
        single = _best_single(bands, work, found, town, slack)
        found.ceiling[town] = max(single, _best_convoy(bands, work, found, town, single, slack, steps))


@kernel
def survey(tables: Tables, bands: Bands, work: Pricing, town: int, duals: Floats) -> None:
    """Set up the knapsack, the bands' worth and the views."""
    knapsack, (vehicles, count), supplies = work.knapsack, work.net.shape, len(tables.weight)
    for supply in range(supplies):
        knapsack.value[supply] = tables.gain[town, supply] - duals[vehicles + supply]
        knapsack.most[supply] = bands.units[town, supply]
    arrange(knapsack)
    for vehicle in range(vehicles):
        for band in range(count):
            at = vehicle, town, band
            work.net[vehicle, band], work.packed[vehicle, band] = -math.inf, False
            if bands.exists[at]:
                work.net[vehicle, band] = bands.points[at] + tables.repeat - duals[vehicle]
                work.alone[vehicle, band] = relaxed(knapsack, 0, bands.lightest[at], bands.heaviest[at], False)
    work.rate[BALANCED] = _balanced_rate(bands, work, town)
    for view in range(FREE + 1, len(work.rate)):
        supply = knapsack.order[(view - FREE - 1) * supplies // (len(work.rate) - FREE - 1)]
        work.rate[view] = knapsack.value[supply] / knapsack.weight[supply]
    for view in range(BALANCED, len(work.rate)):
        work.base[view] = _surplus(knapsack, work.rate[view])[0]
    for vehicle in range(vehicles):
        for band in range(count):
            at, net = (vehicle, town, band), work.net[vehicle, band]
            work.share[vehicle, band, APART] = net + work.alone[vehicle, band] if bands.exists[at] else net
            for view in range(BALANCED, len(work.rate)):
                rate = work.rate[view]
                work.share[vehicle, band, view] = net + rate * (bands.heaviest[at] if rate > 0 else bands.lightest[at])


@kernel
def pack(bands: Bands, work: Pricing, town: int, vehicle: int, band: int, slack: float) -> float:
    """A bound on what a vehicle can load by itself, in whole units."""
    if not work.packed[vehicle, band]:
        at = vehicle, town, band
        worth = best_load(work.knapsack, bands.lightest[at], bands.heaviest[at], -math.inf, slack, KNAPSACK_STEPS)
        if worth >= work.alone[vehicle, band]:
            relaxed(work.knapsack, 0, bands.lightest[at], bands.heaviest[at], True)
        work.packed[vehicle, band], work.alone[vehicle, band] = True, worth
        work.share[vehicle, band, APART] = work.net[vehicle, band] + worth
        for supply in range(len(work.knapsack.load)):
            work.packing[vehicle, band, supply] = work.knapsack.load[supply]
    return float(work.alone[vehicle, band])


@inlined
def _surplus(knapsack: Knapsack, rate: float) -> tuple[float, float]:
    """What the supplies earn above the dual of room, and the weight of those that do."""
    earned = weight = 0.0
    for supply in range(len(knapsack.order)):
        if knapsack.value[supply] > rate * knapsack.weight[supply]:
            earned += knapsack.most[supply] * (knapsack.value[supply] - rate * knapsack.weight[supply])
            weight += knapsack.most[supply] * float(knapsack.weight[supply])
    return earned, weight


@inlined
def _balanced_rate(bands: Bands, work: Pricing, town: int) -> float:
    """The dual of room at which the vehicles that want to come, two at least, offer what the supplies ask for."""
    knapsack, high = work.knapsack, 1e-9
    for supply in range(len(knapsack.order)):
        high = max(high, abs(knapsack.value[supply]) / knapsack.weight[supply])
    low = -high
    for _ in range(14):
        rate, offered = (low + high) / 2, 0.0
        first, second = (-math.inf, 0.0), (-math.inf, 0.0)
        for vehicle in range(len(work.key)):
            best = (-math.inf, 0.0)
            for band in range(work.net.shape[1]):
                room = float(bands.heaviest[vehicle, town, band] if rate > 0 else bands.lightest[vehicle, town, band])
                if work.net[vehicle, band] + rate * room > best[0]:
                    best = (work.net[vehicle, band] + rate * room, room)
            offered += best[1] * (best[0] > 0)
            if best[0] > second[0]:
                first, second = (best, first) if best[0] > first[0] else (first, best)
        offered += first[1] * (first[0] <= 0) + second[1] * (second[0] <= 0)
        low, high = (low, rate) if offered > _surplus(knapsack, rate)[1] else (rate, high)
    return (low + high) / 2


@inlined
def _best_single(bands: Bands, work: Pricing, found: Convoys, town: int, slack: float) -> float:
    vehicles, count = work.net.shape
    while True:
        vehicle, band = 0, 0
        for other in range(vehicles):
            for its in range(count):
                if work.share[other, its, APART] > work.share[vehicle, band, APART]:
                    vehicle, band = other, its
        worth = found.worth[town, 0] = work.share[vehicle, band, APART]
        if worth == -math.inf or work.packed[vehicle, band]:
            break
        pack(bands, work, town, vehicle, band, slack)
    for other in range(vehicles):
        found.members[town, 0, other] = other == vehicle
    for supply in range(len(work.knapsack.load)):
        found.units[town, 0, supply] = work.packing[vehicle, band, supply]
    return float(worth)


@inlined
def _line_up(work: Pricing) -> float:
    """Sort the vehicles by their balanced share, fill `rest`, and bound every convoy of two or more."""
    (vehicles, _, views), order, ceiling = work.share.shape, work.order, math.inf
    for vehicle in range(vehicles):
        place, work.key[vehicle] = vehicle, _best_share(work, vehicle, BALANCED)
        while place and work.key[order[place - 1]] < work.key[vehicle]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = vehicle
    for view in range(views):
        first = second = -math.inf
        for place in range(vehicles - 1, -1, -1):
            share = _best_share(work, order[place], view)
            work.rest[place, view] = work.rest[place + 1, view] + max(share, 0.0)
            first, second = max(first, share), max(second, min(first, share))
        work.sums[0, view] = work.base[view]
        ceiling = min(ceiling, work.base[view] + work.rest[0, view] + min(first, 0.0) + min(second, 0.0))
    return ceiling


@inlined
def _best_share(work: Pricing, vehicle: int, view: int) -> float:
    best = -math.inf
    for band in range(work.share.shape[1]):
        best = max(best, work.share[vehicle, band, view])
    return best


@kernel
def _best_convoy(
    bands: Bands, work: Pricing, found: Convoys, town: int, best: float, slack: float, steps: int
) -> float:
    """Search the convoys of two or more, depth first, for one that beats `best`; return a bound on them all."""
    (vehicles, count, views), path, sums = work.share.shape, work.path, work.sums
    ceiling, passed, depth = _line_up(work), -math.inf, 0
    found.worth[town, 1], path[0] = -math.inf, 0
    while depth >= 0:
        if ceiling <= best + slack or steps <= 0:
            return ceiling
        place, band = path[depth] // count, path[depth] % count
        bound = -math.inf
        if place < vehicles - (depth == 0):
            vehicle = work.order[place]
            partner = min(work.key[work.order[place + 1]], 0.0) if depth == 0 else 0.0
            bound = sums[depth, BALANCED] + work.key[vehicle] + work.rest[place + 1, BALANCED] + partner
        if bound <= best + slack:  # and so it is for all later vehicles
            passed, depth = max(passed, bound), depth - 1
            continue
        path[depth] += 1
        if work.net[vehicle, band] == -math.inf:
            continue
        steps, here = steps - 1, math.inf
        for view in range(views):
            sums[depth + 1, view] = sums[depth, view] + work.share[vehicle, band, view]
            here = min(here, sums[depth + 1, view])
            bound = min(bound, sums[depth + 1, view] + work.rest[place + 1, view])
        if depth and here > best:
            best = _evaluate(bands, work, found, town, depth + 1, best, slack)
        if bound > best + slack:
            depth += 1
            path[depth] = (place + 1) * count
        else:
            passed = max(passed, bound)
    return min(ceiling, max(best, passed))


@inlined
def _evaluate(bands: Bands, work: Pricing, found: Convoys, town: int, size: int, best: float, slack: float) -> float:
    """Keep the convoy on the path if it beats `best`. The path points one past each member."""
    count, knapsack, net, lightest, heaviest, apart = work.net.shape[1], work.knapsack, 0.0, 0, 0, 0.0
    for depth in range(size):
        vehicle, band = work.order[(work.path[depth] - 1) // count], (work.path[depth] - 1) % count
        net += work.net[vehicle, band]
        lightest += bands.lightest[vehicle, town, band]
        heaviest += bands.heaviest[vehicle, town, band]
    if net + relaxed(knapsack, 0, lightest, heaviest, False) <= best:
        return best
    for depth in range(size):
        apart += pack(
            bands, work, town, work.order[(work.path[depth] - 1) // count], (work.path[depth] - 1) % count, slack
        )
    pooled = relaxed(knapsack, 0, lightest, heaviest, True)
    if net + min(pooled, apart) <= best:
        return best
    for vehicle in range(len(work.key)):
        found.members[town, 1, vehicle] = False
    for supply in range(len(knapsack.load)):
        found.units[town, 1, supply] = knapsack.load[supply] * (pooled < apart)
    for depth in range(size):
        vehicle, band = work.order[(work.path[depth] - 1) // count], (work.path[depth] - 1) % count
        found.members[town, 1, vehicle] = True
        for supply in range(len(knapsack.load)):
            found.units[town, 1, supply] += work.packing[vehicle, band, supply] * (pooled >= apart)
    found.worth[town, 1] = net + min(pooled, apart)
    return net + min(pooled, apart)
