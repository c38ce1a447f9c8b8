"""`ga` as the layer above sees it."""

import math

import numpy as np

from ....instances.routing.graph import Routes
from ....support.numbers import Flags, records
from ...population import VALID, Population, empty_population, summary
from ...search import Search
from ..local.board import NOWHERE, empty_board
from ..local.layout import first_genome, routes_of
from ..network import ProblemData
from .evolution import COURSE, Nursery, evolve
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
        self._data = data
        self._board = empty_board(data, parameters.neighbours, seed, usable_depots)
        self._parameters = parameters
        genome = first_genome(data, start, self._board.depots.usable)
        slots = 4 * parameters.population
        course = records(1, COURSE)
        course.best_cost = math.inf
        self._nursery = Nursery(
            course,
            best=genome,
            child=genome.copy(),
            unsettled=np.full_like(genome, NOWHERE),
            costs=np.zeros(slots),
            excesses=np.zeros((slots, len(self._board.penalties))),
            numbers=np.zeros(sites + 1),
            flags=np.zeros(sites, dtype=np.bool_),
            order_crossover=parameters.order_crossover if customers <= MOST_CUSTOMERS_REORDERED else 0.0,
            mutation=parameters.mutation,
            valid_share=parameters.valid_share,
        )
        # A small population pays off sooner, which counts for most on a large instance.
        self._restart(survivors=min(max(2500 // customers, 4), 12))

    def _restart(self, survivors: int) -> None:
        graph, course = self._data.graph, self._nursery.course
        survivors = min(survivors, self._parameters.population)
        self._population: Population = empty_population(
            graph.size, len(graph.customers), survivors, survivors, self._parameters.elite * survivors
        )
        self._patience = self._parameters.patience * survivors * max(1, len(graph.customers) / 200)
        course.born, course.stale, course.population_best = 0, 0, math.inf

    def advance(self, iterations: int, progress: float) -> None:
        if self._nursery.course.stale[0] >= self._patience:
            self._restart(2 * self._population.survivors)
        data = self._data
        rules = data.network, data.schedule, data.facilities
        evolve(*rules, self._board, self._population, self._nursery, iterations)
        self.best_cost = float(self._nursery.course.best_cost[0])

    def best(self) -> Routes:
        return routes_of(self._nursery.best, self._data.graph.depots)

    def adopt(self, routes: Routes) -> None:
        """Make a plan from elsewhere the next child."""
        self._nursery.child[:] = first_genome(self._data, routes, self._board.depots.usable)
        self._nursery.course.adopting = 1

    def valid_members(self) -> list[Routes]:
        genomes = self._population.genomes[self._population.members.pool == VALID]
        return [routes_of(genome, self._data.graph.depots) for genome in genomes]

    def statistics(self) -> dict[str, float]:
        return summary(self._population)
