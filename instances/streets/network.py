"""A street network as arrays: its nodes, its one-way links, and the names that a planner knows them by."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...support.numbers import Flags, Floats, Ints
from .names import folded, words_of
from .projection import Unprojection, unprojection
from .turns import Links, Turns, turns_of

Line = list[tuple[float, float]]  # of latitudes and longitudes

_SHAPE_POINT = re.compile(r"(?<![-+.\deE])([-+.\deE]++) ++([-+.\deE]+)[^,]*")

VAN_TONNES = 3.5  # a vehicle up to this weight is no heavy goods vehicle


class Size(NamedTuple):
    """Of a vehicle. One that states none counts as a truck that no limit on weight or height stops."""

    tonnes: float | None = None
    metres: float | None = None  # of height

    @property
    def is_van(self) -> bool:
        return self.tonnes is not None and self.tonnes <= VAN_TONNES


class Place(NamedTuple):
    """A house, or something with a name. What the map does not say is empty."""

    lat: float
    lon: float
    street: str
    number: str
    postcode: str
    city: str
    names: list[str]
    is_house: bool  # a building or a bare address, and not a shop in one


@dataclass(frozen=True, kw_only=True, eq=False)
class Network:
    """A two-way street is two links. Two nodes may have several links between them.

    Each field is an array or fits JSON, for the cache.
    """

    nodes: list[str]
    points: Floats  # latitude and longitude of each node
    crs: str | None  # the system of the file's own coordinates, where we know it
    can_stop: Flags  # at each node
    # One entry a link.
    tails: Ints
    heads: Ints
    drivable: Flags  # by a truck. Links that nobody may drive are kept only so that a closure may name them.
    drivable_by_van: Flags
    local: Flags  # open to a truck only as it starts or ends a leg, in an extract
    local_for_van: Flags
    most_tonnes: Floats  # infinite where there is no limit
    most_height: Floats
    is_service: Flags  # whether it is a driveway or the like, in an extract
    metres: Floats
    speeds: Floats  # km/h; NaN where the file gives none
    usual_speeds: Floats  # of its kind of road
    named: Ints  # its place in `name_sets`
    shapes: list[str] = field(default_factory=list)  # as the file gives them, since few are ever drawn; or none at all

    name_sets: list[tuple[str, ...]]
    other_names: dict[str, list[str]] = field(default_factory=dict)  # of a street or a town, as in other languages
    forbidden: list[Links] = field(default_factory=list)  # the sequences that turn restrictions rule out
    places: str = ""  # a list of `Place` in JSON, which is parsed only to look an address up
    warnings: list[str]

    @cached_property
    def unproject(self) -> Unprojection | None:
        return None if self.crs is None else unprojection(self.crs, np.zeros((0, 2)))

    @cached_property
    def turns(self) -> Turns:
        return turns_of(len(self.nodes), self.tails, self.heads, self.forbidden)

    @cached_property
    def names(self) -> list[tuple[str, ...]]:
        """Of each link."""
        return [self.name_sets[number] for number in self.named.tolist()]

    @cached_property
    def number_of(self) -> dict[str, int]:
        return {node: number for number, node in enumerate(self.nodes)}

    def open_to(self, size: Size) -> Flags:
        """Two rows: the links that such a vehicle may take, and those of them that are not for through traffic."""
        fits = (self.most_tonnes >= (size.tonnes or 0)) & (self.most_height >= (size.metres or 0))
        rows = (self.drivable_by_van, self.local_for_van) if size.is_van else (self.drivable, self.local)
        return np.asarray(np.array(rows) & rows[0] & fits)

    def links_named(self, name: str) -> Flags:
        """Those that have this name; failing any, those that have it as another name; or else abbreviated."""
        own, others = self._sets_by_name
        sets = own.get(folded(name)) or others.get(folded(name))
        if not sets and (words := words_of(name)):
            alike = [each for spelling, each in (others | own).items() if words_of(spelling) == words]
            sets = alike[0] if len(alike) == 1 else []
        return np.isin(self.named, sets or [])

    def line(self, link: int) -> Line:
        """From its tail to its head, through the bends that the file gives."""
        points = self.points[[self.tails[link], self.heads[link]]]
        numbers = _SHAPE_POINT.findall(self.shapes[link].partition("(")[2]) if self.shapes else []
        if self.unproject and len(numbers) > 2:
            with suppress(ValueError):  # a shape that cannot be read is drawn straight
                shape = self.unproject(np.array(numbers, dtype=float))
                backwards = np.abs(shape[[-1, 0]] - points).sum() < np.abs(shape[[0, -1]] - points).sum()
                points = np.vstack([points[0], (shape[::-1] if backwards else shape)[1:-1], points[1]])
        return [(latitude, longitude) for latitude, longitude in points.tolist()]

    def lines(self, links: Flags) -> list[tuple[str, Line]]:
        """With their names. The two directions of a street give one line, and so do the segments of a way."""
        keys = (np.minimum(self.tails, self.heads), np.maximum(self.tails, self.heads), self.metres.round(1))
        chosen = np.flatnonzero(links)
        once = chosen[np.sort(np.unique(np.column_stack(keys)[chosen], axis=0, return_index=True)[1])]
        if self.shapes or not len(once):
            return [(" / ".join(self.names[link]), self.line(link)) for link in once.tolist()]
        goes_on = (self.heads[once[:-1]] == self.tails[once[1:]]) & (self.named[once[:-1]] == self.named[once[1:]])
        return [
            (
                " / ".join(self.names[run[0]]),
                list(map(tuple, self.points[[self.tails[run[0]], *self.heads[run]]].tolist())),
            )
            for run in np.split(once, np.flatnonzero(~goes_on) + 1)
        ]

    @cached_property
    def _sets_by_name(self) -> tuple[dict[str, list[int]], dict[str, list[int]]]:
        """By their own names, folded, and by their other names."""
        own, others = defaultdict(list), defaultdict(list)
        for number, names in enumerate(self.name_sets):
            for name in filter(folded, names):
                own[folded(name)].append(number)
                for other in filter(None, map(folded, self.other_names.get(name, ()))):
                    others[other].append(number)
        return dict(own), dict(others)
