"""What a depiction is made of. Its text is in the reader's language already; its numbers are still numbers."""

from dataclasses import dataclass, field
from typing import Literal

from ...instances.instance import Json
from ...support.cells import Cell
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
}


@dataclass(frozen=True, kw_only=True)
class Place:
    id: str
    name: str
    role: Literal["depot", "centre", "stop"]
    state: Literal["open", "closed", "served", "unserved"]  # a stop that gets only a part of its need is unserved
    facts: Facts
    meta: Facts
    lack: str = ""  # what an unserved stop does not get, and why

    @property
    def label(self) -> str:
        return self.name or self.id


@dataclass(frozen=True)
class Visit:
    """A row of a driver's sheet. The departure and the return have no order."""

    place: str  # an id, which an invalid plan may have made up
    order: int | None
    facts: Facts


@dataclass(frozen=True, kw_only=True)
class Tour:
    number: int
    title: str
    subject: str  # what the checker's messages call it
    origin: str
    visits: list[Visit]  # none for a vehicle that stays at home
    line: list[Point]
    load: float
    capacity: float | None
    length: float | None
    facts: Facts
    meta: Facts
    vehicle: str | None = None
    period: int | None = None
    first_echelon: bool = False  # whether it supplies other facilities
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
        return list({visit.order: visit.place for visit in self.deliveries}.values())


@dataclass(frozen=True)
class Table:
    title: str
    rows: list[Facts]


@dataclass(frozen=True, kw_only=True)
class Depiction:
    say: Language
    title: str
    status: str
    headline: str
    verdict: list[str]  # how good the plan is, in plain words
    ignored: list[str]  # the verdict's sentence on ignored input, if any, which each driver's sheet repeats
    highlights: Facts
    facts: Facts
    meta: Facts
    basemap: Basemap
    caption: str  # what the drawing must not be mistaken for
    load_unit: str
    length_unit: str
    places: dict[str, Place]
    tours: list[Tour]
    periods: list[int]  # none where there is only one
    advice: list[str]  # for each driver's sheet
    tables: list[Table]
    violations: list[str]
    changes: list[str]
    convergence: list[Json]

    @property
    def unserved(self) -> list[Place]:
        return [place for place in self.places.values() if place.state == "unserved"]

    def label_of(self, place: str) -> str:
        return self.places[place].label if place in self.places else place

    def kind_of(self, place: Place) -> str:
        return self.say(_KINDS[place.role, place.state])

    def load_of(self, tour: Tour) -> str:
        figures = [self.say.text(figure) for figure in (tour.load, tour.capacity) if figure is not None]
        return f"{' / '.join(figures)} {self.load_unit}".rstrip()


def headings(rows: list[Facts]) -> list[str]:
    """Those under which some row has a value."""
    filled = {heading for row in rows for heading, value in row.items() if value is not None}
    fullest_first = sorted(rows, key=len, reverse=True)
    return [heading for heading in dict.fromkeys(name for row in fullest_first for name in row) if heading in filled]


def stated(facts: Facts) -> Facts:
    return {heading: value for heading, value in facts.items() if value is not None}
