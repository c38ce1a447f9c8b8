"""Methods against each other: how far each run is from the best value known or found, and a paired test."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import fmean
from typing import TypeVar

from scipy.stats import rankdata

from .cases import Case
from .rank_tests import Friedman, friedman_test, holm, signed_rank_test
from .tasks import Row

Key = TypeVar("Key", bound=Hashable)

SIGNIFICANCE = 0.05
_DECIMALS = 9  # two gaps that agree this far are a tie


def grouped(rows: Iterable[Row], key: Callable[[Row], Key]) -> dict[Key, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return dict(groups)


def objectives(rows: Iterable[Row]) -> list[float]:
    return [row.objective for row in rows if row.objective is not None]


def mean_of(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def best_of(case: Case, values: Iterable[float | None]) -> float | None:
    return min((value for value in values if value is not None), key=lambda value: case.sign * value, default=None)


def gaps_to_best_known(rows: list[Row]) -> tuple[float | None, float | None]:
    """Of the best run on one instance and of their mean, each only if the value holds for the plans behind it."""
    valid = [row for row in rows if row.objective is not None]
    if not valid:
        return None, None
    best = min(valid, key=lambda row: (row.task.case.sign * (row.objective or 0), row.has_too_many_routes))
    gaps = [row.gap_to_best_known for row in valid]
    return best.gap_to_best_known, None if None in gaps else mean_of(gaps)


def tightest_bound(rows: list[Row]) -> float | None:
    """Of those that hold for the plans of all these runs."""
    bounds = (row.bound for row in rows if row.bound is not None and not row.is_bound_partial)
    return max(bounds, key=lambda bound: rows[0].task.case.sign * bound, default=None)


class BestValues:
    """For each instance, the better of its best known value and the best plan of any run."""

    def __init__(self, rows: list[Row]) -> None:
        self._targets = {
            case: best_of(case, [case.best_known, *objectives(own)])
            for case, own in grouped(rows, lambda row: row.task.case).items()
        }

    def gap(self, case: Case, objective: float | None) -> float:
        """Infinite without a valid plan."""
        target = self._targets[case]
        if objective is None or target is None:
            return math.inf
        return round(case.sign * (objective - target) / (abs(target) or 1), _DECIMALS)

    def gap_of(self, row: Row) -> float:
        return self.gap(row.task.case, row.objective)


@dataclass(frozen=True)
class Comparison:
    first: str
    second: str
    paired_by: str
    wins: int  # of the first
    ties: int
    losses: int
    effect: float  # the rank-biserial correlation, which is positive where the first is better
    p: float
    adjusted_p: float

    @property
    def leader(self) -> str:
        return self.first if self.effect > 0 else self.second

    @property
    def is_significant(self) -> bool:
        return self.adjusted_p < SIGNIFICANCE


def compare(rows: list[Row], control: str | None = None) -> list[Comparison]:
    """Wilcoxon's signed-rank test for each two methods, or for a control and each other one, with Holm's correction."""
    best_values, by_method = BestValues(rows), grouped(rows, lambda row: row.task.method.name)
    pairs = [(control, other) for other in by_method if other != control] if control else combinations(by_method, 2)
    tests = [test for first, second in pairs if (test := _test(best_values, by_method[first], by_method[second]))]
    return [replace(test, adjusted_p=p) for test, p in zip(tests, holm([test.p for test in tests]), strict=True)]


def _test(best_values: BestValues, first: list[Row], second: list[Row]) -> Comparison | None:
    paired_by, gaps = _blocks(best_values, [first, second])
    if not gaps:
        return None
    leads = [0.0 if ours == theirs else round(theirs - ours, _DECIMALS) for ours, theirs in gaps]
    test, names = signed_rank_test(leads), (first[0].task.method.name, second[0].task.method.name)
    counts = sum(lead > 0 for lead in leads), leads.count(0), sum(lead < 0 for lead in leads)
    return Comparison(*names, paired_by, *counts, test.effect, test.p, test.p)


def _blocks(best_values: BestValues, by_method: list[list[Row]]) -> tuple[str, list[list[float]]]:
    """What a block is, and each method's mean gap in each block in which all ran.

    Runs on one instance are not independent evidence about others, so seeds are blocks only where there is one.
    """
    by_seed = len(set.intersection(*({row.task.case for row in own} for own in by_method))) == 1
    runs = [grouped(own, lambda row: (row.task.case, row.task.limits.seed if by_seed else None)) for own in by_method]
    shared = [block for block in runs[0] if all(block in own for own in runs)]
    gaps = [[round(fmean(map(best_values.gap_of, own[block])), _DECIMALS) for own in runs] for block in shared]
    return "seed" if by_seed else "instance", gaps


@dataclass(frozen=True)
class Ranking:
    """Over the instances on which all methods ran, or the seeds of the only one."""

    paired_by: str
    blocks: int
    mean_ranks: dict[str, float]  # the best first
    mean_gaps: dict[str, float]  # infinite where a run has no valid plan
    friedman: Friedman | None


def rank(rows: list[Row]) -> Ranking | None:
    by_method = grouped(rows, lambda row: row.task.method.name)
    paired_by, gaps = _blocks(BestValues(rows), list(by_method.values()))
    if not gaps:
        return None
    ranks = rankdata(gaps, axis=1)
    mean_ranks = dict(sorted(zip(by_method, ranks.mean(axis=0).tolist(), strict=True), key=lambda each: each[1]))
    mean_gaps = dict(zip(by_method, map(fmean, zip(*gaps, strict=True)), strict=True))
    friedman = friedman_test(ranks) if len(by_method) > 2 and len(gaps) > 1 else None
    return Ranking(paired_by, len(gaps), mean_ranks, mean_gaps, friedman)
