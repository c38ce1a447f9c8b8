"""Turn restrictions, as a graph in which no path holds a forbidden sequence of links.

A node gets a copy for each way of reaching it that begins such a sequence: the states of Aho and Corasick's automaton.
So a restriction may span several links, and a map without any stays as it is.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ...support.numbers import Flags, Ints

NO_LINK = -1

Links = tuple[int, ...]


class Turns(NamedTuple):
    """The graph that is searched. Its first vertices are the nodes, and the others are copies of them."""

    nodes: Ints  # of each vertex
    departures: Ints  # of each node, the vertex from which a vehicle sets off, in any direction
    arrivals: Ints  # of each node, the vertex that every way of reaching it leads to
    # One entry an arc.
    tails: Ints
    heads: Ints
    links: Ints  # `NO_LINK` on an arc between two vertices of one node

    def only(self, arcs: Flags | Ints) -> "Turns":
        return self._replace(tails=self.tails[arcs], heads=self.heads[arcs], links=self.links[arcs])

    def along(self, links: Flags) -> "Turns":
        """Without the arcs of other links."""
        return self.only(np.append(links, True)[self.links])  # `NO_LINK` is the last


def components_of(turns: Turns) -> Ints:
    """The number of each vertex's strongly connected component."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    matrix = csr_array((np.ones(len(turns.links)), (turns.tails, turns.heads)), (len(turns.nodes),) * 2)
    return np.asarray(connected_components(matrix, connection="strong")[1])


class Adjacency:
    """The links that have each node as a given one of their ends."""

    def __init__(self, ends: Ints, links: Ints) -> None:
        self._links = links[np.argsort(ends[links], kind="stable")]
        self._ends = ends[self._links]

    def __getitem__(self, node: int) -> list[int]:
        first, last = self._ends.searchsorted([node, node + 1])
        return list(self._links[first:last].tolist())


def turns_of(size: int, tails: Ints, heads: Ints, forbidden: Collection[Links]) -> Turns:
    links, banned = np.arange(len(tails)), set(forbidden)
    begun = sorted({sequence[:length] for sequence in banned for length in range(1, len(sequence))})
    copy_of = {sequence: vertex for vertex, sequence in enumerate(begun, start=size)}
    copied = heads[[sequence[-1] for sequence in begun]]
    entered, leaving, arcs = heads.copy(), Adjacency(tails, links if banned else links[:0]), []
    for (sequence, vertex), node in zip(copy_of.items(), copied.tolist(), strict=True):
        if len(sequence) == 1:
            entered[sequence[0]] = vertex
        for link in leaving[node]:
            endings = [(*sequence[first:], link) for first in range(len(sequence) + 1)]
            if banned.isdisjoint(endings):
                arcs.append((vertex, next((copy_of[each] for each in endings if each in copy_of), heads[link]), link))
    split, arrivals = np.unique(copied), np.arange(size)
    arrivals[split] = size + len(begun) + np.arange(len(split))
    nodes = np.concatenate([np.arange(size), copied, split])
    arcs += [(vertex, arrivals[nodes[vertex]], NO_LINK) for vertex in (*split.tolist(), *copy_of.values())]
    more = np.array(arcs, dtype=np.int64).reshape(-1, 3).T
    return Turns(
        nodes, np.arange(size), arrivals, *map(np.concatenate, zip((tails, entered, links), more, strict=True))
    )
