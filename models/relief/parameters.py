"""The parameters of the exact method. Listing them imports no solver."""

from dataclasses import dataclass

from ...support.parameters import Parameters, parameter


@dataclass(frozen=True)
class ExactParameters(Parameters):
    solver: str = parameter(
        "both", "the Pyomo model on HiGHS and then the decomposition, or the model alone", choices=("both", "highs")
    )
