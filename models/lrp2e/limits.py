"""What holds for every plan, whichever vehicles it chooses."""

import math
from functools import cached_property

import numpy as np

from ...instances.distances import Distances
from ...instances.lrp2e.graph import Echelon, Graph
from ...instances.routing import graph as routing
from ...instances.routing.sites import Fleet
from ...support.numbers import Floats, Ints
from ..tolerance import TOLERANCE_SHARE
from .loads import fewest, loosened

_LEVELS = 1024


class BestVehicle:
    """No vehicle of the echelon is larger, or cheaper in any respect."""

    def __init__(self, graph: Graph, echelon: Echelon) -> None:
        vehicles = echelon.vehicles
        figures = graph.vehicle_limits(TOLERANCE_SHARE), graph.period_cost, graph.trip_cost, graph.cost_per_distance
        self._figures = np.unique(np.column_stack(figures)[vehicles], axis=0)
        self.limit = float(self._figures[:, 0].max())
        _, _, self.trip_cost, self.rate = self._figures.min(axis=0).tolist()
        counts = np.minimum(graph.vehicle_count[vehicles], len(echelon.facilities))
        cheapest = np.sort(np.repeat(graph.period_cost[vehicles], counts))
        # By the number of facilities that work in a period; infinite where the vehicles do not suffice.
        self.period_costs = np.cumsum([0, *cheapest, *[np.inf] * (len(echelon.facilities) + 1)])

    @cached_property
    def choices(self) -> list[list[float]]:
        """The limit, period cost, trip cost and rate of each vehicle that no other matches in all four."""
        flaws = self._figures * [-1, 1, 1, 1]
        return [
            each.tolist() for each, own in zip(self._figures, flaws, strict=True) if (flaws <= own).all(1).sum() == 1
        ]

    def tariff(self) -> tuple[float, float]:
        """A cost for each trip and one for each unit of load, which together pass no vehicle's trip cost.

        Where only the small vehicles are cheap, charging the load says more.
        """
        per_unit = float((self._figures[:, 2] / self._figures[:, 0]).min())
        return (0.0, per_unit) if per_unit * self.limit > 1.2 * self.trip_cost else (self.trip_cost, 0.0)


class Limits:
    """Depots and centres are each numbered from 0."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.truck, self.van = graph, BestVehicle(graph, graph.first), BestVehicle(graph, graph.second)
        self.totals = [math.fsum(demands) * (1 - 1e-12) for demands in graph.demand]
        self.peak = max(self.totals)
        limits = graph.facility_limits(TOLERANCE_SHARE)
        self.depots, self.centres = limits[graph.depots], limits[graph.centres]  # the most that each sends in a period
        if graph.single_trip:  # a depot's load may pass its capacity by the tolerances of all its centres
            self.depots = np.minimum(loosened(self.depots), self.truck.limit)
            self.centres = np.minimum(self.centres, self.van.limit)
        self.centres = np.minimum(self.centres, min(self.truck.limit, self.depots.max()))
        self.van_trip_cost, per_unit = self.van.tariff()
        self.van_load_costs = [per_unit * total for total in self.totals]
        # Each period in which somebody is visited bears an equal share of the opening costs. The others cost nothing.
        self.periods = [period for period in graph.periods if graph.due[period].any()]
        shares = graph.opening_cost / max(len(self.periods), 1)
        self.depot_shares, self.centre_shares = shares[graph.depots], shares[graph.centres]
        self._distances: dict[bytes, Distances] = {}  # periods with the same sites share theirs

    @cached_property
    def first_lengths(self) -> Floats:
        """Among depots and centres; infinite where no trip can go."""
        sites, depots = np.arange(self.graph.centres.stop), len(self.depots)
        lengths = self.graph.first.distances.between(sites[:, None], sites[None])
        lengths[:depots, :depots] = np.inf
        np.fill_diagonal(lengths, np.inf)
        return lengths

    @cached_property
    def _least_depot_shares(self) -> float:
        """A knapsack: the cheapest depots that hold the busiest period."""
        costs = cover_costs(levels_of(self.depots, self.peak / _LEVELS or 1.0, _LEVELS), self.depot_shares, _LEVELS)
        return max(float(costs[-1]) if self.peak else 0.0, float(self.depot_shares.min()))

    def second_sites(self, period: int) -> Ints:
        return self.graph.sites_of(period)[self.graph.centres.start :]

    def second_echelon(self, period: int, charges: Floats) -> routing.Graph:
        """Every centre has the best of all vehicles. Its sites are the `second_sites`."""
        graph, van, sites = self.graph, self.van, self.second_sites(period)
        if (key := sites.tobytes()) not in self._distances:
            self._distances[key] = graph.second.distances.among(sites)
        fleet = Fleet(
            capacity=min(van.limit, float(self.centres.max())) or van.limit,
            count=int(np.isfinite(van.period_costs[1 : len(charges) + 1]).sum()) if graph.single_trip else None,
            fixed_cost=self.van_trip_cost,
            cost_per_distance=van.rate,
        )
        ids, demand = tuple(graph.ids[site] for site in sites), graph.demand[period, sites]
        return routing.Graph.untimed(ids, fleet, self._distances[key], demand, self.centres, charges)

    def depot_costs(self, period: int) -> float:
        """The least that depots and their vehicles cost in the period, routes aside."""
        return self._least_depot_shares + float(self.truck.period_costs[fewest(self.depots, self.totals[period])])


def levels_of(limits: Floats, unit: float, most: int) -> Ints:
    """Rounded up, so limits that hold an amount still do."""
    return np.ceil(np.minimum(limits, most * unit * 2) / unit).clip(0, most).astype(np.int64)


def cover_costs(holds: Ints, costs: Floats, most: int) -> Floats:
    """For each level, the least cost of facilities that hold it."""
    levels = np.arange(most + 1)
    least = np.where(levels == 0, 0.0, np.inf)
    for amount, cost in zip(holds, costs, strict=True):
        least = np.minimum(least, cost + least[np.maximum(levels - amount, 0)])
    return least


def costs_at(lengths: Floats, rate: float) -> Floats:
    """What does not exist stays infinite at a rate of 0 too."""
    return np.asarray(np.multiply(lengths, rate, out=np.full(lengths.shape, np.inf), where=np.isfinite(lengths)))
