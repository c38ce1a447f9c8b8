"""Relief dispatch. An instance has no positions, so its destinations are drawn in a ring around the base."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from itertools import accumulate

import numpy as np

from ...instances.instance import Json
from ...instances.relief.instance import Relief
from ...instances.relief.parts import Destination, Road
from .basemap import Basemap, Point
from .depicter import Depicter, meta_of, percent, rounded, stop_place
from .language import phrase
from .parts import Facts, Gauge, Place, Table, Tour, Visit, with_unit

_DISASTERS = {"earthquake": phrase("earthquake"), "flood": phrase("flood"), "hurricane": phrase("hurricane")}
_TERMS = {
    "relevance": phrase("relevance"),
    "reach": phrase("reach"),
    "kg_per_person": phrase("kg per person"),
    "size_match": phrase("size match"),
    "utilisation": phrase("utilisation"),
    "weight": phrase("weight"),
    "repeats": phrase("repeats"),
    "coverage": phrase("coverage"),
    "full_coverage": phrase("full coverage"),
}
_TRIP_SPACING = 0.012  # between trips on one road, as a share of its length


class ReliefDepicter(Depicter[Relief]):
    def objective_heading(self) -> str:
        return self.say("Score")

    def cost_parts(self) -> dict[str, float]:
        terms = self.result.metrics["score"] or {}
        return {self.say(_TERMS[name]).capitalize(): points for name, points in terms.items()}

    def load_unit(self) -> str:
        return "kg"

    def length_unit(self) -> str:
        return "km"

    def caption(self) -> str:
        return self.say("Not a map: no positions are given, so destinations are drawn in a ring around the base.")

    def facts(self) -> Facts:
        metrics, disaster = self.result.metrics, self.instance.disaster
        return {
            self.say("Disaster"): self.say(_DISASTERS[disaster]) if disaster else None,
            self.say("Destinations reached (%)"): percent(metrics.get("coverage")),
            self.say("Use of the fleet (%)"): percent(metrics.get("utilisation")),
            self.say("Fuel (litres)"): rounded(metrics.get("litres")),
            self.say("Vehicles without a usable road"): ", ".join(self.instance.stranded) or None,
        }

    @cached_property
    def _trips(self) -> list[Json]:
        return self.result.plan["trips"] if self.result.plan else []

    @cached_property
    def _base(self) -> str:
        """An id that no destination has, real or made up."""
        base, taken = self.say("Base"), {*self.instance.destination, *(trip["destination"] for trip in self._trips)}
        while base in taken:
            base += "*"
        return base

    @cached_property
    def _positions(self) -> dict[str, Point]:
        positions, towns = {self._base: (0.0, 0.0)}, self.instance.destinations
        for number, town in enumerate(towns):
            angle = 2 * math.pi * number / len(towns)
            positions[town.id] = (1.25 * math.sin(angle), math.cos(angle))
        return positions

    def make_basemap(self) -> Basemap:
        ways = [(town, road) for town in self.instance.destinations for road in town.roads]
        lines = [(road.open, (f"{town.id}:{road.id}", self._way(town, road))) for town, road in ways]
        roads, closures = ([line for is_open, line in lines if is_open == wanted] for wanted in (True, False))
        return Basemap("schematic", self._positions, roads, closures)

    def _way(self, town: Destination, road: Road | None, earlier_trips: int = 0) -> list[Point]:
        """The roads to a town fan out, and so do the trips on one road."""
        width = min(0.2, 1.4 / len(self.instance.destinations))
        bow = 0 if road is None else width * ((town.roads.index(road) + 0.5) / len(town.roads) - 0.5) * 2
        (east, north), along = self._positions[town.id], np.linspace(0, 1, 25)
        aside = (bow + _TRIP_SPACING * earlier_trips) * 6.75 * along**2 * (1 - along)
        return list(zip((along * east + aside * north).tolist(), (along * north - aside * east).tolist(), strict=True))

    def places(self) -> list[Place]:
        base = Place(id=self._base, name="", role="depot", state="open", facts={}, meta={})
        return [base, *map(self._destination, self.instance.destinations)]

    @cached_property
    def _supplied(self) -> set[str]:
        return {trip["destination"] for trip in self._trips if trip["load"]}

    def _destination(self, town: Destination) -> Place:
        say, lack = self.say, ""
        if town.id not in self._supplied:
            lack = say("No vehicle can reach it") if town.id in self.instance.cut_off else say("Gets nothing")
        facts: Facts = {
            say("Population"): rounded(town.population),
            say("Needs"): self._listed(town.needs),
            say("Unmet needs"): self._listed(self.result.metrics.get("unmet_needs", {}).get(town.id, {})),
        }
        for road in town.roads:
            state = say("open") if road.open else say("closed")
            facts[say("Road {road}", road=road.name or road.id)] = f"{say.text(road.km)} km, {state}"
        return stop_place(town, facts, lack)

    def _listed(self, units: Mapping[str, float]) -> str | None:
        return "; ".join(f"{self._supply_name(id)}: {self.say.text(count)}" for id, count in units.items()) or None

    def _supply_name(self, id: str) -> str:
        return (id in self.instance.supply and self.instance.supply[id].name) or id

    def tours(self) -> list[Tour]:
        tours, on_road = [], Counter[tuple[str, str]]()
        for number, trip in enumerate(self._trips, start=1):
            tours.append(self._tour(number, trip, on_road[trip["destination"], trip["road"]]))
            on_road[trip["destination"], trip["road"]] += 1
        return tours

    def _tour(self, number: int, trip: Json, earlier_trips: int) -> Tour:
        say, vehicle = self.say, self.instance.vehicle.get(trip["vehicle"])
        town = self.instance.destination.get(trip["destination"])
        line = self._way(town, town.road(trip["road"]), earlier_trips) if town else []
        return Tour(
            number=number,
            title=say("Vehicle {vehicle}", vehicle=(vehicle and vehicle.name) or trip["vehicle"]),
            subject=f"vehicle {trip['vehicle']}",
            vehicle=trip["vehicle"],
            origin=self._base,
            visits=self._calls(trip, max(len(line) - 1, 0)),
            line=line,
            gauges=[Gauge("kg", trip["kg"], rounded(vehicle.capacity) if vehicle else None)],
            length=trip.get("km"),
            facts={
                say("Destination"): (town and town.name) or trip["destination"],
                say("Road"): trip["road"],
                with_unit(say("Distance"), "km"): trip.get("km"),
                with_unit(say("Driving time"), "min"): round(trip["minutes"]) if "minutes" in trip else None,
                say("Fuel (litres)"): rounded(trip.get("litres")),
                say("Type"): vehicle.type if vehicle else None,
            },
            meta=meta_of(vehicle) if vehicle else {},
        )

    def _calls(self, trip: Json, reached: int) -> list[Visit]:
        """The loading list: a row for each supply."""
        say, supplies, on_board = self.say, self.instance.supply, with_unit(self.say("Load left"), "kg")
        weights = [float(supplies[id].kg * units) if id in supplies else 0.0 for id, units in trip["load"].items()]
        left = [*accumulate(reversed(weights), initial=0.0)][::-1]
        rows: list[Facts] = [
            {say("Supply"): self._supply_name(id), say("Units"): units, "kg": rounded(kg), on_board: rounded(load)}
            for (id, units), kg, load in zip(trip["load"].items(), weights, left[1:], strict=True)
        ]
        unloading = [
            Visit(kind="stop", place=trip["destination"], order=1, facts=row, reached=reached) for row in rows or [{}]
        ]
        return [Visit(kind="start", place=self._base, facts={on_board: trip["kg"]}), *unloading]

    def tables(self) -> list[Table]:
        say, metrics = self.say, self.result.metrics
        supplies: list[Facts] = [
            {
                say("Supply"): self._supply_name(id),
                say("Sent"): sent,
                say("Left in stock"): metrics["stock_left"].get(id),
                say("Unmet needs"): sum(lacking.get(id, 0) for lacking in metrics["unmet_needs"].values()) or None,
            }
            for id, sent in metrics["sent"].items()
        ]
        unmet: list[Facts] = [
            {say("Destination"): self.instance.destination[id].name or id, say("Unmet needs"): self._listed(lacking)}
            for id, lacking in metrics["unmet_needs"].items()
        ]
        return [Table(say("Supplies"), supplies), Table(say("Unmet needs"), unmet)]
