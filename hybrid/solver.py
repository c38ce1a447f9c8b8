"""What each problem gives this layer: its searches, its exact side and its repair."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from ..heuristics.search import Search
from ..instances.instance import Instance, Json
from ..support.errors import unknown_name
from ..support.parameters import Parameters
from .lanes import search_on_all_threads
from .run import Run

if TYPE_CHECKING:
    from ..models.milp import Milp

Solution = TypeVar("Solution")


@dataclass(frozen=True)
class SearchEntry:
    """A search by name, so that it is imported, and compiled, only when it is chosen."""

    parameters: type[Parameters]
    module: str  # under heuristics/
    name: str

    def load(self) -> Any:
        return getattr(import_module(f"..heuristics.{self.module}", __package__), self.name)


class Solver(ABC, Generic[Solution]):
    """A `Solution` is a valid plan in the form that searches and models exchange."""

    searches: ClassVar[Mapping[str, SearchEntry]]
    exact_parameters: ClassVar[type[Parameters]]
    hybrid_parameters: ClassVar[type[Parameters]]

    def __init__(self, instance: Instance[Any]) -> None:
        self.instance = instance

    @classmethod
    def parameters(cls) -> dict[str, type[Parameters]]:
        """Those of each method."""
        heuristic = {method: entry.parameters for method, entry in cls.searches.items()}
        return {"hybrid": cls.hybrid_parameters, "exact": cls.exact_parameters, **heuristic}

    @classmethod
    def parameters_of(cls, method: str) -> type[Parameters]:
        if method not in cls.parameters():
            raise unknown_name("method", method, cls.parameters())
        return cls.parameters()[method]

    def solve(self, run: Run[Solution], method: str, parameters: Parameters) -> None:
        """Report to the run, and start from its best plan if it has one."""
        if method == "hybrid":
            self.hybrid(run, parameters)
        elif method == "exact":
            self.exact(run, parameters)
        else:
            start = run.best.solution if run.best else None
            search_on_all_threads(run, lambda seed: self.new_search(method, parameters, seed, start))

    @abstractmethod
    def plan_of(self, solution: Solution) -> Any: ...

    @abstractmethod
    def solution_of(self, plan: Any) -> Solution: ...

    @abstractmethod
    def new_search(self, method: str, parameters: Any, seed: int, start: Solution | None) -> Search[Solution]: ...

    @abstractmethod
    def hybrid(self, run: Run[Solution], parameters: Any) -> None: ...

    @abstractmethod
    def exact(self, run: Run[Solution], parameters: Any) -> None: ...

    @abstractmethod
    def repair(self, run: Run[Solution], plan: Any) -> tuple[Any, list[Json]] | None:
        """A valid plan close to an invalid one, and the changes, each with a `message`; None if none is found."""

    @abstractmethod
    def model(self) -> "Milp[Any]":
        """The exact model, for `convert` and `verify --model`."""

    @abstractmethod
    def model_violations(self, plan: Any) -> list[str]:
        """The constraints of the exact model that the plan violates. It may be broken in any way."""
