"""Shortest paths along the open links of a map: by SciPy on a small one, to spare compiling, else by our kernel."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...support.numbers import Floats, Ints
from .turns import NO_LINK, Turns

if TYPE_CHECKING:
    from .dijkstra import Graph

MOST_UNCOMPILED = 10_000  # nodes. The map alone decides, so that a tie is always broken in the same way.
_NODES_AT_ONCE = 1_000_000  # in the trees of one call of SciPy; bounds the memory
_NEAR_LINKS = 30  # most legs are shorter, and need no search of the whole map


class Arcs:
    """Of the links between two vertices, the best one; ordered by tail and head."""

    def __init__(self, turns: Turns, weights: Floats, others: Floats) -> None:
        """`weights` are minimised, and `others` added up along the way. Each has an entry for each link."""
        self._size, self._departures, self._arrivals = len(turns.nodes), turns.departures, turns.arrivals
        self._is_large = len(turns.departures) > MOST_UNCOMPILED
        weights, others = (np.append(each, 0.0)[turns.links] for each in (weights, others))  # `NO_LINK` is the last
        pairs = turns.tails * self._size + turns.heads
        arcs = np.lexsort((others, weights, pairs))
        arcs = arcs[(turns.tails != turns.heads)[arcs]]
        arcs = arcs[np.unique(pairs[arcs], return_index=True)[1]]  # a sparse matrix would add parallel links up
        self._links, self._tails, self._heads = turns.links[arcs], turns.tails[arcs], turns.heads[arcs]
        self._weights, self._others = weights[arcs], others[arcs]
        self._starts = np.searchsorted(self._tails, np.arange(self._size + 1))

    def tables(self, nodes: Ints) -> tuple[Floats, Floats]:
        """The least weight between each two of these nodes, and the other measure of that way."""
        roots, targets = self._departures[nodes], self._arrivals[nodes]
        if self._is_large:
            from . import dijkstra

            return dijkstra.tables(self._graph, roots, targets)
        least, others = np.empty((2, len(nodes), len(nodes)))
        at_once = max(1, _NODES_AT_ONCE // self._size)
        for first in range(0, len(nodes), at_once):
            reached, parents = self._trees(roots[first : first + at_once])
            least[first : first + at_once] = reached[:, targets]
            others[first : first + at_once] = [self._others_along(tree)[targets] for tree in parents]
        return least, others

    def links_between(self, origin: int, destination: int) -> list[int]:
        """Those of the best way from one node to another; none where there is no way."""
        vertex, links = int(self._arrivals[destination]), []
        parents = self._parents_towards(int(self._departures[origin]), vertex)
        while (parent := int(parents[vertex])) >= 0:
            first, last = self._starts[parent : parent + 2]
            links.append(int(self._links[first + np.searchsorted(self._heads[first:last], vertex)]))
            vertex = parent
        return [link for link in reversed(links) if link != NO_LINK]

    def _parents_towards(self, root: int, target: int) -> Ints:
        if self._is_large:
            from . import dijkstra

            return dijkstra.parents_towards(self._graph, root, target)
        for limit in (_NEAR_LINKS * self._weights.sum() / max(len(self._weights), 1), np.inf):
            reached, parents = self._trees(np.array([root]), limit)
            if reached[0, target] < limit:
                break
        return np.asarray(parents[0])

    @cached_property
    def _graph(self) -> "Graph":
        from .dijkstra import Graph

        return Graph(self._starts.astype(np.int32), self._heads.astype(np.int32), self._weights, self._others)

    @cached_property
    def _matrix(self) -> Any:
        """A stored 0 is an arc too."""
        from scipy.sparse import csr_array

        arrays = self._weights, self._heads.astype(np.int32), self._starts.astype(np.int32)
        return csr_array(arrays, shape=(self._size, self._size))

    def _trees(self, roots: Ints, limit: float = np.inf) -> tuple[Floats, Ints]:
        """For each root, how far each vertex is, and its parent on the way there: negative where it has none."""
        from scipy.sparse.csgraph import dijkstra

        reached, parents = dijkstra(self._matrix, indices=roots, return_predecessors=True, limit=limit)
        return reached, parents

    def _others_along(self, parents: Ints) -> Floats:
        """Add up the other measure from a tree's root to every vertex, by steps that double in length."""
        used = np.flatnonzero(parents.take(self._heads) == self._tails)
        totals, above = np.zeros(len(parents)), np.arange(len(parents))
        children = self._heads.take(used)
        totals[children], above[children] = self._others.take(used), self._tails.take(used)
        while not np.array_equal(higher := above.take(above), above):
            totals += totals.take(above)
            above = higher
        return totals
