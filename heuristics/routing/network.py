"""The arcs of a routing graph, as kernels read them."""

import math
from typing import NamedTuple

import numpy as np

from ...instances.distances import ROUNDING
from ...instances.routing.graph import Graph
from ...support.aggregates import aggregate
from ...support.kernels import inlined
from ...support.numbers import Floats, Indices
from .neighbours import nearest_customers

# Above this many sites a straight line is computed faster than a matrix is fetched from memory.
MAX_SITES_WITH_MATRIX = 1500
NEIGHBOURS = 64


@aggregate
class Network(NamedTuple):
    depots: int  # sites are numbered depots first
    costs: Floats  # of each arc; empty when they are computed from `points`
    costs_into: Floats  # the transpose, so that the arcs into a site lie side by side too
    points: Floats
    rounding_scale: float  # 0 for none
    rounding_offset: float
    cost_per_distance: float
    no_arc_cost: float  # a missing arc costs at least this, which is more than any valid plan
    symmetric: bool
    neighbours: Indices  # each site's nearest other customers, nearest first


def network_of(graph: Graph, lowest_rate: float) -> Network:
    """Arcs cost what the dearest class pays for them. Another class pays that times its rate."""
    distances, cost_per_distance = graph.distances, float(graph.classes.cost_per_distance.max())
    on_demand = distances.planar and graph.travel_times is distances and graph.size > MAX_SITES_WITH_MATRIX
    if on_demand:
        costs = costs_into = np.empty((0, 0))
        no_arc_cost = math.inf
    else:
        costs = graph.arc_costs(cost_per_distance)
        exists = np.isfinite(costs)
        # A plan leaves each customer once, and a depot at most once for each.
        dearest = costs.max(axis=1, where=exists, initial=0)
        dearest_route = dearest[: graph.depots].max() + graph.classes.fixed_cost.max()
        no_arc_cost = 2 * float(dearest.sum() + graph.size * dearest_route + graph.opening_cost.sum()) or 1.0
        costs[~exists] = no_arc_cost / lowest_rate
        costs_into = costs if np.array_equal(costs, costs.T) else np.ascontiguousarray(costs.T)
    return Network(
        graph.depots,
        costs,
        costs_into,
        np.zeros((graph.size, 2)) if distances.points is None else np.array(distances.points, dtype=float, order="C"),
        *ROUNDING.get(distances.rule, (0.0, 0.0)),
        cost_per_distance=cost_per_distance,
        no_arc_cost=no_arc_cost,
        symmetric=costs_into is costs,
        neighbours=nearest_customers(graph, NEIGHBOURS, with_matrix=not on_demand),
    )


def transposed(tables: Floats) -> Floats:
    """Each of the square tables that stand one above the other."""
    size = tables.shape[1]
    return np.ascontiguousarray(tables.reshape(-1, size, size).transpose(0, 2, 1)).reshape(-1, size)


@inlined
def straight_line(network: Network, origin: int, destination: int) -> float:
    across = network.points[origin, 0] - network.points[destination, 0]
    up = network.points[origin, 1] - network.points[destination, 1]
    length = math.sqrt(across * across + up * up)
    if network.rounding_scale:
        return float(np.floor(length * network.rounding_scale + network.rounding_offset) / network.rounding_scale)
    return length


@inlined
def arc_cost(network: Network, origin: int, destination: int) -> float:
    if len(network.costs):
        return float(network.costs[origin, destination])
    return straight_line(network, origin, destination) * network.cost_per_distance


@inlined
def arc_cost_into(network: Network, origin: int, destination: int) -> float:
    """The same as `arc_cost`, and faster in a loop that keeps the destination."""
    if len(network.costs):
        return float(network.costs_into[destination, origin])
    return straight_line(network, origin, destination) * network.cost_per_distance
