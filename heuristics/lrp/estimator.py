"""What can be said of a set of depots without routing it: whether it holds the demand, and about what it costs."""

import math

import numpy as np

from ...instances.routing.graph import Routes
from ...support.numbers import Floats
from ..routing.construction import first_routes
from ..routing.data import ProblemData
from ..routing.route import TOLERANCE_SHARE
from .assignment import Assignment, cheap_assignment
from .protocols import Depots


class DepotEstimator:
    def __init__(self, data: ProblemData) -> None:
        graph = self.graph = data.graph
        #: Routes are searched with the depots paid for. Otherwise a hot search would close one, and never reopen it.
        depots = data.rules.depots
        self.prepaid = data.with_rules(depots=depots and depots._replace(opening_cost=np.zeros(graph.depots)))
        self.limits = graph.depot_limits(TOLERANCE_SHARE)
        self.demand = math.fsum(graph.depot_demand)
        #: [customer, depot]: the customer's share in the trips between its part of the map and the depot.
        self.shares = _trip_shares(data)
        self.everywhere = tuple(range(graph.depots))

    def depots_of(self, routes: Routes) -> Depots:
        return tuple(sorted({route[0] for route in routes}))

    def opening(self, depots: Depots) -> float:
        return float(self.graph.opening_cost[list(depots)].sum())

    def suffices(self, depots: Depots) -> bool:
        return bool(depots) and math.fsum(self.limits[list(depots)]) >= self.demand

    def rough_estimate(self, depots: Depots) -> float:
        """At most `estimate`: it sends each customer to its nearest depot."""
        return self.opening(depots) + float(self.shares[:, depots].min(axis=1).sum())

    def estimate(self, depots: Depots) -> float:
        """The cost, but for the driving between customers, which depends little on the depots."""
        return self.opening(depots) + self._assignment(depots).cost

    def first_routes(self, depots: Depots) -> Routes:
        depot_of = np.array(depots)[self._assignment(depots).chosen]
        return first_routes(self.prepaid, np.concatenate([np.arange(self.graph.depots), depot_of]))

    def routing_cost(self, routes: Routes) -> float:
        """Of routes that may break rules. A missing arc counts as very long."""
        tails = np.array([site for route in routes for site in route])
        heads = np.array([site for route in routes for site in (*route[1:], route[0])])
        distance, fleet = np.minimum(self.graph.lengths(tails, heads), 1e30).sum(), self.graph.fleet
        return float(distance * fleet.cost_per_distance + len(routes) * fleet.fixed_cost)

    def _assignment(self, depots: Depots) -> Assignment:
        demands = self.graph.depot_demand[self.graph.depots :]
        return cheap_assignment(self.shares[:, depots], demands, self.limits[list(depots)])


def _trip_shares(data: ProblemData) -> Floats:
    graph = data.graph
    customers, depots = np.arange(graph.depots, graph.size)[:, None], np.arange(graph.depots)[None]
    trips = graph.lengths(depots, customers) + graph.lengths(customers, depots)
    longest = trips.max(where=np.isfinite(trips), initial=0)
    # Windows or a limit on duration may call for more routes than the load does.
    pilot, loads = first_routes(data), graph.demand[customers] / data.rules.load.limit
    routes = max(len(pilot) - len({route[0] for route in pilot}) / 2, loads.sum(), 1)
    portions = loads + (routes - loads.sum()) / len(customers)
    # Within the span of a route, it hardly matters how near the depot is.
    near = data.neighbours[graph.depots :, : math.ceil(len(customers) / routes / 2)]
    spans = np.minimum(graph.lengths(customers, near).max(axis=1, initial=0, keepdims=True), longest)
    shares = portions * np.hypot(np.minimum(trips, longest), 2 * spans) * graph.fleet.cost_per_distance
    if graph.timed:
        out, back = graph.travel_times.between(depots, customers), graph.travel_times.between(customers, depots)
        starts, onward = np.maximum(graph.opens[depots] + out, graph.opens[customers]), graph.service[customers] + back
        late = (starts > graph.closes[customers]) | (starts + onward > graph.closes[depots])
        late = (late | (out + onward > graph.fleet.max_duration)) & np.isfinite(trips)
        shares += late * (longest * graph.fleet.cost_per_distance + graph.opening_cost.max())
    return np.asarray(shares)
