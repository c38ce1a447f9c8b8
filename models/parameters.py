"""The parameters of the exact method. Listing them imports no solver."""

from dataclasses import dataclass

from ..support.parameters import Parameters, parameter


@dataclass(frozen=True)
class ExactParameters(Parameters):
    solver: str = parameter("highs", "the Pyomo model on HiGHS, or a model on CP-SAT", choices=("highs", "cpsat"))
