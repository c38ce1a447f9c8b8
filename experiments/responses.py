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


@dataclass(frozen=True)
class Response:
    """One figure for each run that has a valid plan."""

    subject: str  # an instance, or all
    name: str
    unit: str
    factors: Factors
    rows: list[Row]
    values: list[float]

    @cached_property
    def anova(self) -> Anova:
        levels = {name: [row.task.levels[name] for row in self.rows] for name in self.factors}
        order = self.factors | {BLOCK: list(dict.fromkeys(map(subject_of, self.rows)))}
        return analyse(order, levels | {BLOCK: [subject_of(row) for row in self.rows]}, self.values, BLOCK)

    @property
    def sign(self) -> int:
        return -1 if self.name == "score" else 1

    @cached_property
    def cell_means(self) -> dict[tuple[str, ...], float]:
        """For each combination of levels."""
        cells = defaultdict(list)
        for row, value in zip(self.rows, self.values, strict=True):
            cells[tuple(row.task.levels.values())].append(value)
        return {cell: fmean(values) for cell, values in cells.items()}

    def at(self, levels: dict[str, str]) -> list[float]:
        pairs = zip(self.rows, self.values, strict=True)
        return [value for row, value in pairs if levels.items() <= row.task.levels.items()]


def subject_of(row: Row) -> str:
    return f"{row.task.case.set}/{row.task.case.name}"


def responses_of(rows: list[Row], factors: Factors) -> list[tuple[Response, Response]]:
    """The objective and the time on each instance, and last on all together where there are several."""
    by_subject = list(grouped((row for row in rows if row.objective is not None), subject_of).values())
    pairs = [_pair(own, factors) for own in by_subject]
    if len(pairs) > 1:
        costs, times = zip(*pairs, strict=True)
        pairs.append((_pooled(costs), _pooled(times)))
    return pairs


def _pair(rows: list[Row], factors: Factors) -> tuple[Response, Response]:
    case = rows[0].task.case
    return (
        Response(
            case.name, "cost" if case.sign > 0 else "score", "", factors, rows, [row.objective or 0 for row in rows]
        ),
        Response(case.name, "seconds", "", factors, rows, [row.seconds or 0 for row in rows]),
    )


def _pooled(responses: tuple[Response, ...]) -> Response:
    """Instances differ in scale, so a figure is measured from its instance's mean. Among costs, scores turn round."""
    names = {each.name for each in responses}
    name, values = "cost" if len(names) > 1 else responses[0].name, []
    for each in responses:
        mean, sign = fmean(each.values), 1 if each.name == name else -1
        values += [sign * 100 * (value - mean) / (abs(mean) or 1) for value in each.values]
    rows = [row for each in responses for row in each.rows]
    return Response(ALL, name, "% from the instance's mean", responses[0].factors, rows, values)


SIMULATED = ("planned_distance", "extra_distance", "total_distance", "total_cost")


@dataclass(frozen=True)
class Sweep:
    """The mean of each simulated figure at each level of a credibility, with all other factors held."""

    subject: str
    factor: str
    means: dict[str, dict[str, float]]  # by level, for those that have a plan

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
        means = {
            level: {figure: fmean(row.simulated[figure] for row in runs) for figure in SIMULATED}
            for level, runs in grouped(own, lambda row: row.task.levels[factor]).items()
        }
        sweeps.append(Sweep(" ".join([own[0].task.case.name, *others]), factor, means))
    return sweeps
