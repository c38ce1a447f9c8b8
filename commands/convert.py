"""`convert`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from . import flags


@flags.with_instance_options
def convert(
    instance: flags.InstanceFile,
    target: Annotated[Path, typer.Argument(metavar="OUT", help="A .json, .xlsx, .vrp, .lp or .mps file.")],
    *,
    extend: flags.Extend = None,
    options: dict[str, Any],
) -> None:
    """Write an instance as JSON, as a workbook, as VRPLIB, or as its exact model."""
    from ..instances.reading import read
    from ..reports.files import write_instance

    write_instance(target, read(instance, **options), inputs=[instance], extend=extend)
