"""`audit`"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from . import flags


@flags.with_instance_options
def audit(
    instance: flags.InstanceFile,
    certificate: Annotated[Path, typer.Argument(metavar="FILE", help="What --certificate has written.")],
    *,
    time_limit: Annotated[float | None, typer.Option(metavar="S", help="Give up after this. [default: 600]")] = None,
    as_json: flags.AsJson = False,
    options: dict[str, Any],
) -> None:
    """Check a bound's certificate, without trusting any solver.

    Give the instance and its flags as `solve` had them. Exits with 0 if the bound is proven, and 1 if it is not.
    """
    from ..audit.check import audit_certificate
    from ..instances.formats import json_text
    from ..support.cells import legible

    outcome = audit_certificate(instance, certificate, time_limit=time_limit, **options)
    print(json_text.write(asdict(outcome)) if as_json else f"{outcome.status}: {legible(outcome.message)}\n", end="")
    raise typer.Exit(0 if outcome.status == "proven" else 1)
