"""The least that the first echelon costs for each set of centres, by dynamic programming over the sets.

Loads are not known, only that the centres together take the period's demand. So a table has a line for each set, and
a column for each level of load that is to be delivered. One table divides a set into trips of the best vehicle, from
any depot. Another divides it among depots, each paid for and with its own vehicle. A set costs the more of the two.
"""

import math

import numpy as np

from ...support.kernels import kernel
from ...support.numbers import Floats, Indices, Ints
from ..steps import Steps
from .limits import Limits, costs_at, levels_of
from .loads import loosened
from .sets import Sets, pairs_among, sets_of

_MOST_STEPS = 100_000_000  # pairs of sets, times levels
_MOST_LEVELS = 256
_MANY_TRIPS = 3  # from this many on, a depot's trips are taken to carry any load


def supply_costs(limits: Limits, sets: Sets) -> Steps[list[Floats]]:
    """For each period, with its share of the depots' opening costs."""
    levels = min(_MOST_LEVELS, _MOST_STEPS // pairs_among(len(limits.centres), sets.largest))
    unit, truck = limits.peak / levels or 1.0, limits.truck
    holds = sets.members @ np.minimum(limits.centres, 2 * limits.peak)
    shortest, at_depots = np.full(len(holds), np.inf), np.full((len(holds), levels + 1), np.inf)
    for depot in range(len(limits.depots)):
        tours = _tours(limits, sets, depot)
        shortest = np.minimum(shortest, tours)
        _offer_depot(at_depots, limits, sets, depot, tours, np.minimum(holds, limits.depots[depot]), unit)
        yield
    carried = levels_of(np.minimum(holds, min(truck.limit, limits.depots.max())), unit, levels)
    by_trips = _divided(sets, _up_to(carried, levels, costs_at(shortest, truck.rate) + truck.trip_cost))
    yield
    by_depots = _divided(sets, np.minimum.accumulate(at_depots[:, ::-1], axis=1)[:, ::-1].copy())

    def of_period(period: int) -> Floats:
        total = limits.totals[period]
        level = min(levels, math.ceil(total / unit - 1e-9))
        costs = np.maximum(by_trips[:, level] + limits.depot_costs(period), by_depots[:, level])
        return np.where(holds >= total, costs, np.inf)

    return [of_period(period) for period in limits.graph.periods]


def _tours(limits: Limits, sets: Sets, depot: int) -> Floats:
    """The shortest trip from the depot through each set."""
    graph, lengths, first = limits.graph, limits.first_lengths, len(limits.depots)
    paths = np.where(sets.members & (sets.sizes == 1)[:, None], lengths[depot, first:], np.inf)  # by the last centre
    _extend_paths(paths, sets.bits, sets.line, lengths[first:, first:].copy())
    tours = (paths + lengths[first:, depot]).min(axis=1)
    if graph.single_trip:
        claims = np.where(sets.members, graph.capacity[graph.centres], 0.0).sum(axis=1)
        tours[claims > loosened(graph.capacity[graph.depots])[depot]] = np.inf
    return np.asarray(tours)


def _offer_depot(
    table: Floats, limits: Limits, sets: Sets, depot: int, tours: Floats, sent: Floats, unit: float
) -> None:
    """Enter what the depot costs for each set with each vehicle and number of trips, at the level that it delivers."""
    graph, lines, levels = limits.graph, np.arange(len(tours)), table.shape[1] - 1
    if graph.single_trip:
        lengths = {1: tours}
    else:
        by_count = _divided(sets, _up_to(np.ones(len(tours), np.int64), _MANY_TRIPS, tours))
        lengths = {trips: by_count[:, trips] for trips in range(1, _MANY_TRIPS + 1)}
    for limit, period_cost, trip_cost, rate in limits.truck.choices:
        for trips, length in lengths.items():
            level = levels_of(sent if trips == _MANY_TRIPS else np.minimum(sent, trips * limit), unit, levels)
            cost = limits.depot_shares[depot] + period_cost + trips * trip_cost + costs_at(length, rate)
            table[lines, level] = np.minimum(table[lines, level], cost)


def _up_to(reached: Ints, levels: int, costs: Floats) -> Floats:
    return np.where(np.arange(levels + 1) <= reached[:, None], costs[:, None], np.inf)


def _divided(sets: Sets, groups: Floats) -> Floats:
    """The table of any number of groups, from that of one."""
    table = np.full(groups.shape, np.inf)
    table[0, 0] = 0.0
    _divide(table, groups, sets.bits, sets.line)
    return table


def compile_kernels() -> None:
    sets = sets_of(1, 1)
    _extend_paths(np.zeros((2, 1)), sets.bits, sets.line, np.zeros((1, 1)))
    _divided(sets, np.zeros((2, 2)))


@kernel
def _extend_paths(paths: Floats, bits: Ints, line: Indices, lengths: Floats) -> None:
    for visited in range(1, len(bits)):
        for centre in range(len(lengths)):
            longer = line[bits[visited] | 1 << centre]
            if longer > visited:
                for last in range(len(lengths)):
                    paths[longer, centre] = min(paths[longer, centre], paths[visited, last] + lengths[last, centre])


@kernel
def _divide(table: Floats, groups: Floats, bits: Ints, line: Indices) -> None:
    width = table.shape[1]
    for whole in range(1, len(bits)):
        costs, others = table[whole], bits[whole] & (bits[whole] - 1)
        rest = others  # what the group of the first centre leaves
        while rest >= 0:
            group, before = groups[line[bits[whole] ^ rest]], table[line[rest]]
            for amount in range(width):
                cost = group[amount]
                if cost < (group[amount + 1] if amount + 1 < width else np.inf):
                    for level in range(amount):
                        costs[level] = min(costs[level], cost + before[0])
                    higher = costs[amount:]
                    for level in range(width - amount):
                        higher[level] = min(higher[level], cost + before[level])
            rest = (rest - 1) & others if rest else -1
