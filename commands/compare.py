"""`compare`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from . import flags


@flags.with_instance_options
def compare(
    instance: flags.InstanceFile,
    plan: Annotated[
        Path | None, typer.Argument(metavar="[PLAN]", help="The first plan; else one is searched for.")
    ] = None,
    other: Annotated[Path | None, typer.Argument(metavar="[OTHER]", help="The second plan, likewise.")] = None,
    *,
    other_instance: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The second plan's instance, where it is another.")
    ] = None,
    one_more: Annotated[
        list[str] | None, typer.Option(metavar="VEHICLE", help="The second has one more such vehicle. Repeatable.")
    ] = None,
    time_limit: flags.TimeLimit = None,
    seed: flags.Seed = 0,
    threads: flags.Threads = None,
    out: Annotated[
        list[Path] | None, typer.Option("--out", metavar="FILE", help="Write the second plan. Repeatable.")
    ] = None,
    lang: flags.Lang = "en",
    as_json: flags.AsJson = False,
    options: dict[str, Any],
) -> None:
    """Set two plans side by side, or a plan and that with --one-more vehicle, and say what the bounds prove."""
    from ..hybrid.compare import compared, sides_of
    from ..hybrid.limits import Limits
    from ..hybrid.side_by_side import side_by_side
    from ..instances.formats import json_text
    from ..instances.routing.instance import RoutingInstance
    from ..instances.vrp.instance import Vrp
    from ..reports.clock import Clock
    from ..reports.comparison import comparison_text
    from ..reports.files import Report, require_outputs
    from .exits import BY_STATUS, INTERRUPTED

    limits = Limits.of(time_limit, None, seed, threads)
    sides = sides_of(instance, plan, other, other_instance, one_more or [], options)
    posed = sides[1].instance
    require_outputs(out or [], posed, inputs=[each for each in (instance, plan, other, other_instance) if each])
    results = compared(*sides, limits)
    comparison = side_by_side(*results)
    minutes = Clock.of(posed).minutes if isinstance(posed, RoutingInstance | Vrp) else None
    print(json_text.write(comparison) if as_json else comparison_text(comparison, minutes), end="", flush=True)
    for path in out or []:
        Report(posed, results[1], lang).write(path)
    codes = [BY_STATUS[each.status] for each in results if each.status != "infeasible"]
    raise typer.Exit(INTERRUPTED if comparison["interrupted"] else max(codes, default=BY_STATUS["infeasible"]))
