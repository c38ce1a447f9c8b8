"""`study`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..instances.options import flag_of
from ..support.errors import InputError
from . import flags


@flags.with_instance_options
def study(
    paths: Annotated[list[Path], typer.Argument(metavar="INSTANCE...", help="Instances, or folders of them.")],
    *,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=A,B,C", help="A parameter or option, and its levels or FIRST:LAST:STEP. Repeatable."
        ),
    ] = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help="As for bench. [default: hybrid]")] = None,
    seeds: Annotated[int, typer.Option(metavar="N", min=1, max=4000, help="Replicates of each combination.")] = 3,
    time_limit: flags.RunSeconds = None,
    iterations: flags.Iterations = None,
    threads: flags.RunThreads = 1,
    settings: flags.Assignments = None,
    functions: flags.Functions = None,
    responses: flags.Responses = None,
    from_runs: Annotated[
        bool,
        typer.Option("--from-runs", help="The file is a table of runs made elsewhere: analyse it, and run nothing."),
    ] = False,
    factors: Annotated[
        list[str] | None, typer.Option("--factor", metavar="A,B", help="With --from-runs: the factors' columns.")
    ] = None,
    incomplete: Annotated[
        bool, typer.Option("--incomplete", help="With --from-runs: accept an unbalanced or unreplicated design.")
    ] = False,
    draws: Annotated[
        int, typer.Option(metavar="N", min=1, max=100_000, help="Days to simulate in a sweep of credibility.")
    ] = 1000,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    out: flags.OutFolder = Path("study-results"),
    plots: flags.Plots = flags.PlotFormat.svg,
    options: dict[str, Any],
) -> None:
    """Sweep parameters and settings, and say which of them matter."""
    from ..experiments.batch import Backend, folder_for
    from ..experiments.folder import Folder
    from ..experiments.metrics import metric_names
    from ..experiments.outside_runs import read_runs
    from ..experiments.reporting.study_report import outside_report, study_report
    from ..experiments.study import Design, parse_factors, run_study
    from .delivery import print_report

    if from_runs:
        design_flags = {"vary": vary, "method": method, "set": settings, "function": functions, "scheduler": scheduler}
        changes = {name: True for name in options if name not in ("sheet", "decimal")}
        limits = {"time_limit": time_limit, "iterations": iterations, "jobs": jobs}
        for name, value in {**design_flags, **changes, **limits}.items():
            if value:
                raise InputError(f"--from-runs makes no runs, so {flag_of(name)} does not apply. Leave it out.")
        if len(paths) > 1:
            raise InputError("--from-runs takes one table. Join them, with a column `instance` if they differ in that.")
        runs = read_runs(paths[0], factors or [], responses or [], incomplete, options)
        report, folder = outside_report(runs), Folder(out, paths)
    else:
        if factors or incomplete:
            raise InputError("--factor and --incomplete go with --from-runs. To make runs, give --vary NAME=A,B,C.")
        varied, backend, metrics = parse_factors(vary or []), Backend(jobs, scheduler), metric_names(responses or [])
        design = Design(
            varied,
            options,
            method,
            functions or [],
            flags.assignments(settings),
            time_limit,
            iterations,
            threads,
            seeds,
        )
        tasks = design.tasks(paths)
        folder = folder_for(out, tasks)
        report = study_report(run_study(folder, tasks, backend, draws, metrics), varied, metrics)
    report.publish(folder, plots.value)
    print_report(report.for_terminal(), out, has_runs=not from_runs)
