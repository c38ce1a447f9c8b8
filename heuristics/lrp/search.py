"""A race of depots as one thread's search. An iteration is one of the search for routes that it runs."""

from ...instances.routing.graph import Routes
from ..routing.network import Terrain
from ..search import Search
from .heat import Engine
from .race import Race
from .siting import Siting, depots_of


class DepotSearch(Search[Routes]):
    def __init__(self, terrain: Terrain, engine: Engine, seed: int, start: Routes | None) -> None:
        self._siting = Siting(terrain)
        self._race = Race(self._siting, engine, seed)
        self._best: Routes = []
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

    def best(self) -> Routes:
        return self._best

    def statistics(self) -> dict[str, float]:
        return self._heat.search.statistics()

    def _begin_heat(self, progress: float) -> None:
        self._heat, self._seen_cost = self._race.next_heat(progress), float("inf")
        self._keep_best()

    def _keep_best(self) -> None:
        if self._heat.best_cost < self._seen_cost:
            self._seen_cost, routes = self._heat.best_cost, self._heat.best()
            if (cost := self._seen_cost + self._siting.opening(depots_of(routes))) < self.best_cost:
                self.best_cost, self._best = cost, routes
