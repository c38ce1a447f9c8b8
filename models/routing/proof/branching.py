"""Splitting a node so that neither half holds the LP's solution, by strong branching in phases (Pecin et al. 2017)."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....support.numbers import Flags, Floats
from ...steps import Steps
from ..rules.depots import served_by, service_row
from .cutting import flags_of, flows_of
from .generation import Generation
from .master import Master
from .node import Node
from .paths import Paths
from .pool import Pool
from .problem import Problem
from .rows import Crossing, Row

WHOLE = 1e-4
Split = tuple[Row, Row]
_PRICED_TRIALS = 3


class _Trial(NamedTuple):
    gains: list[float]
    children: list[Node]
    gap: float

    def score(self) -> float:
        return math.prod(max(gain, 1e-3 * self.gap) for gain in self.gains)


def split_on_depot(problem: Problem, node: Node, opened: Floats) -> list[Node]:
    """Close one depot, or pay for it. Empty if the LP has decided all."""
    doubts = np.minimum(opened, 1 - opened) * (problem.opening > 0)
    if doubts.max() <= WHOLE:
        return []
    chosen = np.arange(problem.depots) == (doubts * (doubts > WHOLE) * problem.opening).argmax()
    return [child_of(node, must_open=node.must_open | chosen), child_of(node, may_open=node.may_open & ~chosen)]


def split_on_row(problem: Problem, node: Node, master: Master, splits: list[Split]) -> Steps[list[Node]]:
    """Of a few fractional quantities, split the one that raises the LP most on both sides. Empty if there is none."""
    gap, trials = max(problem.cutoff - master.value, 1e-6), []
    for split in splits:
        gains = master.gains_with(list(split), 1.5 * gap)
        trials.append(_Trial(gains, [with_rows(node, [row]) for row in split], gap))
        yield
    trials.sort(key=_Trial.score, reverse=True)
    if problem.has_dense_lp and not isinstance(node.source, Pool) and len(trials) > 1:
        trials = yield from _priced_trials(problem, trials[:_PRICED_TRIALS], master.value)
    if not trials:
        return []
    gains, children, _ = max(trials, key=_Trial.score)
    return children if gains[0] <= gains[1] else children[::-1]


def _priced_trials(problem: Problem, trials: list[_Trial], value: float) -> Steps[list[_Trial]]:
    """The routes that the LP lacks can undo much of a gain. A trial ends as soon as it cannot be the best."""
    best: list[_Trial] = []
    for gains, children, gap in trials:
        trial = _Trial([1.5 * gap] * 2, children, gap)
        for side in np.argsort(gains).tolist():
            trial.gains[side] = min(
                (yield from Generation(problem, children[side], lambda: None).estimate()) - value, 1.5 * gap
            )
            if (
                best
                and _Trial([min(each, 3 * max(gains)) for each in trial.gains], children, gap).score()
                <= best[0].score()
            ):
                break
        else:
            best = [trial]
    return best


def with_rows(node: Node, rows: list[Row]) -> Node:
    lasting = [replace(row, lasting=True) for row in rows]
    return child_of(node, rows=[*node.rows, *lasting], duals=np.append(node.duals, np.zeros(len(rows))))


def split_on_route(problem: Problem, node: Node, pool: Pool, used: Paths) -> list[Node]:
    """Ban one route of the LP, or all its rivals. Empty if no route of the pool has a rival.

    This ends the proof where the LP's solution is a plan, but rounding hides that it is the best.
    """
    paths = pool.paths()
    rivalry = (np.bincount(paths.sites, minlength=problem.size) - 1) * problem.is_customer
    contested = paths.sums(rivalry[paths.sites]) > 0
    if not contested.any():
        return []
    route = int((contested * (1 + Pool(problem, used).admit(paths))).argmax())
    chosen = np.arange(paths.total) == route
    stops = flags_of(problem, paths.take(chosen).sites[1:])
    return [
        child_of(node, source=pool.only(kept)) for kept in (chosen | (paths.sums(stops[paths.sites]) == 0), ~chosen)
    ]


def child_of(node: Node, **changes: object) -> Node:
    return replace(node, depth=node.depth + 1, **changes)  # type: ignore[arg-type]


def candidates(problem: Problem, master: Master, count: int) -> list[Split]:
    paths, amounts = master.support()
    flows = flows_of(problem, paths, amounts)
    splits = [_crossing_split(flows, inside) for inside in _doubtful_sets(problem, flows, count)]
    served = served_by(problem.graph, paths, amounts)
    doubts = np.minimum(served, 1 - served).ravel()
    for place in np.argsort(-doubts, kind="stable")[: 1 + count // 3]:
        if doubts[place] > WHOLE:
            depot, customer = divmod(int(place), problem.size)
            barred = service_row(problem.graph, depot, customer, 0.0, upper=0)
            forced = service_row(problem.graph, depot, customer, 0.0, lower=1)
            splits.append((barred, forced))
    return splits


def _entering(flows: Floats, inside: Flags) -> float:
    return float(flows[~inside][:, inside].sum())


def _crossing_split(flows: Floats, inside: Flags) -> Split:
    fewer = int(_entering(flows, inside))
    return Crossing(inside=inside, upper=fewer), Crossing(inside=inside, lower=fewer + 1)


def _doubtful_sets(problem: Problem, flows: Floats, count: int) -> list[Flags]:
    """All customers; pairs, which is to say edges; and clusters that are entered about one and a half times."""
    depots, between = problem.depots, flows + flows.T
    between[:depots] = between[:, :depots] = 0
    one, other = np.nonzero(np.triu(np.abs(between - np.round(between)) > WHOLE, 1))
    lengths = np.minimum(problem.costs[one, other], problem.costs[other, one]) + problem.unit
    order = np.argsort(-(0.5 - np.abs(between[one, other] % 1 - 0.5)) * np.sqrt(lengths), kind="stable")
    sets = [flags_of(problem, [one[edge], other[edge]]) for edge in order[: (count + 1) // 2]]
    sets += _clusters(problem, flows, between, count // 2)
    return [each for each in [problem.is_customer, *sets] if WHOLE < _entering(flows, each) % 1 < 1 - WHOLE]


def _clusters(problem: Problem, flows: Floats, between: Floats, count: int) -> list[Flags]:
    """Merge customers from the nearest on. The best clusters are far from the rest, and far from whole."""
    lengths = np.minimum(problem.costs, problem.costs.T)
    one, other = np.nonzero(np.triu(between > WHOLE, 1))
    cluster, entering = np.arange(problem.size), flows.sum(axis=0)
    found: list[tuple[float, Flags]] = []
    for edge in np.argsort(lengths[one, other], kind="stable"):
        left, right = cluster[one[edge]], cluster[other[edge]]
        if left != right:
            parts = cluster == left, cluster == right
            for part, name in zip(parts, (left, right), strict=True):
                doubt = 0.5 - abs(entering[name] % 1 - 0.5)
                if doubt > 0.1 and entering[name] < 4:
                    found.append((doubt * lengths[one[edge], other[edge]], part))
            entering[left] += entering[right] - between[parts[0]][:, parts[1]].sum()
            cluster[parts[1]] = left
    return [inside for _, inside in sorted(found, key=lambda each: -each[0])[:count]]
