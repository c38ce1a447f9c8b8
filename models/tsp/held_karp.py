"""Held and Karp's bound (1970, 1971). The ascent works on a few edges, and only a 1-tree among all edges is a bound."""

from itertools import count

import numpy as np

from ...instances.routing.graph import Graph, Routes
from ...instances.tsp.candidates import MOST_SCANNED, candidates_of
from ...instances.tsp.edges import cycle_of, edges_of, lengths
from ...support.numbers import Sites
from ..bounds import Bounds
from ..steps import Steps, finish
from .ascent import Ascent, ascend
from .clusters import Clusters
from .one_tree import SparseGraph, complete_one_tree

METHOD = "Held-Karp bound"
CANDIDATES = 6
FIRST_STEP, LATER_STEP, LAST_STEP = 0.1, 0.01, 1e-4
WEIGHT, PATIENCE = 0.07, 20
LEAST_GAIN = 5e-5  # of the bound, for which the ascent starts over
_NODES_AT_ONCE = 30_000  # nodes times iterations between two pauses


class HeldKarp:
    """It needs a plan in `bounds`. All values are lengths, without the vehicle's rate and its fixed cost."""

    def __init__(self, graph: Graph, bounds: Bounds[Routes]) -> None:
        self.graph, self.bounds, self.edges = graph, bounds, edges_of(graph.distances)
        self._fixed, self._rate = float(graph.classes.fixed_cost[0]), float(graph.classes.cost_per_distance[0])
        self.ascent: Ascent
        self._sparse = SparseGraph.of(self.edges, *np.zeros((2, 0), np.int64))

    def length_at(self, cost: float) -> float:
        return (cost - self._fixed) / self._rate

    def cost_at(self, length: float) -> float:
        return (self._fixed + self._rate * length) * (1 - 2.0**-50)

    def rise(self, most_rounds: int | None = None) -> Steps[None]:
        """A first bound comes before the first pause. After each round, the complete 1-tree's edges join the few."""
        yield from self._begin()
        assert self.bounds.best
        iterations, at_once = max(150, self.edges.nodes // 50), max(1, _NODES_AT_ONCE // self.edges.nodes)
        best = settled = -np.inf
        for _ in count() if most_rounds is None else range(most_rounds):
            cycle = cycle_of(self.edges, np.array(self.bounds.best[0]))
            self._add(cycle, np.roll(cycle, 1))  # with a tour among the few edges, the ascent has a top
            status = self._sparse.statuses(self.edges)
            for _ in range(0, iterations, batch := max(10, min(at_once, iterations))):
                yield
                target = self.length_at(self.bounds.cost)
                ascend(self._sparse, status, self.ascent, np.zeros(len(status)), batch, target, target)
            value, ones, others = yield from complete_one_tree(self.edges, self.ascent.duals)
            self.bounds.prove(self.cost_at(value), METHOD)
            self._add(ones, others)
            best, state = max(best, value), self.ascent.state[0]
            if self.bounds.closed:
                return
            if state.step < LAST_STEP or (
                value >= state.value - 1e-9 * target and (state.is_tour or state.value >= target)
            ):
                if best - settled <= LEAST_GAIN * abs(best):
                    return
                settled = best
                self.ascent.restart(LATER_STEP, WEIGHT, PATIENCE)

    def _begin(self) -> Steps[None]:
        edges = self.edges
        first_tree = complete_one_tree(edges, np.zeros(edges.nodes))
        if len(edges.points) > MOST_SCANNED:  # the tree takes long enough to want a bound before it
            self.bounds.prove(self.cost_at(self._two_nearest()), "degree bound")
            value, ones, others = yield from first_tree
        else:
            value, ones, others = finish(first_tree)
        self.bounds.prove(self.cost_at(value), METHOD)
        yield
        self.ascent = Ascent.of(edges.nodes, Clusters.of(ones, others, lengths(edges, ones, others)))
        self.ascent.restart(FIRST_STEP, WEIGHT, PATIENCE)
        self._add(ones, others)
        self._add(np.repeat(np.arange(edges.nodes), CANDIDATES), candidates_of(edges, CANDIDATES).nodes.ravel())

    def _two_nearest(self) -> float:
        """Each site pays half of two edges, and the nearest of three, which may be itself, is left out."""
        from scipy.spatial import KDTree

        points = self.edges.points
        apart = KDTree(points, balanced_tree=False).query(points, 3)[0][:, 1:] * (1 - 1e-12)
        if self.edges.scale:
            apart = np.floor(apart * self.edges.scale + min(self.edges.offset, 0.5)) / self.edges.scale
        return float(apart.sum()) / 2 * (1 - 1e-12)

    def _add(self, ones: Sites, others: Sites) -> None:
        ends = self._sparse.ends
        self._sparse = SparseGraph.of(self.edges, np.append(ends[:, 0], ones), np.append(ends[:, 1], others))
