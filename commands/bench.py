"""`bench`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from . import flags


@flags.with_instance_options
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
    responses: flags.Responses = None,
    control: Annotated[
        str | None,
        typer.Option(metavar="METHOD", help="Test every other method against this one. [default: the first]"),
    ] = None,
    extend: flags.Extend = None,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    out: flags.OutFolder = Path("bench-results"),
    plots: flags.Plots = flags.PlotFormat.svg,
    options: dict[str, Any],
) -> None:
    """Compare methods on many instances, in tables and plots."""
    from ..experiments import benchmark
    from .delivery import print_report

    done = benchmark.bench(
        paths,
        methods,
        seeds=seeds,
        time_limit=time_limit,
        iterations=iterations,
        threads=threads,
        parameters=flags.assignments(settings),
        best_known=best_known,
        only=only or [],
        function=functions or [],
        solutions=solutions or [],
        response=responses or [],
        control=control,
        extend=extend,
        jobs=jobs,
        scheduler=scheduler,
        out=out,
        plots=plots.value,
        **options,
    )
    print_report(str(done), out)
