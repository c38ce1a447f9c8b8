"""`solve`"""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ..support.errors import logger
from . import flags


@flags.with_instance_options
def solve(
    instance: Annotated[
        Path | None, typer.Argument(metavar="[INSTANCE]", help="Without one, a bundled example is solved.")
    ] = None,
    *,
    method: Annotated[str, typer.Option(metavar="NAME", help="hybrid, exact, sa, ga, tabu or classic.")] = "hybrid",
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = 0,
    threads: flags.Threads = None,
    start: Annotated[Path | None, typer.Option(metavar="PLAN", help="Start from a plan, repaired if need be.")] = None,
    settings: Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter.")] = None,
    extend: flags.Extend = None,
    certificate: flags.Certificate = None,
    out: flags.Outputs = None,
    lang: flags.Lang = "en",
    tiles: flags.Tiles = None,
    as_json: flags.AsJson = False,
    options: dict[str, Any],
) -> None:
    """Find a plan, check it, and say how good it is."""
    from ..hybrid.certifying import certified
    from ..hybrid.clock import Clock
    from ..hybrid.open.extension import extended_model
    from ..hybrid.solve import posed_with_limits, solve_on
    from ..instances.catalogue import EXAMPLES
    from ..reports.files import require_outputs
    from ..reports.progress import progress_line
    from .delivery import deliver

    clock = Clock()
    if instance is None:
        logger.info("No instance was given, so this solves a bundled example.")
        instance = EXAMPLES / "cvrp.json"
    posed, limits = posed_with_limits(instance, options, time_limit, iterations, seed, threads)
    require_outputs(out or [], posed, inputs=[instance, *filter(None, [start])])
    flags.require_apart(certificate, out)
    model = extended_model(posed, extend)
    with progress_line(clock) as progress:
        run = partial(
            solve_on,
            clock,
            posed,
            method,
            start=start,
            parameters=flags.assignments(settings),
            progress=progress,
            model=model,
        )
        result = certified(clock, posed, limits, run, certificate, [instance, start], model)
    limit = "--iterations" if iterations is not None and result.seconds < limits.seconds else "--time-limit"
    deliver(posed, result, out or [], as_json, lang, limit, tiles=tiles)
