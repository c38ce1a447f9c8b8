"""What the problems share whose routes run between sites: their basemap, their unit of length, their running loads."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from typing import Any, TypeVar

from ...instances.instance import Json
from ...instances.lrp2e.parts import Vehicle
from ...instances.routing.sites import Fleet
from ...instances.streets.paths import Way
from ...instances.streets.travel import Travelling
from .basemap import Basemap, Point, basemap_of, east_first
from .depicter import Depicter, brief, meta_of, rounded
from .parts import Facts, Gauge, Tour, Visit, with_unit

SitedT = TypeVar("SitedT", bound=Travelling[Any])


class SitedDepicter(Depicter[SitedT]):
    @staticmethod
    def on_earth(instance: Any) -> bool:
        return bool(instance.distances.on_earth)

    def make_basemap(self) -> Basemap:
        return basemap_of([site.id for site in self.instance.sites], self.instance.distances, self.instance.streets)

    def length_unit(self) -> str:
        distances = self.instance.distances
        if self.instance.options.get("cost") == "minutes":
            return "min"
        return "km" if self.instance.streets or (distances.on_earth and distances.given is None) else ""

    @cached_property
    def length_heading(self) -> str:
        unit = self.length_unit()
        return with_unit(self.say("Driving time") if unit in ("min", "s") else self.say("Distance"), unit)

    def leg_facts(self, length: float | None) -> Facts:
        return {with_unit(self.say("Leg"), self.length_unit()): brief(length)}

    @cached_property
    def routes(self) -> list[Json]:
        return self.result.plan["routes"] if self.result.plan else []

    def tour_of(
        self, number: int, route: Json, vehicle: Fleet | Vehicle | None, visits: list[Visit], facts: Facts
    ) -> Tour:
        visits, line = self.driven(visits, route.get("vehicle"))
        return Tour(
            number=number,
            title=self.say("Route {number}", number=str(number)),
            subject=f"route {number}",
            origin=route["depot"],
            vehicle=route.get("vehicle"),
            period=route.get("period"),
            first_echelon=route.get("echelon") == 1,
            visits=visits,
            line=line,
            gauges=[Gauge(self.load_unit(), route["load"], rounded(vehicle.capacity) if vehicle else None)],
            length=rounded(route["distance"]),
            facts=self.travel_facts(route) | facts,
            meta=meta_of(vehicle) if vehicle else {},
        )

    def driven(self, visits: list[Visit], vehicle: str | None) -> tuple[list[Visit], list[Point]]:
        """The visits with the streets to each, and the line through them. A leg that no street serves is straight."""
        positions, line, led, last = self.basemap.positions, list[Point](), [], None
        for visit in visits:
            streets: list[tuple[str, float]] = []
            if visit.place in positions:
                way, streets = self.instance.way(last, visit.place, vehicle) if last is not None else Way([], [])
                for point in (*east_first(way), positions[visit.place]):
                    if not line or point != line[-1]:
                        line.append(point)
                last = visit.place
            led.append(replace(visit, streets=streets, reached=max(len(line) - 1, 0)))
        return led, line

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

    def visits_along(self, path: list[str], loads: list[Facts], ways: list[Facts] | None) -> list[Visit]:
        """`loads` has no entry for the return. `ways` is None for a route that cannot be driven as it stands."""
        deliver = self.of_load(self.say("Deliver"))
        first, *rows, last = (load | way for load, way in zip([*loads, {}], ways or [{}] * len(path), strict=True))
        stops = (
            Visit(kind="stop", place=place, order=order, facts=facts, cargo={deliver: facts.get(deliver)})
            for order, (place, facts) in enumerate(zip(path[1:-1], rows, strict=True), start=1)
        )
        return [Visit(kind="start", place=path[0], facts=first), *stops, Visit(kind="end", place=path[-1], facts=last)]
