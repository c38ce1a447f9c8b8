"""A race of depots as one thread's search. An iteration is one of the search for routes that it runs."""

from ..search import Search
from .choice import Solution
from .race import Race


class DepotSearch(Search[Solution]):
    _best: Solution

    def __init__(self, race: Race[Solution], start: Solution | None) -> None:
        self._siting, self._race = race.siting, race
        if start:
            self._race.enter(start)
        self._begin_heat(0.0)
        self.batch = self._heat.search.batch

    def advance(self, iterations: int, progress: float) -> None:
        while iterations > 0:
            if self._heat.finished:
                self._race.report(self._heat)
                self._begin_heat(progress)
            before = self._heat.iterations
            self._heat.advance(iterations, progress)
            iterations -= self._heat.iterations - before
            self._keep_best()

    def best(self) -> Solution:
        return self._best

    def statistics(self) -> dict[str, float]:
        return self._heat.search.statistics()

    def _begin_heat(self, progress: float) -> None:
        self._heat, self._seen_cost = self._race.next_heat(progress), float("inf")
        self._keep_best()

    def _keep_best(self) -> None:
        if self._heat.best_cost < self._seen_cost:
            self._seen_cost, routes = self._heat.best_cost, self._heat.best()
            if (cost := self._seen_cost + self._siting.opening(self._siting.depots_of(routes))) < self.best_cost:
                self.best_cost, self._best = cost, routes
