"""Lets whole routes change depots. A route's customers are kept as a ring, which a depot may enter anywhere."""

import math
from itertools import accumulate

import numpy as np

from ...instances.routing.graph import Routes
from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Ints
from ..routing.network import Network, ProblemData, Schedule, arc_cost, travel_time
from .assignment import Assignment, improve

LATE_ARCS = 1e6  # what being late costs, in typical arcs


def with_best_depots(data: ProblemData, routes: Routes, depots: Ints) -> Routes:
    """The routes, each from the one of these depots that suits it best. All must leave from one of them already.

    No route becomes late, and the depots' overload does not grow.
    """
    stops = np.array([stop for route in routes for stop in route[1:]])
    bounds = np.array([0, *accumulate(len(route) - 1 for route in routes)])
    costs, entries = np.empty((len(routes), len(depots))), np.empty((len(routes), len(depots)), dtype=np.int64)
    late_cost = LATE_ARCS * data.typical_cost
    _entry_costs(data.network, data.schedule, stops, bounds, depots, late_cost, costs, entries)
    loads = np.add.reduceat(data.graph.depot_demand[stops], bounds[:-1])
    limits = data.facilities.limit[depots] if data.facilities else np.full(len(depots), np.inf)
    assignment = Assignment.of(costs, loads, limits, np.searchsorted(depots, [route[0] for route in routes]))
    improve(assignment)
    homes, firsts = depots[assignment.chosen].tolist(), 1 + entries[np.arange(len(routes)), assignment.chosen]
    return [
        [home, *route[first:], *route[1:first]]
        for route, home, first in zip(routes, homes, firsts.tolist(), strict=True)
    ]


@kernel
def _entry_costs(
    network: Network,
    schedule: Schedule | None,
    stops: Ints,
    bounds: Ints,
    depots: Ints,
    late_cost: float,
    costs: Floats,
    entries: Ints,
) -> None:
    """For each route and depot, the best stop to start at, and what that adds to the cost of the ring."""
    for route in range(len(costs)):
        ring = stops[bounds[route] : bounds[route + 1]]
        for column, depot in enumerate(depots):
            least, entry = math.inf, 0
            for first in range(len(ring)):
                head, tail = ring[first], ring[first - 1]
                cost = arc_cost(network, depot, head) + arc_cost(network, tail, depot) - arc_cost(network, tail, head)
                if schedule is not None:  # noqa: SIM102 - numba drops the branch only if the test stands alone
                    if cost < least and not _on_time(network, schedule, ring, first, depot):
                        cost += late_cost
                if cost < least:
                    least, entry = cost, first
            costs[route, column], entries[route, column] = least, entry


@inlined
def _on_time(network: Network, schedule: Schedule, ring: Ints, first: int, depot: int) -> bool:
    previous, clock, duration = depot, schedule.opens[depot], 0.0
    for step in range(len(ring) + 1):
        stop = ring[(first + step) % len(ring)] if step < len(ring) else depot
        leg = schedule.service[previous] + travel_time(network, schedule, previous, stop)
        previous, clock, duration = stop, max(clock + leg, schedule.opens[stop]), duration + leg
        if clock > schedule.closes[stop]:
            return False
    return bool(duration <= schedule.duration_limit)
