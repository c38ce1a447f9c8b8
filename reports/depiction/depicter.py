"""What a problem must say of its plans, and how that becomes a depiction."""

import hashlib
import json
import math
import re
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Generic, Literal, TypeVar

from ...hybrid.result import Result
from ...instances.fields import Labelled
from ...instances.instance import Instance, Json, Violation
from ...instances.relief.parts import Destination
from ...instances.routing.sites import Site
from ...support.cells import Cell
from ...support.numbers import LARGEST_NUMBER, plain
from ..clock import Clock
from .basemap import Basemap
from .costs import costs_of
from .language import Language
from .parts import Depiction, Facts, Gauge, Place, Table, Tour, stated, with_unit
from .verdict import headline, ignored_notice, repair_facts, run_facts, simulation_tables, verdict

InstanceT = TypeVar("InstanceT", bound=Instance[Any])

# A time of day in a checker's message
_MOMENT = re.compile(r"(?:(?<= at )|(?<= by )|(?<= before ))\d+(?:\.\d+)?(?=[;,]|$)")
_TIMED_RULES = ("window", "break")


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

    @abstractmethod
    def cost_parts(self) -> dict[str, float]:
        """What the objective is the sum of. Asked only where the plan has an objective."""

    def objective_heading(self) -> str:
        return self.say("Cost")

    def load_unit(self) -> str:
        return self.instance.units.load

    def length_unit(self) -> str:
        return ""

    @cached_property
    def clock(self) -> Clock:
        return Clock()

    def load_totals(self, tours: list[Tour]) -> Facts:
        delivered = math.fsum(tour.gauges[0].load for tour in tours if not tour.first_echelon)
        return {with_unit(self.say("Total load"), self.load_unit()): rounded(delivered)}

    def gauge_heading(self) -> str:
        """What a tour's gauges measure."""
        return self.say("Load")

    def load_facts(self, gauge: Gauge) -> Facts:
        """For the head of a driver's sheet."""
        return {
            with_unit(self.say("Load"), gauge.unit): rounded(gauge.load),
            with_unit(self.say("Capacity"), gauge.unit): rounded(gauge.capacity),
            self.say("Full (%)"): percent(gauge.load / gauge.capacity) if gauge.capacity else None,
        }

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
        heading = self.objective_heading()
        return Depiction(
            say=say,
            title=result.instance or say("Delivery plan"),
            status=result.status,
            headline=headline(result, say),
            verdict=verdict(result, say),
            ignored=ignored_notice(result, say),
            highlights=stated(self._highlights(tours, places)) if planned else {},
            costs=None if result.objective is None else costs_of(heading, self.cost_parts(), result.objective, say),
            facts=stated(self.facts() | repair_facts(result, say)),
            run=stated(run_facts(result, say)),
            fingerprint=self._fingerprint(tours),
            meta=meta_of(self.instance),
            basemap=self.basemap,
            caption=self.caption(),
            gauge_heading=self.gauge_heading(),
            length_unit=self.length_unit(),
            clock=self.clock,
            places={place.id: place for place in places},
            tours=tours,
            periods=list(range(1, self.periods() + 1)) if self.periods() > 1 else [],
            advice=self.advice(),
            tables=[
                each for each in (*simulation_tables(result, say), *(self.tables() if planned else [])) if each.rows
            ],
            violations=[self.told(violation) for violation in result.violations],
            changes=[self.told_change(change) for change in result.changes or []],
            convergence=result.convergence,
        )

    def _highlights(self, tours: list[Tour], places: list[Place]) -> Facts:
        return {
            self.objective_heading(): self.result.objective,
            self.say("Routes"): sum(1 for tour in tours if tour.visits),
            self.say("Stops served"): sum(place.state == "served" for place in places),
            **self.load_totals(tours),
        }

    def _fingerprint(self, tours: list[Tour]) -> str:
        """The same in every language, and however the plan was found."""
        days = [
            (tour.vehicle, [(visit.place, [*map(_figure_in, visit.facts.values())]) for visit in tour.visits])
            for tour in tours
        ]
        return hashlib.sha256(ascii((self.result.instance, days, self.basemap.positions)).encode()).hexdigest()[:16]

    def told(self, violation: Violation) -> str:
        message = violation.message
        if violation.rule in _TIMED_RULES and self.clock.tells_time_of_day:
            message = _MOMENT.sub(lambda found: self.clock.text(float(found[0])), message)
        return self.say.translate(message)

    def told_change(self, change: Json) -> str:
        return self.say.translate(change["message"])

    def _annotated(self, tours: list[Tour]) -> list[Tour]:
        """Each with the changes and the broken rules that its driver must know of."""
        changes: dict[tuple[str, object], list[str]] = defaultdict(list)
        for change in self.result.changes or []:
            routes = {("route", change.get(end)) for end in ("from", "to")}
            for concerned in routes | {(key, change[key]) for key in ("vehicle", "facility") if key in change}:
                changes[concerned].append(self.told_change(change))
        faults, subjects = defaultdict(list), sorted({tour.subject for tour in tours}, key=len, reverse=True)
        for broken in (each for each in self.result.violations if each.rule != "missing"):
            # The longest, since one vehicle's name may begin another's.
            subject = next((each for each in subjects if broken.message.startswith(f"{each} ")), None)
            faults[subject].append(broken)
        return [
            replace(
                tour,
                facts={self.say("Stops"): len(tour.stops)}
                | {heading: value for gauge in tour.gauges for heading, value in self.load_facts(gauge).items()}
                | tour.facts,
                changes=changes["facility", tour.origin]
                + changes["vehicle", tour.vehicle]
                + changes["route", tour.number],
                faults=[*map(self.told, faults[tour.subject])],
            )
            for tour in tours
        ]


def stop_place(stop: Site | Destination, facts: Facts, lack: str) -> Place:
    return Place(
        id=stop.id,
        name=stop.name,
        role="stop",
        state="unserved" if lack else "served",
        facts=facts,
        meta=meta_of(stop),
        address=stop.address if isinstance(stop, Site) else "",
        lack=lack,
    )


def facility_place(facility: Site, role: Literal["depot", "centre"], is_open: bool, facts: Facts) -> Place:
    return replace(stop_place(facility, facts, ""), role=role, state="open" if is_open else "closed")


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


def _figure_in(cell: Cell) -> Cell:
    return None if isinstance(cell, str) else cell


def meta_of(labelled: Labelled) -> Facts:
    def cell(value: Any) -> Cell:
        # A spreadsheet would lose the last digits of a long number, such as a parcel's.
        plain_already = (
            value is None or type(value) is str or (type(value) in (int, float) and abs(value) < LARGEST_NUMBER)
        )
        return value if plain_already else json.dumps(value, ensure_ascii=False, default=str)

    meta = labelled.meta if isinstance(labelled.meta, Mapping) else {"meta": labelled.meta}
    return stated({str(name): cell(value) for name, value in meta.items()})
