"""The tables of `study`."""

from statistics import fmean, stdev

from ...support.cells import Cell
from ...support.numbers import counted
from ..comparison import SIGNIFICANCE, best_of, grouped, mean_of, objectives
from ..responses import ALL, BLOCK, SIMULATED, Response, Sweep, responses_of, subject_of, sweeps_of
from ..study import Factors
from ..tasks import Row
from .report import Report, incidents, instances_table, setup_table
from .study_plots import study_plots, sweep_plots, term_name
from .tables import Table, number, probability, seconds, share, text


def study_report(rows: list[Row], factors: Factors) -> Report:
    pairs, sweeps = responses_of(rows, factors), sweeps_of(rows, factors)
    responses = [response for pair in pairs for response in pair]
    # In a sweep of credibility the cheapest plan is the least sure one, and not the best.
    findings = [*map(_best_levels, sweeps)] or [_best_setting(*pair) for pair in pairs[-1:]]
    findings += [*map(_significance, responses[-2:]), *incidents(rows)]
    methods = " and ".join(dict.fromkeys(row.task.method.name for row in rows))
    return Report(
        f"Study of {', '.join(factors)}: {methods}, {counted(len(rows), 'run')}",
        findings,
        [_cells(rows, factors), _sweeps(sweeps), _anova(responses)],
        [*sweep_plots(sweeps), *(study_plots(*pairs[-1]) if pairs else [])],
        [_effects(responses), instances_table(rows), setup_table(rows)],
    )


def _best_levels(sweep: Sweep) -> str:
    def lowest(figure: str) -> str:
        level = sweep.best_level(figure)
        return f"{figure.replace('_', ' ')} is at {sweep.factor} {level} ({number(sweep.means[level][figure])})"

    return f"{sweep.subject}: the lowest {lowest('total_distance')}, and the lowest {lowest('total_cost')}."


def _best_setting(cost: Response, time: Response) -> str:
    """Of equals, the quickest."""
    costs, times = cost.cell_means, time.cell_means
    best = min(costs, key=lambda cell: (float(f"{cost.sign * costs[cell]:.9g}"), times[cell]))
    levels = ", ".join(f"{name}={level}" for name, level in zip(cost.factors, best, strict=True))
    extreme = "lowest" if cost.sign > 0 else "highest"
    return f"The {extreme} mean {cost.name}, {number(costs[best])}{cost.unit}, is at {levels}."


def _significance(response: Response) -> str:
    anova = response.anova
    tested = {term_name(each.term): each.p for each in anova.sources if each.p is not None and each.term != (BLOCK,)}
    if tested:
        significant = ", ".join(name for name, p in tested.items() if p < SIGNIFICANCE)
        return f"Significant at {SIGNIFICANCE:.0%} for {response.name}: {significant or 'nothing'}."
    cause = "replicates do not differ" if anova.error_freedom else "there are no replicates"
    return f"Nothing is tested for {response.name}: {cause if anova.sources else 'no factor has plans at two levels'}."


def _cells(rows: list[Row], factors: Factors) -> Table:
    listed: list[list[Cell]] = []
    for (_, *levels), own in grouped(rows, lambda row: (subject_of(row), *row.task.levels.values())).items():
        case, values = own[0].task.case, objectives(own)
        mean, spread = mean_of(values), stdev(values) if len(values) > 1 else None
        relative = spread / abs(mean) if mean and spread is not None else None
        figures = best_of(case, values), mean, spread, relative, mean_of(row.seconds for row in own)
        listed.append([case.name, *levels, len(own), len(values), *figures])
    columns = [
        *((heading, text) for heading in ("instance", *factors)),
        *((heading, number) for heading in ("runs", "valid", "best", "mean", "sd")),
        ("sd over mean", share),
        ("seconds", seconds),
    ]
    return Table("table", "Results", columns, listed, "The objective, over the runs with a valid plan.")


def _sweeps(sweeps: list[Sweep]) -> Table:
    listed: list[list[Cell]] = []
    for sweep in sweeps:
        for level, means in sweep.means.items():
            lowest = [name for name in ("distance", "cost") if sweep.best_level(f"total_{name}") == level]
            listed.append([sweep.subject, level, *means.values(), " and ".join(lowest)])
    figures = [(figure.replace("_", " "), number) for figure in SIMULATED]
    columns = [("instance", text), (sweeps[0].factor if sweeps else "", text), *figures, ("lowest", text)]
    caption = "Means over the seeds. The extra distance is that of round trips after a vehicle runs out, by simulation."
    return Table("credibility", "Credibility sweep", columns, listed, caption)


def _anova(responses: list[Response]) -> Table:
    listed: list[list[Cell]] = []
    for response in responses:
        anova, about = response.anova, [response.subject, response.name]
        for each in anova.sources:
            squares = each.freedom, each.squares, each.squares / each.freedom
            listed.append([*about, term_name(each.term), each.effect, *squares, each.f, each.p])
        if anova.sources and anova.error_freedom:
            error = anova.error_freedom, anova.error_squares, anova.error_squares / anova.error_freedom
            listed.append([*about, "error", None, *error, None, None])
    columns = [
        *((heading, text) for heading in ("instance", "response", "source")),
        *((heading, number) for heading in ("effect", "df", "sum of squares", "mean square", "F")),
        ("p", probability),
    ]
    caption = (
        "Sums of squares are of type II. The effect of a factor with two levels is the change from the first to the "
        "second. Interactions that are not listed count as error."
    )
    if responses and responses[-1].subject == ALL:
        caption += (
            " For all instances together, each figure is in % from its instance's mean, and instances are blocks."
        )
    return Table("anova", "Effects and analysis of variance", columns, listed, caption)


def _effects(responses: list[Response]) -> Table:
    listed: list[list[Cell]] = [
        [
            response.subject,
            response.name,
            name,
            level,
            len(values),
            fmean(values),
            fmean(values) - fmean(response.values),
        ]
        for response in responses
        for name, levels in response.factors.items()
        for level in levels
        if (values := response.at({name: level}))
    ]
    columns = [
        *((heading, text) for heading in ("instance", "response", "factor", "level")),
        *((heading, number) for heading in ("runs", "mean", "from overall mean")),
    ]
    return Table("effects", "Means by level", columns, listed)
