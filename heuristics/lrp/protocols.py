"""What a race needs to know of the sets that it tries. A "depot" is whatever is paid for once, by its number."""

from typing import Protocol, TypeVar

Solution = TypeVar("Solution")

# The numbers of some depots, in rising order
Depots = tuple[int, ...]


class Estimator(Protocol[Solution]):
    @property
    def everywhere(self) -> Depots:
        """The set that is surest to have a valid plan."""

    def depots_of(self, routes: Solution) -> Depots: ...

    def opening(self, depots: Depots) -> float: ...

    def estimate(self, depots: Depots) -> float:
        """Only the differences between estimates count."""

    def first_routes(self, depots: Depots) -> Solution: ...

    def routing_cost(self, routes: Solution) -> float:
        """All but the opening costs, of routes that may break rules."""


class Proposals(Protocol):
    def take(self) -> tuple[float, Depots] | None:
        """The next set, after its estimate."""

    def neighbours(self, depots: Depots) -> list[tuple[float, Depots]]:
        """Sets that differ little from this one, the most promising first."""
