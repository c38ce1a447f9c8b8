"""Routing with a real fleet: `cvrp` with the rules that working fleets have, in any combination."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

from numpy.typing import ArrayLike

from ...support.errors import listed, logger
from ...support.numbers import counted, known_sum
from ..distances import Distances
from ..instance import Instance, Json, Verdict
from ..margins import Margins
from ..routing import obstacles as routing
from ..streets.network import Size
from ..streets.paths import Streets
from ..streets.travel import Travel
from .check import check_plan
from .definition import Definition
from .describe import describe_plan
from .generate import generate_vrp
from .graph import GRAPH_RULES, VrpGraph
from .identity import numbers_of
from .json_form import parse_vrp, vrp_json
from .obstacles import find_obstacle
from .options import changed_by
from .parts import Plan
from .plans import parse_plan
from .priorities import Lack, Request, lack_of, requests_of
from .reduction import Reduction
from .references import require_consistent
from .travel import FleetTravel, on_their_streets
from .unservable import Cause, unservable


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Vrp(Definition):
    problem: ClassVar[str] = "vrp"
    generator = staticmethod(generate_vrp)

    def __post_init__(self) -> None:
        require_consistent(self)

    @classmethod
    def from_json(cls, data: Json) -> Self:
        instance = cls(**parse_vrp(data))
        if idle := [each.id for each in instance.vehicles if not instance.can_work(each)]:
            logger.warning(
                f"The window of {listed(idle)} and the hours of its depots leave no time, so it is not used."
            )
        return instance

    def to_json(self) -> Json:
        return vrp_json(self)

    @cached_property
    def unservable(self) -> dict[int, Cause]:
        """The customers that provably no route can serve, by their rows in the matrices. Some may be optional."""
        causes = unservable(self)
        # What is done is not judged, so once the day has begun only some causes still hold.
        return {site: each for site, each in causes.items() if each.stage.is_lasting} if self.underway else causes

    @cached_property
    def beyond_help(self) -> dict[int, str]:
        return {site: cause.reason for site, cause in self.unservable.items()}

    @cached_property
    def morning(self) -> Self:
        """As it was before the day began."""
        return replace(self, underway=None) if self.underway else self

    @cached_property
    def requests(self) -> dict[int, Request]:
        return requests_of(self)

    def lack_of(self, plan: Plan) -> Lack:
        """Of a valid plan, as `allow_unserved` ranks it."""
        return lack_of(self, self.requests, plan)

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
        if self.allow_unserved or self.underway or not self.customers:
            return None
        if cause := find_obstacle(self, self.unservable):
            return cause
        return None if self.split or not self.graph.rules <= GRAPH_RULES else routing.find_obstacle(self.graph)

    def numbers(self) -> Iterable[ArrayLike]:
        return numbers_of(self)

    def _with_margins(self, load: float, time: float) -> Self:
        margins = Margins(load, time)
        depots, customers = tuple(map(margins.of_part, self.depots)), tuple(map(margins.of_part, self.customers))
        vehicles = tuple(
            margins.of_part(each, "max_shift", "max_duration", "max_travel_time") for each in self.vehicles
        )
        margins.warn_if_idle((self.depots, self.customers, self.vehicles), (depots, customers, vehicles))
        vehicles = tuple(replace(each, capacity=tuple(map(margins.of_load, each.capacity))) for each in vehicles)
        return replace(self, depots=depots, customers=customers, vehicles=vehicles)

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
        direct, detour = own.along(self.sites_along(route), vehicle.time_factor), route.get("detour", {})
        named = (("km", "distance"), ("minutes", "travel_time"))
        return {name: known_sum([direct[name], detour.get(key, 0)]) for name, key in named}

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
