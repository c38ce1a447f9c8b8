"""A plain routing problem as arrays: what the checker, the searches and the exact models all start from."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...support.numbers import LIMIT_TOLERANCE, Flags, Floats, Ints, all_whole
from ..distances import Distances, common_step
from .sites import Fleet, Plan, Route

# How solvers exchange a plan: each route is its depot's number followed by those of its stops, and none is empty.
Routes = list[list[int]]


@dataclass(frozen=True, kw_only=True, eq=False)
class Graph:
    """Sites are numbered depots first, then customers. The numbers are the user's own, neither scaled nor rounded.

    A depot is open, and costs `opening_cost`, when it has a route. `cvrp` is the case of one free depot.
    """

    ids: tuple[str, ...]
    depots: int
    fleet: Fleet
    distances: Distances
    travel_times: Distances  # the same object as `distances`, unless the instance gives times of its own
    # One entry a site; a depot's demands and service are 0.
    demand: Floats
    depot_demand: Floats  # what a customer takes of its depot's capacity
    service: Floats
    opens: Floats
    closes: Floats
    # One entry a depot.
    depot_capacity: Floats
    opening_cost: Floats

    @classmethod
    def untimed(
        cls,
        ids: tuple[str, ...],
        fleet: Fleet,
        distances: Distances,
        demand: Floats,
        depot_capacity: Floats,
        opening_cost: Floats,
    ) -> "Graph":
        """One without windows or service, whose customers take as much of a depot as of a vehicle."""
        zeros = np.zeros(len(ids))
        return cls(
            ids=ids,
            depots=len(depot_capacity),
            fleet=fleet,
            distances=distances,
            travel_times=distances,
            demand=demand,
            depot_demand=demand,
            service=zeros,
            opens=zeros,
            closes=zeros + np.inf,
            depot_capacity=depot_capacity,
            opening_cost=opening_cost,
        )

    @property
    def size(self) -> int:
        return len(self.ids)

    @property
    def customers(self) -> range:
        return range(self.depots, self.size)

    @property
    def max_routes(self) -> int:
        return min(self.fleet.count or self.size, len(self.customers))

    @cached_property
    def has_windows(self) -> bool:
        return bool(np.isfinite(self.closes).any())

    @property
    def has_duration_limit(self) -> bool:
        return math.isfinite(self.fleet.max_duration)

    @property
    def timed(self) -> bool:
        return self.has_windows or self.has_duration_limit

    @cached_property
    def locates(self) -> bool:
        """Whether depots are a matter of choice, cost or capacity."""
        return self.depots > 1 or bool(self.opening_cost.any() or np.isfinite(self.depot_capacity).any())

    @cached_property
    def number_of(self) -> dict[str, int]:
        return {site: number for number, site in enumerate(self.ids)}

    def lengths(self, origins: Ints, destinations: Ints) -> Floats:
        """The distance of each pair: infinite where either matrix says that there is no such arc."""
        lengths = self.distances.between(origins, destinations)
        if self.travel_times is not self.distances:
            lengths[np.isinf(self.travel_times.between(origins, destinations))] = np.inf
        return lengths

    def arc_costs(self) -> Floats:
        """A new matrix of what each arc costs, infinite where there is none. The fixed cost is not in it."""
        costs = self.distances.new_matrix()
        if self.travel_times is not self.distances:
            costs[np.isinf(self.travel_times.matrix)] = np.inf
        np.multiply(costs, self.fleet.cost_per_distance, out=costs, where=np.isfinite(costs))
        return costs

    def arcs(self) -> Flags:
        """Which arcs exist; the diagonal counts as existing."""
        return np.isfinite(self.distances.matrix) & np.isfinite(self.travel_times.matrix)

    @cached_property
    def cost_step(self) -> float:
        """Every plan's cost is a multiple of this; 0 where there is no such step."""
        per_step = self.distances.step * self.fleet.cost_per_distance
        if per_step == 0 and self.fleet.cost_per_distance > 0:
            return 0.0
        return common_step(np.array([per_step, self.fleet.fixed_cost, *self.opening_cost]))

    # The limits with the checker's tolerance added. A bound must admit all of it; a search should keep a margin.

    def load_limit(self, share: float = 1.0) -> float:
        return float(stretched(np.array(self.fleet.capacity), share, self.demand))

    def depot_limits(self, share: float = 1.0) -> Floats:
        return stretched(self.depot_capacity, share, self.depot_demand)

    def duration_limit(self, share: float = 1.0) -> float:
        return float(self._stretched_time(np.array(self.fleet.max_duration), share))

    def latest_starts(self, share: float = 1.0) -> Floats:
        return self._stretched_time(self.closes, share)

    def _stretched_time(self, limits: Floats, share: float) -> Floats:
        whole_legs = self.travel_times.step == 1
        return stretched(limits, share, np.concatenate([self.service, self.opens, [0 if whole_legs else 0.5]]))

    def plan_of(self, routes: Routes) -> Plan:
        return tuple(Route(self.ids[route[0]], tuple(self.ids[stop] for stop in route[1:])) for route in routes)

    def routes_of(self, plan: Plan) -> Routes:
        """The plan by number, without its empty routes. All of its ids must exist."""
        return [[self.number_of[site] for site in (route.depot, *route.stops)] for route in plan if route.stops]


def stretched(limits: Floats, share: float, terms: Floats) -> Floats:
    exact = all_whole(terms) & (np.floor(limits) == limits)
    slack = share * LIMIT_TOLERANCE * np.clip(limits, 1, 1e300)
    if share < 1:  # fractions can add up to a whole number, which the checker compares exactly
        slack = np.minimum(slack, 0.5)
    return np.where(exact | np.isinf(limits), limits, limits + slack)
