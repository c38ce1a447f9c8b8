"""What local search fits to an instance before it starts: the prices of broken rules, and which customers to pair."""

import numpy as np

from ....support.numbers import Floats, Ints
from ..network import ProblemData

GRAIN_SHARE = 0.05  # of a typical demand or leg
WAITING_WEIGHT = 0.2  # Vidal et al. (2013): waiting keeps two customers apart less than lateness does


def first_penalties(data: ProblemData) -> tuple[Floats, Floats]:
    """The weight and the grain of an excess of load, of time and of a depot's supply."""
    graph = data.graph
    customers = np.arange(graph.depots, graph.size)
    ways_out = graph.lengths(np.arange(graph.depots)[:, None], customers[None]).min(axis=0)
    opening = float(graph.opening_cost.mean())
    overheads = (graph.fleet.fixed_cost + opening / 10) / 2
    detour = _typical(ways_out) * graph.fleet.cost_per_distance / 2 + data.typical_cost + overheads
    nearest = data.network.neighbours[graph.depots :, :10].astype(np.int64)
    leg_time = _typical(graph.travel_times.between(customers[:, None], nearest))
    units = np.array([_typical(graph.demand), leg_time, _typical(graph.depot_demand)])
    return np.array([detour, 3 * data.typical_cost + overheads / 5, detour + opening / 2]) / units, GRAIN_SHARE * units


def _typical(values: Floats) -> float:
    usable = values[np.isfinite(values) & (values > 0)]
    return float(np.median(usable)) if usable.size else 1.0


def partners(data: ProblemData, count: int) -> Ints:
    """Each site's nearest customers; under time windows, those that can best be served just before or after it."""
    graph, nearest = data.graph, data.network.neighbours.astype(np.int64)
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
