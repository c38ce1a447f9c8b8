"""The parameters of the exact method for `vrpsd`. Listing them imports no solver."""

from dataclasses import dataclass

from ...support.parameters import parameter
from ..parameters import StageParameters


@dataclass(frozen=True)
class ExactParameters(StageParameters):
    formulation: str = parameter(
        "auto",
        "Set partitioning over priced routes, the integer L-shaped method, or the first as far as it gets.",
        choices=("auto", "partition", "l-shaped"),
    )
