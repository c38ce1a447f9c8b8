"""`classic`: a genetic algorithm on permutations, and then a particle swarm, after Joya and Tarazona."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from ...instances.routing.graph import Routes
from ...support.kernels import inlined, kernel
from ...support.numbers import Flags, Floats, Ints
from ...support.sizes import GENES
from ..routing.network import arc_cost
from ..search import Search
from .ground import Ground, Memo, StochasticData, recourse_of
from .parameters import ClassicParameters

SWARM_FROM = 0.9  # the share of a run after which the GA makes way, whether it has converged or not


class ClassicSearch(Search[Routes]):
    """One iteration prices one permutation. A start is one individual of the first population."""

    batch = 50

    def __init__(
        self, stochastic: StochasticData, parameters: ClassicParameters, seed: int, start: Routes | None
    ) -> None:
        self._ground, self._memo, self._parameters = stochastic.ground, stochastic.new_memo(), parameters
        self._rng, self._customers = np.random.default_rng(seed), len(stochastic.data.graph.customers)
        GENES.require(max(parameters.population, parameters.particles) * self._customers)
        #: The best valid plan at the end of each stage, "ga" and "pso", that had one.
        self.stage_bests: dict[str, Routes] = {}
        self._stage, self._best = "ga", np.zeros(0, np.int64)
        self._allowed, self._progress = 0, 0.0
        self._work = self._stages(start)

    def advance(self, iterations: int, progress: float) -> None:
        self._allowed, self._progress = iterations, progress
        self.finished = next(self._work, True) is True

    def best(self) -> Routes:
        ends = np.zeros(self._customers, np.int64)
        count = _cut(self._ground, self._best, ends)
        return [[0, *stops.tolist()] for stops in np.split(self._best, ends[: count - 1])]

    def conclude(self) -> None:
        if self.best_cost < math.inf:
            self.stage_bests[self._stage] = self.best()

    def _stages(self, start: Routes | None) -> Iterator[None]:
        """It pauses wherever the iterations of a call are used up."""
        orders = self._rng.permuted(
            np.tile(np.arange(1, self._customers + 1), (self._parameters.population, 1)), axis=1
        )
        if start:
            orders[0] = [stop for route in start for stop in route[1:]]
        costs = yield from self._priced(orders)
        while True:
            ranking = np.argsort(costs, kind="stable")[: self._parameters.population]
            orders, costs = orders[ranking], costs[ranking]
            parents = len(orders) // 4 * 2
            if self._must_make_way or costs[parents - 1] - costs[0] <= self._parameters.tolerance * costs[0]:
                break
            children = self._children(orders[self._rng.permutation(parents)])
            orders, costs = np.vstack([orders, children]), np.append(costs, (yield from self._priced(children)))
        if self._parameters.variant == "ga-pso":
            self.conclude()
            self._stage = "pso"
            yield from self._swarm(orders[: max(1, np.count_nonzero(costs < math.inf))])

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

    def _priced(self, orders: Ints) -> Generator[None, None, Floats]:
        """Infinite for those that the GA had no time left for."""
        costs, valid, done = np.full(len(orders), math.inf), np.zeros(len(orders), np.bool_), 0
        room = np.zeros((2, self._customers + 2), np.int64)
        while done < len(orders) and not self._must_make_way:
            part = slice(done, min(done + self._allowed, len(orders)))
            _price(self._ground, self._memo, orders[part], costs[part], valid[part], room)
            done, self._allowed = part.stop, self._allowed - (part.stop - done)
            if (least := costs.min(where=valid, initial=math.inf)) < self.best_cost:
                self.best_cost, self._best = float(least), orders[np.argmax(valid & (costs == least))].copy()
            if not self._allowed:
                yield
        return costs


@kernel
def _cut(ground: Ground, order: Ints, ends: Ints) -> int:
    """From left to right, a route ends where the next mean demand would not fit. Returns the number of routes."""
    count, load = 0, 0.0
    for place in range(len(order)):
        demand = ground.network.demand[order[place]]
        if place and load + demand > ground.network.load_limit:
            ends[count], count, load = place, count + 1, 0.0
        load += demand
    ends[count] = len(order)
    return count + 1


@kernel
def _price(ground: Ground, memo: Memo, orders: Ints, costs: Floats, valid: Flags, room: Ints) -> None:
    """A permutation that needs too many vehicles costs more, the more its surplus routes carry."""
    network, ends, stops = ground.network, room[0], room[1]
    for row in range(len(orders)):
        count, first, cost, surplus = _cut(ground, orders[row], ends), 0, 0.0, 0.0
        for route in range(count):
            length, load = ends[route] - first, 0.0
            for place in range(1, length + 2):
                stops[place] = orders[row, first + place - 1] if place <= length else 0
                cost += arc_cost(network, stops[place - 1], stops[place])
                load += network.demand[stops[place]]
            cost += network.fixed_cost + recourse_of(ground, memo, stops, length, False)
            surplus += 1 + load / network.load_limit if route >= network.max_routes else 0.0
            first = ends[route]
        costs[row], valid[row] = cost * (1 + surplus), surplus == 0 and cost < network.no_arc_cost


@kernel
def _combine(parents: Ints, children: Ints, placed: Flags) -> None:
    """Rows 2k and 2k + 1 are a pair. Each begins one child, and they take turns to give it a customer."""
    for row in range(len(parents)):
        for site in range(len(placed)):
            placed[site] = False
        for place in range(parents.shape[1]):
            children[row, place] = _next_unplaced(parents[row ^ (place % 2)], place, placed)


@inlined
def _next_unplaced(parent: Ints, place: int, placed: Flags) -> int:
    """From this place on, wrapping round at the end."""
    while placed[parent[place]]:
        place = (place + 1) % len(parent)
    placed[parent[place]] = True
    return int(parent[place])
