"""`generate`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..support.errors import InputError
from ..support.sizes import CUSTOMERS
from . import flags


@flags.with_instance_options
def generate(
    context: typer.Context,
    problem: Annotated[str, typer.Argument(help="The kind of instance, such as cvrp.")],
    *,
    customers: Annotated[int | None, typer.Option(metavar="N", min=1, max=CUSTOMERS.most, help="Its size.")] = None,
    preset: Annotated[str | None, typer.Option(metavar="NAME", help="The shape of a published set.")] = None,
    periods: Annotated[int | None, typer.Option(metavar="N", min=1, help="lrp2e: its number of periods.")] = None,
    seed: flags.Seed = 0,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="As for convert. [default: print JSON]")] = None,
    options: dict[str, Any],
) -> None:
    """Make a random instance. With only --out FILE.xlsx, make a small template to fill in."""
    from ..instances.catalogue import instance_class
    from ..instances.formats import json_text
    from ..reports.files import write_instance

    kind, horizon = instance_class(problem), {} if periods is None else {"periods": periods}
    if horizon and problem != "lrp2e":
        raise InputError(f"--periods does not apply to {problem}, which has one. Leave it out.")
    instance = None
    is_seeded = getattr(context.get_parameter_source("seed"), "name", None) == "COMMANDLINE"  # also by --seed 0
    is_bare = (customers, preset, periods) == (None, None, None) and not (is_seeded or options)
    if out and out.suffix.lower() == ".xlsx" and is_bare:
        from ..instances.tables.templates import template

        instance = template(problem)
    instance = (instance or kind.generate(customers=customers, preset=preset, seed=seed, **horizon)).with_options(
        options
    )
    if out is None:
        print(json_text.write(instance.to_json()), end="")
    else:
        write_instance(out, instance, inputs=[])
