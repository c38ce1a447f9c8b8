"""What a depiction is made of. Its text is in the reader's language already; its numbers are still numbers."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Literal, NamedTuple

from ...instances.instance import Json
from ...support.cells import Cell
from ..clock import Clock
from .basemap import Basemap, Point
from .language import Language, phrase

Facts = dict[str, Cell]  # by a heading that names the unit; None is left out

# Dark enough for white numbers. Red is kept for what is wrong.
_COLOURS = (
    *("#1d6fd1", "#d96a00", "#12874f", "#8a3fc7", "#008b9a", "#c8328f"),
    *("#8a6d00", "#2b3a9e", "#8c4a2f", "#5a8f00", "#6d6ae0", "#48606e"),
    *("#7a1f6b", "#0b5d46", "#2f97d8", "#b8860b", "#5b2fb0", "#d4609c", "#3d9e8c", "#5c5c1f"),
)
_KINDS = {
    ("depot", "open"): phrase("Depot"),
    ("depot", "closed"): phrase("Closed depot"),
    ("centre", "open"): phrase("Centre"),
    ("centre", "closed"): phrase("Closed centre"),
    ("stop", "served"): phrase("Stop"),
    ("stop", "unserved"): phrase("Not served"),
    ("stop", "skipped"): phrase("Not needed"),
}

_STEPS = {"start": phrase("Start"), "reload": phrase("Reload"), "break": phrase("Break"), "end": phrase("End")}
_SHORTEST_UNNAMED_KM = 0.2


class Heading(str):
    """One such as "Deliver (kg)", which still knows its two halves: a page shows "180 kg, 2 pallets" in one cell."""

    bare: str
    unit: str


def with_unit(bare: str, unit: str) -> str:
    heading = Heading(f"{bare} ({unit})" if unit else bare)
    heading.bare, heading.unit = bare, unit
    return heading


def halves(heading: str) -> tuple[str, str]:
    return (heading.bare, heading.unit) if isinstance(heading, Heading) else (heading, "")


@dataclass(frozen=True, kw_only=True)
class Place:
    id: str
    name: str
    role: Literal["depot", "centre", "stop"]
    # A stop that gets only a part of its need is unserved. One is skipped where another of its group is served.
    state: Literal["open", "closed", "served", "unserved", "skipped"]
    facts: Facts
    meta: Facts
    address: str = ""
    lack: str = ""  # what an unserved or skipped stop does not get, and why

    @property
    def label(self) -> str:
        return self.name or self.id


@dataclass(frozen=True, kw_only=True)
class Visit:
    """A row of a driver's sheet."""

    kind: Literal["start", "stop", "reload", "break", "end"]
    place: str | None  # an id, which an invalid plan may have made up; None for a break
    order: int | None = None  # only stops are counted
    facts: Facts
    cargo: Facts = field(default_factory=dict)  # what is loaded for it before its trip
    note: str = ""
    served: bool = False  # before the plan was repaired
    streets: list[tuple[str, float]] = field(default_factory=list)  # that lead to it, each with its kilometres
    reached: int = 0  # its point on the tour's line


class Span(NamedTuple):
    """A part of a vehicle's day, in the instance's own time."""

    kind: Literal["driving", "service", "waiting", "break", "reload"]
    begins: float
    ends: float
    visit: int  # the one that it leads to, or is spent at


class Loading(NamedTuple):
    trip: int
    visit: int  # the start or the reload
    stops: list[Visit]  # in the order of loading, the last one first


class Gauge(NamedTuple):
    """How full a vehicle is, in one of its loads."""

    unit: str
    load: float
    capacity: float | None


