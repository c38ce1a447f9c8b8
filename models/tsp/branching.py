"""Branch and bound on 1-trees, after Volgenant and Jonker (1982). Ours branches on one edge at a time."""

import heapq
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ...instances.tsp.edges import route_of
from ...support.numbers import Floats, Indices
from ..steps import Steps
from .ascent import ascend
from .fixing import apply_degrees, ban_dear_edges
from .held_karp import HeldKarp
from .one_tree import BANNED, FORCED, FREE, SparseGraph, Statuses

METHOD = "branch and bound on 1-trees"
ITERATIONS, STEP, WEIGHT, PATIENCE = 80, 0.05, 0.12, 8  # of the ascent in a branch
_MOST_BYTES = 100_000_000  # of waiting branches; past that, the search goes depth first
_BRANCHES_AT_ONCE = 10


class Branch(NamedTuple):
    lower: float  # a length
    number: int  # settles ties
    status: Statuses
    duals: Floats


class Branching:
    def __init__(self, root: HeldKarp) -> None:
        self._root, self._bounds, self._ascent = root, root.bounds, root.ascent
        self._graph = SparseGraph.of(root.edges, *np.triu_indices(root.edges.nodes, 1))
        self._numbers, self._uses = count(), np.zeros(0)
        self._dropped = np.inf  # no tour in a branch that is done with is shorter

    def search(self) -> Steps[None]:
        """Lowest bound first, so that the bound on all tours rises as it goes."""
        heap, stack = self._first_branches(), list[Branch]()
        most = _MOST_BYTES // (len(self._graph.lengths) + 8 * self._root.edges.nodes + 500)
        for done in count(1):
            if done % _BRANCHES_AT_ONCE == 0 or not (heap or stack):
                lower = min([self._dropped, *(each.lower for each in (*heap[:1], *stack))])
                self._bounds.prove(min(self._root.cost_at(lower), self._bounds.cutoff), METHOD)
                if self._bounds.closed or not (heap or stack):
                    return
                yield
            branch = stack.pop() if stack else heapq.heappop(heap)
            for child in self._children(branch) if self._bounded(branch) else ():
                if len(heap) < most:
                    heapq.heappush(heap, child)
                else:
                    stack.append(child)

    def _first_branches(self) -> list[Branch]:
        """Among all edges, of which the root bans most. The graph then loses those."""
        graph, edges, duals = self._graph, self._root.edges, self._ascent.duals.copy()
        root = Branch(-np.inf, 0, graph.statuses(edges), duals)
        if not self._bounded(root):
            return []
        kept = root.status != BANNED
        self._graph = SparseGraph.of(edges, *graph.ends[kept].T)
        return [root._replace(lower=self._ascent.state[0].value, status=root.status[kept])]

    def _bounded(self, branch: Branch) -> bool:
        """Whether it may still hold a better tour. If so, the ascent has its 1-tree, and its dear edges are banned."""
        ascent, root = self._ascent, self._root
        enough = root.length_at(self._bounds.cutoff * (1 + 2.0**-48))
        if branch.lower >= enough or not apply_degrees(self._graph, branch.status):
            return False
        ascent.duals[:] = branch.duals
        ascent.restart(STEP, WEIGHT, PATIENCE)
        self._uses = np.zeros(len(branch.status))
        ascend(self._graph, branch.status, ascent, self._uses, ITERATIONS, root.length_at(self._bounds.cost), enough)
        value, is_tour = ascent.state[0].value, ascent.state[0].is_tour
        if value >= enough:
            return False
        if is_tour:
            self._dropped = min(self._dropped, value)
            self._bounds.offer([route_of(root.edges, self._cycle()).tolist()])
            return False
        ban_dear_edges(self._graph, branch.status, ascent.duals, ascent.tree, enough - value)
        return True

    def _children(self, branch: Branch) -> Iterator[Branch]:
        """With and without a long edge that about half of the ascent's trees had."""
        ascent, lengths = self._ascent, self._graph.lengths
        share = self._uses * (len(ascent.duals) / self._uses.sum())
        merit = (np.minimum(share, 1 - share) + 1e-6) * lengths
        edge = np.where(branch.status == FREE, merit, -1.0).argmax()
        duals, lower = ascent.duals.copy(), max(branch.lower, float(ascent.state[0].value))
        for status in (BANNED, FORCED):
            changed = branch.status.copy()
            changed[edge] = status
            yield Branch(lower, next(self._numbers), changed, duals)

    def _cycle(self) -> Indices:
        """The 1-tree is a tour, so without node 0 it is a path: two arms that leave node 1."""
        tree = self._ascent.tree
        one, other = ([end] for end in self._graph.ends[tree.edge[:2], 1])
        for arm in (one, other):
            while arm[-1] != 1:
                arm.append(tree.parent[arm[-1]])
        return np.array([0, *one, *other[-2::-1]], dtype=np.int32)
