"""The parameters of the exact method. Listing them imports no solver."""

from dataclasses import dataclass

from ..support.parameters import Parameters, parameter


@dataclass(frozen=True, kw_only=True)
class StageParameters(Parameters):
    stages: str = parameter(
        "all", "our searches and proofs and then the Pyomo model, or that model alone", choices=("all", "model")
    )


@dataclass(frozen=True)
class ExactParameters(StageParameters):
    solver: str = parameter("highs", "the Pyomo model on HiGHS, or a model on CP-SAT", choices=("highs", "cpsat"))
