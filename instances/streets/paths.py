"""The best ways between an instance's sites along the streets that are open."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ...support.numbers import Flags, Floats, Ints
from .network import Line, Network, Size

_NODES_AT_ONCE = 1_000_000  # in the trees of one call of Dijkstra's algorithm; bounds the memory
_NEAR_LINKS = 30  # most legs are shorter, and need no search of the whole map


class _Arcs(NamedTuple):
    """Of the open links between two nodes, the best one; ordered by tail and head."""

    links: Ints
    tails: Ints
    heads: Ints
    weights: Any  # a sparse matrix of what is minimised, in which a stored 0 is an arc too
    others: Floats  # minutes where metres are minimised, and the other way round
    mean_weight: float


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
        closed = np.zeros(len(self.network.tails), dtype=bool)
        for road in self.closures:
            closed |= self.network.links_of(road)
        return closed

    def tables(self) -> tuple[Floats, Floats]:
        """The kilometres and the minutes of today's best way between each two sites; infinite where there is none."""
        nodes, row_of = np.unique(list(self.node_of.values()), return_inverse=True)
        least, others = np.empty((2, len(nodes), len(nodes)))
        at_once = max(1, _NODES_AT_ONCE // len(self.network.nodes))
        for first in range(0, len(nodes), at_once):
            reached, parents = self._trees(nodes[first : first + at_once])
            least[first : first + at_once] = reached[:, nodes]
            others[first : first + at_once] = [self._others_along(tree)[nodes] for tree in parents]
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
        node, arcs, links = self.node_of[destination], self._arcs, []
        for limit in (_NEAR_LINKS * arcs.mean_weight, np.inf):
            (reached,), (parents,) = self._trees(np.array([self.node_of[origin]]), limit)
            if reached[node] < limit:
                break
        while (parent := int(parents[node])) >= 0:
            first, last = arcs.weights.indptr[parent : parent + 2]
            links.append(int(arcs.links[first + np.searchsorted(arcs.heads[first:last], node)]))
            node = parent
        return links[::-1]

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
        return [road for road in self.closures if closed and self.network.links_of(road)[closed].any()]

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
    def _arcs(self) -> _Arcs:
        from scipy.sparse import csr_array

        network, size, minutes = self.network, len(self.network.nodes), self._minutes
        weights, others = (minutes, network.metres) if self.fastest else (network.metres, minutes)
        pairs = network.tails * size + network.heads
        links = np.lexsort((others, weights, pairs))
        links = links[(self._allowed & ~self.closed & (network.tails != network.heads))[links]]
        # A sparse matrix would add parallel links up.
        links = links[np.unique(pairs[links], return_index=True)[1]]
        tails, heads = network.tails[links], network.heads[links]
        starts = np.searchsorted(tails, np.arange(size + 1))
        matrix = csr_array((weights[links], heads.astype(np.int32), starts.astype(np.int32)), shape=(size, size))
        return _Arcs(links, tails, heads, matrix, others[links], float(weights[network.drivable].mean()))

    def _trees(self, roots: Ints, limit: float = np.inf) -> tuple[Floats, Ints]:
        """For each root, how far each node is, and its parent on the way there: negative where it has none."""
        from scipy.sparse.csgraph import dijkstra

        reached, parents = dijkstra(self._arcs.weights, indices=roots, return_predecessors=True, limit=limit)
        return reached, parents

    def _others_along(self, parents: Ints) -> Floats:
        """Add up the other measure from a tree's root to every node, by steps that double in length."""
        arcs = self._arcs
        used = np.flatnonzero(parents.take(arcs.heads) == arcs.tails)
        totals, above = np.zeros(len(parents)), np.arange(len(parents))
        children = arcs.heads.take(used)
        totals[children], above[children] = arcs.others.take(used), arcs.tails.take(used)
        while not np.array_equal(higher := above.take(above), above):
            totals += totals.take(above)
            above = higher
        return totals
