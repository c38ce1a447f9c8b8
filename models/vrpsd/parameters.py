"""The parameters of the exact method for `vrpsd`. Listing them imports no solver."""

from dataclasses import dataclass

from ...support.parameters import Parameters, parameter


@dataclass(frozen=True)
class ExactParameters(Parameters):
    formulation: str = parameter(
        "auto",
        "Set partitioning over priced routes, the integer L-shaped method, or the first as far as it gets.",
        choices=("auto", "partition", "l-shaped"),
    )
