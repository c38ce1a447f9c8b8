"""A race of depots as one thread's search. An iteration is one of the search for routes that it runs."""

from ..search import Search
from .protocols import Solution
from .race import Race


class DepotSearch(Search[Solution]):
    _best: Solution

    def __init__(self, race: Race[Solution], start: Solution | None) -> None:
        self._estimator, self._race = race.estimator, race
        if start:
            self._race.enter(start)
        self._begin_trial(0.0)
        self.batch = self._trial.search.batch

    def advance(self, iterations: int, progress: float) -> None:
        while iterations > 0:
            if self._trial.finished:
                self._race.report(self._trial)
                self._begin_trial(progress)
            before = self._trial.iterations
            self._trial.advance(iterations, progress)
            iterations -= self._trial.iterations - before
            self._keep_best()

    def best(self) -> Solution:
        return self._best

    def statistics(self) -> dict[str, float]:
        return self._trial.search.statistics()

    def _begin_trial(self, progress: float) -> None:
        self._trial, self._seen_cost = self._race.next_trial(progress), float("inf")
        self._keep_best()

    def _keep_best(self) -> None:
        if self._trial.best_cost < self._seen_cost:
            self._seen_cost, routes = self._trial.best_cost, self._trial.best()
            if (cost := self._seen_cost + self._estimator.opening(self._estimator.depots_of(routes))) < self.best_cost:
                self.best_cost, self._best = cost, routes
