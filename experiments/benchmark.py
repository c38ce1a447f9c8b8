"""`routeproof.bench`, on which the command is a thin layer."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

from ..hybrid.limits import Limits
from ..support.cells import Cell
from ..support.errors import InputError, unknown_name
from .batch import Backend, folder_for
from .bench import plan_bench, run_bench
from .cases import gather
from .metrics import comma_separated, metric_names
from .reporting.bench_report import bench_report
from .reporting.report import Report
from .selection import Settings, select_methods

Place = str | PathLike[str]
Names = str | Iterable[str]
Function = str | Callable[..., Any]


@dataclass(frozen=True, repr=False)
class Benchmark:
    """What `bench` found. Printing it, or showing it in a notebook, gives the main tables.

    Attributes:
        conclusion: The report's opening, as text.
        runs: A dict for each row of runs.csv, as `pandas.DataFrame` takes them.
        tables: Such rows for each table, by the name of its file: "journal", "summary" and so on.
        folder: Where the report is.
    """

    conclusion: str
    runs: list[dict[str, Cell]]
    tables: dict[str, list[dict[str, Cell]]]
    folder: Path
    _report: Report = field(compare=False)

    def __repr__(self) -> str:
        return self._report.for_terminal()

    def _repr_html_(self) -> str:
        return self._report.for_notebook()


def bench(
    paths: Place | Iterable[Place],
    methods: Function | Iterable[Function] = "hybrid",
    *,
    seeds: int = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    threads: int = 1,
    parameters: Mapping[str, Any] | None = None,
    best_known: Place | None = None,
    only: Names = (),
    function: Function | Iterable[Function] | Mapping[str, Function] = (),
    solutions: Place | Iterable[Place] = (),
    response: Names = (),
    control: str | None = None,
    extend: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Place = "bench-results",
    plots: str = "svg",
    **options: Any,
) -> Benchmark:
    """Run every method on every instance with each seed, and write tables, tests and plots into a folder.

    Runs that the folder has already are not made again. A function is sent to its process with cloudpickle. A change
    to it, or to a function or value in the script or notebook that it uses, makes new runs. A change to a module that
    the script or notebook imports does not: use a new `out` then.

    Args:
        paths: Files of instances, or folders of them.
        methods: Names of our methods, `ortools`, `pyvrp`, or functions that take an instance and return a plan.
        seeds: How many runs each method makes on each instance.
        time_limit: For each run, as are `iterations` and `threads`.
        parameters: For every method that has the parameter; the key "sa.NAME" is for one method.
        best_known: A CSV file of best known values, in place of the bundled ones.
        only: The sets of that table to run, each under its own options.
        function: Further functions, or "FILE.py:FUNCTION". A dict gives them other names.
        solutions: Folders of plans that were made elsewhere.
        response: Further metrics to report, such as "routes".
        control: The method that the others are tested against.
        extend: "FILE.py:FUNCTION", which is called on the model of each instance.
        jobs: Runs at a time; by default the cores divided by `threads`.
        scheduler: The address of a Dask scheduler, to make the runs on a cluster.
        out: The folder.
        plots: "svg", "pdf" or "png".
        **options: Those of `read`.
    """
    for name, count in (("seeds", seeds), ("jobs", 1 if jobs is None else jobs)):
        if not isinstance(count, Integral) or count < 1:
            raise InputError(f"{name} must be a whole number, 1 or more, not {count!r}.")
    if plots not in ("svg", "pdf", "png"):
        raise unknown_name("format of plots", plots, ("svg", "pdf", "png"))
    limits, backend = Limits.of(time_limit, iterations, 0, threads), Backend(jobs, scheduler)
    table, metrics = None if best_known is None else _path(best_known), metric_names(_each(response))
    cases = gather([_path(each) for each in _each(paths)], options, table, comma_separated(_each(only)))
    cases = cases if extend is None else [case.extended(str(extend)) for case in cases]
    given = _each(methods)
    names = comma_separated([each for each in given if isinstance(each, str)])
    functions = [*(each for each in given if not isinstance(each, str)), *_each(function)]
    chosen = select_methods(names, functions, [str(each) for each in _each(solutions)], cases)
    tasks, left_out = plan_bench(cases, chosen, Settings(dict(parameters or {}), chosen, cases), limits, seeds)
    if control is not None and control not in (running := dict.fromkeys(task.method.name for task in tasks)):
        raise unknown_name("control", control, running)
    folder = folder_for(_path(out), tasks, *filter(None, [table]))
    run_table = run_bench(folder, tasks, backend, metrics)
    report = bench_report(run_table.rows, left_out, metrics, control)
    report.publish(folder, plots)
    tables = {each.name: each.records() for each in (*report.tables, *report.appendix) if each.rows}
    return Benchmark(" ".join(report.conclusion), run_table.records(), tables, folder.path, report)


def _each(given: Any) -> list[Any]:
    """One thing or several; those of a mapping, each with its name."""
    if isinstance(given, Mapping):
        return list(given.items())
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _path(given: Any) -> Path:
    if not isinstance(given, str | PathLike):
        raise InputError("bench takes paths, since it knows a run by its file. Save an instance with routeproof.write.")
    return Path(given)