@dataclass(frozen=True, kw_only=True)
class Tour:
    number: int
    title: str
    subject: str  # what the checker's messages call it
    origin: str | None  # None at an open start
    visits: list[Visit]  # none for a vehicle that stays at home
    line: list[Point]
    gauges: list[Gauge]
    length: float | None
    facts: Facts
    meta: Facts
    vehicle: str | None = None
    name: str = ""  # of this very vehicle, where the fleet has names
    period: int | None = None
    first_echelon: bool = False  # whether it supplies other facilities
    spans: list[Span] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    @property
    def colour(self) -> str:
        return _COLOURS[(self.number - 1) % len(_COLOURS)]

    @property
    def deliveries(self) -> list[Visit]:
        return [visit for visit in self.visits if visit.order]

    @property
    def stops(self) -> list[str]:
        return list({visit.order: visit.place or "" for visit in self.deliveries}.values())

    @property
    def trips(self) -> int:
        return 1 + sum(visit.kind == "reload" for visit in self.visits)

    @property
    def loading(self) -> list[Loading]:
        """For each trip that takes anything along."""
        lists: list[Loading] = []
        for row, visit in enumerate(self.visits):
            if visit.kind in ("start", "reload"):
                lists.append(Loading(len(lists) + 1, row, []))
            elif any(visit.cargo.values()):
                lists[-1].stops.append(visit)
        return [each._replace(stops=each.stops[::-1]) for each in lists if each.stops]


@dataclass(frozen=True)
class Table:
    title: str
    rows: list[Facts]


@dataclass(frozen=True)
class Costs:
    """The objective and its parts, rounded so that they still add up."""

    heading: str
    parts: dict[str, float]
    total: float
    decimals: int


@dataclass(frozen=True, kw_only=True)
class Depiction:
    say: Language
    title: str
    status: str
    headline: str
    verdict: list[str]  # how good the plan is, in plain words
    ignored: list[str]  # the verdict's sentence on ignored input, if any, which each driver's sheet repeats
    highlights: Facts
    costs: "Costs | None"
    facts: Facts
    run: Facts  # the bound, and how the plan was found
    fingerprint: str  # of the plan and its sites
    meta: Facts
    basemap: Basemap
    caption: str  # what the drawing must not be mistaken for
    gauge_heading: str
    length_unit: str
    clock: Clock
    places: dict[str, Place]
    tours: list[Tour]
    periods: list[int]  # none where there is only one
    advice: list[str]  # for each driver's sheet
    tables: list[Table]
    violations: list[str]
    changes: list[str]
    convergence: list[Json]

    @property
    def warning(self) -> list[str]:
        """For whatever a driver gets without the verdict: the headline, unless the plan is known to be valid."""
        return [] if self.status in ("optimal", "feasible") else [self.headline]

    @property
    def unserved(self) -> list[Place]:
        return [place for place in self.places.values() if place.state == "unserved"]

    @cached_property
    def origins(self) -> set[str | None]:
        return {tour.origin for tour in self.tours if tour.visits}

    def label_of(self, place: str | None) -> str:
        return self.places[place].label if place in self.places else place or ""

    def mark_of(self, visit: Visit) -> Cell:
        """What the first column of a driver's sheet says."""
        return visit.order or self.say(_STEPS[visit.kind])

    def whereabouts(self, place: str | None) -> str:
        """Its address, or else its coordinates: on the earth, latitude first."""
        if place not in self.places:
            return ""
        east, north = self.basemap.positions[place]
        known = {"earth": f"{north:.5f}, {east:.5f}", "plane": f"x {east:.10g}, y {north:.10g}"}
        return self.places[place].address or known.get(self.basemap.kind, "")

    def directions(self, visit: Visit) -> str:
        """The streets that lead to it. A short piece without a name is no help to a driver."""
        kept = [(name, km) for name, km in visit.streets if name or km >= _SHORTEST_UNNAMED_KM]
        names = [name or self.say("unnamed road") for name, _ in groupby(name for name, _ in kept)]
        return " → ".join(names)

    def kind_of(self, place: Place) -> str:
        return self.say(_KINDS[place.role, place.state])

    def gauge_text(self, gauge: Gauge) -> str:
        figures = [self.say.text(figure) for figure in (gauge.load, gauge.capacity) if figure is not None]
        return f"{' / '.join(figures)} {gauge.unit}".rstrip()


def headings(rows: list[Facts]) -> list[str]:
    """Those under which some row has a value."""
    filled = {heading for row in rows for heading, value in row.items() if value is not None}
    fullest_first = sorted(rows, key=len, reverse=True)
    return [heading for heading in dict.fromkeys(name for row in fullest_first for name in row) if heading in filled]


def stated(facts: Facts) -> Facts:
    return {heading: value for heading, value in facts.items() if value is not None}
