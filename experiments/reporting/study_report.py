"""The tables of `study`."""

from statistics import stdev

from ... import __version__
from ...support.cells import Cell
from ...support.numbers import counted
from ..comparison import best_of, grouped, mean_of, objectives
from ..outside_runs import OutsideRuns
from ..responses import LATE, SIMULATED, TIME, Response, Sweep, overall, responses_of, subject_of, sweeps_of
from ..study import Factors
from ..tasks import Row
from .anova_report import anova_table, best_setting, effects_table, fit_table, significance, unmet_assumptions
from .journal import journal_table
from .report import Report, incidents, instances_table, setup_table
from .study_plots import front_plot, study_plots, sweep_plots
from .tables import Table, number, seconds, share, text

MOST_SETTINGS = 12  # side by side in the table by instance


def study_report(rows: list[Row], factors: Factors, metrics: list[str]) -> Report:
    measured, sweeps = responses_of(rows, factors, metrics), sweeps_of(rows, factors)
    cost_and_time = [overall(each) for each in measured[:2]]
    on_clock = [row for row in rows if row.objective is not None and row.ended_on_clock]
    analysed = [each for each in measured if not (on_clock and each[0].name == TIME)]
    summed_up, responses = _with_overall(analysed)
    # In a sweep of credibility the cheapest plan is the least sure one, and not the best.
    conclusion = [*map(_best_levels, sweeps)] or ([best_setting(*cost_and_time)] if measured else [_NO_PLAN])
    conclusion += [best_setting(each) for each in summed_up if each.name in metrics]
    conclusion += map(significance, summed_up)
    if on_clock:
        conclusion.append(f"The time is not analysed: the limit fixed it in {len(on_clock)} of {len(rows)} runs.")
    has_front = measured and (not on_clock or "time_limit" in factors)
    methods = " and ".join(dict.fromkeys(row.task.method.name for row in rows))
    return Report(
        f"Study of {', '.join(factors)}: {methods}, {counted(len(rows), 'run')}",
        conclusion,
        [*incidents(rows), *unmet_assumptions(summed_up)],
        [_cells(rows, factors, metrics), _sweeps(sweeps), anova_table(responses), fit_table(responses)],
        [*sweep_plots(sweeps), *study_plots(summed_up), *([front_plot(*cost_and_time)] if has_front else [])],
        [*_by_instance(rows, metrics), effects_table(responses), instances_table(rows), setup_table(rows)],
    )


_NO_PLAN = "No run has a valid plan, so there is nothing to analyse."


def outside_report(runs: OutsideRuns) -> Report:
    summed_up, responses = _with_overall(runs.responses)
    costs, times = [each for each in summed_up if each.sign], [each for each in summed_up if each.name == runs.time]
    return Report(
        f"Study of {', '.join(runs.factors)}: {counted(runs.count, 'run')} from {runs.name}",
        [*map(best_setting, summed_up), *map(significance, summed_up)],
        [*runs.notes, *unmet_assumptions(summed_up)],
        [anova_table(responses), fit_table(responses)],
        [*study_plots(summed_up), *([front_plot(costs[0], times[0])] if costs and times else [])],
        [_outside_cells(runs), effects_table(responses)],
        f"Analysed by routeproof {__version__}. The runs were made elsewhere, and none was checked.",
    )


def _with_overall(measured: list[list[Response]]) -> tuple[list[Response], list[Response]]:
    """Each response over all instances; and all that are analysed, instance by instance and those last."""
    summed_up = [overall(each) for each in measured]
    singles = [response for each in measured for response in each]
    places = {subject: place for place, subject in enumerate(dict.fromkeys(each.subject for each in singles))}
    singles.sort(key=lambda each: places[each.subject])
    return summed_up, [*singles, *(each for each in summed_up if each.unit)]


def _best_levels(sweep: Sweep) -> str:
    def lowest(figure: str) -> str:
        level = sweep.best_level(figure)
        return f"{figure.replace('_', ' ')} is at {sweep.factor} {level} ({number(sweep.means[level][figure])})"

    cheapest = f"{sweep.subject}: the lowest {lowest('total_distance')}, and the lowest {lowest('total_cost')}."
    return f"{cheapest} {_punctuality(sweep)}" if sweep.is_of_time else cheapest


def _punctuality(sweep: Sweep) -> str:
    late = {level: sweep.means[level]["late_days"] for level in sweep.means}
    if not any(late.values()):
        return "No plan is late on any simulated day."
    ends = dict.fromkeys([min(late, key=float), max(late, key=float)])
    shares = " and ".join(f"{100 * late[level]:.3g}% at {level}" for level in ends)
    return f"Lateness is no part of those. The days with a late stop are {shares}."


def _cells(rows: list[Row], factors: Factors, metrics: list[str]) -> Table:
    listed: list[list[Cell]] = []
    for (_, *levels), own in grouped(rows, lambda row: (subject_of(row), *row.task.levels.values())).items():
        case, values = own[0].task.case, objectives(own)
        mean, spread = mean_of(values), stdev(values) if len(values) > 1 else None
        relative = spread / abs(mean) if mean and spread is not None else None
        figures = best_of(case, values), mean, spread, relative, mean_of(row.seconds for row in own)
        means = [mean_of(row.metrics.get(name) for row in own) for name in metrics]
        listed.append([case.name, *levels, len(own), len(values), *figures, *means])
    columns = [
        *((heading, text) for heading in ("instance", *factors)),
        *((heading, number) for heading in ("runs", "valid", "best", "mean", "sd")),
        ("sd over mean", share),
        ("seconds", seconds),
        *((f"mean {name}", number) for name in metrics),
    ]
    return Table("table", "Results", columns, listed, "The objective, over the runs with a valid plan.")


def _by_instance(rows: list[Row], metrics: list[str]) -> list[Table]:
    settings = grouped(rows, lambda row: ", ".join(f"{name}={level}" for name, level in row.task.levels.items()))
    is_useful = len(settings) <= MOST_SETTINGS and len(set(map(subject_of, rows))) > 1
    return [journal_table(settings, metrics)] if is_useful else []


def _outside_cells(runs: OutsideRuns) -> Table:
    listed: list[list[Cell]] = [
        [each.subject, each.name, *cell, len(values), each.cell_means[cell], stdev(values) if len(values) > 1 else None]
        for by_instance in runs.responses
        for each in by_instance
        for cell, values in each.cells.items()
    ]
    columns = [
        *((heading, text) for heading in ("instance", "response", *runs.factors)),
        *((heading, number) for heading in ("runs", "mean", "sd")),
    ]
    return Table("table", "Results", columns, listed)


def _sweeps(sweeps: list[Sweep]) -> Table:
    listed: list[list[Cell]] = []
    has_late = any(sweep.is_of_time for sweep in sweeps)
    shown = SIMULATED + LATE if has_late else SIMULATED
    for sweep in sweeps:
        for level, means in sweep.means.items():
            lowest = [name for name in ("distance", "cost") if sweep.best_level(f"total_{name}") == level]
            listed.append([sweep.subject, level, *map(means.get, shown), " and ".join(lowest)])
    figures = [(figure.replace("_", " "), share if figure == "late_days" else number) for figure in shown]
    columns = [("instance", text), (sweeps[0].factor if sweeps else "", text), *figures, ("lowest", text)]
    caption = "Means over the seeds. The extra distance is that of round trips after a vehicle runs out, by simulation."
    if has_late:
        caption += " Late stops are the windows missed in a day, and lateness is by how much in all."
    return Table("credibility", "Credibility sweep", columns, listed, caption)
