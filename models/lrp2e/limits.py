"""What holds for every plan, whichever vehicles it chooses."""

import math
from functools import cached_property

import numpy as np

from ...instances.lrp2e.graph import Echelon, Graph
from ...support.numbers import Floats, Ints
from .loads import fewest, loosened

_TOLERANCE_SHARE = 1.001  # the checker's tolerance, and a little for the order in which floats are added
_LEVELS = 1024


class BestVehicle:
    """No vehicle of the echelon is larger, or cheaper in any respect."""

    def __init__(self, graph: Graph, echelon: Echelon) -> None:
        vehicles = echelon.vehicles
        self.limit = float(graph.vehicle_limits(_TOLERANCE_SHARE)[vehicles].max())
        self.trip_cost = float(graph.trip_cost[vehicles].min())
        self.rate = float(graph.cost_per_distance[vehicles].min())
        counts = np.minimum(graph.vehicle_count[vehicles], len(echelon.facilities))
        cheapest = np.sort(np.repeat(graph.period_cost[vehicles], counts))
        # By the number of facilities that work in a period; infinite where the vehicles do not suffice.
        self.period_costs = np.cumsum([0, *cheapest, *[np.inf] * (len(echelon.facilities) + 1)])


class Limits:
    """Depots and centres are each numbered from 0."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.truck, self.van = graph, BestVehicle(graph, graph.first), BestVehicle(graph, graph.second)
        self.totals = [math.fsum(demands) * (1 - 1e-12) for demands in graph.demand]
        self.peak = max(self.totals)
        limits = graph.facility_limits(_TOLERANCE_SHARE)
        self.depots, self.centres = limits[graph.depots], limits[graph.centres]  # the most that each sends in a period
        if graph.single_trip:  # a depot's load may pass its capacity by the tolerances of all its centres
            self.depots = np.minimum(
                loosened(self.depots) + loosened(np.zeros(1)) * len(self.centres), self.truck.limit
            )
            self.centres = np.minimum(self.centres, self.van.limit)
        self.centres = np.minimum(self.centres, min(self.truck.limit, self.depots.max()))
        # Each period bears an equal share of the opening costs.
        shares = graph.opening_cost / len(graph.periods)
        self.depot_shares, self.centre_shares = shares[graph.depots], shares[graph.centres]

    @cached_property
    def truck_costs(self) -> Floats:
        """Of each arc among depots and centres, with half the cost of a trip where it touches a depot."""
        graph, depots = self.graph, len(self.depots)
        sites = np.arange(graph.centres.stop)
        lengths = graph.first.distances.between(sites[:, None], sites[None])
        costs = np.multiply(lengths, self.truck.rate, out=np.full(lengths.shape, np.inf), where=np.isfinite(lengths))
        costs[:depots] += self.truck.trip_cost / 2
        costs[:, :depots] += self.truck.trip_cost / 2
        costs[:depots, :depots] = np.inf
        np.fill_diagonal(costs, np.inf)
        return np.asarray(costs)

    @cached_property
    def _least_depot_shares(self) -> float:
        """A knapsack: the cheapest depots that hold the busiest period."""
        unit, levels = self.peak / _LEVELS or 1.0, np.arange(_LEVELS + 1)
        costs = np.where(levels == 0, 0.0, np.inf)
        for amount, share in zip(levels_of(self.depots, unit, _LEVELS), self.depot_shares, strict=True):
            costs = np.minimum(costs, share + costs[np.maximum(levels - amount, 0)])
        return max(float(costs[-1]) if self.peak else 0.0, float(self.depot_shares.min()))

    def depot_costs(self, period: int) -> float:
        """The least that depots and their vehicles cost in the period, routes aside."""
        return self._least_depot_shares + float(self.truck.period_costs[fewest(self.depots, self.totals[period])])


def levels_of(limits: Floats, unit: float, most: int) -> Ints:
    """Rounded up, so limits that hold an amount still do."""
    return np.ceil(np.minimum(limits, most * unit * 2) / unit).clip(0, most).astype(np.int64)
