"""Finds a valid plan that leaves as many customers as it can on the routes that they came with."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...instances.routing.graph import Routes
from .annealing.parameters import AnnealingParameters
from .annealing.search import Anchor, Annealer
from .network import ProblemData

STAGES = 20
LEAST_ITERATIONS, ITERATIONS_PER_CUSTOMER = 40_000, 100


def reassign(data: ProblemData, slots: Routes, seed: int, gives_up: Callable[[bool], bool]) -> Routes | None:
    """`slots` holds each customer at most once, and may hold routes without stops; so does the answer, slot for slot.

    `gives_up` is told whether a valid plan is in hand.
    """
    graph = data.graph
    homes = np.full(graph.size, np.iinfo(np.uint32).max, dtype=np.uint32)
    for slot, route in enumerate(slots):
        homes[route[1:]] = slot
    start = _everyone_aboard(data, slots)
    anchor = Anchor(homes, dear_move(data))
    data = _with_dearer_gaps(data, graph.size * anchor.moving_cost)
    annealer = Annealer(data, AnnealingParameters(), seed, [route for route in start if len(route) > 1])
    annealer.restart(start, anchor=anchor)
    iterations = max(LEAST_ITERATIONS, ITERATIONS_PER_CUSTOMER * graph.size) // STAGES
    # Warm enough at first to try a move that is not needed, and at last cold enough to choose among equal numbers.
    temperatures = np.geomspace(anchor.moving_cost / 10, data.typical_cost / 100, STAGES).tolist()
    while annealer.best_cost == math.inf or temperatures:
        if gives_up(annealer.best_cost < math.inf):
            break
        is_valid = annealer.best_cost < math.inf
        annealer.advance_at(temperatures.pop(0) if is_valid else temperatures[0], iterations)
    return annealer.best_by_slot() if annealer.best_cost < math.inf else None


def dear_move(data: ProblemData) -> float:
    """More than moving one customer could save."""
    graph = data.graph
    sites = np.arange(graph.size)
    trips = np.concatenate([graph.lengths(sites * 0, sites), graph.lengths(sites, sites * 0)])
    farthest = float(trips[np.isfinite(trips)].max()) * graph.fleet.cost_per_distance
    return 4 * max(farthest, data.typical_cost) + graph.fleet.fixed_cost + float(graph.opening_cost.max())


def _with_dearer_gaps(data: ProblemData, extra: float) -> ProblemData:
    """A missing arc must still cost more than any valid plan, however many customers that moves."""
    network = data.network
    costs, into = (table + extra * (table == network.no_arc_cost) for table in (network.costs, network.costs_into))
    return replace(
        data, network=network._replace(costs=costs, costs_into=into, no_arc_cost=network.no_arc_cost + extra)
    )


def _everyone_aboard(data: ProblemData, slots: Routes) -> Routes:
    """Empty the lightest routes that have no vehicle, and put each customer without a route beside a neighbour."""
    graph, limit = data.graph, data.network.max_routes
    routes = [list(route) for route in slots]
    for route in sorted((route for route in routes if len(route) > 1), key=lambda route: -graph.demand[route].sum())[
        limit:
    ]:
        del route[1:]
    route_of = {stop: route for route in routes for stop in route[1:]}
    used = sum(len(route) > 1 for route in routes)
    for customer in graph.customers:
        if customer in route_of:
            continue
        placed = [near for near in data.network.neighbours[customer].tolist() if near in route_of]
        has_room = (near for near in placed if graph.demand[[*route_of[near], customer]].sum() <= graph.load_limit())
        if (beside := next(has_room, None)) is not None:
            route = route_of[beside]
            route.insert(route.index(beside), customer)
        elif used < limit:
            routes.append(route := [0, customer])
            used += 1
        else:
            route = min((route for route in routes if len(route) > 1), key=lambda route: graph.demand[route].sum())
            route.append(customer)
        route_of[customer] = route
    return routes
