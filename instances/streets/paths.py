"""The best ways between an instance's sites along the streets that are open."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...support.numbers import Flags, Floats
from .arcs import Arcs
from .closures import links_of
from .local_traffic import without_through_traffic
from .network import Line, Network, Size


class Way(NamedTuple):
    """One leg as it is driven. Both are empty where there is no way."""

    line: Line
    streets: list[tuple[str, float]]  # in order, each with its kilometres; "" for one without a name


@dataclass(frozen=True, eq=False)
class Streets:
    network: Network
    node_of: Mapping[str, int]  # by a site's id
    points: Floats  # the latitude and longitude of each site, in that order
    closures: tuple[str, ...]  # as the user names them
    driven: Mapping[tuple[str, str], tuple[str, ...]]  # the legs that are past, with the closures of their time
    fastest: bool  # whether ways take the fewest minutes, rather than the fewest metres
    speed: float | None  # km/h on links for which the file gives none
    size: Size = field(default_factory=Size)  # of the vehicles that drive on them

    def for_size(self, size: Size) -> "Streets":
        """The same object for all sizes that may take the same links."""
        if size not in self._by_size:
            allowed = self.network.open_to(size)
            alike = (each for each in self._by_size.values() if np.array_equal(each._allowed, allowed))
            self._by_size[size] = next(alike, None) or replace(self, size=size)
        return self._by_size[size]

    @cached_property
    def closed(self) -> Flags:
        return np.asarray(np.any([np.zeros(len(self.network.tails), dtype=bool), *self._closed_by.values()], axis=0))

    def tables(self) -> tuple[Floats, Floats]:
        """The kilometres and the minutes of today's best way between each two sites; infinite where there is none."""
        nodes, row_of = np.unique(list(self.node_of.values()), return_inverse=True)
        least, others = self._arcs.tables(nodes)
        others[np.isinf(least)] = np.inf
        metres, minutes = (
            table[np.ix_(row_of, row_of)] for table in ((others, least) if self.fastest else (least, others))
        )
        return metres / 1000, minutes

    def measure(self, origin: str, destination: str) -> tuple[float, float]:
        """The kilometres and the minutes of one leg, which may be one that is driven already."""
        links = self.links_along(origin, destination)
        if not links and self.node_of[origin] != self.node_of[destination]:
            return np.inf, np.inf
        return float(self.network.metres[links].sum()) / 1000, float(self._minutes[links].sum())

    def links_along(self, origin: str, destination: str) -> list[int]:
        """Those of the best way between two sites; none where there is no way, or no such site."""
        if origin not in self.node_of or destination not in self.node_of:
            return []
        if (origin, destination) in self.driven:
            return self._earlier[self.driven[origin, destination]].links_along(origin, destination)
        return self._arcs.links_between(self.node_of[origin], self.node_of[destination])

    def line(self, origin: str, destination: str) -> Line:
        """The leg between two sites as it is driven, from node to node; empty where there is no way."""
        return self._line(self.links_along(origin, destination), origin, destination)

    def _line(self, links: list[int], origin: str, destination: str) -> Line:
        lines = [self.network.line(link) for link in links]
        if lines:
            return [lines[0][0], *(point for line in lines for point in line[1:])]
        if origin in self.node_of and self.node_of[origin] == self.node_of.get(destination):
            latitude, longitude = self.network.points[self.node_of[origin]].tolist()
            return [(latitude, longitude)] * 2
        return []

    def way(self, origin: str, destination: str) -> Way:
        network, links = self.network, self.links_along(origin, destination)
        named = groupby(links, key=lambda link: next(iter(network.names[link]), ""))
        streets = [(name, float(network.metres[list(along)].sum()) / 1000) for name, along in named]
        return Way(self._line(links, origin, destination), streets)

    def open_lines(self) -> list[tuple[str, Line]]:
        return self.network.lines((self.network.drivable | self.network.drivable_by_van) & ~self.closed)

    def closed_lines(self) -> list[tuple[str, Line]]:
        return self.network.lines(self.closed)

    def closures_among(self, links: Iterable[int]) -> list[str]:
        """The closed roads that these links belong to."""
        closed = [link for link in links if self.closed[link]]
        return [road for road, its_links in self._closed_by.items() if its_links[closed].any()]

    @cached_property
    def _closed_by(self) -> dict[str, Flags]:
        return {road: links_of(self.network, road) for road in self.closures}

    @cached_property
    def _by_size(self) -> "dict[Size, Streets]":
        return {self.size: self}

    @cached_property
    def _allowed(self) -> Flags:
        return self.network.open_to(self.size)

    @cached_property
    def _earlier(self) -> "dict[tuple[str, ...], Streets]":
        return {closures: replace(self, closures=closures, driven={}) for closures in self.driven.values()}

    @cached_property
    def _minutes(self) -> Floats:
        """Of each link."""
        network = self.network
        speeds = np.where(np.isnan(network.speeds), self.speed or network.usual_speeds, network.speeds)
        return network.metres / speeds * (60 / 1000)

    @cached_property
    def _arcs(self) -> Arcs:
        measures = (self._minutes, self.network.metres) if self.fastest else (self.network.metres, self._minutes)
        is_open, is_local = self._allowed
        turns = self.network.turns.along(is_open & ~self.closed)
        return Arcs(without_through_traffic(turns, is_local) if is_local.any() else turns, *measures)
