"""A two-echelon problem as arrays: what the searches and the exact models start from."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...support.numbers import Flags, Floats, Ints, stretched
from ..distances import Distances, common_step
from .parts import Plan, Route
from .statement import Statement


class IndexedRoute(NamedTuple):
    """A route by number. Periods count from 0, and there is at least one stop."""

    period: int
    facility: int
    vehicle: int
    stops: tuple[int, ...]


IndexedRoutes = list[IndexedRoute]  # how solvers exchange a plan


class Echelon(NamedTuple):
    facilities: range
    stops: range
    vehicles: range
    distances: Distances  # by the sites' numbers; on the first echelon it may end with the last centre


@dataclass(frozen=True, kw_only=True, eq=False)
class Graph:
    """Sites are numbered depots, centres, customers; vehicles, those of the first echelon before those of the second.

    The numbers are the user's own, neither scaled nor rounded. An absent limit or arc is infinite.
    """

    statement: Statement  # the instance's own, so that a solver can have its plans checked
    ids: tuple[str, ...]
    vehicle_ids: tuple[str, ...]
    first: Echelon
    second: Echelon
    single_trip: bool
    demand: Floats  # periods x sites; a facility's is 0
    only_needed: bool = False  # whether a customer is left alone in a period without demand
    # One entry a facility.
    capacity: Floats
    opening_cost: Floats
    # One entry a vehicle.
    vehicle_capacity: Floats
    period_cost: Floats
    trip_cost: Floats
    cost_per_distance: Floats
    vehicle_count: Ints

    @property
    def size(self) -> int:
        return len(self.ids)

    @property
    def periods(self) -> range:
        return range(len(self.demand))

    @property
    def depots(self) -> range:
        return self.first.facilities

    @property
    def centres(self) -> range:
        return self.second.facilities

    @property
    def customers(self) -> range:
        return self.second.stops

    @property
    def echelons(self) -> tuple[Echelon, Echelon]:
        return self.first, self.second

    @cached_property
    def due(self) -> Flags:
        """Periods x sites: the customers that are visited."""
        return (np.arange(self.size) >= self.customers.start) & ((self.demand > 0) | (not self.only_needed))

    @cached_property
    def visits(self) -> int:
        return int(self.due.sum())

    def sites_of(self, period: int) -> Ints:
        """The facilities, and the customers that are due."""
        return np.flatnonzero(self.due[period] | (np.arange(self.size) < self.customers.start))

    def echelon_of(self, facility: int) -> Echelon:
        return self.first if facility in self.depots else self.second

    @cached_property
    def number_of(self) -> dict[str, int]:
        return {site: number for number, site in enumerate(self.ids)}

    @cached_property
    def vehicle_number_of(self) -> dict[str, int]:
        return {vehicle: number for number, vehicle in enumerate(self.vehicle_ids)}

    @cached_property
    def cost_step(self) -> float:
        """Every plan's cost is a multiple of this; 0 where there is no such step."""
        per_step = []
        for echelon in self.echelons:
            rates = self.cost_per_distance[echelon.vehicles]
            if echelon.distances.step == 0 and rates.any():
                return 0.0
            per_step.append(rates * echelon.distances.step)
        return common_step(np.concatenate([*per_step, self.opening_cost, self.period_cost, self.trip_cost]))

    # The limits with the checker's tolerance added. A bound must admit all of it; a search should keep a margin.

    def vehicle_limits(self, share: float = 1.0) -> Floats:
        return stretched(self.vehicle_capacity, share, self.demand)

    def facility_limits(self, share: float = 1.0) -> Floats:
        """Under `single-trip` a depot's is a limit on the capacities of its centres."""
        limits = stretched(self.capacity, share, self.demand)
        if self.single_trip:
            limits[self.depots] = stretched(self.capacity[self.depots], share, self.capacity[self.centres])
        return limits

    def plan_of(self, trips: IndexedRoutes) -> Plan:
        """By period, then by facility, so that a period's first echelon precedes its second."""
        ids, vehicles = self.ids, self.vehicle_ids
        return tuple(
            Route(int(period) + 1, ids[facility], vehicles[vehicle], tuple(ids[stop] for stop in stops))
            for period, facility, vehicle, stops in sorted(trips, key=lambda trip: trip[:2])
        )

    def trips_of(self, plan: Plan) -> IndexedRoutes:
        """The plan by number, without its empty routes. All of its ids must exist."""
        sites, vehicles = self.number_of, self.vehicle_number_of
        return [
            IndexedRoute(
                route.period - 1, sites[route.depot], vehicles[route.vehicle], tuple(map(sites.__getitem__, stops))
            )
            for route in plan
            if (stops := route.stops)
        ]
