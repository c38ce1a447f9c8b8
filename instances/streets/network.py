"""A street network as arrays: its nodes, its one-way links, and the names that a planner knows them by."""

import re
import unicodedata
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...support.errors import InputError
from ...support.numbers import Flags, Floats, Ints
from .projection import Unprojection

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


@dataclass(frozen=True, kw_only=True, eq=False)
class Network:
    """A two-way street is two links. Two nodes may have several links between them."""

    nodes: list[str]
    points: Floats  # latitude and longitude of each node
    unproject: Unprojection | None  # of the file's own coordinates, where their system is known
    # One entry a link.
    tails: Ints
    heads: Ints
    drivable: Flags  # by a truck. Links that nobody may drive are kept only so that a closure may name them.
    drivable_by_van: Flags
    most_tonnes: Floats  # infinite where there is no limit
    most_height: Floats
    metres: Floats
    speeds: Floats  # km/h; NaN where the file gives none
    usual_speeds: Floats  # of its kind of road
    names: list[tuple[str, ...]]
    shapes: list[str]  # as the file gives them, since few are ever drawn

    def open_to(self, size: Size) -> Flags:
        fits = (self.most_tonnes >= (size.tonnes or 0)) & (self.most_height >= (size.metres or 0))
        return (self.drivable_by_van if size.is_van else self.drivable) & fits

    def links_of(self, road: str) -> Flags:
        """Those of a street's name, or between the nodes `u-v`, in both directions."""
        links = np.zeros(len(self.tails), dtype=bool)
        links[self._links_by_name.get(_folded(road), [])] = True
        if links.any():
            return links
        for dash in re.finditer("-", road):  # a node's id may hold a dash too
            ends = road[: dash.start()].strip(), road[dash.end() :].strip()
            if all(end in self._number_of for end in ends):
                return self._links_between(*ends)
        raise self._unknown(road)

    def line(self, link: int) -> Line:
        """From its tail to its head, through the bends that the file gives."""
        points = self.points[[self.tails[link], self.heads[link]]]
        numbers = _SHAPE_POINT.findall(self.shapes[link].partition("(")[2])
        if self.unproject and len(numbers) > 2:
            with suppress(ValueError):  # a shape that cannot be read is drawn straight
                shape = self.unproject(np.array(numbers, dtype=float))
                backwards = np.abs(shape[[-1, 0]] - points).sum() < np.abs(shape[[0, -1]] - points).sum()
                points = np.vstack([points[0], (shape[::-1] if backwards else shape)[1:-1], points[1]])
        return [(latitude, longitude) for latitude, longitude in points.tolist()]

    def lines(self, links: Flags) -> list[tuple[str, Line]]:
        """With their names. The two directions of a street give one line."""
        keys = (np.minimum(self.tails, self.heads), np.maximum(self.tails, self.heads), self.metres.round(1))
        chosen = np.flatnonzero(links)
        once = chosen[np.sort(np.unique(np.column_stack(keys)[chosen], axis=0, return_index=True)[1])]
        return [(" / ".join(self.names[link]), self.line(link)) for link in once.tolist()]

    @cached_property
    def _number_of(self) -> dict[str, int]:
        return {node: number for number, node in enumerate(self.nodes)}

    @cached_property
    def _spellings(self) -> dict[str, str]:
        """Each name in the file, folded."""
        return {name: _folded(name) for name in sorted({name for names in self.names for name in names})}

    @cached_property
    def _links_by_name(self) -> dict[str, list[int]]:
        links = defaultdict(list)
        for link, names in enumerate(self.names):
            for name in names:
                links[self._spellings[name]].append(link)
        return {name: named for name, named in links.items() if name}

    def _links_between(self, one: str, other: str) -> Flags:
        start, end = self._number_of[one], self._number_of[other]
        links: Flags = ((self.tails == start) & (self.heads == end)) | ((self.tails == end) & (self.heads == start))
        if not links.any():
            near = np.union1d(self.heads[self.tails == start], self.tails[self.heads == start])
            joined = ", ".join(self.nodes[node] for node in near) or "no other"
            raise InputError(f"no link joins the nodes {one} and {other}. Node {one} is joined to {joined}.")
        return links

    def _unknown(self, road: str) -> InputError:
        wanted, written = _folded(road), {folded: name for name, folded in self._spellings.items()}
        holding = [name for name in written if wanted and f" {wanted}" in f" {name}"]
        nearest = sorted(holding, key=len)[:3] or get_close_matches(wanted, written, n=3)
        suggestion = f" Did you mean {' or '.join(repr(written[name]) for name in nearest)}?" if nearest else ""
        return InputError(
            f"the map has no road {road!r}.{suggestion} Give a street's whole name, or u-v for the link of two nodes."
        )


def _folded(name: str) -> str:
    """Without case, accents, full stops or doubled spaces."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("\N{RIGHT SINGLE QUOTATION MARK}", "'"))
    return " ".join(re.sub("[\u0300-\u036f]", "", letters).replace(". ", " ").rstrip(".").split())
