"""Finds a valid plan that leaves as many customers as it can on the routes that they came with."""

import math
from collections.abc import Callable

import numpy as np

from ...instances.routing.graph import Routes
from .annealing.parameters import AnnealingParameters
from .annealing.search import Annealer
from .construction import with_vehicles
from .data import ProblemData

STAGES = 20
LEAST_ITERATIONS, ITERATIONS_PER_CUSTOMER = 40_000, 100


def reassign(data: ProblemData, slots: Routes, seed: int, gives_up: Callable[[bool], bool]) -> Routes | None:
    """`slots` holds each customer at most once, and may hold routes without stops; so does the answer, slot for slot.

    `gives_up` is told whether a valid plan is in hand.
    """
    size, start, moving_cost = data.graph.size, _with_everyone(data, slots), dear_move(data)
    data = data.with_dearer_gaps(size * moving_cost)
    annealer = Annealer(data, AnnealingParameters(), seed, [route for route in start if len(route) > 1])
    annealer.restart(start, homes=slots, moving_cost=moving_cost)
    iterations = max(LEAST_ITERATIONS, ITERATIONS_PER_CUSTOMER * size) // STAGES
    # Warm enough at first to try a move that is not needed, and at last cold enough to choose among equal numbers.
    temperatures = np.geomspace(moving_cost / 10, data.typical_cost / 100, STAGES).tolist()
    while annealer.best_cost == math.inf or temperatures:
        if gives_up(annealer.best_cost < math.inf):
            break
        is_valid = annealer.best_cost < math.inf
        annealer.advance_at(temperatures.pop(0) if is_valid else temperatures[0], iterations)
    return annealer.best_by_slot() if annealer.best_cost < math.inf else None


def dear_move(data: ProblemData) -> float:
    """More than moving one customer could save."""
    sites = np.arange(data.graph.size)
    farthest = float(max(data.arc_costs(*ends).max(initial=0) for ends in ((sites * 0, sites), (sites, sites * 0))))
    return 4 * max(farthest, data.typical_cost) + data.fixed_cost + float(data.graph.opening_cost.max())


def _with_everyone(data: ProblemData, slots: Routes) -> Routes:
    """Empty the lightest routes that have no vehicle, and put each customer without a route beside a neighbour."""
    load, (routes, spare) = data.rules.load, with_vehicles(data, slots)
    route_of = {stop: route for route in routes for stop in route[1:]}
    for customer in data.graph.customers:
        if customer in route_of:
            continue
        placed = [near for near in data.rules.network.neighbours[customer].tolist() if near in route_of]
        has_room = (
            near for near in placed if load.fit(route_of[near][0], load.demand[[*route_of[near], customer]].sum())
        )
        if (beside := next(has_room, None)) is not None:
            route = route_of[beside]
            route.insert(route.index(beside), customer)
        elif spare:
            routes.append(route := [spare.pop(0), customer])
        else:
            route = min((route for route in routes if len(route) > 1), key=lambda route: load.demand[route].sum())
            route.append(customer)
        route_of[customer] = route
    return routes
