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
    seed: flags.Seed = 0,
    threads: flags.Threads = None,
    out: flags.Outputs = None,
    lang: flags.Lang = "en",
    tiles: flags.Tiles = None,
    as_json: flags.AsJson = False,
    options: dict[str, Any],
) -> None:
    """Drive a plan under sampled demands, and say what it costs on average and on a bad day."""
    from ..hybrid.clock import Clock
    from ..hybrid.limits import Limits
    from ..hybrid.prepare import posed_as_planned
    from ..hybrid.simulate import simulate_on
    from ..reports.files import require_outputs
    from .delivery import deliver

    clock, limits = Clock(), Limits.of(None, None, seed, threads)
    posed, submission = posed_as_planned(instance, plan, options)
    require_outputs(out or [], posed, inputs=[instance, plan])
    deliver(posed, simulate_on(clock, posed, submission, limits, draws), out or [], as_json, lang, tiles=tiles)
