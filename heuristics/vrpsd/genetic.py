"""`ga`: hybrid genetic search, in which local search and survival both go by the expected cost."""

import math

import numpy as np

from ...instances.routing.graph import Routes
from ...support.kernels import kernel
from ...support.numbers import Floats, Ints
from ..crossover import order_crossover, route_exchange
from ..population import AFTER, BEFORE, ORDER, admit, empty_population, summary, tournament, vacancy
from ..routing.network import arc_cost
from .ground import Ground, StochasticData, risk_at
from .moves import descend
from .parameters import GeneticParameters
from .plan import scale_price, store
from .rebuilding import lay_out, shake
from .search import PlanSearch

MOST_CUSTOMERS_REORDERED = 200  # order crossover disturbs every route, and mending a large plan takes too long
MOST_ROUTES_EXCHANGED = 5
FOUNDER_SHAKES, FOUNDER_SHAKE_SIZE = 6, 25
PRICE_STEP, REPAIR_FACTOR = 1.05, 10.0


class GeneticSearch(PlanSearch):
    """One iteration is one child."""

    def __init__(
        self, stochastic: StochasticData, parameters: GeneticParameters, seed: int, start: Routes | None
    ) -> None:
        super().__init__(stochastic, seed, start)
        self._parameters, self._rng, self._size = parameters, np.random.default_rng(seed), stochastic.data.graph.size
        self._child, self._flags = np.zeros_like(self._plan.best), np.zeros(self._size, np.bool_)
        self._found_population()

    def _found_population(self) -> None:
        survivors = self._parameters.population
        self._population = empty_population(self._size, self._size - 1, survivors, survivors, survivors / 3)
        self._born = self._stale = 0

    def advance(self, iterations: int, progress: float) -> None:
        for _ in range(iterations):
            if self._stale >= self._parameters.patience:
                self._found_population()
            before = self.best_cost
            self._educate(self._found() if self._born < 2 * self._parameters.population else self._breed())
            self._note_best()
            self._born, self._stale = self._born + 1, 0 if self.best_cost < before else self._stale + 1

    def statistics(self) -> dict[str, float]:
        return summary(self._population)

    def _found(self) -> Ints:
        """Lay out a founder: the last plan, shaken hard. Returns a genome around which there is nothing to gain."""
        settled = np.zeros_like(self._child)
        if self._born:
            store(self._plan, settled)
            for _ in range(FOUNDER_SHAKES):
                shake(self._ground, self._plan, self._any_customer(), FOUNDER_SHAKE_SIZE)
        return settled

    def _breed(self) -> Ints:
        """Lay out a child, and return the parent that it takes after."""
        population, child, rng, graph = self._population, self._child, self._rng, self._data.graph
        host, donor = (population.genomes[tournament(population.members, self._plan.rng)] for _ in range(2))
        if self._size <= MOST_CUSTOMERS_REORDERED and rng.random() < self._parameters.order_crossover:
            start, length = self._any_customer() - 1, self._any_customer()
            order_crossover(host[ORDER, 1:], donor[ORDER, 1:], child[ORDER, 1:], start, length, self._flags)
            _split(self._ground, child, np.zeros(self._size + 1), np.zeros(self._size + 1, np.int64))
        else:
            remoteness = graph.lengths(np.full(self._size, self._any_customer()), np.arange(self._size))
            routes = int(np.count_nonzero(donor[BEFORE, 1:] == 0))
            count = 1 + int(rng.integers(min(MOST_ROUTES_EXCHANGED, (routes + 1) // 2)))
            route_exchange(host, donor, child, 1, remoteness, count, self._flags)
        lay_out(self._ground, self._plan, child)
        shake(self._ground, self._plan, self._any_customer(), int(rng.integers(self._parameters.mutation + 1)))
        return np.asarray(host)

    def _educate(self, settled: Ints) -> None:
        """Improve the child and enrol it. If it is overloaded, it gets a second chance at a higher price."""
        plan, child, tally = self._plan, self._child, self._plan.tally[0]
        store(plan, child)
        neighbours, known = child[[BEFORE, AFTER]], settled[[BEFORE, AFTER]]
        awake = (neighbours != known).any(axis=0) & (neighbours != known[::-1]).any(axis=0)
        descend(self._ground, plan, self._parameters.neighbours, awake)
        self._enrol()
        scale_price(plan, PRICE_STEP if tally.flaws else 1 / PRICE_STEP)
        if tally.flaws:
            price, tally.price = tally.price, tally.price * REPAIR_FACTOR
            descend(self._ground, plan, self._parameters.neighbours, plan.routes.flaws[plan.slot_of] > 0)
            tally.price = price
            if not tally.flaws:
                self._enrol()

    def _enrol(self) -> None:
        plan, tally, slot = self._plan, self._plan.tally[0], vacancy(self._population.members)
        store(plan, self._population.genomes[slot])
        overload = np.maximum(plan.routes.load - self._ground.network.load_limit, 0).sum()
        admit(self._population, slot, float(tally.cost + tally.price * overload), not tally.flaws)

    def _any_customer(self) -> int:
        return int(self._rng.integers(1, self._size))


@kernel
def _split(ground: Ground, genome: Ints, values: Floats, starts: Ints) -> None:
    """Cut the order into routes as a shortest path, with each route's recourse guessed from its load."""
    network, order, size = ground.network, genome[ORDER], genome.shape[1]
    for end in range(2, size + 1):
        values[end] = math.inf
    for start in range(1, size):
        cost, load, here = values[start] + network.fixed_cost, 0.0, 0
        for place in range(start, size):
            stop = order[place]
            cost, load, here = cost + arc_cost(network, here, stop), load + network.demand[stop], stop
            if load > network.load_limit and place > start:
                break
            value = cost + ground.home[stop] + risk_at(ground, load) * ground.demands.trip[stop] / 2
            if value < values[place + 1]:
                values[place + 1], starts[place + 1] = value, start
    end = size
    while end > 1:
        for place in range(starts[end], end):
            genome[BEFORE, order[place]] = order[place - 1] if place > starts[end] else 0
        end = int(starts[end])
