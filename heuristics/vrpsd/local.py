"""`ga` and `tabu`: those of plain routing, in which moves and survival go by the expected cost."""

from dataclasses import asdict

from ...instances.routing.graph import Routes
from ..routing.construction import first_routes
from ..routing.genetic import parameters as genetic
from ..routing.genetic.search import GeneticSearch
from ..routing.tabu import parameters as tabu
from ..routing.tabu.search import TabuSearch
from .data import StochasticData
from .parameters import GeneticParameters, TabuParameters

INITIAL_RUINS = 2  # few, since a long descent on the expected cost is slow


class Genetic(GeneticSearch):
    def __init__(self, stochastic: StochasticData, chosen: GeneticParameters, seed: int, start: Routes | None) -> None:
        start = start or first_routes(stochastic.data)
        super().__init__(stochastic.expected, genetic.GeneticParameters(**asdict(chosen)), seed, start)
        self.batch, self._work = 1, self._work._replace(initial_ruins=INITIAL_RUINS)

    def _restart(self, survivors: int) -> None:
        """Every population has the same size and patience."""
        super()._restart(self._parameters.population)
        self._patience = self._parameters.patience


class Tabu(TabuSearch):
    def __init__(self, stochastic: StochasticData, chosen: TabuParameters, seed: int, start: Routes | None) -> None:
        start = start or first_routes(stochastic.data)
        super().__init__(stochastic.expected, tabu.TabuParameters(**asdict(chosen)), seed, start)
        self.batch = 10
