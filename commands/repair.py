"""`repair`"""

from typing import Annotated, Any

import typer

from . import flags


@flags.with_instance_options
def repair(
    instance: flags.InstanceFile,
    plan: flags.PlanFile,
    *,
    served: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ID,ID", help="Stops that are served already; they stay first on their routes. Repeatable."
        ),
    ] = None,
    without_truck: Annotated[
        list[str] | None,
        typer.Option(metavar="VEHICLE", help="It is out of service: its route's number, or its name. Repeatable."),
    ] = None,
    now: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Plan from this time, such as 12:00, and from where each vehicle is."),
    ] = None,
    pin: Annotated[
        list[str] | None, typer.Option(metavar="STOP=VEHICLE", help="This vehicle serves this stop. Repeatable.")
    ] = None,
    freeze: Annotated[
        list[str] | None, typer.Option(metavar="VEHICLE", help="Its route stays as it is. Repeatable.")
    ] = None,
    time_limit: flags.TimeLimit = None,
    seed: flags.Seed = 0,
    threads: flags.Threads = None,
    extend: flags.Extend = None,
    out: flags.Outputs = None,
    lang: flags.Lang = "en",
    tiles: flags.Tiles = None,
    as_json: flags.AsJson = False,
    options: dict[str, Any],
) -> None:
    """Make a broken or outdated plan valid, with few changes."""
    from ..hybrid.clock import Clock
    from ..hybrid.limits import Limits
    from ..hybrid.open.extension import extended_model
    from ..hybrid.prepare import posed_as_planned
    from ..hybrid.repair import repair_on
    from ..reports.files import require_outputs
    from .delivery import deliver

    clock, limits = Clock(), Limits.of(time_limit, None, seed, threads)
    posed, submission = posed_as_planned(instance, plan, options)
    require_outputs(out or [], posed, inputs=[instance, plan])
    model = extended_model(posed, extend)
    deliver(
        *repair_on(
            clock,
            posed,
            submission,
            limits,
            served or [],
            without_truck or [],
            model,
            now=now,
            pin=pin or [],
            freeze=freeze or [],
        ),
        out or [],
        as_json,
        lang,
        tiles=tiles,
    )
