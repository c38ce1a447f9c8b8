"""What a study measures, ready for the analysis of variance and for plots."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from .anova import Anova, analyse
from .comparison import grouped
from .study import Factors, credibilities_among
from .tasks import Row

BLOCK = "(instance)"  # no factor can be called this
ALL = "all"
TIME = "seconds"


@dataclass(frozen=True)
class Response:
    """One figure for each run that has it, in the order in which the runs were made."""

    subject: str  # an instance, or all
    name: str
    sign: int  # 1 for a cost, -1 for a score, and 0 for anything else
    factors: Factors
    levels: list[dict[str, str]]  # of each run
    values: list[float]
    unit: str = ""

    @cached_property
    def anova(self) -> Anova:
        runs = {name: [levels.get(name, "") for levels in self.levels] for name in (*self.factors, BLOCK)}
        return analyse(self.factors | {BLOCK: list(dict.fromkeys(runs[BLOCK]))}, runs, self.values, BLOCK)

    @cached_property
    def cells(self) -> dict[tuple[str, ...], list[float]]:
        """The figures of each combination of levels."""
        cells = defaultdict(list)
        for levels, value in zip(self.levels, self.values, strict=True):
            cells[tuple(levels[name] for name in self.factors)].append(value)
        return dict(cells)

    @cached_property
    def cell_means(self) -> dict[tuple[str, ...], float]:
        return {cell: fmean(values) for cell, values in self.cells.items()}

    def at(self, wanted: dict[str, str]) -> list[float]:
        pairs = zip(self.levels, self.values, strict=True)
        return [value for levels, value in pairs if wanted.items() <= levels.items()]


def subject_of(row: Row) -> str:
    return f"{row.task.case.set}/{row.task.case.name}"


def responses_of(rows: list[Row], factors: Factors, metrics: list[str]) -> list[list[Response]]:
    """The objective, the time and each metric: a list for each, with an entry for each instance that has it."""
    valid = grouped((row for row in rows if row.objective is not None), subject_of).values()
    by_subject = [sorted(own, key=lambda row: row.task.limits.seed) for own in valid]

    def response(name: str, sign: int, figures: dict[Row, float | None]) -> list[Response]:
        known = {row: value for row, value in figures.items() if value is not None}
        levels, subject = [row.task.levels for row in known], next(iter(figures)).task.case.name
        return [Response(subject, name, sign, factors, levels, list(known.values()))] if known else []

    found: list[list[Response]] = [[] for _ in range(2 + len(metrics))]
    for own in by_subject:
        sign = own[0].task.case.sign
        found[0] += response("cost" if sign > 0 else "score", sign, {row: row.objective for row in own})
        found[1] += response(TIME, 0, {row: row.seconds for row in own})
        for place, name in enumerate(metrics, 2):
            found[place] += response(name, 0, {row: row.metrics.get(name) for row in own})
    return [each for each in found if each]


def overall(by_instance: list[Response]) -> Response:
    """Instances differ in scale, so a figure is measured from its instance's mean. Among costs, scores turn round."""
    if len(by_instance) == 1:
        return by_instance[0]
    first, values = max(by_instance, key=lambda each: each.sign), []
    for each in by_instance:
        mean, sign = fmean(each.values), 1 if each.sign == first.sign else -1
        values += [sign * 100 * (value - mean) / (abs(mean) or 1) for value in each.values]
    levels = [own | {BLOCK: str(place)} for place, each in enumerate(by_instance) for own in each.levels]
    return Response(ALL, first.name, first.sign, first.factors, levels, values, "% from the instance's mean")


SIMULATED = ("planned_distance", "extra_distance", "total_distance", "total_cost")
LATE = ("late_stops", "lateness", "late_days")  # how a plan fails in a sweep of the credibility of time


@dataclass(frozen=True)
class Sweep:
    """The mean of each simulated figure at each level of a credibility, with all other factors held."""

    subject: str
    factor: str
    means: dict[str, dict[str, float]]  # by level, for those that have a plan

    @property
    def is_of_time(self) -> bool:
        return all(LATE[0] in means for means in self.means.values())

    def best_level(self, figure: str) -> str:
        """Of equals, the surest."""
        return min(self.means, key=lambda level: (float(f"{self.means[level][figure]:.9g}"), -float(level)))


def sweeps_of(rows: list[Row], factors: Factors) -> list[Sweep]:
    """Along the credibility that has the most levels."""
    factor = max(credibilities_among(factors), key=lambda name: len(factors[name]), default="")

    def held(row: Row) -> tuple[str, ...]:
        return subject_of(row), *(f"{name}={level}" for name, level in row.task.levels.items() if name != factor)

    sweeps = []
    for (_, *others), own in grouped((row for row in rows if row.simulated), held).items():
        is_of_time = factor == "time_credibility" and all(LATE[0] in row.simulated for row in own)
        figures = SIMULATED + LATE if is_of_time else SIMULATED
        means = {
            level: {figure: fmean(row.simulated[figure] for row in runs) for figure in figures}
            for level, runs in grouped(own, lambda row: row.task.levels[factor]).items()
        }
        sweeps.append(Sweep(" ".join([own[0].task.case.name, *others]), factor, means))
    return sweeps
