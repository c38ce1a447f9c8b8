"""What the instances of one echelon share, whatever a customer's demand is."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, Self

import numpy as np
from numpy.typing import ArrayLike

from ...support.numbers import Floats, counted, known_sum, plain, shown
from ..distances import Distances
from ..instance import Instance, Json, Verdict
from ..margins import Margins
from ..options import flag_of
from ..streets.travel import Travelling
from . import deliveries
from .check import Drive, check_plan, drive
from .graph import Graph, VehicleClasses
from .obstacles import find_obstacle
from .plans import parse_plan
from .rules import files_with, require_handled
from .rules.time import duration_of, starts_of
from .sites import ALWAYS_OPEN, Customer, Demand, Depot, Fleet, Plan, Site
from .statement import Statement


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RoutingInstance(Travelling[Plan], Generic[Demand]):
    depots: tuple[Depot, ...]
    customers: tuple[Customer[Demand], ...]
    vehicles: Fleet
    travel_times: Distances | None = None  # where they differ from the distances
    split: bool = False  # a demand above one vehicle may come in several visits
    allow_unserved: bool = False

    @property
    def sites(self) -> tuple[Site, ...]:
        return (*self.depots, *self.customers)

    @cached_property
    def demands(self) -> Floats:
        return np.broadcast_to(self.graph.demand, len(self.sites))  # a read-only view

    @cached_property
    def numbered_customers(self) -> tuple[str, ...]:
        return tuple(customer.id for customer in self.customers)

    def outline(self) -> list[str]:
        sites = [counted(len(self.depots), "depot"), counted(len(self.customers), "customer")]
        windows = ["time windows"] * any(site.window != ALWAYS_OPEN for site in self.sites)
        return [*sites, f"capacity {shown(self.vehicles.capacity)}", *windows]

    @property
    def states_amounts(self) -> bool:
        """Whether a plan says what each stop gets."""
        return self.split or self.allow_unserved

    def as_demand(self, amount: float) -> Demand:
        """For the problems whose plans may state amounts."""
        raise NotImplementedError

    @cached_property
    def beyond_help(self) -> dict[int, str]:
        """The customers that a plan may leave out and provably cannot serve, each with the reason."""
        return deliveries.beyond_help(self.graph, self.split) if self.allow_unserved and self.customers else {}

    @cached_property
    def added(self) -> dict[str, Any]:
        """The data of each further rule that it uses, by the rule's name."""
        data = {name: file.data_of(self) for name, file in files_with("data_of").items()}
        return {name: each for name, each in data.items() if each is not None}

    @property
    def rules(self) -> frozenset[str]:
        """Those that a writer must handle. No file has a place for a depot's own vehicles, even if all are alike."""
        return self.graph.rules.union(["mixed-fleet" for depot in self.depots if depot.vehicles])

    @cached_property
    def statement(self) -> Statement:
        return self._statement_with([customer.demand for customer in self.customers])

    def _statement_with(self, demands: Sequence[Any]) -> Statement:
        at_depots, sites, times = [0.0] * len(self.depots), self.sites, self.travel_times
        others = [each.other_demands for each in self.customers] if self.vehicles.other_capacities else []
        demands = [*at_depots, *demands]
        return Statement(
            depots=self.depots,
            vehicles=self.vehicles,
            distances=self.distances,
            leg_times=None if times is None or times is self.distances else times.between,
            added=self.added,
            ids=[site.id for site in sites],
            demands=demands,
            depot_demands=demands,
            other_demands=[()] * len(self.depots) + others,
            service=at_depots + [customer.service for customer in self.customers],
            windows=[site.window for site in sites],
        )

    @cached_property
    def graph(self) -> Graph:
        return self._reduce()

    @abstractmethod
    def _reduce(self) -> Graph:
        """The plain problem that has the same valid plans."""

    def _graph_with(self, demands: Sequence[float]) -> Graph:
        at_depots = [0.0] * len(self.depots)
        demand = np.array([*at_depots, *demands], dtype=float)
        kinds = range(len(self.vehicles.other_capacities))
        others = [at_depots + [customer.other_demands[kind] for customer in self.customers] for kind in kinds]
        counts = [depot.vehicles.count if depot.vehicles else None for depot in self.depots]
        return Graph(
            ids=tuple(site.id for site in self.sites),
            depots=len(self.depots),
            classes=VehicleClasses.of([depot.vehicles or self.vehicles for depot in self.depots], counts),
            fleet_size=self.vehicles.count,
            distances=self.distances,
            travel_times=self.travel_times or self.distances,
            loads=np.column_stack([demand, *others]),
            depot_demand=demand,
            service=np.array([*at_depots, *(customer.service for customer in self.customers)], dtype=float),
            opens=np.array([site.window[0] for site in self.sites], dtype=float),
            closes=np.array([site.window[1] for site in self.sites], dtype=float),
            depot_capacity=np.array([depot.capacity for depot in self.depots], dtype=float),
            opening_cost=np.array([depot.opening_cost for depot in self.depots], dtype=float),
            added=self.added,
        )

    @property
    def cost_step(self) -> float:
        return self.graph.cost_step

    def parse_plan(self, data: Any) -> Plan:
        return parse_plan(self.graph, data, self.states_amounts)

    def check(self, plan: Plan) -> Verdict:
        if self.states_amounts:
            return deliveries.check_deliveries(self, plan, self.split, self.allow_unserved)
        return check_plan(self, plan)

    def obstacle(self) -> str | None:
        if self.allow_unserved:
            return None
        return deliveries.split_obstacle(self.graph) if self.split else find_obstacle(self.graph)

    def describe(self, plan: Plan) -> tuple[Json, Json]:
        drives = drive(self, plan)
        routes: list[Json] = [
            {"depot": route.depot, "stops": list(route.stops), "load": 0, "distance": None if route.stops else 0}
            for route in plan
        ]
        for each in drives:
            described = routes[each.number - 1]
            described["load"] = plain(each.load)
            if math.isfinite(each.distance) and len(each.stops) == len(described["stops"]):
                described.update(self._describe_route(each))
        metrics: Json = {
            "routes": sum(1 for route in plan if route.stops),
            "distance": known_sum(route["distance"] for route in routes),
            "load": plain(math.fsum(each.load for each in drives)),
        }
        if self.states_amounts:
            for described, route in zip(routes, plan, strict=True):
                described["amounts"] = [plain(amount) for amount in deliveries.amounts_of(self, route)]
        if self.allow_unserved:
            metrics["unserved"] = deliveries.unserved_json(self, plan, self.beyond_help)
        return {"routes": routes}, metrics

    def _describe_route(self, route: Drive) -> Json:
        """The figures of a route that can be driven as it stands."""
        figures: Json = {"distance": plain(route.distance)}
        if self.graph.timed or self.travel_times or self.statement.leg_times:
            figures["duration"] = plain(duration_of(self.statement, route))
        if self.graph.has_windows:
            figures["starts"] = [plain(start) for start in starts_of(self.statement, route)[:-1]]
        return figures

    def numbers(self) -> Iterable[ArrayLike]:
        graph, fleet = self.graph, self.vehicles
        yield fleet.capacity, fleet.count or 0, fleet.fixed_cost, fleet.cost_per_distance, fleet.max_duration
        yield from (graph.loads, graph.service, graph.opens, graph.closes, graph.depot_capacity, graph.opening_cost)
        yield from (table.source for table in (self.distances, self.travel_times) if table)
        if self.states_amounts:
            yield self.split, self.allow_unserved
        if self.rules & {"mixed-fleet", "several-loads"}:
            yield from graph.classes
        if self.added:
            yield list(str([sorted(part.added.items()) for part in (fleet, *self.sites)]).encode())

    @property
    def _own_minutes(self) -> Distances | None:
        return self.travel_times

    def _with_legs(self, distances: Distances, minutes: Distances) -> Self:
        return replace(self, distances=distances, travel_times=minutes)

    def _with_margins(self, load: float, time: float) -> Self:
        if self.problem == "vrpsd" or any(depot.vehicles for depot in self.depots) or self.vehicles.other_capacities:
            return super()._with_margins(load, time)
        margins = Margins(load, time)
        depots, customers = tuple(map(margins.of_part, self.depots)), tuple(map(margins.of_part, self.customers))
        fleet = margins.of_part(self.vehicles, "max_duration")
        margins.warn_if_idle((self.depots, self.customers, self.vehicles), (depots, customers, fleet))
        fleet = replace(fleet, capacity=margins.of_load(fleet.capacity))
        return replace(self, depots=depots, customers=customers, vehicles=fleet)

    def _with_option(self, name: str, value: Any) -> Instance[Any]:
        match name:
            case "distances":
                return replace(self, distances=self.distances.with_rule(value))
            case "capacity":
                return replace(self, vehicles=replace(self.vehicles, capacity=float(value)))
            case "vehicles":
                return replace(self, vehicles=replace(self.vehicles, count=value))
            case "fixed_cost":
                depots = tuple(
                    replace(depot, vehicles=depot.vehicles and replace(depot.vehicles, fixed_cost=float(value)))
                    for depot in self.depots
                )
                return replace(self, depots=depots, vehicles=replace(self.vehicles, fixed_cost=float(value)))
            case "split" | "allow_unserved":  # a further rule holds for the visits as it does for customers
                require_handled(flag_of(name), self.rules.difference(self.added), deliveries.HANDLES)
                return replace(self, **{name: value})
        return super()._with_option(name, value)
