"""The two-chromosome genetic algorithm of Michel Tavera (2018). One iteration is one generation.

As in the source, no individual is seeded, and short runs with a growing fleet find the number of vehicles. Ours differs
in mutating fewer genes where routes are ordered by nearest neighbour, and in having a packing as a last resort.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...instances.routing.graph import Routes
from ...support.numbers import LEAST_GAIN, Floats, Indices, Ints
from ...support.sizes import GENES
from ..randomness import seeded
from ..routing.construction import first_routes
from ..routing.data import ProblemData
from ..search import Search
from .decoding import DEPOT, ORDER, VEHICLE, Decoder, decode, first_fit, route_cost, sum_of_arcs
from .generations import PUBLISHED_GENE_MUTATION, Population, breed
from .ordering import order_optimally
from .parameters import ClassicParameters

SPARE_VEHICLES = 0.2
FLEET_GROWTH = 0.05  # from one short run to the next, and at least one vehicle


class ClassicSearch(Search[Routes]):
    def __init__(self, data: ProblemData, parameters: ClassicParameters, seed: int, start: Routes | None) -> None:
        GENES.require(parameters.population * len(data.graph.customers))
        self.batch = max(1, 200_000 // data.graph.size // parameters.population)
        self._data, self._parameters = data, parameters
        self._draws, self._rng = np.random.default_rng(seed), seeded(seed)
        self._nearest, self._sum_of_arcs = parameters.variant != "base", sum_of_arcs(data.rules.network)
        self._routes: list[Ints] = []
        self._generation, self._last_resort = 0, False
        self._trials: Iterator[bool] = iter(())
        load = data.rules.load
        if data.graph.fleet_size is not None:
            self._begin(data.graph.max_routes, start)
        elif start:
            self._begin(self._with_spares(len(start)), start)
        else:
            self._begin(min(max(1, math.ceil(load.demand.sum() / load.limit)), data.graph.max_routes))
            self._trials = self._find_fleet()

    def prepare(self) -> bool:
        return next(self._trials, False)

    def advance(self, iterations: int, progress: float) -> None:
        generations = min(iterations, self._parameters.generations - self._generation)
        self._breed(generations)
        self._generation += generations
        self.finished = self._generation == self._parameters.generations

    def conclude(self) -> None:
        data = self._data
        if self.best_cost == math.inf:
            self._last_resort = self._offer(_packed(data), nearest=False)
        if self._parameters.variant == "refined" and self.best_cost < math.inf:
            routes = [route.copy() for route in self._routes]
            order_optimally(data, routes)
            cost = math.fsum(route_cost(data.rules, route) for route in routes)
            if cost < self.best_cost * (1 - LEAST_GAIN):
                self.best_cost, self._routes = cost, routes

    def best(self) -> Routes:
        return [[DEPOT, *route.tolist()] for route in self._routes]

    def statistics(self) -> dict[str, float]:
        """The mean cost of the valid individuals, and the share of vehicle genes that differ from the elite's."""
        costs, vehicles = self._costs, self._population.genes[self._population.members, VEHICLE]
        diversity = {"diversity": float((vehicles != vehicles[costs.argmin()]).mean())}
        return {"mean": float(costs[costs < math.inf].mean()), **diversity} if costs.min() < math.inf else diversity

    def metrics(self) -> dict[str, float]:
        return {"generations": self._generation, "fleet": self._fleet, "last_resort": self._last_resort}

    @property
    def _costs(self) -> Floats:
        return self._population.costs[self._population.members]

    def _find_fleet(self) -> Iterator[bool]:
        """It pauses after each batch of generations. The run itself then starts afresh."""
        most, length = self._data.graph.max_routes, self._parameters.trial_generations
        while self._fleet < most:
            for done in range(0, length, self.batch):
                self._breed(min(self.batch, length - done))
                if self.best_cost < math.inf:
                    self._begin(self._with_spares(self._fleet))
                    return
                yield True
            self._begin(min(self._fleet + max(1, int(FLEET_GROWTH * self._fleet)), most))

    def _with_spares(self, vehicles: int) -> int:
        return min(round(vehicles * (1 + SPARE_VEHICLES)), self._data.graph.max_routes)

    def _begin(self, vehicles: int, start: Routes | None = None) -> None:
        """A random population for a fleet of this size."""
        rules, chosen, customers = self._data.rules, self._parameters, len(self._data.graph.customers)
        size, self._fleet = chosen.population, vehicles
        genes = np.empty((2 * size, 2, customers), dtype=np.int32)
        genes[:, VEHICLE], genes[:, ORDER] = self._draws.integers(0, vehicles, (2 * size, customers)), range(customers)
        if not self._nearest:
            genes[:, ORDER] = self._draws.permuted(genes[:, ORDER], axis=1)
        if start:
            genes[0] = _individual_of(start)
            self._offer(genes[0], nearest=False)  # ordering it by nearest neighbour can break a window
        costs, route_costs, decoder = np.zeros(2 * size), np.zeros((2 * size, vehicles)), _decoder(customers, vehicles)
        for slot in range(size):
            costs[slot] = decode(rules, genes[slot], self._nearest, route_costs[slot], decoder)
        self._population = Population(
            members=np.arange(size, dtype=np.int64),
            children=np.zeros(size, dtype=np.int64),
            genes=genes,
            costs=costs,
            route_costs=route_costs,
            occupied=np.zeros(2 * size, dtype=np.bool_),
            taken=np.zeros(customers, dtype=np.bool_),
            decoder=decoder,
            # With the fixed costs in it, no valid plan has a fitness below 1.
            ceiling=1 + self._sum_of_arcs * (1 + LEAST_GAIN) + vehicles * self._data.fixed_cost * (1 + LEAST_GAIN),
            nearest=self._nearest,
            mutation=chosen.mutation,
            gene_mutation=chosen.gene_mutation or (1 / customers if self._nearest else PUBLISHED_GENE_MUTATION),
            rng=self._rng,
        )
        self._note_best()

    def _breed(self, generations: int) -> None:
        breed(self._data.rules, self._population, generations)
        self._note_best()

    def _note_best(self) -> None:
        if (costs := self._costs).min() < self.best_cost * (1 - LEAST_GAIN):
            self._offer(self._population.genes[self._population.members[costs.argmin()]], self._nearest)

    def _offer(self, individual: Indices, nearest: bool) -> bool:
        """Keep the individual's plan if it is the best so far, and say whether it is."""
        lengths = np.bincount(individual[VEHICLE])
        decoder, route_costs = _decoder(individual.shape[1], len(lengths)), np.zeros(len(lengths))
        cost = decode(self._data.rules, individual, nearest, route_costs, decoder)
        if cost >= self.best_cost:
            return False
        self.best_cost = cost
        self._routes = [route for route in np.split(decoder.stops, lengths.cumsum()) if len(route)]
        return True


def _decoder(customers: int, vehicles: int) -> Decoder:
    """With every route stale."""
    following, stops = np.zeros((2, customers), dtype=np.int64)
    return Decoder(np.ones(vehicles, np.bool_), np.zeros(vehicles), np.zeros(vehicles, np.int64), following, stops)


def _packed(data: ProblemData) -> Indices:
    """First fit, earliest deadline and then largest demand first. Where that fails, the constructed plan."""
    graph, vehicles = data.graph, data.graph.max_routes
    individual = np.zeros((2, len(graph.customers)), dtype=np.int32)
    individual[ORDER] = np.lexsort((-graph.demand[1:], graph.closes[1:]))
    if first_fit(data.rules.copy(), individual, np.zeros(vehicles, dtype=np.int64), np.zeros(vehicles)):
        return individual
    return _individual_of(first_routes(data))


def _individual_of(routes: Routes) -> Indices:
    order = np.array([stop - 1 for route in routes for stop in route[1:]], dtype=np.int32)
    vehicles = np.empty_like(order)
    vehicles[order] = np.repeat(np.arange(len(routes)), [len(route) - 1 for route in routes])
    return np.stack([vehicles, order])
