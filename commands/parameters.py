"""`parameters`"""

from typing import Annotated

import typer


def parameters(
    problem: Annotated[str, typer.Argument(help="The problem whose methods to list.")] = "cvrp",
    method: Annotated[str | None, typer.Option(metavar="NAME", help="List only this method's.")] = None,
) -> None:
    """List what --set can change, with the defaults."""
    from ..hybrid.table import solver_class
    from ..reports.parameters import parameter_listing

    print(parameter_listing(solver_class(problem), method))
