"""`ga`: hybrid genetic search (Vidal 2022), in which local search and survival both go by the expected cost."""

import math

import numpy as np

from ...instances.routing.graph import Routes
from ...support.kernels import kernel
from ...support.numbers import Floats, Ints
from ..crossover import order_crossover, route_exchange
from ..population import AFTER, BEFORE, ORDER, admit, empty_population, summary, tournament, vacancy
from ..routing.network import arc_cost
from ..routing.route import LOAD, Rules, failure_cost, fixed_cost, overload
from .data import StochasticData
from .moves import descend
from .parameters import GeneticParameters
from .search import PlanSearch
from .solution import encode, is_invalid

MOST_CUSTOMERS_REORDERED = 200  # order crossover disturbs every route, and mending a large plan takes too long
MOST_ROUTES_EXCHANGED = 5
INITIAL_RUINS, INITIAL_RUIN_SIZE = 6, 25
PENALTY_STEP, REPAIR_FACTOR = 1.05, 10.0


class GeneticSearch(PlanSearch):
    """One iteration is one child."""

    def __init__(
        self, stochastic: StochasticData, parameters: GeneticParameters, seed: int, start: Routes | None
    ) -> None:
        super().__init__(stochastic, seed, start)
        self._parameters, self._rng, self._size = parameters, np.random.default_rng(seed), stochastic.data.graph.size
        self._child, self._flags = np.zeros_like(self._plan.best), np.zeros(self._size, np.bool_)
        self._new_population()

    def _new_population(self) -> None:
        survivors = self._parameters.population
        self._population = empty_population(self._size, self._size - 1, survivors, survivors, survivors / 3)
        self._born = self._stale = 0

    def advance(self, iterations: int, progress: float) -> None:
        for _ in range(iterations):
            if self._stale >= self._parameters.patience:
                self._new_population()
            before = self.best_cost
            self._educate(self._initial_member() if self._born < 2 * self._parameters.population else self._breed())
            self._note_best()
            self._born, self._stale = self._born + 1, 0 if self.best_cost < before else self._stale + 1

    def statistics(self) -> dict[str, float]:
        return summary(self._population)

    def _initial_member(self) -> Ints:
        """The last plan, much perturbed. Returns a genome around which there is nothing to gain."""
        settled = np.zeros_like(self._child)
        if self._born:
            encode(self._solution, settled)
            for _ in range(INITIAL_RUINS):
                self._perturb(self._any_customer(), INITIAL_RUIN_SIZE)
        return settled

    def _breed(self) -> Ints:
        """Decode a child, and return the parent that it takes after."""
        population, child, rng, graph = self._population, self._child, self._rng, self._data.graph
        host, donor = (population.genomes[tournament(population.members, self._solution.rng)] for _ in range(2))
        if self._size <= MOST_CUSTOMERS_REORDERED and rng.random() < self._parameters.order_crossover:
            start, length = self._any_customer() - 1, self._any_customer()
            order_crossover(host[ORDER, 1:], donor[ORDER, 1:], child[ORDER, 1:], start, length, self._flags)
            _split(self._recourse.rules, child, np.zeros(self._size + 1), np.zeros(self._size + 1, np.int64))
        else:
            remoteness = graph.lengths(np.full(self._size, self._any_customer()), np.arange(self._size))
            routes = int(np.count_nonzero(donor[BEFORE, 1:] == 0))
            count = 1 + int(rng.integers(min(MOST_ROUTES_EXCHANGED, (routes + 1) // 2)))
            route_exchange(host, donor, child, 1, remoteness, count, self._flags)
        self._decode(child)
        self._perturb(self._any_customer(), int(rng.integers(self._parameters.mutation + 1)))
        return np.asarray(host)

    def _educate(self, settled: Ints) -> None:
        """Improve the child and add it. If it is overloaded, it gets a second chance at a higher penalty."""
        solution, child, data = self._solution, self._child, self._recourse
        encode(solution, child)
        neighbours, known = child[[BEFORE, AFTER]], settled[[BEFORE, AFTER]]
        awake = (neighbours != known).any(axis=0) & (neighbours != known[::-1]).any(axis=0)
        descend(data, self._plan, self._parameters.neighbours, awake)
        self._add_to_population()
        self._scale_penalty(PENALTY_STEP if is_invalid(data, solution) else 1 / PENALTY_STEP)
        if is_invalid(data, solution):
            weight, routes = solution.penalties[LOAD].weight, solution.plan.routes
            self._scale_penalty(REPAIR_FACTOR)
            offends = ~data.rules.load.fit(0, routes.load) | (routes.cost >= data.rules.network.no_arc_cost)
            descend(data, self._plan, self._parameters.neighbours, offends[solution.slot_of])
            solution.penalties[LOAD].weight = weight
            if not is_invalid(data, solution):
                self._add_to_population()

    def _add_to_population(self) -> None:
        solution, slot = self._solution, vacancy(self._population.members)
        encode(solution, self._population.genomes[slot])
        excess = np.maximum(solution.plan.routes.load - self._recourse.rules.load.limit, 0).sum()
        value = float(solution.state[0].cost + solution.penalties[LOAD].weight * excess)
        admit(self._population, slot, value, not is_invalid(self._recourse, solution))

    def _any_customer(self) -> int:
        return int(self._rng.integers(1, self._size))


@kernel
def _split(rules: Rules, genome: Ints, values: Floats, starts: Ints) -> None:
    """Cut the order into routes as a shortest path, with each route's recourse guessed from its load."""
    network, order, size = rules.network, genome[ORDER], genome.shape[1]
    for end in range(2, size + 1):
        values[end] = math.inf
    for start in range(1, size):
        cost, load, here = values[start] + fixed_cost(rules.fleet, 0), 0.0, 0
        for place in range(start, size):
            stop = order[place]
            cost, load, here = cost + arc_cost(network, here, stop), load + rules.load.demand[stop], stop
            if overload(rules.load, 0, load) > 0 and place > start:
                break
            value = cost + arc_cost(network, stop, 0) + failure_cost(rules.load.risk, load, stop) / 2
            if value < values[place + 1]:
                values[place + 1], starts[place + 1] = value, start
    end = size
    while end > 1:
        for place in range(starts[end], end):
            genome[BEFORE, order[place]] = order[place - 1] if place > starts[end] else 0
        end = int(starts[end])
