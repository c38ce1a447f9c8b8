"""Two-echelon location-routing: which depots and centres to open, their vehicles, and every period's routes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ...support.errors import InputError, listed
from ...support.numbers import Floats, counted, plain
from ..distances import Distances
from ..fields import written
from ..instance import FORMAT, Instance, Json, Verdict
from ..options import flag_of
from ..routing.json_form import matrix_json, sites_json
from ..routing.sites import Customer, Depot, Site
from ..streets.paths import Streets
from ..streets.travel import Travel, Travelling
from .check import check_plan
from .figures import describe_plan
from .generate import generate_lrp2e
from .graph import Echelon, Graph
from .json_form import Demands, facility_json, parse_instance, parse_plan, vehicle_json
from .obstacles import find_obstacle
from .parts import MULTI_TRIP, SINGLE_TRIP, Plan, Vehicle
from .statement import Statement


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Lrp2e(Travelling[Plan]):
    problem: ClassVar[str] = "lrp2e"

    depots: tuple[Depot, ...]
    centres: tuple[Depot, ...]
    customers: tuple[Customer[Demands], ...]
    first_vehicles: tuple[Vehicle, ...]
    second_vehicles: tuple[Vehicle, ...]
    first_distances: Distances | None = None  # among depots and centres, where they differ on the first echelon
    rules: str = MULTI_TRIP
    only_needed: bool = False

    @classmethod
    def from_json(cls, data: Json) -> Self:
        return cls(**parse_instance(data))

    def to_json(self) -> Json:
        distances, sites = self.distances, sites_json(self.sites, self.distances)
        return {"format": FORMAT, "problem": self.problem, **written(self)} | written(
            self,
            rules=self.rules,
            only_needed=self.only_needed or None,
            distances=distances.rule if distances.planar else None,
            first_vehicles=[vehicle_json(vehicle) for vehicle in self.first_vehicles],
            second_vehicles=[vehicle_json(vehicle) for vehicle in self.second_vehicles],
            depots=[facility_json(depot, **next(sites)) for depot in self.depots],
            centres=[facility_json(centre, **next(sites)) for centre in self.centres],
            customers=[written(each, **next(sites), demand=[*map(plain, each.demand)]) for each in self.customers],
            distance=None if distances.planar or distances.name == "great-circle" else matrix_json(distances),
            first_distance=self.first_distances and matrix_json(self.first_distances),
        )

    @classmethod
    def generate(
        cls, *, customers: int | None = None, preset: str | None = None, seed: int = 0, periods: int | None = None
    ) -> Self:
        return cls.from_json(generate_lrp2e(customers, preset, seed, periods))

    @property
    def sites(self) -> tuple[Site, ...]:
        return (*self.depots, *self.centres, *self.customers)

    @property
    def periods(self) -> int:
        return len(self.customers[0].demand) if self.customers else 1

    @property
    def demands(self) -> Floats:
        """With a column for each period."""
        return np.broadcast_to(self.graph.demand.T, (len(self.sites), self.periods))  # a read-only view

    def outline(self) -> list[str]:
        parts = {"depot": self.depots, "centre": self.centres, "customer": self.customers}
        return [*(counted(len(sites), noun) for noun, sites in parts.items()), counted(self.periods, "period")]

    @cached_property
    def statement(self) -> Statement:
        return Statement(
            depots=self.depots,
            centres=self.centres,
            customers=self.customers,
            first_vehicles=self.first_vehicles,
            second_vehicles=self.second_vehicles,
            first_distances=self.first_distances or self.distances,
            second_distances=self.distances,
            periods=range(1, self.periods + 1),
            single_trip=self.rules == SINGLE_TRIP,
            only_needed=self.only_needed,
        )

    @cached_property
    def graph(self) -> Graph:
        facilities, vehicles = (*self.depots, *self.centres), (*self.first_vehicles, *self.second_vehicles)
        depots, centres = range(len(self.depots)), range(len(self.depots), len(facilities))
        customers, split = range(len(facilities), len(self.sites)), len(self.first_vehicles)
        demands = [*[(0.0,) * self.periods] * len(facilities), *(customer.demand for customer in self.customers)]
        return Graph(
            statement=self.statement,
            ids=tuple(site.id for site in self.sites),
            vehicle_ids=tuple(vehicle.id for vehicle in vehicles),
            first=Echelon(depots, centres, range(split), self.first_distances or self.distances),
            second=Echelon(centres, customers, range(split, len(vehicles)), self.distances),
            single_trip=self.rules == SINGLE_TRIP,
            only_needed=self.only_needed,
            demand=np.array(demands, dtype=float).T.copy(),
            capacity=np.array([facility.capacity for facility in facilities], dtype=float),
            opening_cost=np.array([facility.opening_cost for facility in facilities], dtype=float),
            vehicle_capacity=np.array([vehicle.capacity for vehicle in vehicles], dtype=float),
            period_cost=np.array([vehicle.period_cost for vehicle in vehicles], dtype=float),
            trip_cost=np.array([vehicle.trip_cost for vehicle in vehicles], dtype=float),
            cost_per_distance=np.array([vehicle.cost_per_distance for vehicle in vehicles], dtype=float),
            vehicle_count=np.array([vehicle.count for vehicle in vehicles], dtype=np.int64),
        )

    @property
    def cost_step(self) -> float:
        return self.graph.cost_step

    def parse_plan(self, data: Any) -> Plan:
        return parse_plan(self.graph, data)

    def check(self, plan: Plan) -> Verdict:
        return check_plan(self, plan)

    def describe(self, plan: Plan) -> tuple[Json, Json]:
        return describe_plan(self, plan)

    def obstacle(self) -> str | None:
        return find_obstacle(self.graph)

    def warnings(self) -> list[str]:
        idle = [] if self.only_needed else [each.id for each in self.customers if 0 in each.demand]
        remedy = "To leave them alone then, give --only-needed."
        return [f"These customers are visited in a period without demand too: {listed(idle)}. {remedy}"] * bool(idle)

    def numbers(self) -> Iterable[ArrayLike]:
        graph = self.graph
        yield graph.single_trip, len(self.depots), len(self.first_vehicles)
        yield from (graph.demand, graph.capacity, graph.opening_cost, graph.vehicle_capacity, graph.vehicle_count)
        yield from (graph.period_cost, graph.trip_cost, graph.cost_per_distance)
        yield self.distances.source
        if self.only_needed:
            yield graph.due
        if self.first_distances:
            yield self.first_distances.matrix

    @property
    def _has_own_distances(self) -> bool:
        return super()._has_own_distances or self.first_distances is not None

    def _with_travel(self, travel: Travel, streets: Streets | None, fastest: bool, rule: str) -> Self:
        laid = super()._with_travel(travel, streets, fastest, rule)
        return laid.ignoring("first_distance") if self.first_distances else laid

    def _with_legs(self, distances: Distances, minutes: Distances) -> Self:
        return replace(self, distances=distances, first_distances=None)

    def _with_option(self, name: str, value: Any) -> Instance[Any]:
        match name:
            case "distances":
                first = self.first_distances and self.first_distances.with_rule(value)
                return replace(self, distances=self.distances.with_rule(value), first_distances=first)
            case "only_needed":
                return replace(self, only_needed=value)
            case "capacity" | "vehicles" | "fixed_cost":
                raise InputError(
                    f"{flag_of(name)} does not apply to lrp2e, whose vehicles differ. Change first_vehicles or "
                    "second_vehicles in the JSON form, which `convert` writes."
                )
        return super()._with_option(name, value)
