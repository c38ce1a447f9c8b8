"""What local search fits to an instance at first: the penalties of broken rules, and which customers to pair."""

import numpy as np

from ....support.numbers import Floats, Ints
from ..data import ProblemData, typical

LEAST_EXCESS_SHARE = 0.05  # of a typical demand or leg
WAITING_WEIGHT = 0.2  # Vidal et al. (2013): waiting keeps two customers apart less than lateness does


def first_penalties(data: ProblemData) -> tuple[Floats, Floats]:
    """The weight and the least excess of each of the route module's penalties."""
    graph = data.graph
    customers = np.arange(graph.depots, graph.size)
    ways_out = graph.lengths(np.arange(graph.depots)[:, None], customers[None]).min(axis=0)
    opening = float(graph.opening_cost.mean())
    overheads = (data.fixed_cost + opening / 10) / 2
    detour = typical(ways_out) * data.rules.network.cost_per_distance / 2 + data.typical_cost + overheads
    leg_time = typical(graph.travel_times.between(customers[:, None], data.neighbours[graph.depots :, :10]))
    units = np.array([typical(data.rules.load.demand), leg_time, typical(graph.depot_demand), 1.0])
    costs = np.array([detour, 3 * data.typical_cost + overheads / 5, detour + opening / 2, detour])
    return costs / units, LEAST_EXCESS_SHARE * units


def partners(data: ProblemData, count: int) -> Ints:
    """Each site's nearest customers; under time windows, those that can best be served just before or after it."""
    graph, nearest = data.graph, data.neighbours
    if graph.has_windows:
        sites = np.broadcast_to(np.arange(graph.size)[:, None], nearest.shape)
        apart = np.minimum(_time_apart(data, sites, nearest), _time_apart(data, nearest, sites))
        nearest = np.take_along_axis(nearest, np.argsort(apart, axis=1, kind="stable"), axis=1)
    return np.ascontiguousarray(nearest[:, :count])


def _time_apart(data: ProblemData, origins: Ints, destinations: Ints) -> Floats:
    graph = data.graph
    travel = graph.travel_times.between(origins, destinations)
    busy = graph.service[origins] + np.where(np.isfinite(travel), travel, 0)
    waiting = np.maximum(graph.opens[destinations] - busy - graph.closes[origins], 0)
    lateness = np.maximum(graph.opens[origins] + busy - graph.closes[destinations], 0)
    return np.asarray(travel + WAITING_WEIGHT * waiting + lateness)
