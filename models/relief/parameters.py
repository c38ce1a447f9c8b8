"""The parameters of the exact method. Listing them imports no solver."""

from dataclasses import dataclass

from ...support.parameters import parameter
from ..parameters import StageParameters


@dataclass(frozen=True)
class ExactParameters(StageParameters):
    solver: str = parameter(
        "both", "the Pyomo model on HiGHS and then the decomposition, or the model alone", choices=("both", "highs")
    )
