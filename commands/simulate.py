"""`simulate`"""

from typing import Annotated, Any

import typer

from . import flags


@flags.with_instance_options
def simulate(
    instance: flags.InstanceFile,
    plan: flags.PlanFile,
    *,
    draws: Annotated[int | None, typer.Option(metavar="N", help="Days to sample. [default: 10000; lrp 1000]")] = None,
    travel_spread: Annotated[
        float | None, typer.Option(metavar="SHARE", help="vrp, cvrp: how much each leg's time varies, such as 0.2.")
    ] = None,
    seed: flags.Seed = 0,
    threads: flags.Threads = None,
    out: flags.Outputs = None,
    lang: flags.Lang = "en",
    tiles: flags.Tiles = None,
    as_json: flags.AsJson = False,
    options: dict[str, Any],
) -> None:
    """Drive a plan under sampled demands or travel times, and say what it costs on average and on a bad day."""
    from ..hybrid.clock import Clock
    from ..hybrid.limits import Limits
    from ..hybrid.simulate import posed_with_uncertainty, simulate_on
    from ..reports.files import require_outputs
    from .delivery import deliver

    clock, limits = Clock(), Limits.of(None, None, seed, threads)
    posed, submission, uncertainty = posed_with_uncertainty(instance, plan, options, travel_spread)
    require_outputs(out or [], posed, inputs=[instance, plan])
    deliver(
        posed, simulate_on(clock, posed, submission, limits, draws, uncertainty), out or [], as_json, lang, tiles=tiles
    )
