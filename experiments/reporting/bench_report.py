"""The tables of `bench`."""

from statistics import stdev

from ...models.gap import relative_gap
from ...support.cells import Cell
from ...support.numbers import counted, shown
from ..comparison import SIGNIFICANCE, best_of, compare, grouped, mean_of, objectives
from ..tasks import Row, shortfall
from .bench_plots import bench_plots
from .report import Report, incidents, instances_table, setup_table
from .tables import Table, number, open_share, probability, seconds, share, text


def bench_report(rows: list[Row], left_out: list[str]) -> Report:
    cases, methods = {row.task.case for row in rows}, {row.task.method for row in rows}
    return Report(
        f"Benchmark: {counted(len(methods), 'method')} on {counted(len(cases), 'instance')}",
        [*incidents(rows), *_refuted_values(rows), *left_out],
        [_results(rows), _summary(rows), _comparisons(rows)],
        bench_plots(rows),
        [instances_table(rows), setup_table(rows)],
    )


def _tightest_bound(rows: list[Row]) -> float | None:
    sign = rows[0].task.case.sign
    return max((row.bound for row in rows if row.bound is not None), key=lambda bound: sign * bound, default=None)


def _refuted_values(rows: list[Row]) -> list[str]:
    notes = []
    for case, own in grouped(rows, lambda row: row.task.case).items():
        bound, value = _tightest_bound(own), case.best_known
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
    return Table("table", "Results", columns, [_result_row(own) for own in groups], caption)


def _result_row(rows: list[Row]) -> list[Cell]:
    case, values = rows[0].task.case, objectives(rows)
    best, mean, bound = best_of(case, values), mean_of(values), _tightest_bound(rows)
    notes = ["beats best known"] * any(row.beats_best_known for row in rows)
    notes += ["optimal"] * any(row.status == "optimal" for row in rows)
    notes += sorted({row.status for row in rows if row.objective is None})
    return [
        *(case.set, case.name, rows[0].task.method.name, len(rows), len(values)),
        *(best, mean, stdev(values) if len(values) > 1 else None, mean_of(row.seconds for row in rows)),
        *(case.best_known, shortfall(case, best, case.best_known), shortfall(case, mean, case.best_known)),
        *(bound, relative_gap(best, bound), ", ".join(notes)),
    ]


def _summary(rows: list[Row]) -> Table:
    listed: list[list[Cell]] = []
    for (name, method), own in grouped(rows, lambda row: (row.task.case.set, row.task.method.name)).items():
        by_case = grouped(own, lambda row: row.task.case)
        best_gaps = (
            shortfall(case, best_of(case, objectives(runs)), case.best_known) for case, runs in by_case.items()
        )
        counts = len(by_case), len(own), len(objectives(own)), sum(row.status == "optimal" for row in own)
        mean_gap = mean_of(mean_of(row.gap_to_best_known for row in runs) for runs in by_case.values())
        proven = mean_of(row.proven_gap for row in own)
        listed.append(
            [name, method, *counts, mean_of(best_gaps), mean_gap, proven, mean_of(row.seconds for row in own)]
        )
    columns = [
        *((heading, text) for heading in ("set", "method")),
        *((heading, number) for heading in ("instances", "runs", "valid", "optimal")),
        ("best gap", share),
        ("mean gap", share),
        ("proven gap", open_share),
        ("seconds", seconds),
    ]
    caption = "Means over the instances that have the figure. Compare two rows only where all runs of both are valid."
    return Table("summary", "Means by set", columns, listed, caption)


def _comparisons(rows: list[Row]) -> Table:
    listed: list[list[Cell]] = [
        [
            *(test.first, test.second, test.paired_by, test.wins, test.ties, test.losses, test.p, test.adjusted_p),
            f"{test.leader} is better" if test.adjusted_p < SIGNIFICANCE else "no difference shown",
        ]
        for test in compare(rows)
    ]
    columns = [
        *((heading, text) for heading in ("method", "against", "paired by")),
        *((heading, number) for heading in ("wins", "ties", "losses")),
        ("p", probability),
        ("Holm p", probability),
        ("verdict", text),
    ]
    caption = (
        f"Wilcoxon's signed-rank test, two-sided at {SIGNIFICANCE:.0%}, on the mean gap of each pair. A run without a "
        "valid plan loses its pair. Fewer than six pairs that are not ties can show no difference."
    )
    return Table("comparisons", "Paired tests", columns, listed, caption)
