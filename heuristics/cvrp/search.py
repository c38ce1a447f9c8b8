"""`classic` as the layer above sees it."""

import math
from itertools import pairwise

import numpy as np

from ...instances.routing.graph import Routes
from ...support.numbers import Ints
from ..randomness import seeded
from ..routing.construction import first_routes
from ..routing.local.drafts import LEAST_GAIN
from ..routing.network import ProblemData
from ..search import Search
from .decoding import DEPOT, ORDER, VEHICLE, Decoded, first_fit, route_cost, sum_of_arcs
from .generations import Herd, breed, judge
from .ordering import order_optimally
from .parameters import ClassicParameters

SPARE_VEHICLES = 0.2


class ClassicSearch(Search[Routes]):
    """One iteration is one generation."""

    def __init__(self, data: ProblemData, parameters: ClassicParameters, seed: int, start: Routes | None) -> None:
        self.batch = max(1, 20_000 // data.graph.size // parameters.population * 10)
        self._data, self._parameters, self._generations_left = data, parameters, parameters.generations
        seeds = [_packed(data)] if start is None else [_individual_of(start), _packed(data)]
        self._herd = herd = _random_herd(data, parameters, seed, _fleet_size(data, seeds))
        for place, individual in enumerate(seeds):
            herd.individuals[place] = individual
            # A seed counts in its own order too, since ordering it by nearest neighbour can break a window.
            judge(data.network, data.schedule, herd, individual, False)
        for place, individual in enumerate(herd.individuals):
            herd.costs[place] = judge(data.network, data.schedule, herd, individual, herd.nearest)
        self.best_cost = float(herd.best_cost[0])

    def advance(self, iterations: int, progress: float) -> None:
        generations = min(iterations, self._generations_left)
        breed(self._data.network, self._data.schedule, self._herd, generations)
        self._generations_left -= generations
        self.best_cost, self.finished = float(self._herd.best_cost[0]), self._generations_left == 0

    def conclude(self) -> None:
        if self._parameters.variant != "refined" or self.best_cost == math.inf:
            return
        routes = [route.copy() for route in self._best_routes()]
        order_optimally(self._data, routes)
        cost = math.fsum(route_cost(self._data.network, self._data.schedule, route) for route in routes)
        if cost < self.best_cost * (1 - LEAST_GAIN):
            self._herd.best.stops[:] = np.concatenate(routes)
            self.best_cost = self._herd.best_cost[0] = cost

    def best(self) -> Routes:
        return [[DEPOT, *route.tolist()] for route in self._best_routes()]

    def statistics(self) -> dict[str, float]:
        """The mean cost of the valid individuals, and the share of vehicle genes that differ from the elite's."""
        costs, vehicles = self._herd.costs, self._herd.individuals[:, VEHICLE]
        diversity = {"diversity": float((vehicles != vehicles[costs.argmin()]).mean())}
        return {"mean": float(costs[costs < math.inf].mean()), **diversity} if costs.min() < math.inf else diversity

    def _best_routes(self) -> list[Ints]:
        stops, starts, _ = self._herd.best
        return [stops[start:end] for start, end in pairwise(starts.tolist()) if start < end]


def _packed(data: ProblemData) -> Ints:
    """First fit, earliest deadline and then largest demand first. Where that fails, the constructed plan."""
    graph, vehicles = data.graph, data.network.max_routes
    individual = np.zeros((2, len(graph.customers)), dtype=np.int64)
    individual[ORDER] = np.lexsort((-graph.demand[1:], graph.closes[1:]))
    lasts, state = np.zeros(vehicles, dtype=np.int64), np.zeros((vehicles, 3))
    if first_fit(data.network, data.schedule, individual, lasts, state):
        return individual
    return _individual_of(first_routes(data))


def _individual_of(routes: Routes) -> Ints:
    order = np.array([stop - 1 for route in routes for stop in route[1:]], dtype=np.int64)
    vehicles = np.empty_like(order)
    vehicles[order] = np.repeat(np.arange(len(routes)), [len(route) - 1 for route in routes])
    return np.stack([vehicles, order])


def _fleet_size(data: ProblemData, seeds: list[Ints]) -> int:
    if data.graph.fleet.count is not None:
        return data.network.max_routes
    used = [int(individual[VEHICLE].max()) + 1 for individual in seeds]
    return min(max(*used, min(used) + math.ceil(min(used) * SPARE_VEHICLES)), data.network.max_routes)


def _random_herd(data: ProblemData, parameters: ClassicParameters, seed: int, vehicles: int) -> Herd:
    size, customers, random = parameters.population, len(data.graph.customers), np.random.default_rng(seed)
    individuals = np.empty((size, 2, customers), dtype=np.int64)
    individuals[:, VEHICLE] = random.integers(0, vehicles, (size, customers))
    individuals[:, ORDER] = random.permuted(np.tile(np.arange(customers), (size, 1)), axis=1)
    plan, best = (
        Decoded(np.zeros(customers, dtype=np.int64), np.zeros(vehicles + 1, dtype=np.int64), np.zeros(vehicles))
        for _ in range(2)
    )
    return Herd(
        individuals,
        costs=np.zeros(size),
        children=individuals.copy(),
        child_costs=np.zeros(size),
        wheel=np.zeros(size),
        taken=np.zeros(customers, dtype=np.bool_),
        plan=plan,
        best=best,
        best_cost=np.array([math.inf]),
        # With the fixed costs in it, no valid plan has a fitness below 1.
        ceiling=1 + sum_of_arcs(data.network) + vehicles * data.network.fixed_cost,
        nearest=parameters.variant != "base",
        mutation=parameters.mutation,
        rng=seeded(seed),
    )
