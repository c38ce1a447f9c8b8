"""All that searches know of a two-echelon graph. It never changes, so threads share it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...instances.lrp2e.graph import Graph, IndexedRoute
from ...support.numbers import Floats, Ints
from ..routing.neighbours import least_of_each_row
from ..routing.network import NEIGHBOURS
from ..routing.route import TOLERANCE_SHARE

# The vehicle of each open facility
Design = dict[int, int]


def design_of(routes: Iterable[IndexedRoute]) -> Design:
    return {route.facility: route.vehicle for route in routes}


class Network(NamedTuple):
    """The facilities and the customers that are due in a period, numbered anew in that order."""

    sites: Ints
    lengths: Floats
    lengths_into: Floats
    neighbours: Ints


class TwoEchelonData:
    def __init__(self, graph: Graph) -> None:
        self.graph, facilities = graph, graph.centres.stop
        self.vehicle_limits = graph.vehicle_limits(TOLERANCE_SHARE)
        self.limits = graph.facility_limits(TOLERANCE_SHARE)
        #: What a centre takes of its depot under single-trip. One without a capacity fits no depot that has one.
        self.reserves = np.where(
            np.isfinite(graph.capacity), graph.capacity, 1 + 2 * self.limits.max(where=self.limits < np.inf, initial=0)
        )
        #: No second-echelon arc joins two facilities, so one matrix holds both echelons.
        self.lengths = graph.second.distances.matrix.copy()
        self.lengths[:facilities, :facilities] = graph.first.distances.matrix[:facilities, :facilities]
        symmetric = np.array_equal(self.lengths, self.lengths.T)
        self.lengths_into = self.lengths if symmetric else np.ascontiguousarray(self.lengths.T)
        self.longest = float(self.lengths.max(where=np.isfinite(self.lengths), initial=0))
        self.neighbours = self._nearest_customers(self.lengths, self.lengths_into)
        self.networks: dict[bytes, Network] = {}  # by their sites, as they are asked for
        #: The most that a period can cost: each stop on a route of its own.
        self.cost_ceiling = float(
            graph.size
            * (2 * self.longest * graph.cost_per_distance.max() + graph.trip_cost.max() + graph.period_cost.max())
        )
        #: A positive cost of the size of a customer's arc, to scale penalties and temperatures by.
        self.typical_cost = self._typical_cost() or self.cost_ceiling / graph.size / 10 or 1.0
        self.typical_demand = float(np.median(graph.demand[graph.demand > 0])) if graph.demand.any() else 1.0

    def network(self, period: int) -> Network:
        sites = self.graph.sites_of(period)
        if len(sites) == self.graph.size:
            return Network(sites, self.lengths, self.lengths_into, self.neighbours)
        if (key := sites.tobytes()) not in self.networks:
            lengths = self.lengths[np.ix_(sites, sites)]
            into = lengths if self.lengths_into is self.lengths else np.ascontiguousarray(lengths.T)
            self.networks[key] = Network(sites, lengths, into, self._nearest_customers(lengths, into))
        return self.networks[key]

    def length_of(self, route: IndexedRoute) -> float:
        sites = [route.facility, *route.stops, route.facility]
        return float(self.lengths[sites[:-1], sites[1:]].sum())

    def routing_cost(self, routes: list[IndexedRoute]) -> float:
        """All but the opening costs. A missing arc counts as very dear."""
        if not routes:
            return 0.0
        graph = self.graph
        tails = [site for route in routes for site in (route.facility, *route.stops)]
        heads = [site for route in routes for site in (*route.stops, route.facility)]
        vehicles = [route.vehicle for route in routes]
        rates = np.repeat(graph.cost_per_distance[vehicles], [len(route.stops) + 1 for route in routes])
        lengths = self.lengths[tails, heads]
        exists = np.isfinite(lengths)
        shifts = {(route.period, route.facility): route.vehicle for route in routes}
        fixed = graph.trip_cost[vehicles].sum() + graph.period_cost[list(shifts.values())].sum()
        return float((lengths[exists] * rates[exists]).sum() + fixed + (~exists).sum() * self.cost_ceiling)

    def _nearest_customers(self, lengths: Floats, lengths_into: Floats) -> Ints:
        first = self.graph.centres.stop
        if len(lengths) == first:
            return np.empty((first, 0), dtype=np.int64)
        apart = np.minimum(np.minimum(lengths[:, first:], lengths_into[:, first:]), np.finfo(float).max)
        np.fill_diagonal(apart[first:], np.inf)
        count = min(NEIGHBOURS, apart.shape[1] - 1)
        return np.ascontiguousarray(first + least_of_each_row(apart, count), dtype=np.int64)

    def near_lengths(self, ranks: slice) -> Floats:
        """From each customer to some of its neighbours. A missing arc counts as the longest."""
        customers = np.array(self.graph.customers)
        return np.asarray(np.minimum(self.lengths[customers[:, None], self.neighbours[customers, ranks]], self.longest))

    def _typical_cost(self) -> float:
        graph, lengths = self.graph, self.near_lengths(slice(8))
        if not lengths.any():
            return 0.0
        typical = np.minimum(lengths, 10 * np.median(lengths[lengths > 0])).mean()
        return float(typical * graph.cost_per_distance[graph.second.vehicles].mean())
