"""What a problem must say of its plans, and how that becomes a depiction."""

import json
import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Generic, Literal, TypeVar

from ...hybrid.result import Result
from ...instances.fields import Labelled
from ...instances.instance import Instance
from ...instances.relief.parts import Destination
from ...instances.routing.sites import Site
from ...support.cells import Cell
from ...support.numbers import LARGEST_NUMBER, plain
from .basemap import Basemap
from .language import Language
from .parts import Depiction, Facts, Place, Table, Tour, stated
from .verdict import HEADLINES, ignored_notice, run_facts, simulation_tables, verdict

InstanceT = TypeVar("InstanceT", bound=Instance[Any])


class Depicter(ABC, Generic[InstanceT]):
    """The plan may be invalid, or missing."""

    def __init__(self, instance: InstanceT, result: Result, say: Language) -> None:
        self.instance, self.result, self.say = instance, result, say

    @staticmethod
    def on_earth(instance: Any) -> bool:
        """Whether its sites have latitudes and longitudes."""
        return False

    @abstractmethod
    def make_basemap(self) -> Basemap: ...

    @abstractmethod
    def places(self) -> list[Place]: ...

    @abstractmethod
    def tours(self) -> list[Tour]:
        """Asked only where there is a plan."""

    def objective_heading(self) -> str:
        return self.say("Cost")

    def load_unit(self) -> str:
        return self.instance.units.load

    def length_unit(self) -> str:
        return ""

    def periods(self) -> int:
        return 1

    def facts(self) -> Facts:
        """Further figures of the whole plan."""
        return {}

    def tables(self) -> list[Table]:
        """Asked only where there is a plan."""
        return []

    def advice(self) -> list[str]:
        return []

    def caption(self) -> str:
        if self.basemap.kind == "schematic":
            return self.say("Not a map: no positions are given, so sites are placed to roughly match their distances.")
        straight = self.basemap.kind == "earth" and not self.basemap.streets
        return self.say("Straight lines show the order of the stops, not the roads.") if straight else ""

    @cached_property
    def basemap(self) -> Basemap:
        return self.make_basemap()

    def facility_table(self) -> Table:
        say, facilities = self.say, [place for place in self._places if place.role != "stop"]
        states = {"open": say("open"), "closed": say("closed")}
        rows = [{say("Facility"): each.label, say("State"): states[each.state], **each.facts} for each in facilities]
        return Table(say("Facilities"), rows)

    @cached_property
    def _places(self) -> list[Place]:
        return self.places()

    def depict(self) -> Depiction:
        result, say, planned = self.result, self.say, self.result.plan is not None
        tours, places = self._annotated(self.tours()) if planned else [], self._places
        return Depiction(
            say=say,
            title=result.instance or say("Delivery plan"),
            status=result.status,
            headline=say(HEADLINES[result.status]),
            verdict=verdict(result, say),
            ignored=ignored_notice(result, say),
            highlights=stated(self._highlights(tours, places)) if planned else {},
            facts=stated(self.facts() | run_facts(result, say)),
            meta=meta_of(self.instance),
            basemap=self.basemap,
            caption=self.caption(),
            load_unit=self.load_unit(),
            length_unit=self.length_unit(),
            places={place.id: place for place in places},
            tours=tours,
            periods=list(range(1, self.periods() + 1)) if self.periods() > 1 else [],
            advice=self.advice(),
            tables=[
                each for each in (*simulation_tables(result, say), *(self.tables() if planned else [])) if each.rows
            ],
            violations=[say.translate(violation.message) for violation in result.violations],
            changes=[say.translate(change["message"]) for change in result.changes or []],
            convergence=result.convergence,
        )

    def _highlights(self, tours: list[Tour], places: list[Place]) -> Facts:
        delivered = math.fsum(tour.load for tour in tours if not tour.first_echelon)
        return {
            self.objective_heading(): self.result.objective,
            self.say("Routes"): sum(1 for tour in tours if tour.visits),
            self.say("Stops served"): sum(place.state == "served" for place in places),
            with_unit(self.say("Total load"), self.load_unit()): rounded(delivered),
        }

    def _annotated(self, tours: list[Tour]) -> list[Tour]:
        """Each with the changes and the broken rules that its driver must know of."""
        changes: dict[tuple[str, object], list[str]] = defaultdict(list)
        for change in self.result.changes or []:
            routes = {("route", change.get(end)) for end in ("from", "to")}
            for concerned in routes | {(key, change[key]) for key in ("vehicle", "facility") if key in change}:
                changes[concerned].append(self.say.translate(change["message"]))
        messages = [violation.message for violation in self.result.violations if violation.rule != "missing"]
        return [
            replace(
                tour,
                changes=changes["facility", tour.origin]
                + changes["vehicle", tour.vehicle]
                + changes["route", tour.number],
                faults=[self.say.translate(each) for each in messages if each.startswith(f"{tour.subject} ")],
            )
            for tour in tours
        ]


def stop_place(stop: Site | Destination, facts: Facts, lack: str) -> Place:
    state: Literal["served", "unserved"] = "unserved" if lack else "served"
    return Place(id=stop.id, name=stop.name, role="stop", state=state, facts=facts, meta=meta_of(stop), lack=lack)


def facility_place(facility: Site, role: Literal["depot", "centre"], is_open: bool, facts: Facts) -> Place:
    state: Literal["open", "closed"] = "open" if is_open else "closed"
    return Place(id=facility.id, name=facility.name, role=role, state=state, facts=facts, meta=meta_of(facility))


def rounded(value: float | None) -> float | None:
    """Without the noise of added floats; None for what is absent or endless."""
    if value is None or not math.isfinite(value):
        return None
    return plain(round(value, 6) if abs(value) >= 1 else float(f"{value:.6g}"))


def brief(value: float | None) -> float | None:
    """For a figure that a driver only glances at."""
    return rounded(value and (round(value, 2) or value))


def percent(share: float | None) -> float | None:
    return None if share is None else plain(round(100 * share, 1))


def with_unit(heading: str, unit: str) -> str:
    return f"{heading} ({unit})" if unit else heading


def meta_of(labelled: Labelled) -> Facts:
    def cell(value: Any) -> Cell:
        # A spreadsheet would lose the last digits of a long number, such as a parcel's.
        plain_already = (
            value is None or type(value) is str or (type(value) in (int, float) and abs(value) < LARGEST_NUMBER)
        )
        return value if plain_already else json.dumps(value, ensure_ascii=False, default=str)

    meta = labelled.meta if isinstance(labelled.meta, Mapping) else {"meta": labelled.meta}
    return stated({str(name): cell(value) for name, value in meta.items()})
