"""`bench`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from . import batch_options as flags
from .options import assignments, with_instance_options


@with_instance_options
def bench(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Instances, or folders of them.")],
    *,
    methods: Annotated[str, typer.Option(metavar="A,B", help="Ours, ortools or pyvrp.")] = "hybrid",
    seeds: Annotated[int, typer.Option(metavar="N", min=1, help="Run everything with the seeds 0 to N-1.")] = 1,
    time_limit: flags.RunSeconds = None,
    iterations: flags.Iterations = None,
    threads: flags.RunThreads = 1,
    settings: flags.Assignments = None,
    best_known: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Values, and the options that they are for.")
    ] = None,
    only: Annotated[list[str] | None, typer.Option(metavar="SET", help="Run only this set's rows. Repeatable.")] = None,
    functions: flags.Functions = None,
    solutions: Annotated[
        list[str] | None, typer.Option(metavar="[NAME=]DIR", help="Plans that were made elsewhere. Repeatable.")
    ] = None,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    out: flags.OutFolder = Path("bench-results"),
    plots: flags.Plots = flags.PlotFormat.svg,
    options: dict[str, Any],
) -> None:
    """Compare methods on many instances, in tables and plots."""
    from ..experiments.batch import Backend
    from ..experiments.bench import plan_bench, run_bench
    from ..experiments.cases import gather
    from ..experiments.reporting.bench_report import bench_report
    from ..experiments.selection import Settings, select_methods
    from ..hybrid.limits import Limits

    limits, backend = Limits.of(time_limit, iterations, 0, threads), Backend(jobs, scheduler)
    cases = gather(paths, options, best_known, flags.listed(",".join(only or [])))
    chosen = select_methods(flags.listed(methods), functions or [], solutions or [], cases)
    tasks, left_out = plan_bench(cases, chosen, Settings(assignments(settings), chosen, cases), limits, seeds)
    folder = flags.folder_for(out, tasks, *filter(None, [best_known]))
    flags.deliver_report(bench_report(run_bench(folder, tasks, backend), left_out), folder, plots)
