"""The table of solvers. docs/extending.md lists the other tables in which a new problem needs a row."""

from importlib import import_module
from typing import Any, cast

from ..support.errors import unknown_name
from .solver import Solver

SOLVERS = {
    "cvrp": (".cvrp", "CvrpSolver"),
    "relief": (".relief.solver", "ReliefSolver"),
    "lrp": (".lrp.solver", "LrpSolver"),
    "vrpsd": (".vrpsd.solver", "VrpsdSolver"),
    "lrp2e": (".lrp2e.solver", "Lrp2eSolver"),
    "vrp": (".vrp.solver", "VrpSolver"),
}


def solver_class(problem: str) -> type[Solver[Any]]:
    if problem not in SOLVERS:
        raise unknown_name("problem", problem, SOLVERS)
    module, name = SOLVERS[problem]
    return cast(type[Solver[Any]], getattr(import_module(module, __package__), name))
