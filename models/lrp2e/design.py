"""Branch and bound on the facilities that work in a period, and on their vehicles. All periods share one tree.

The leaves divide the ways to run any one period. Each has a bound for every period, and a period costs at least the
lowest of them.
"""

from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

import numpy as np

from ...instances.lrp2e.instance import Lrp2e
from ...support.numbers import Floats
from ..steps import Steps, resumed
from .limits import Limits
from .networks import networks_of
from .relaxation import Effort, Node, Relaxation

METHOD = "Lagrangian branch and bound on the facilities"

_ROOT_EFFORTS = Effort(3, 0.3, 3), Effort(10, 0.2, 1), Effort(20, 0.1, 1)  # each ends with a bound
_FIRST_EFFORT, _EFFORT = Effort(4, 0.08, 4), Effort(8, 0.05, 2)  # a leaf gets the second if it becomes the lowest
_MOST_SOLVES = 8  # of a leaf that cannot be split
_NEAR = 0.02  # of a period's cost: a leaf is solved for the periods in which it is this near the lowest
_MOST_BYTES = 200_000_000
# Scores of branches, beside a facility that works half of the time and gains as much as most: about 0.5.
_DEPOT_PRIOR, _WHOLE_SCORE, _VEHICLE_SCORES, _LEAST_SCORE = 2.0, 0.03, (0.8, 0.1), 0.002


class _Branch(NamedTuple):
    score: float
    echelon: int
    facility: int
    vehicle: int | None = None  # the first of the larger ones; else the branch is on whether the facility works


class DesignTree:
    def __init__(self, limits: Limits, floors: Floats) -> None:
        """`floors` are known bounds of the `Limits.periods`."""
        self._limits, self._bounds = limits, floors[None].copy()  # leaves x periods
        self._leaves: list[Node] = []
        self._solves = [len(_ROOT_EFFORTS)]
        # Pseudocosts: for each echelon, facility and half, the sums of the gains and of the changes that brought them.
        self._gains = [np.zeros((2, len(each), 2)) for each in (limits.depots, limits.centres)]

    @property
    def bounds(self) -> Floats:
        """Infinite for a period without a plan."""
        return np.asarray(self._bounds.min(axis=0))

    @property
    def has_branched(self) -> bool:
        return len(self._leaves) > 1

    def grow(self, most_leaves: float = np.inf) -> Steps[None]:
        """The periods take turns, each with its lowest leaf, until no work can raise them."""
        if (networks := (yield from networks_of(self._limits))) is None:
            return
        periods = len(self._limits.periods)
        relaxation = Relaxation(self._limits, networks, float(self.bounds.mean()))
        self._leaves = [root := (yield from relaxation.root())]
        for effort in _ROOT_EFFORTS:
            yield from relaxation.solve(root, self._bounds[0], np.ones(periods, np.bool_), effort)
        if root.supply is None:
            return
        size = sum(each.nbytes for each in (root.duals, root.supply, self._bounds, *root.used, *root.allowed))
        most_leaves, idle = min(most_leaves, _MOST_BYTES / size), 0
        for period in cycle(range(periods)):
            if idle == periods or np.isinf(self.bounds).any() or len(self._leaves) > most_leaves:
                return
            place, idle = int(self._bounds[:, period].argmin()), idle + 1
            branch = self._best_branch(self._leaves[place])
            if branch.score > _LEAST_SCORE and self._solves[place] > 1:
                yield from self._split(relaxation, place, branch)
            elif self._solves[place] < _MOST_SOLVES:
                yield from self._solve(relaxation, place)
            else:
                continue
            idle = 0

    def _solve(self, relaxation: Relaxation, place: int) -> Steps[float]:
        """Returns the mean gain, as a share of a period's cost."""
        bounds, before = self._bounds[place], self._bounds[place].copy()
        wanted = np.isfinite(bounds) & (bounds <= self.bounds + _NEAR * relaxation.cost)
        self._solves[place] += 1
        yield from relaxation.solve(
            self._leaves[place], bounds, wanted, _EFFORT if self._solves[place] > 1 else _FIRST_EFFORT
        )
        return min(float((bounds[wanted] - before[wanted]).mean()) / relaxation.cost, 0.05) if wanted.any() else 0.0

    def _split(self, relaxation: Relaxation, place: int, branch: _Branch) -> Steps[None]:
        node, (_, echelon, facility, vehicle) = self._leaves[place], branch
        one, other = (
            replace(node, allowed=tuple(map(np.copy, node.allowed)), must_work=tuple(map(np.copy, node.must_work)))
            for _ in range(2)
        )
        if vehicle is None:
            one.allowed[echelon][facility], other.must_work[echelon][facility] = False, True
        else:
            one.allowed[echelon][facility, vehicle:] = other.allowed[echelon][facility, :vehicle] = False
        self._leaves[place], self._solves[place] = one, 0
        self._leaves.append(other)
        self._solves.append(0)
        self._bounds = np.vstack([self._bounds, self._bounds[place]])
        works = node.used[echelon][facility].sum()
        for half, (leaf, change) in enumerate([(place, works), (len(self._leaves) - 1, 1 - works)]):
            gain = yield from self._solve(relaxation, leaf)
            if vehicle is None:
                self._gains[echelon][:, facility, half] += gain, max(change, 0.1)

    def _best_branch(self, node: Node) -> _Branch:
        gained, changed = sum(gains.sum(axis=1) for gains in self._gains) + np.array([[0.01], [1.0]])
        branches = []
        for echelon, (used, allowed, must) in enumerate(zip(node.used, node.allowed, node.must_work, strict=True)):
            used, (gains, changes) = used * allowed, self._gains[echelon]
            works, expected = (
                used.sum(axis=1),
                (gains * changed / gained + (1 if echelon else _DEPOT_PRIOR)) / (changes + 1),
            )
            scores = ~must * (_spread(works) * np.sqrt(expected.prod(axis=1)) + _WHOLE_SCORE * works)
            branches.append(_Branch(float(scores.max()), echelon, int(scores.argmax())))
            for facility in np.flatnonzero(must & (works > 0)).tolist():
                spreads = _spread(np.cumsum(used[facility]) / works[facility])
                best = np.flatnonzero(spreads == spreads.max())  # between the same two vehicles in use
                score = _VEHICLE_SCORES[echelon] * float(spreads.max())
                branches.append(_Branch(score, echelon, facility, int(best[len(best) // 2]) + 1))
        return max(branches, key=lambda branch: branch.score)


def _spread(shares: Floats) -> Floats:
    return np.sqrt(np.maximum(shares * (1 - shares), 0.0))


def compile_kernels() -> None:
    limits = Limits(Lrp2e.generate(customers=2, periods=1).graph)
    tree = DesignTree(limits, np.zeros(1))
    resumed(tree.grow(), lambda: bool(tree.bounds[0] > 0))
