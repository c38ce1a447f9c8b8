"""`verify`"""

from typing import Annotated, Any

import typer

from . import flags


@flags.with_instance_options
def verify(
    instance: flags.InstanceFile,
    plan: flags.PlanFile,
    *,
    time_limit: flags.TimeLimit = None,
    model: Annotated[bool, typer.Option("--model", help="Also name the exact model's violated constraints.")] = False,
    seed: flags.Seed = 0,
    threads: flags.Threads = None,
    extend: flags.Extend = None,
    certificate: flags.Certificate = None,
    out: flags.Outputs = None,
    lang: flags.Lang = "en",
    tiles: flags.Tiles = None,
    as_json: flags.AsJson = False,
    options: dict[str, Any],
) -> None:
    """Check anyone's plan, and say how far from optimal it is.

    --time-limit 0 only checks. If a better plan is found, --out writes that one.
    """
    from ..hybrid.clock import Clock
    from ..hybrid.limits import Limits
    from ..hybrid.open.extension import extended_model
    from ..hybrid.prepare import posed_as_planned
    from ..hybrid.verify import verify_certified
    from ..reports.files import require_outputs
    from ..reports.progress import progress_line
    from .delivery import deliver

    clock, limits = Clock(), Limits.of(time_limit, None, seed, threads)
    posed, submission = posed_as_planned(instance, plan, options)
    require_outputs(out or [], posed, inputs=[instance, plan])
    flags.require_apart(certificate, out)
    extended = extended_model(posed, extend)
    with progress_line(clock) as progress:
        result = verify_certified(
            clock, posed, submission, limits, extended or model, progress, certificate, [instance, plan]
        )
    deliver(posed, result, out or [], as_json, lang, tiles=tiles)
