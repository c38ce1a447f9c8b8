"""`ga` as the layer above sees it."""

import math

import numpy as np

from ....instances.routing.graph import Routes
from ....support.numbers import Flags, records
from ...population import VALID, Population, empty_population, summary
from ...search import Search
from ..data import ProblemData
from ..local.genomes import first_genome, routes_of
from ..local.solution import NOWHERE, empty_solution
from .evolution import PROGRESS, Workspace, evolve
from .parameters import GeneticParameters

# Order crossover disturbs routes everywhere, and on a large instance mending that takes too long.
MOST_CUSTOMERS_REORDERED = 400


class GeneticSearch(Search[Routes]):
    """Hybrid genetic search (Vidal, 2022). One iteration is one child."""

    def __init__(
        self,
        data: ProblemData,
        parameters: GeneticParameters,
        seed: int,
        start: Routes | None,
        usable_depots: Flags | None = None,
    ) -> None:
        sites, customers = data.graph.size, len(data.graph.customers)
        self.batch = max(1, 3000 // max(sites, 100))
        self._data, self._rules = data, data.rules.copy()
        self._solution = empty_solution(data, parameters.neighbours, seed, usable_depots)
        self._parameters = parameters
        genome = first_genome(data, start, self._solution.depots.usable)
        slots = 4 * parameters.population
        counts = records(1, PROGRESS)
        counts.best_cost = math.inf
        self._work = Workspace(
            counts,
            best=genome,
            child=genome.copy(),
            unknown=np.full_like(genome, NOWHERE),
            costs=np.zeros(slots),
            excesses=np.zeros((slots, len(self._solution.penalties))),
            numbers=np.zeros(sites + 1),
            flags=np.zeros(sites, dtype=np.bool_),
            order_crossover=parameters.order_crossover if customers <= MOST_CUSTOMERS_REORDERED else 0.0,
            mutation=parameters.mutation,
            valid_share=parameters.valid_share,
        )
        # A small population pays off sooner, which counts for most on a large instance.
        self._restart(survivors=min(max(2500 // customers, 4), 12))

    def _restart(self, survivors: int) -> None:
        graph, progress = self._data.graph, self._work.progress
        survivors = min(survivors, self._parameters.population)
        self._population: Population = empty_population(
            graph.size, len(graph.customers), survivors, survivors, self._parameters.elite * survivors
        )
        self._patience = self._parameters.patience * survivors * max(1, len(graph.customers) / 200)
        progress.born, progress.stale, progress.population_best = 0, 0, math.inf

    def advance(self, iterations: int, progress: float) -> None:
        if self._work.progress.stale[0] >= self._patience:
            self._restart(2 * self._population.survivors)
        evolve(self._rules, self._solution, self._population, self._work, iterations)
        self.best_cost = float(self._work.progress.best_cost[0])

    def best(self) -> Routes:
        return routes_of(self._work.best, self._data.graph.depots)

    def adopt(self, routes: Routes) -> None:
        """Make a plan from elsewhere the next child."""
        self._work.child[:] = first_genome(self._data, routes, self._solution.depots.usable)
        self._work.progress.adopting = 1

    def valid_members(self) -> list[Routes]:
        genomes = self._population.genomes[self._population.members.pool == VALID]
        return [routes_of(genome, self._data.graph.depots) for genome in genomes]

    def statistics(self) -> dict[str, float]:
        return summary(self._population)
