"""Routing with a real fleet: `cvrp` with the rules that working fleets have, in any combination."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ...support.errors import listed, logger
from ...support.numbers import Floats, Ints, counted
from ..distances import Distances
from ..instance import Instance, Json, Verdict
from ..streets.network import Size
from ..streets.paths import Streets
from ..streets.travel import Travel, Travelling
from .check import check_plan
from .classes import Classes, can_work, classes_of
from .describe import describe_plan
from .generate import generate_vrp
from .graph import VrpGraph
from .identity import numbers_of
from .json_form import parse_vrp, vrp_json
from .obstacles import find_obstacle
from .options import changed_by
from .parts import Customer, Depot, Plan, Profile, Shipment, Vehicle
from .plans import parse_plan
from .reduction import Reduction
from .references import require_consistent
from .statement import Statement
from .travel import FleetTravel, on_their_streets
from .unservable import Cause, unservable


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Vrp(Travelling[Plan]):
    problem: ClassVar[str] = "vrp"
    generator = staticmethod(generate_vrp)

    depots: tuple[Depot, ...]
    customers: tuple[Customer, ...]
    vehicles: tuple[Vehicle, ...]
    shipments: tuple[Shipment, ...] = ()
    load_names: tuple[str, ...] = ("",)  # one without a name, where amounts are plain numbers
    travel_times: Distances | None = None  # where they differ from the distances
    profiles: Mapping[str, Profile] = field(default_factory=dict)
    backhauls_last: bool = False
    longest_shift_cost: float = 0.0
    max_routes: int | None = None  # of all types together
    split: bool = False
    allow_unserved: bool = False
    priorities: str = "levels"  # or "sum": how plans that leave stops unserved are ranked

    def __post_init__(self) -> None:
        require_consistent(self)

    @classmethod
    def from_json(cls, data: Json) -> Self:
        instance = cls(**parse_vrp(data))
        if idle := [each.id for each in instance.vehicles if not can_work(instance, each)]:
            logger.warning(
                f"The window of {listed(idle)} and the hours of its depots leave no time, so it is not used."
            )
        return instance

    def to_json(self) -> Json:
        return vrp_json(self)

    @property
    def sites(self) -> tuple[Depot | Customer, ...]:
        return (*self.depots, *self.customers)

    @cached_property
    def number_of(self) -> dict[str, int]:
        """Each site's row in the matrices."""
        return {site.id: number for number, site in enumerate(self.sites)}

    @cached_property
    def vehicle_of(self) -> dict[str, Vehicle]:
        return {vehicle.id: vehicle for vehicle in self.vehicles}

    @cached_property
    def places(self) -> Ints:
        """Equal for sites that name the same place or, naming none, have the same position."""
        points, numbers = self.distances.points, dict[Any, int]()
        positions = range(len(self.sites)) if points is None else map(tuple, points.tolist())
        keys = (at if site.place is None else site.place for site, at in zip(self.sites, positions, strict=True))
        return np.array([numbers.setdefault(key, len(numbers)) for key in keys])

    def travel_of(self, vehicle: Vehicle) -> tuple[Distances, Distances, Distances | None]:
        """Its distances, its travel times before its `time_factor`, and its profile's own costs."""
        profile = Profile() if vehicle.profile is None else self.profiles[vehicle.profile]
        lengths = profile.distance or self.distances
        return lengths, profile.travel_time or self.travel_times or lengths, profile.cost

    def stop_times(self, vehicle: Vehicle) -> tuple[Floats, Floats]:
        """Its service and its setup at each site. At a depot, service is a reload."""
        times, own = self._stop_times
        service, setup = times.copy()
        for site, customer in own:
            service[site] = customer.service_by_vehicle.get(vehicle.id, customer.service)
            setup[site] = customer.setup_by_vehicle.get(vehicle.id, customer.setup)
        return service, setup

    @cached_property
    def _stop_times(self) -> tuple[Floats, list[tuple[int, Customer]]]:
        """Those of most vehicles, and the customers at which some take others."""
        times = [
            *((each.reload_time, 0.0) for each in self.depots),
            *((each.service, each.setup) for each in self.customers),
        ]
        customers = enumerate(self.customers, start=len(self.depots))
        return np.array(times).T, [
            (site, each) for site, each in customers if each.service_by_vehicle or each.setup_by_vehicle
        ]

    @cached_property
    def demands(self) -> Floats:
        """With several loads, a column for each."""
        demands = np.array(self.statement.demands, dtype=float)
        demands.flags.writeable = False
        return demands if len(self.load_names) > 1 else demands[:, 0]

    @cached_property
    def numbered_customers(self) -> tuple[str, ...]:
        return tuple(customer.id for customer in self.customers)

    @property
    def states_amounts(self) -> bool:
        """Whether a plan says what each stop gets."""
        return self.split or self.allow_unserved

    @cached_property
    def statement(self) -> Statement:
        return Statement(self)

    @cached_property
    def classes(self) -> Classes:
        return classes_of(self)

    @cached_property
    def unservable(self) -> dict[int, Cause]:
        """The customers that provably no route can serve, by their rows in the matrices. Some may be optional."""
        return unservable(self)

    @property
    def beyond_help(self) -> dict[int, str]:
        """The same, each with the reason that a result gives."""
        return {site: cause.reason for site, cause in self.unservable.items()}

    @cached_property
    def reduction(self) -> Reduction:
        return Reduction(self)

    @property
    def graph(self) -> VrpGraph:
        return self.reduction.graph

    @property
    def cost_step(self) -> float:
        return self.graph.cost_step

    def outline(self) -> list[str]:
        parts = {"depot": self.depots, "customer": self.customers, "shipment": self.shipments}
        return [counted(len(each), noun) for noun, each in (parts | {"vehicle type": self.vehicles}).items() if each]

    def parse_plan(self, data: Any) -> Plan:
        return parse_plan(self, data)

    def check(self, plan: Plan) -> Verdict:
        return check_plan(self, plan)

    def describe(self, plan: Plan) -> tuple[Json, Json]:
        return describe_plan(self, plan)

    def obstacle(self) -> str | None:
        return find_obstacle(self)

    def numbers(self) -> Iterable[ArrayLike]:
        return numbers_of(self)

    def _with_option(self, name: str, value: Any) -> Instance[Any]:
        changes = changed_by(self, name, value)
        return super()._with_option(name, value) if changes is None else replace(self, **changes)

    @property
    def _own_minutes(self) -> Distances | None:
        return self.travel_times

    @property
    def _has_own_distances(self) -> bool:
        return super()._has_own_distances or any(each.distance for each in self.profiles.values())

    @property
    def _sizes(self) -> set[Size]:
        return {vehicle.size for vehicle in self.vehicles}

    @property
    def distance_rule(self) -> str:
        return self.travel.minutes.name if self.travel and self._is_fastest else self.distances.name

    def streets_of(self, vehicle: str | None) -> Streets | None:
        known = self.vehicle_of.get(vehicle or "")
        return self.streets.for_size(known.size) if self.streets and known else self.streets

    def sites_along(self, route: Json) -> list[str]:
        ends = (route["start"], *route["stops"], route["end"]) if route["stops"] else ()
        return [site for site in ends if site is not None]

    def _driving(self, route: Json, travel: Travel) -> Json:
        if (vehicle := self.vehicle_of.get(route["vehicle"])) is None:
            return dict.fromkeys(("km", "minutes"), None if route["stops"] else 0)
        km, minutes, _ = self.travel_of(vehicle)
        own = Travel(travel.number_of, km.with_rule("exact"), minutes)
        return own.along(self.sites_along(route), vehicle.time_factor)

    def _with_travel(self, travel: Travel, streets: Streets | None, fastest: bool, rule: str) -> Self:
        fleet, profiles = FleetTravel.of(travel, self.vehicles, self.travel), self.profiles
        vehicles = tuple(fleet.priced(vehicle, fastest) for vehicle in self.vehicles)
        has_own = not self.streets and any(each.distance or each.travel_time for each in profiles.values())
        if streets:
            vehicles, profiles = on_their_streets(vehicles, profiles, streets, rule)
        laid = self._with_legs(travel.km.with_rule(rule), travel.minutes)
        laid = replace(laid, vehicles=vehicles, profiles=profiles, streets=streets, travel=fleet)
        return laid.ignoring("profiles") if streets and has_own else laid

    def _with_legs(self, distances: Distances, minutes: Distances) -> Self:
        return replace(self, distances=distances, travel_times=minutes)
