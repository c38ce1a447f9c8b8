"""The parameters of the exact method. Listing them imports no solver."""

from dataclasses import dataclass

from ...support.errors import InputError
from ...support.parameters import parameter
from ..parameters import StageParameters


@dataclass(frozen=True)
class ExactParameters(StageParameters):
    model: str = parameter(
        "two-index",
        "the model without a vehicle on its arcs, or the published one, which holds only single-trip",
        choices=("two-index", "published"),
    )
    additions: str = parameter(
        "all",
        "what is added to the published model: its erratum and three equalities, the erratum alone, or nothing",
        choices=("all", "erratum", "none"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.additions != "all" and self.model != "published":
            raise InputError(f"additions={self.additions} applies to the published model. Add --set model=published.")
