"""The `cvrp` on mean demands that bounds a `vrpsd` from below.

Both have the same valid plans. On any day a vehicle goes from each stop to the next either straight or through the
depot, and failures only add trips. So with each arc at the cheaper of its two ways, no plan costs more here.
"""

import math
from dataclasses import replace

import numpy as np

from ...instances.distances import Distances
from ...instances.routing.graph import Graph, Routes
from ...instances.vrpsd.restocking import Restocking
from ..bounds import Bounds
from ..findings import Forward
from ..tolerance import TOLERANCE_SHARE

# Under any other rule, a plan might cost more here than its expectation.
HANDLES = frozenset({"capacity", "fleet-size"})
MOST_SITES_WITH_MATRIX = 2100
_ROUNDING_ROOM = 1 + 1e-14


def relaxed(graph: Graph) -> Graph:
    """An arc that is missing stays so, because a plan that names it is invalid."""
    if graph.distances.given is None and graph.distances.rule == "exact":
        return graph  # the triangle inequality holds
    lengths = graph.distances.matrix
    distances = Distances(given=np.where(graph.arcs(), np.minimum(lengths, lengths[:, :1] + lengths[0]), np.inf))
    return replace(graph, distances=distances, travel_times=distances)


def relaxed_or_discounted(graph: Graph, most_sites_with_matrix: int) -> tuple[Graph, float]:
    """A graph, and what to take off its bounds."""
    if graph.size <= most_sites_with_matrix or graph.distances.given is not None:
        return relaxed(graph), 0.0
    # Rounding a metric breaks the triangle inequality by one step at most, on each arc between customers.
    return graph, graph.distances.step * graph.fleet.cost_per_distance * len(graph.customers)


def on_mean_demands(bounds: Bounds[Routes], discount: float) -> Forward:
    """Turns the bounds of the relaxation into those of the `vrpsd`."""
    return Forward(
        lambda value, method: bounds.prove(max(value - discount, 0.0), f"{method} on mean demands"),
        infeasible=lambda _: bounds.rule_out("the relaxation on mean demands"),
    )


def load_limit(restocking: Restocking) -> float:
    graph = restocking.graph
    return min(graph.load_limit(TOLERANCE_SHARE), math.fsum(graph.demand) + 1) * _ROUNDING_ROOM


def most_stops(restocking: Restocking) -> int:
    lightest_first = np.cumsum(np.sort(restocking.graph.demand[1:]))
    return max(1, int(np.searchsorted(lightest_first, load_limit(restocking), side="right")))
