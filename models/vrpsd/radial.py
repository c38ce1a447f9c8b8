"""A bound for routes that must refill many times, where the bound on mean demands sees none of those trips.

Cut a day's driving at each visit to the depot. A piece delivers at most Q, and is at least as long as the shortest
round trip to any customer that it serves. So it is at least as long as the sum, over the units that it delivers, of
their customer's round trip over Q. Taking expectations leaves each customer's mean demand.
"""

import numpy as np

from ...instances.routing.packing import bins_needed
from ...instances.routing.reach import shortest_from_depots
from ...instances.vrpsd.restocking import Restocking

METHOD = "radial bound on refills"
_MOST_SITES_WITH_MATRIX = 2100


def radial_bound(restocking: Restocking) -> float:
    graph = restocking.graph
    if graph.distances.given is None and graph.distances.rule == "exact":
        round_trips = restocking.home + restocking.away
    elif graph.size <= _MOST_SITES_WITH_MATRIX:
        legs = graph.distances.matrix
        round_trips = shortest_from_depots(legs, 1) + shortest_from_depots(legs.T, 1)
    else:
        return 0.0
    means = np.array([values @ probabilities for values, probabilities in restocking.demands])
    driving = graph.fleet.cost_per_distance * float(round_trips @ means) / restocking.capacity
    return (driving + graph.fleet.fixed_cost * bins_needed(graph.demand, graph.load_limit())) * (1 - 1e-10)
