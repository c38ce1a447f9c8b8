"""A routing graph as kernels read it. Rules that an instance lacks are None, and numba compiles their code away."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...instances.distances import ROUNDING
from ...instances.routing.graph import Graph
from ...support.kernels import inlined
from ...support.numbers import Floats, Indices
from .neighbours import nearest_customers

# Above this many sites a straight line is computed faster than a matrix is fetched from memory.
MAX_SITES_WITH_MATRIX = 1500
NEIGHBOURS = 64
# Searches use half of the checker's tolerance, so that adding in another order cannot make their plans fail.
TOLERANCE_SHARE = 0.5


class Network(NamedTuple):
    depots: int  # sites are numbered depots first
    costs: Floats  # of each arc; empty when they are computed from `points`
    costs_into: Floats  # the transpose, so that the arcs into a site lie side by side too
    points: Floats
    rounding_scale: float  # 0 for none
    rounding_offset: float
    cost_per_distance: float
    no_arc_cost: float  # what a missing arc costs here: more than any valid plan
    symmetric: bool
    demand: Floats
    load_limit: float
    fixed_cost: float
    max_routes: int
    neighbours: Indices  # each site's nearest other customers, nearest first


class Schedule(NamedTuple):
    """Time windows and the limit on duration."""

    times: Floats  # of each arc; empty when they are the distances between `points`
    service: Floats
    opens: Floats
    closes: Floats
    duration_limit: float
    has_windows: bool


class Facilities(NamedTuple):
    """Depots that are a matter of choice, cost or capacity."""

    demand: Floats  # what each customer takes of its depot's capacity
    limit: Floats
    opening_cost: Floats


@dataclass(frozen=True, eq=False)
class ProblemData:
    """All that searches know of a graph. It never changes, so threads share it."""

    graph: Graph
    network: Network
    schedule: Schedule | None
    facilities: Facilities | None

    @classmethod
    def of(cls, graph: Graph) -> "ProblemData":
        on_demand = (
            graph.distances.planar and graph.travel_times is graph.distances and graph.size > MAX_SITES_WITH_MATRIX
        )
        facilities = Facilities(graph.depot_demand, graph.depot_limits(TOLERANCE_SHARE), graph.opening_cost)
        return cls(
            graph,
            _network(graph, on_demand),
            _schedule(graph, on_demand) if graph.timed else None,
            facilities if graph.locates else None,
        )

    @cached_property
    def typical_cost(self) -> float:
        """A positive cost of the size of an arc between near customers, to scale penalties and temperatures by."""
        graph, near = self.graph, self.network.neighbours[self.graph.depots :, :10].astype(np.int64)
        lengths = graph.lengths(np.arange(graph.depots, graph.size)[:, None], near)
        usable = lengths[np.isfinite(lengths) & (lengths > 0)]
        typical = float(np.median(usable)) * graph.fleet.cost_per_distance if usable.size else 0.0
        return typical or graph.fleet.fixed_cost or 1.0


def _network(graph: Graph, on_demand: bool) -> Network:
    distances, fleet = graph.distances, graph.fleet
    if on_demand:
        costs = costs_into = np.empty((0, 0))
        no_arc_cost = math.inf
    else:
        costs = graph.arc_costs()
        exists = np.isfinite(costs)
        # A plan leaves each customer once, and a depot at most once for each.
        dearest = costs.max(axis=1, where=exists, initial=0)
        dearest_route = dearest[: graph.depots].max() + fleet.fixed_cost
        no_arc_cost = 2 * float(dearest.sum() + graph.size * dearest_route + graph.opening_cost.sum()) or 1.0
        costs[~exists] = no_arc_cost
        costs_into = costs if np.array_equal(costs, costs.T) else np.ascontiguousarray(costs.T)
    return Network(
        graph.depots,
        costs,
        costs_into,
        np.zeros((graph.size, 2)) if distances.points is None else np.array(distances.points, dtype=float, order="C"),
        *ROUNDING.get(distances.rule, (0.0, 0.0)),
        cost_per_distance=float(fleet.cost_per_distance),
        no_arc_cost=no_arc_cost,
        symmetric=costs_into is costs,
        demand=graph.demand,
        load_limit=graph.load_limit(TOLERANCE_SHARE),
        fixed_cost=float(fleet.fixed_cost),
        max_routes=graph.max_routes,
        neighbours=nearest_customers(graph, NEIGHBOURS, with_matrix=not on_demand),
    )


def _schedule(graph: Graph, on_demand: bool) -> Schedule:
    # A missing arc is already ruled out by its cost, and an infinite time would spoil every sum.
    times = np.empty((0, 0)) if on_demand else np.where(graph.arcs(), graph.travel_times.matrix, 0.0)
    closes, duration_limit = graph.latest_starts(TOLERANCE_SHARE), graph.duration_limit(TOLERANCE_SHARE)
    return Schedule(times, graph.service, graph.opens, closes, duration_limit, graph.has_windows)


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


@inlined
def travel_time(network: Network, schedule: Schedule, origin: int, destination: int) -> float:
    if len(schedule.times):
        return float(schedule.times[origin, destination])
    return straight_line(network, origin, destination)
