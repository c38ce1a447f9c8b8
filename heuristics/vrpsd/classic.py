"""The genetic algorithm on permutations of Joya and Tarazona, and then their particle swarm.

Ours returns the best plan of either stage. A child that is too dear to become a parent is not priced to the end.
"""

import math
from collections.abc import Generator, Iterator

import numpy as np

from ...instances.routing.graph import Routes
from ...support.kernels import kernel
from ...support.numbers import Flags, Floats, Ints
from ...support.sizes import GENES
from ..routing.route import Rules, figures_of, overload, recourse_of
from ..search import Search
from .data import StochasticData
from .parameters import ClassicParameters

SWARM_FROM = 0.9  # the share of a run after which the GA makes way, whether it has converged or not


class ClassicSearch(Search[Routes]):
    """One iteration prices one permutation. A start is one individual of the first population."""

    batch = 200

    def __init__(
        self, stochastic: StochasticData, parameters: ClassicParameters, seed: int, start: Routes | None
    ) -> None:
        self._rules, self._parameters = stochastic.expected.rules.copy(), parameters
        self._rng, self._customers = np.random.default_rng(seed), len(stochastic.data.graph.customers)
        GENES.require(max(parameters.population, parameters.particles) * self._customers)
        self._stage, self._best = "ga", np.zeros(0, np.int64)
        self._stage_bests: dict[str, tuple[float, Ints]] = {}
        self._swarm_start: set[bytes] = set()
        self._generation, self._figures = 0, dict[str, float]()
        self._allowed, self._progress = 0, 0.0
        self._work = self._stages(start)

    def advance(self, iterations: int, progress: float) -> None:
        self._allowed, self._progress = iterations, progress
        self.finished = next(self._work, True) is True

    def best(self) -> Routes:
        return self._routes(self._best)

    @property
    def stage_bests(self) -> dict[str, Routes]:
        """The best valid plan that "ga" and "pso" each found. The swarm gets no credit for those that it began with."""
        return {stage: self._routes(order) for stage, (_, order) in self._stage_bests.items()}

    def statistics(self) -> dict[str, float]:
        return self._figures

    def metrics(self) -> dict[str, float]:
        return {"generations": self._generation}

    def _routes(self, order: Ints) -> Routes:
        ends = np.zeros(self._customers, np.int64)
        count = _cut(self._rules, order, ends)
        return [[0, *stops.tolist()] for stops in np.split(order, ends[: count - 1])]

    def _stages(self, start: Routes | None) -> Iterator[None]:
        """It pauses wherever the iterations of a call are used up."""
        chosen, size = self._parameters, self._parameters.population // 4 * 2
        orders = self._rng.permuted(np.tile(np.arange(1, self._customers + 1), (chosen.population, 1)), axis=1)
        if start:
            orders[0] = [stop for route in start for stop in route[1:]]
        costs = yield from self._priced(orders)
        while True:
            ranking = np.argsort(costs, kind="stable")
            orders, costs = orders[ranking], costs[ranking]
            if self._must_make_way:
                break
            mean, diversity = float(costs[:size].mean()), float((orders[:size] != orders[0]).mean())
            self._figures = {"generation": self._generation, "mean": mean, "diversity": diversity}
            converged = costs[size - 1] - costs[0] <= chosen.tolerance * costs[0]
            if converged or self._generation >= (chosen.generations or math.inf):
                break
            orders[size : 2 * size] = children = self._children(orders[self._rng.permutation(size)])
            costs[size : 2 * size] = yield from self._priced(children, enough=costs[size - 1])
            self._generation += not self._must_make_way
        if chosen.variant == "ga-pso":
            if self._generation and not self._must_make_way:  # the swarm also starts from the worse half
                costs[size:] = yield from self._priced(orders[size:])
            self._stage = "pso"
            yield from self._swarm(orders[np.argsort(costs, kind="stable")[: max(1, np.isfinite(costs).sum())]])

    @property
    def _must_make_way(self) -> bool:
        return self._stage == "ga" and self._parameters.variant == "ga-pso" and self._progress >= SWARM_FROM

    def _children(self, parents: Ints) -> Ints:
        children = np.empty_like(parents)
        _combine(parents, children, np.zeros(self._customers + 1, np.bool_))
        mutants = np.flatnonzero(self._rng.random(len(children)) < self._parameters.mutation)
        one, other = self._rng.integers(self._customers, size=(2, len(mutants)))
        children[mutants, one], children[mutants, other] = children[mutants, other], children[mutants, one]
        return children

    def _swarm(self, ranked: Ints) -> Iterator[None]:
        """A particle has a position for each customer, and sorting them gives its permutation."""
        chosen, rng = self._parameters, self._rng
        third = chosen.particles // 3
        middle, worst = np.arange(third) + (len(ranked) - third) // 2, np.arange(len(ranked) - third, len(ranked))
        orders = ranked[np.concatenate([np.arange(chosen.particles - 2 * third), middle, worst]) % len(ranked)]
        positions = np.argsort(orders, axis=1) + rng.random(orders.shape)
        velocities, own_best = np.zeros_like(positions), positions.copy()
        self._swarm_start = {order.tobytes() for order in orders}
        own_costs = yield from self._priced(orders)
        for inertia in np.linspace(chosen.first_inertia, chosen.last_inertia, chosen.swarm_iterations):
            velocities *= inertia
            velocities += chosen.cognitive * rng.random(orders.shape) * (own_best - positions)
            velocities += chosen.social * rng.random(orders.shape) * (own_best[own_costs.argmin()] - positions)
            velocities = velocities.clip(-self._customers, self._customers)
            positions += velocities
            costs = yield from self._priced(1 + np.argsort(positions, axis=1, kind="stable").astype(np.int64))
            better = costs < own_costs
            own_best[better], own_costs[better] = positions[better], costs[better]
        if len(self._best):  # with a few customers, it may have begun with every plan that there is
            self._stage_bests.setdefault("pso", (self.best_cost, self._best))

    def _priced(self, orders: Ints, enough: float = math.inf) -> Generator[None, None, Floats]:
        """A cost above `enough` is only a lower bound. It is infinite for those that the GA had no time left for."""
        costs, valid, done = np.full(len(orders), math.inf), np.zeros(len(orders), np.bool_), 0
        ends = np.zeros(self._customers, np.int64)
        while done < len(orders) and not self._must_make_way:
            part = slice(done, min(done + self._allowed, len(orders)))
            _price(self._rules, orders[part], max(enough, self.best_cost), costs[part], valid[part], ends)
            done, self._allowed = part.stop, self._allowed - (part.stop - done)
            self._note_best(orders[part], np.where(valid[part], costs[part], math.inf))
            if not self._allowed:
                yield
        return costs

    def _note_best(self, orders: Ints, costs: Floats) -> None:
        if (cost := float(costs.min())) < self.best_cost:
            self.best_cost, self._best = cost, orders[costs.argmin()].copy()
        if self._swarm_start:
            costs = np.where([order.tobytes() in self._swarm_start for order in orders], math.inf, costs)
        if (cost := float(costs.min())) < self._stage_bests.get(self._stage, (math.inf,))[0]:
            self._stage_bests[self._stage] = cost, orders[costs.argmin()].copy()


