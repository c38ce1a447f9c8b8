"""`classic` as the layer above sees it. One iteration is one generation."""

import math

import numpy as np

from ....instances.routing.graph import Routes
from ....support.numbers import Ints
from ....support.sizes import GENES
from ...randomness import seeded
from ...routing.data import ProblemData
from ...search import Search
from .evolution import DEPOT, MARK, ORDER, Generation, Scratch, assess, breed
from .founders import clustered_plans
from .parameters import ClassicParameters

GENERATIONS, GENERATIONS_WHEN_LARGE, LARGE = 1000, 400, 100
OVERTIME_GROWTH = 1.01  # of the weight, for each generation past the last


class ClassicSearch(Search[Routes]):
    """Past its last generation it goes on only while it has no valid plan."""

    batch = 10

    def __init__(self, data: ProblemData, parameters: ClassicParameters, seed: int, start: Routes | None) -> None:
        graph, rng = data.graph, np.random.default_rng(seed)
        GENES.require(parameters.population * len(graph.customers))
        self._rules, self._parameters = data.rules, parameters
        self._left = parameters.generations or (GENERATIONS if len(graph.customers) < LARGE else GENERATIONS_WHEN_LARGE)
        self._weight = 1.0
        self._scratch = Scratch(seeded(seed), np.zeros(graph.size, dtype=bool), np.zeros(graph.depots))
        plans = [start] if start else []
        if parameters.clustered_start:
            plans += clustered_plans(graph, parameters.population - len(plans), rng)
        genes = _random_genes(data, parameters.population, rng)
        for individual, routes in zip(genes, plans, strict=False):
            _encode(routes, individual)
        self._parents, self._children = (Generation(genes.copy(), *np.zeros((2, len(genes)))) for _ in range(2))
        self._best = genes[0]
        self._assess()

    def advance(self, iterations: int, progress: float) -> None:
        parameters = self._parameters
        for _ in range(iterations):
            if self.finished:
                return
            breed(self._parents, self._children, self._scratch, self._weight, parameters.crossover, parameters.mutation)
            self._parents, self._children = self._children, self._parents
            self._assess()
            self._left -= 1
            self._weight += parameters.penalty_growth
            if self._left < 0:
                self._weight = min(self._weight * OVERTIME_GROWTH, 1e30)
            self.finished = self._left <= 0 and self.best_cost < math.inf

    def best(self) -> Routes:
        ends = np.flatnonzero(self._best[MARK])
        groups = np.split(self._best[ORDER], ends[:-1] + 1)
        return [[depot, *stops.tolist()] for depot, stops in zip(self._best[DEPOT, ends].tolist(), groups, strict=True)]

    def statistics(self) -> dict[str, float]:
        orders = self._parents.genes[:, ORDER]
        return {"mean": float(self._parents.costs.mean()), "diversity": float((orders != orders[0]).mean())}

    def _assess(self) -> None:
        assess(self._rules, self._parents, self._scratch)
        costs = np.where(self._parents.faults == 0, self._parents.costs, np.inf)
        if costs[cheapest := costs.argmin()] < self.best_cost:
            self.best_cost, self._best = float(costs[cheapest]), self._parents.genes[cheapest].copy()


def _random_genes(data: ProblemData, population: int, rng: np.random.Generator) -> Ints:
    graph = data.graph
    shape = population, len(graph.customers)
    orders = rng.permuted(np.broadcast_to(np.array(graph.customers), shape), axis=1)
    marks = rng.random(shape) < rng.random((population, 1))  # from few routes to many
    marks[:, -1] = True
    return np.ascontiguousarray(np.stack([orders, marks, rng.integers(0, graph.depots, shape)], axis=1), np.int64)


def _encode(routes: Routes, genes: Ints) -> None:
    ends = np.cumsum([len(route) - 1 for route in routes]) - 1
    genes[ORDER], genes[MARK] = [stop for route in routes for stop in route[1:]], 0
    genes[MARK, ends], genes[DEPOT, ends] = 1, [route[0] for route in routes]
