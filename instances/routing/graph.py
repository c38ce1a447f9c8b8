"""A plain routing problem as arrays: what the searches and the exact models start from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from ...support.numbers import Flags, Floats, Ints, stretched
from ..distances import Distances, common_step
from .rules import require_handled
from .sites import Depot, Fleet, Plan, Route
from .statement import Statement

# How solvers exchange a plan: each route is its depot's number followed by those of its stops, and none is empty.
Routes = list[list[int]]


class Flows(NamedTuple):
    """How much a fractional plan uses each of some arcs. The amounts of an arc that comes several times add up."""

    tails: Ints
    heads: Ints
    amounts: Floats


class VehicleClasses(NamedTuple):
    """A class is a type of vehicle with its depot. Each array has an entry for each class."""

    capacity: Floats  # by class and load
    fixed_cost: Floats
    cost_per_distance: Floats
    max_duration: Floats
    count: Floats  # type: ignore[assignment]  # infinite where only the size of the whole fleet limits it

    @classmethod
    def of(cls, types: Sequence[Fleet], counts: Sequence[int | None] = ()) -> Self:
        capacity = np.array([each.capacities for each in types], dtype=float)
        figures = [(each.fixed_cost, each.cost_per_distance, each.max_duration) for each in types]
        fixed_cost, cost_per_distance, max_duration = np.array(figures, dtype=float).T.copy()
        count = np.array([np.inf if count is None else count for count in counts or [None] * len(types)], dtype=float)
        return cls(capacity, fixed_cost, cost_per_distance, max_duration, count)

    def type_of(self, number: int) -> Fleet:
        (capacity, *others), fixed_cost, rate, max_duration, count = (values[number].tolist() for values in self)
        return Fleet(
            capacity=capacity,
            other_capacities=tuple(others),
            count=int(count) if count < np.inf else None,
            fixed_cost=fixed_cost,
            cost_per_distance=rate,
            max_duration=max_duration,
        )

    @property
    def mixed(self) -> bool:
        return bool(np.isfinite(self.count).any() or any((values != values[0]).any() for values in self))


@dataclass(frozen=True, kw_only=True, eq=False)
class Graph:
    """Sites are numbered depots first, then customers. The numbers are the user's own, neither scaled nor rounded.

    Node k < `depots` is where the vehicles of class k start and end.
    A depot is open, and costs `opening_cost`, when it has a route. `cvrp` is the case of one free depot.
    """

    ids: tuple[str, ...]
    depots: int
    classes: VehicleClasses
    fleet_size: int | None  # of all classes together
    distances: Distances
    travel_times: Distances  # the same object as `distances`, unless the instance gives times of its own
    # One entry a site; a depot's demands and service are 0.
    loads: Floats  # by site and load
    depot_demand: Floats  # what a customer takes of its depot's capacity
    service: Floats
    opens: Floats
    closes: Floats
    # One entry a depot.
    depot_capacity: Floats
    opening_cost: Floats
    added: Mapping[str, Any] = field(default_factory=dict)  # the data of each further rule in use, by its name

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
            classes=VehicleClasses.of([fleet] * len(depot_capacity)),
            fleet_size=fleet.count,
            distances=distances,
            travel_times=distances,
            loads=demand[:, None],
            depot_demand=demand,
            service=zeros,
            opens=zeros,
            closes=zeros + np.inf,
            depot_capacity=depot_capacity,
            opening_cost=opening_cost,
        )

    @cached_property
    def rules(self) -> frozenset[str]:
        """What the instance uses. Code that does not handle one of these is skipped, or refuses."""
        used = {
            "several-loads": self.loads.shape[1] > 1,
            "windows": self.has_windows,
            "duration": self.has_duration_limit,
            "fleet-size": self.fleet_size is not None,
            "mixed-fleet": self.classes.mixed,
            "depots": self.locates,
        }
        return frozenset(["capacity", *filter(used.get, used), *self.added])

    @cached_property
    def fleet(self) -> Fleet:
        """For code that knows only one type of vehicle and one load."""
        require_handled("This step", self.rules & {"mixed-fleet", "several-loads"}, set())
        return replace(self.classes.type_of(0), count=self.fleet_size)

    @cached_property
    def demand(self) -> Floats:
        """For code that knows only one load."""
        require_handled("This step", self.rules & {"several-loads"}, set())
        return self.loads[:, 0]

    @cached_property
    def statement(self) -> Statement:
        """For the checker's code, so that a solver can screen its plans on a graph that no instance stands behind."""
        figures = zip(self.ids, self.depot_capacity.tolist(), self.opening_cost.tolist(), strict=False)
        return Statement(
            depots=[
                Depot(id=id, capacity=capacity, opening_cost=cost, vehicles=self.classes.type_of(number))
                for number, (id, capacity, cost) in enumerate(figures)
            ],
            vehicles=replace(self.classes.type_of(0), count=self.fleet_size),
            distances=self.distances,
            leg_times=None if self.travel_times is self.distances else self.travel_times.between,
            added=self.added,
            ids=self.ids,
            demands=self.loads[:, 0].tolist(),
            depot_demands=self.depot_demand.tolist(),
            other_demands=self.loads[:, 1:].tolist() if "several-loads" in self.rules else (),
            service=self.service.tolist(),
            windows=list(zip(self.opens.tolist(), self.closes.tolist(), strict=True)),
        )

    def with_fleet(self, **changes: Any) -> Self:
        """Takes the fields of a `Fleet`. `count` is that of all classes together; any other is set for each class."""
        size = changes.pop("count", self.fleet_size)
        arrays = {name: np.full_like(getattr(self.classes, name), value) for name, value in changes.items()}
        return replace(self, classes=self.classes._replace(**arrays), fleet_size=size)

    @property
    def size(self) -> int:
        return len(self.ids)

    @property
    def customers(self) -> range:
        return range(self.depots, self.size)

    @property
    def max_routes(self) -> int:
        return int(min(self.fleet_size or self.size, self.classes.count.sum(), len(self.customers)))

    @cached_property
    def has_windows(self) -> bool:
        return bool(np.isfinite(self.closes).any())

    @cached_property
    def has_duration_limit(self) -> bool:
        return bool(np.isfinite(self.classes.max_duration).any())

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

    def arc_costs(self, cost_per_distance: float | None = None) -> Floats:
        """A new matrix of what each arc costs, infinite where there is none. The fixed cost is not in it."""
        costs = self.distances.new_matrix()
        if self.travel_times is not self.distances:
            costs[np.isinf(self.travel_times.matrix)] = np.inf
        rate = self.fleet.cost_per_distance if cost_per_distance is None else cost_per_distance
        np.multiply(costs, rate, out=costs, where=np.isfinite(costs))
        return costs

    def arcs(self) -> Flags:
        """Which arcs exist; the diagonal counts as existing."""
        return np.isfinite(self.distances.matrix) & np.isfinite(self.travel_times.matrix)

    @cached_property
    def cost_step(self) -> float:
        """Every plan's cost is a multiple of this; 0 where there is no such step."""
        step, rates = self.distances.step, self.classes.cost_per_distance
        if step == 0 and rates.any():
            return 0.0
        return common_step(np.concatenate([step * rates, self.classes.fixed_cost, self.opening_cost]))

    # The limits with the checker's tolerance added. A bound must admit all of it; a search should keep a margin.

    def load_limits(self, share: float = 1.0) -> Floats:
        """By class and load."""
        pairs = zip(self.classes.capacity.T, self.loads.T, strict=True)
        return np.column_stack([stretched(capacities, share, demands) for capacities, demands in pairs])

    def load_limit(self, share: float = 1.0) -> float:
        return float(stretched(np.array(self.fleet.capacity), share, self.demand))

    def depot_limits(self, share: float = 1.0) -> Floats:
        return stretched(self.depot_capacity, share, self.depot_demand)

    def duration_limits(self, share: float = 1.0) -> Floats:
        return self._stretched_time(self.classes.max_duration, share)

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
