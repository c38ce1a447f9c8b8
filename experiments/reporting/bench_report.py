"""The tables of `bench`."""

from collections.abc import Sequence
from statistics import stdev

from ...models.gap import relative_gap
from ...support.cells import Cell
from ...support.numbers import counted, shown
from ..comparison import best_of, compare, gaps_to_best_known, grouped, mean_of, objectives, rank, tightest_bound
from ..methods import OwnMethod
from ..tasks import Row
from .bench_plots import bench_plots
from .comparison_report import comparisons_table, conclusion, ranks_table
from .journal import journal_table
from .report import Report, incidents, instances_table, setup_table
from .tables import Table, number, open_share, seconds, share, text


def bench_report(
    rows: list[Row], left_out: list[str], metrics: Sequence[str] = (), control: str | None = None
) -> Report:
    """Without a chosen control, the tests of each two methods lead, and the first method stands in for one."""
    cases, by_method = {row.task.case for row in rows}, grouped(rows, lambda row: row.task.method.name)
    ranking, pairwise = rank(rows), compare(rows)
    against_control = compare(rows, control or next(iter(by_method))) if len(by_method) > 2 else []
    tests = [comparisons_table(pairwise), ranks_table(ranking, against_control)]
    is_led_by_control = bool(control and against_control)
    return Report(
        f"Benchmark: {counted(len(by_method), 'method')} on {counted(len(cases), 'instance')}",
        conclusion(rows, ranking, against_control if is_led_by_control else pairwise, control),
        [*_extension(rows), *incidents(rows), *_refuted_values(rows), *left_out],
        [journal_table(by_method, metrics), _summary(rows), tests[is_led_by_control]],
        bench_plots(rows),
        [tests[not is_led_by_control], _results(rows), instances_table(rows), setup_table(rows)],
    )


def _extension(rows: list[Row]) -> list[str]:
    extensions = [row.task.case.extension for row in rows if row.task.case.extension]
    if not extensions:
        return []
    code, cases = extensions[0].code, {each.case for each in extensions}
    effect = "changes our rules or objective" if "changed" in cases else "adds to our model" if "added" in cases else ""
    told = f"{effect}, so best known values do not apply" if effect else "leaves our model as it is"
    notes = [f"Every plan is judged under {code.path.name}:{code.function}, which {told}."]
    if others := dict.fromkeys(row.task.method.name for row in rows if not isinstance(row.task.method, OwnMethod)):
        notes.append(f"The plans of {', '.join(others)} were made without that model.")
    return notes


def _refuted_values(rows: list[Row]) -> list[str]:
    notes = []
    for case, own in grouped(rows, lambda row: row.task.case).items():
        bound, value = tightest_bound(own), case.best_known
        if case.reference and bound is not None and value is not None:
            passed = case.sign * (bound - value)
            if passed > case.reference.rounding + 1e-4 * abs(value):  # published values may be cut, not rounded
                notes.append(
                    f"{case.name}: the proven bound of {shown(bound, 10)} rules out the best known value of "
                    f"{shown(value)}. Is that value for this very problem?"
                )
    return notes


def _results(rows: list[Row]) -> Table:
    columns = [
        *((heading, text) for heading in ("set", "instance", "method")),
        *((heading, number) for heading in ("runs", "valid", "best", "mean", "sd")),
        ("seconds", seconds),
        ("best known", number),
        ("best gap", share),
        ("mean gap", share),
        ("bound", number),
        ("proven gap", open_share),
        ("note", text),
    ]
    caption = (
        "Best, mean and standard deviation are over the runs with a valid plan. A gap is the share by which a plan is "
        "worse than the best known value. The bound is the tightest that the method proved, and the proven gap is "
        "that of its best plan."
    )
    groups = grouped(rows, lambda row: (row.task.case, row.task.method)).values()
    return Table("table", "Results in detail", columns, [_result_row(own) for own in groups], caption)


def _result_row(rows: list[Row]) -> list[Cell]:
    case, values = rows[0].task.case, objectives(rows)
    best, mean, bound = best_of(case, values), mean_of(values), tightest_bound(rows)
    notes = ["beats best known"] * any(row.beats_best_known for row in rows)
    notes += ["optimal"] * any(row.status == "optimal" for row in rows)
    notes += sorted({row.status for row in rows if row.objective is None})
    return [
        *(case.set, case.name, rows[0].task.method.name, len(rows), len(values)),
        *(best, mean, stdev(values) if len(values) > 1 else None, mean_of(row.seconds for row in rows)),
        *(case.best_known, *gaps_to_best_known(rows)),
        *(bound, relative_gap(best, bound), ", ".join(notes)),
    ]


def _summary(rows: list[Row]) -> Table:
    listed: list[list[Cell]] = []
    for (name, method), own in grouped(rows, lambda row: (row.task.case.set, row.task.method.name)).items():
        by_case = grouped(own, lambda row: row.task.case)
        best_gaps, mean_gaps = zip(*map(gaps_to_best_known, by_case.values()), strict=True)
        counts = len(by_case), len(own), len(objectives(own)), sum(row.status == "optimal" for row in own)
        proven = mean_of(row.proven_gap for row in own)
        listed.append(
            [name, method, *counts, mean_of(best_gaps), mean_of(mean_gaps), proven, mean_of(row.seconds for row in own)]
        )
    columns = [
        *((heading, text) for heading in ("set", "method")),
        *((heading, number) for heading in ("instances", "runs", "valid", "optimal")),
        ("best gap", share),
        ("mean gap", share),
        ("proven gap", open_share),
        ("seconds", seconds),
    ]
    caption = "Means over the instances that have the figure. Compare two rows only where all runs of both have it."
    return Table("summary", "Means by set", columns, listed, caption)
