"""Bounds that need no LP: that of the `cvrp` on mean demands, and a radial one for routes that must refill often.

Cut a day's driving at each visit to the depot. A piece delivers at most Q, and is at least as long as the shortest
round trip to any customer that it serves. So it is at least as long as the sum, over the units that it delivers, of
their customer's round trip over Q. Taking expectations leaves each customer's mean demand.
"""

import numpy as np

from ...instances.routing.graph import Routes
from ...instances.routing.packing import bins_needed
from ...instances.routing.reach import shortest_from_depots
from ...instances.vrpsd.instance import Vrpsd
from ...instances.vrpsd.restocking import Restocking
from ..bounds import Bounds, objective_if_valid
from ..findings import Findings
from ..routing import faults, quick
from ..steps import Steps
from .relaxation import HANDLES, MOST_SITES_WITH_MATRIX, on_mean_demands, relaxed_or_discounted

RADIAL_METHOD = "radial bound on refills"
_MOST_SITES_RELAXED_AT_ONCE = 1000


def bounds_for(instance: Vrpsd, findings: Findings[Routes]) -> Bounds[Routes]:
    return Bounds(findings, lambda routes: objective_if_valid(instance.check(instance.graph.plan_of(routes))))


def quick_bounds(instance: Vrpsd, bounds: Bounds[Routes]) -> Steps[None]:
    if instance.graph.rules <= HANDLES:
        if instance.load_factor > 1:
            bounds.prove(radial_bound(instance.restocking), RADIAL_METHOD)
        graph, discount = relaxed_or_discounted(instance.graph, _MOST_SITES_RELAXED_AT_ONCE)
        yield from quick.quick_bounds(graph, faults.bounds_for(graph, on_mean_demands(bounds, discount)))


def radial_bound(restocking: Restocking) -> float:
    graph = restocking.graph
    if graph.distances.given is None and graph.distances.rule == "exact":
        round_trips = restocking.home + restocking.away
    elif graph.size <= MOST_SITES_WITH_MATRIX:
        legs = graph.distances.matrix
        round_trips = shortest_from_depots(legs, 1) + shortest_from_depots(legs.T, 1)
    else:
        return 0.0
    means = np.array([values @ probabilities for values, probabilities in restocking.demands])
    driving = graph.fleet.cost_per_distance * float(round_trips @ means) / restocking.capacity
    return (driving + graph.fleet.fixed_cost * bins_needed(graph.demand, graph.load_limit())) * (1 - 1e-10)
