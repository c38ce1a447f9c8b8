"""Branch and cut on the two-index LP (Laporte, Nobert and Desrochers 1985), for one free depot and no times."""

import heapq
import math
from itertools import count

import numpy as np

from ...instances.routing.graph import Routes
from ...support.numbers import Floats
from ..bounds import Bounds
from .two_index import Ranges, TwoIndexLp

METHOD = "branch and cut"
HANDLES = frozenset({"capacity", "fleet-size"})  # what cuts can express

_ROUNDS_A_NODE = 4
_CANDIDATES = 8  # columns whose two branches are solved before one is chosen
_WHOLE = 1e-6


def branch_and_cut(lp: TwoIndexLp, bounds: Bounds[Routes], deadline: float) -> None:
    """The node with the lowest bound comes first. Where the LP fails, the search ends with what it has proved."""
    order = count()
    waiting: list[tuple[float, int, Ranges]] = [(bounds.lower, next(order), {})]
    lowest_leaf = bounds.cost
    while waiting and not bounds.closed:
        inherited, _, ranges = heapq.heappop(waiting)
        if math.isnan(bound := _solve_node(lp, bounds, ranges, deadline)):
            return
        bound = max(bound, inherited)
        if bound >= bounds.cutoff:
            lowest_leaf = min(lowest_leaf, bound)
        elif _fractions(lp.values()).max() < _WHOLE:
            bounds.offer(lp.routes())
            lowest_leaf = min(lowest_leaf, bound)
        else:
            for child in _best_branches(lp, ranges, bound, deadline):
                heapq.heappush(waiting, (bound, next(order), child))
        bounds.prove(min(lowest_leaf, waiting[0][0] if waiting else math.inf), METHOD)


def _solve_node(lp: TwoIndexLp, bounds: Bounds[Routes], ranges: Ranges, deadline: float) -> float:
    """The node's bound. A whole solution is always separated, since it would be taken for a plan."""
    rounds = 0
    while math.isfinite(objective := lp.solve(ranges, deadline)):
        rounds += 1
        enough = rounds > _ROUNDS_A_NODE and _fractions(lp.values()).max() >= _WHOLE
        if enough or objective >= bounds.cutoff or not lp.separate():
            return lp.bound()[0]
    return objective


def _fractions(values: Floats) -> Floats:
    return np.abs(values - np.rint(values))


def _best_branches(lp: TwoIndexLp, ranges: Ranges, bound: float, deadline: float) -> list[Ranges]:
    values = lp.values()
    fractions = _fractions(values)
    promise = np.where(fractions >= _WHOLE, fractions * (lp.costs + lp.costs.mean()), -1)
    options = []
    for column in np.argsort(-promise)[: min(_CANDIDATES, int((promise >= 0).sum()))].tolist():
        lower, upper = ranges.get(column, (0, lp.upper[column]))
        below = math.floor(values[column])
        options.append([{**ranges, column: (lower, below)}, {**ranges, column: (below + 1, upper)}])

    def gain(branches: list[Ranges]) -> float:
        return math.prod(max(lp.solve(branch, deadline) - bound, 1e-6 * bound) for branch in branches)

    return max(options, key=gain)
