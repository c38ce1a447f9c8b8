"""Raises the duals of the 1-tree bound by the volume algorithm (Barahona and Anbil 2000).

That is subgradient ascent along a running mean of the subgradients, from the best point so far.
"""

from typing import NamedTuple

import numpy as np

from ...support.aggregates import aggregate
from ...support.kernels import kernel
from ...support.numbers import Floats, Records, record_type, records
from .clusters import Clusters, spread
from .one_tree import OneTree, SparseGraph, Statuses, sparse_one_tree

STATE = record_type(whole="failures patience", real="value step weight", flags="is_tour")


@aggregate
class Ascent(NamedTuple):
    duals: Floats  # the best so far
    trial: Floats
    direction: Floats
    tree: OneTree
    clusters: Clusters
    state: Records

    @classmethod
    def of(cls, nodes: int, clusters: Clusters) -> "Ascent":
        return cls(np.zeros(nodes), np.zeros(nodes), np.zeros(nodes), OneTree.empty(nodes), clusters, records(1, STATE))

    def restart(self, step: float, weight: float, patience: int) -> None:
        """`weight` is the newest subgradient's in the mean. The step shrinks after `patience` trials without a gain."""
        self.state[0] = 0, patience, -np.inf, step, weight, False
        self.direction[:] = 0.0


@kernel
def ascend(
    graph: SparseGraph, status: Statuses, ascent: Ascent, uses: Floats, iterations: int, target: float, enough: float
) -> None:
    """Steps aim at `target`. It stops early at a value of `enough`, or at a tour, and leaves the best duals' tree.

    `uses` counts the trees that have each edge, the later ones more.
    """
    state, tree, duals, trial, direction = ascent.state[0], ascent.tree, ascent.duals, ascent.trial, ascent.direction
    state.value, is_best, steps = -np.inf, False, ascent.clusters.sums
    for iteration in range(iterations + 2):
        stays = iteration == 0 or iteration > iterations
        if iteration > iterations and is_best:
            break
        step = 0.0 if stays else state.step * (target - state.value) / max(spread(ascent.clusters, direction), 1e-3)
        for node in range(len(duals)):
            trial[node] = duals[node] + step * steps[node]
        value = sparse_one_tree(graph, status, trial, tree)
        agreement, state.is_tour = 0.0, value < np.inf
        weight = state.weight if direction.any() else 1.0
        for node in range(len(duals)):
            excess = tree.degree[node] - 2
            agreement += excess * steps[node]
            direction[node] += weight * (excess - direction[node])
            state.is_tour &= excess == 0
        is_best = value > state.value or state.is_tour
        if is_best:
            state.value = value
            for node in range(len(duals)):
                duals[node] = trial[node]
        if state.value >= enough or state.is_tour:
            break
        for edge in tree.edge:
            uses[edge] += 1 + iteration
        if not stays:
            state.failures = 0 if is_best else state.failures + 1
            if is_best and agreement >= 0:
                state.step = min(2.0, 1.1 * state.step)
            elif state.failures >= state.patience:
                state.step, state.failures = 0.66 * state.step, 0
