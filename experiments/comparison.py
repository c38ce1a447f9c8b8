"""Methods against each other: how far each run is from the best value known or found, and a paired test."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import fmean
from typing import TypeVar

from .cases import Case
from .rank_tests import holm, signed_rank_test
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
    leader: str  # by the sum of ranks
    p: float
    adjusted_p: float


def compare(rows: list[Row]) -> list[Comparison]:
    """Wilcoxon's signed-rank test for each two methods, with Holm's correction for making several tests."""
    best_values, by_method = BestValues(rows), grouped(rows, lambda row: row.task.method.name)
    tests = [_test(best_values, by_method[first], by_method[second]) for first, second in combinations(by_method, 2)]
    made = [test for test in tests if test]
    return [replace(test, adjusted_p=p) for test, p in zip(made, holm([test.p for test in made]), strict=True)]


def _test(best_values: BestValues, first: list[Row], second: list[Row]) -> Comparison | None:
    """Runs on one instance are not independent evidence about others, so seeds are pairs only where there is one."""
    by_seed = len({row.task.case for row in first} & {row.task.case for row in second}) == 1

    def gaps(rows: list[Row]) -> dict[object, float]:
        groups = grouped(rows, lambda row: (row.task.case, row.task.limits.seed if by_seed else None))
        return {pair: fmean(map(best_values.gap_of, own)) for pair, own in groups.items()}

    ours, theirs = gaps(first), gaps(second)
    leads = [
        0.0 if gap == theirs[pair] else round(theirs[pair] - gap, _DECIMALS)
        for pair, gap in ours.items()
        if pair in theirs
    ]
    if not leads:
        return None
    test, names = signed_rank_test(leads), (first[0].task.method.name, second[0].task.method.name)
    counts = sum(lead > 0 for lead in leads), leads.count(0), sum(lead < 0 for lead in leads)
    return Comparison(*names, "seed" if by_seed else "instance", *counts, names[test.effect <= 0], test.p, test.p)