@kernel
def _cut(rules: Rules, order: Ints, ends: Ints) -> int:
    """From left to right, a route ends where the next mean demand would not fit. Returns the number of routes."""
    count, load = 0, 0.0
    for place in range(len(order)):
        demand = rules.load.demand[order[place]]
        if place and overload(rules.load, 0, load + demand) > 0:
            ends[count], count, load = place, count + 1, 0.0
        load += demand
    ends[count] = len(order)
    return count + 1


@kernel
def _price(rules: Rules, orders: Ints, enough: float, costs: Floats, valid: Flags, ends: Ints) -> None:
    """A permutation that needs too many vehicles costs more, the more its surplus routes carry.

    Recourse only adds to the cost of the arcs, so it is left out once the cost is above `enough`.
    """
    network = rules.network
    for row in range(len(orders)):
        order, count, cost, surplus = orders[row], _cut(rules, orders[row], ends), 0.0, 0.0
        for route in range(count):
            figures = figures_of(rules, 0, order[ends[route - 1] if route else 0 : ends[route]])
            cost, load = cost + figures.cost, figures.load
            surplus += 1 + load / (load - overload(rules.load, 0, load)) if route >= rules.fleet.size else 0.0
        for route in range(count):
            if cost * (1 + surplus) <= enough:
                stops = order[ends[route - 1] if route else 0 : ends[route]]
                cost += recourse_of(network, rules.recourse, stops, False)
        costs[row], valid[row] = cost * (1 + surplus), surplus == 0 and cost < network.no_arc_cost


@kernel
def _combine(parents: Ints, children: Ints, placed: Flags) -> None:
    """The combined crossover. Rows 2k and 2k + 1 are a pair, and each has the first turn for one child.

    Each place gets the customer of the parent whose turn it is or, if the child has that one already, the other's.
    If it has both, it walks on along the two parents, wrapping round at the end.
    """
    size = parents.shape[1]
    for row in range(len(parents)):
        for site in range(len(placed)):
            placed[site] = False
        for place in range(size):
            own, other, at = parents[row ^ (place % 2)], parents[row ^ (place % 2) ^ 1], place
            while placed[own[at]] and placed[other[at]]:
                at = at + 1 if at + 1 < size else 0
            children[row, place] = other[at] if placed[own[at]] else own[at]
            placed[children[row, place]] = True
