"""The least that the first echelon costs for every set of centres, by dynamic programming over the sets.

Loads are not known, only that the centres together take the period's demand. So a table has a line for each set and
a column for each level of load that can be delivered. One table heeds what each trip can carry, and lets it start at
any depot; another pays for the depots and heeds what each can send. A set costs the more of the two.
"""

import math

import numpy as np

from ...support.kernels import kernel
from ...support.numbers import Floats, Ints
from ..routing.proof.ledger import Steps
from .limits import Limits, levels_of
from .loads import fewest, loosened
from .overhead import members_of

_MOST_STEPS = 2e9  # of all tables
_FEWEST_LEVELS, _MOST_LEVELS = 16, 256


def can_be_tabled(limits: Limits) -> bool:
    return len(limits.centres) <= 16 and _levels(limits) >= _FEWEST_LEVELS


def _levels(limits: Limits) -> int:
    return min(_MOST_LEVELS, int(_MOST_STEPS / 3 ** len(limits.centres) / (1 + len(limits.depots))))


def supply_costs(limits: Limits) -> Steps[list[Floats]]:
    """For each period."""
    levels = _levels(limits)
    unit = limits.peak / levels or 1.0
    holds = members_of(len(limits.centres)) @ np.minimum(limits.centres, 2 * limits.peak)
    tours = []
    for depot in range(len(limits.depots)):
        tours.append(_tours(limits, depot))
        yield
    carried = np.minimum(holds, min(limits.truck.limit, limits.depots.max()))
    by_trips = _empty_table(len(holds), levels)
    _add_group(by_trips, np.min(tours, axis=0), levels_of(carried, unit, levels), True)
    by_depots, cheapest_truck = _empty_table(len(holds), levels), limits.truck.period_costs[1]
    for depot, routes in enumerate(tours if len(tours) > 1 else []):
        yield
        costs = (routes if limits.graph.single_trip else _split(routes)) + limits.depot_shares[depot] + cheapest_truck
        _add_group(by_depots, costs, levels_of(np.minimum(holds, limits.depots[depot]), unit, levels), False)

    def of_period(period: int) -> Floats:
        total = limits.totals[period]
        level, depots = min(levels, math.ceil(total / unit - 1e-9)), fewest(limits.depots, total)
        costs = by_trips[:, level] + limits.depot_costs(period)
        if len(tours) > 1:
            costs = np.maximum(costs, by_depots[:, level] + limits.truck.period_costs[depots] - depots * cheapest_truck)
        return np.where(holds >= total, costs, np.inf)

    return [of_period(period) for period in limits.graph.periods]


def _tours(limits: Limits, depot: int) -> Floats:
    """The cheapest trip from the depot through each set."""
    graph, first, centres = limits.graph, len(limits.depots), len(limits.centres)
    costs, members = limits.truck_costs, members_of(centres)
    paths = np.full((1 << centres, centres), np.inf)  # by the last centre
    paths[1 << np.arange(centres), np.arange(centres)] = costs[depot, first:]
    _extend_paths(paths, costs[first:, first:].copy())
    tours = (paths + costs[first:, depot]).min(axis=1)
    if graph.single_trip:
        claims = np.where(members, graph.capacity[graph.centres], 0.0).sum(axis=1)
        tours[claims > loosened(graph.capacity[graph.depots])[depot]] = np.inf
    return np.asarray(tours)


def _split(tours: Floats) -> Floats:
    """The cheapest trips, any number of them, through each set."""
    table = _empty_table(len(tours), 0)
    _add_group(table, tours, np.zeros(len(tours), np.int64), True)
    return table[:, 0]


def _empty_table(sets: int, levels: int) -> Floats:
    table = np.full((sets, levels + 1), np.inf)
    table[0, 0] = 0.0
    return table


def compile_kernels() -> None:
    _extend_paths(np.zeros((2, 1)), np.zeros((1, 1)))
    _split(np.zeros(2))


@kernel
def _extend_paths(paths: Floats, costs: Floats) -> None:
    for visited in range(1, len(paths)):
        for last in range(len(costs)):
            if paths[visited, last] < np.inf:
                for centre in range(len(costs)):
                    if not visited >> centre & 1:
                        longer = visited | 1 << centre
                        paths[longer, centre] = min(paths[longer, centre], paths[visited, last] + costs[last, centre])


@kernel
def _add_group(table: Floats, costs: Floats, amounts: Ints, repeatedly: bool) -> None:
    """Let each set have one more group, or any number of them, which costs and delivers this much."""
    sets, width = table.shape
    for step in range(1, sets):
        whole = step if repeatedly else sets - step  # downwards, the smaller sets do not yet have the group
        line, group = table[whole], whole
        while group:
            cost, amount, before = costs[group], amounts[group], table[whole ^ group]
            if cost + before[0] < np.inf:
                for level in range(amount):
                    line[level] = min(line[level], cost + before[0])
                higher = line[amount:]
                for level in range(width - amount):
                    higher[level] = min(higher[level], cost + before[level])
            group = (group - 1) & whole
