"""`study`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from . import batch_options as flags
from .options import assignments, with_instance_options


@with_instance_options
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
    from ..experiments.batch import Backend
    from ..experiments.reporting.study_report import study_report
    from ..experiments.study import Design, parse_factors, run_study

    factors, backend = parse_factors(vary or []), Backend(jobs, scheduler)
    design = Design(
        factors, options, method, functions or [], assignments(settings), time_limit, iterations, threads, seeds
    )
    tasks = design.tasks(paths)
    folder = flags.folder_for(out, tasks)
    flags.deliver_report(study_report(run_study(folder, tasks, backend, draws), factors), folder, plots)
