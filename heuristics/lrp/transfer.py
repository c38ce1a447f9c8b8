"""Lets whole routes change depots. A route's customers are kept as a ring, which a depot may enter anywhere."""

import math
from itertools import accumulate

import numpy as np

from ...instances.routing.graph import Routes
from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Ints
from ..routing.data import ProblemData
from ..routing.network import arc_cost
from ..routing.route import Rules, excess, extend, head_at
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
    _entry_costs(data.rules, stops, bounds, depots, late_cost, costs, entries)
    loads = np.add.reduceat(data.graph.depot_demand[stops], bounds[:-1])
    limits = data.rules.depots.limit[depots] if data.rules.depots else np.full(len(depots), np.inf)
    assignment = Assignment.of(costs, loads, limits, np.searchsorted(depots, [route[0] for route in routes]))
    improve(assignment)
    homes, firsts = depots[assignment.chosen].tolist(), 1 + entries[np.arange(len(routes)), assignment.chosen]
    return [
        [home, *route[first:], *route[1:first]]
        for route, home, first in zip(routes, homes, firsts.tolist(), strict=True)
    ]


@kernel
def _entry_costs(
    rules: Rules, stops: Ints, bounds: Ints, depots: Ints, late_cost: float, costs: Floats, entries: Ints
) -> None:
    """For each route and depot, the best stop to start at, and what that adds to the cost of the ring."""
    network = rules.network
    for route in range(len(costs)):
        ring = stops[bounds[route] : bounds[route + 1]]
        for column, depot in enumerate(depots):
            least, entry = math.inf, 0
            for first in range(len(ring)):
                head, tail = ring[first], ring[first - 1]
                cost = arc_cost(network, depot, head) + arc_cost(network, tail, depot) - arc_cost(network, tail, head)
                if rules.time is not None and cost < least and not _on_time(rules, ring, first, depot):
                    cost += late_cost
                if cost < least:
                    least, entry = cost, first
            costs[route, column], entries[route, column] = least, entry


@inlined
def _on_time(rules: Rules, ring: Ints, first: int, depot: int) -> bool:
    head = head_at(rules, depot, depot)
    for step in range(len(ring)):
        head = extend(rules, head, ring[(first + step) % len(ring)])
        if head.time.warp:
            return False
    return excess(rules, head, depot).time == 0
