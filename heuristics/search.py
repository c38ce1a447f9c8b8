"""What the layer above sees of a search. The clock, the threads and Ctrl-C stay up there, in Python."""

import math
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

Solution = TypeVar("Solution")


class Search(ABC, Generic[Solution]):
    """One thread's search. Given the same seed and the same calls, it finds the same plans."""

    #: Iterations in one call of `advance` when a run must be repeatable; they should take some milliseconds.
    batch: int = 1
    #: The cost of the best valid plan so far, which only ever falls. A problem that maximises negates its score.
    best_cost: float = math.inf
    #: Set by a search that has a stopping rule of its own.
    finished: bool = False

    def prepare(self) -> bool:
        """Some milliseconds of the work that comes before the first iteration. Says whether more of it is left."""
        return False

    @abstractmethod
    def advance(self, iterations: int, progress: float) -> None:
        """Run that many iterations without the GIL. `progress` is the share of the run that has passed, 0 to 1."""

    @abstractmethod
    def best(self) -> Solution:
        """The plan that costs `best_cost`. It is asked for only when that is finite."""

    def conclude(self) -> None:
        """Called once, after the last iteration, for a quick last step."""

    def statistics(self) -> dict[str, float]:
        """What the record of convergence keeps beside the best objective: a population's `mean` and `diversity`."""
        return {}

    def metrics(self) -> dict[str, float]:
        """What the result says of the search that found its plan, such as the number of generations."""
        return {}
