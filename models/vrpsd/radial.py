"""A bound for routes that must refill many times, where the bound on mean demands sees none of those trips.

Cut a day's driving at each visit to the depot. A piece delivers at most Q, and is at least as long as the shortest
round trip to any customer that it serves. So it is at least as long as the sum, over the units that it delivers, of
their customer's round trip over Q. Taking expectations leaves each customer's mean demand.
"""

import numpy as np

from ...instances.routing.packing import bins_needed
from ...instances.vrpsd.restocking import Restocking
from ...support.numbers import Floats

METHOD = "radial bound on refills"
_MOST_SITES_WITH_MATRIX = 2100


def radial_bound(restocking: Restocking) -> float:
    graph = restocking.graph
    if graph.distances.given is None and graph.distances.rule == "exact":
        round_trips = restocking.home + restocking.away
    elif graph.size <= _MOST_SITES_WITH_MATRIX:
        round_trips = _from_depot(graph.distances.matrix) + _from_depot(graph.distances.matrix.T)
    else:
        return 0.0
    means = np.array([values @ probabilities for values, probabilities in restocking.demands])
    driving = graph.fleet.cost_per_distance * float(round_trips @ means) / restocking.capacity
    return (driving + graph.fleet.fixed_cost * bins_needed(graph.demand, graph.load_limit())) * (1 - 1e-10)


def _from_depot(lengths: Floats) -> Floats:
    """Shortest ways, by Dijkstra's method."""
    shortest, settled = lengths[0].copy(), np.zeros(len(lengths), np.bool_)
    for _ in range(len(lengths)):
        nearest = np.where(settled, np.inf, shortest).argmin()
        settled[nearest] = True
        np.minimum(shortest, shortest[nearest] + lengths[nearest], out=shortest)
    return np.asarray(shortest)
