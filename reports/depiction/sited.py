"""What the problems share whose routes run between sites: their basemap, their unit of length, their running loads."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any, TypeVar

from ...instances.instance import Json
from ...instances.lrp2e.parts import Vehicle
from ...instances.routing.sites import Fleet
from ...instances.streets.travel import Travelling
from .basemap import Basemap, basemap_of, on_earth
from .depicter import Depicter, brief, meta_of, rounded, with_unit
from .parts import Facts, Tour, Visit

SitedT = TypeVar("SitedT", bound=Travelling[Any])


class SitedDepicter(Depicter[SitedT]):
    @staticmethod
    def on_earth(instance: Any) -> bool:
        return on_earth(instance.distances)

    def make_basemap(self) -> Basemap:
        return basemap_of([site.id for site in self.instance.sites], self.instance.distances, self.instance.streets)

    def length_unit(self) -> str:
        distances = self.instance.distances
        if self.instance.options.get("cost") == "minutes":
            return "min"
        return "km" if self.instance.streets or (on_earth(distances) and distances.given is None) else ""

    @cached_property
    def length_heading(self) -> str:
        unit = self.length_unit()
        return with_unit(self.say("Driving time") if unit == "min" else self.say("Distance"), unit)

    def leg_facts(self, length: float | None) -> Facts:
        return {with_unit(self.say("Leg"), self.length_unit()): brief(length)}

    @cached_property
    def routes(self) -> list[Json]:
        return self.result.plan["routes"] if self.result.plan else []

    def tour_of(
        self, number: int, route: Json, vehicle: Fleet | Vehicle | None, visits: list[Visit], facts: Facts
    ) -> Tour:
        return Tour(
            number=number,
            title=self.say("Route {number}", number=str(number)),
            subject=f"route {number}",
            origin=route["depot"],
            vehicle=route.get("vehicle"),
            period=route.get("period"),
            first_echelon=route.get("echelon") == 1,
            visits=visits,
            line=self.basemap.line(path_of(route)),
            load=route["load"],
            capacity=vehicle.capacity if vehicle else None,
            length=rounded(route["distance"]),
            facts=self.travel_facts(route) | facts,
            meta=meta_of(vehicle) if vehicle else {},
        )

    def travel_facts(self, figures: Json) -> Facts:
        """Of a route, or of the whole plan's metrics: what is minimised, and the other measure where it is known."""
        minutes = figures.get("minutes")
        return {
            with_unit(self.say("Distance"), "km"): rounded(figures.get("km")),
            with_unit(self.say("Driving time"), "min"): None if minutes is None else round(minutes),
            self.length_heading: rounded(figures.get("distance")),
        }

    def of_load(self, heading: str) -> str:
        return with_unit(heading, self.load_unit())

    def running_loads(self, amounts: Sequence[float]) -> list[Facts]:
        """For the departure and for each stop."""
        left = [*accumulate(reversed(amounts), initial=0.0)][::-1]  # from the end, so that the last is exactly 0
        deliver, on_board = self.of_load(self.say("Deliver")), self.of_load(self.say("Load left"))
        return [
            {deliver: rounded(amount), on_board: rounded(load)}
            for amount, load in zip([None, *amounts], left, strict=True)
        ]


def path_of(route: Json) -> list[str]:
    return [route["depot"], *route["stops"], route["depot"]] if route["stops"] else []


def visits_along(path: list[str], loads: list[Facts], ways: list[Facts] | None) -> list[Visit]:
    """`loads` has no entry for the return. `ways` is None for a route that cannot be driven as it stands."""
    orders = [None, *range(1, len(path) - 1), None]
    rows = zip(path, orders, [*loads, {}], ways or [{}] * len(path), strict=True)
    return [Visit(place, order, load | way) for place, order, load, way in rows]
