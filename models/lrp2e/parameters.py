"""The parameters of the exact method. Listing them imports no solver."""

from dataclasses import dataclass

from ...support.parameters import Parameters, parameter


@dataclass(frozen=True)
class ExactParameters(Parameters):
    model: str = parameter(
        "two-index",
        "the model without a vehicle on its arcs, or the published one, which holds only single-trip",
        choices=("two-index", "published"),
    )
