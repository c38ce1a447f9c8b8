"""The list of what `--set` can change."""

from typing import Any

from ..hybrid.solver import Solver
from .text import table


def parameter_listing(solver: type[Solver[Any]], only: str | None) -> str:
    blocks = []
    for method in [only] if only else solver.parameters():
        rows = [
            [f"  {name}={str(default).lower()}", f"{meaning} ({allowed})"]
            for name, default, allowed, meaning in solver.parameters_of(method).listing()
        ]
        blocks.append("\n".join([method, *(table(rows, "<<") or ["  (none)"])]))
    return "\n\n".join(blocks)
