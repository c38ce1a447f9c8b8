"""The split and the local search of HGS (Vidal 2022), one call at a time, for an algorithm of the user's own."""

import math

import numpy as np

from ...instances.routing.graph import Routes
from ...support.kernels import kernel
from ...support.numbers import Floats, Ints
from .annealing.parameters import AnnealingParameters
from .annealing.search import Annealer
from .construction import within_fleet
from .data import ProblemData
from .genetic.parameters import GeneticParameters
from .genetic.split import add_route
from .local.descent import descend, enqueue_offenders
from .local.genomes import clear, decode, encode, first_genome, routes_of
from .local.penalties import HIGHEST_WEIGHT, LOWEST_WEIGHT, assess
from .local.solution import NOWHERE, Solution, empty_solution
from .network import Network, arc_cost
from .route import Rules

DEPOT = 0
REPAIR_FACTORS = (10.0, 100.0, 1e4, HIGHEST_WEIGHT)  # of the penalties, in turn, until a plan is valid
# These leave about 40% of the local optima valid without a repair.
PENALTY_RISE, PENALTY_FALL = 1.02, 0.97
ANNEALING_BATCH, ANNEALING_BATCHES = 200, 250  # where local search finds no valid plan


class Operators:
    """For an instance with one depot. Routes are lists of sites that begin with it."""

    def __init__(self, data: ProblemData, seed: int) -> None:
        self._data, self._rules, self._seeds = data, data.rules.copy(), np.random.default_rng(seed)
        self._solution = empty_solution(data, GeneticParameters().neighbours, seed)
        self._penalties = np.asarray(self._solution.penalties)
        self._weights = self._penalties["weight"].copy()
        self._unknown = np.full((3, data.graph.size), NOWHERE)

    def improve(self, routes: Routes) -> Routes | None:
        """A descent may pass through invalid plans. If that ends above a valid start, another keeps every rule."""
        start, is_valid = self._decoded(routes, 1.0)
        cost = self._cost if is_valid else math.inf
        genome, first = start.copy(), self._penalties["first_weight"]
        is_done = self._search(genome, self._unknown, 1.0)
        self._weights *= np.where(self._penalties["excess"] > 0, PENALTY_RISE, PENALTY_FALL)
        self._weights.clip(LOWEST_WEIGHT * first, 1e3 * first, out=self._weights)
        is_done = is_done or self._mend(genome)
        if is_valid and not (is_done and self._cost <= cost):
            genome = start.copy()
            return routes_of(genome if self._search(genome, self._unknown, HIGHEST_WEIGHT) else start, 1)
        return routes_of(genome, 1) if is_done else self._annealed(genome)

    def repair(self, routes: Routes) -> Routes | None:
        genome, is_valid = self._decoded(routes, REPAIR_FACTORS[0])
        return routes_of(genome, 1) if is_valid or self._mend(genome) else self._annealed(genome)

    def split(self, tour: Ints) -> Routes:
        """The cheapest valid cut; the one with least excess if none is valid. Prins (2004), with a limited fleet."""
        order, starts, size = np.concatenate([[DEPOT], tour]), self._solution.scratch[0], self._data.graph.max_routes
        self._penalties["weight"] = self._penalties["first_weight"] * HIGHEST_WEIGHT
        nothing = np.where(np.arange(len(order) + 1) == 1, 0.0, math.inf)
        _add_route(self._rules, self._solution, order, values := nothing.copy(), values)
        routes = _cut(order, [starts] * len(order))
        if len(routes) <= size:
            return routes
        values, layers = nothing, []
        for _ in range(size):
            _add_route(self._rules, self._solution, order, before := values, values := before.copy())
            layers.append(np.where(values < before, starts[: len(values)], np.arange(len(values))))
        return _cut(order, layers[::-1]) if values[-1] < math.inf else routes

    def _decoded(self, routes: Routes, factor: float) -> tuple[Ints, bool]:
        """With every customer, within the fleet; and whether it is valid."""
        genome = first_genome(self._data, within_fleet(self._data, routes), self._solution.depots.usable)
        return genome, self._search(genome, genome, factor, descends=False)

    def _mend(self, genome: Ints) -> bool:
        return any(self._search(genome, genome, factor) for factor in REPAIR_FACTORS)

    def _search(self, genome: Ints, settled: Ints, factor: float, descends: bool = True) -> bool:
        self._penalties["weight"] = self._weights * factor
        self._cost, is_valid = _search(self._rules, self._solution, genome, settled, descends)
        return is_valid

    def _annealed(self, genome: Ints) -> Routes | None:
        annealer = Annealer(self._data, AnnealingParameters(), int(self._seeds.integers(2**32)), routes_of(genome, 1))
        for _ in range(ANNEALING_BATCHES):
            annealer.advance(ANNEALING_BATCH, 0.5)
            if annealer.best_cost < math.inf:
                return annealer.best()
        return None


def _cut(order: Ints, starts: list[Ints]) -> Routes:
    """Each of `starts` gives where the route begins that ends at a place; the last route's comes first."""
    routes, end = [], len(order)
    for start_of in starts:
        if 1 < end != (start := int(start_of[end])):
            routes.append([DEPOT, *order[start:end].tolist()])
            end = start
    return routes[::-1]


@kernel
def _add_route(rules: Rules, solution: Solution, order: Ints, before: Floats, after: Floats) -> None:
    add_route(rules, solution, order, before, after)


@kernel
def _search(rules: Rules, solution: Solution, genome: Ints, settled: Ints, descends: bool) -> tuple[float, bool]:
    """Moves are tried on the routes that break a rule, and around each customer that is not as in `settled`."""
    clear(solution, settled)
    decode(rules, solution, genome)
    if descends:
        enqueue_offenders(rules, solution)
        descend(rules, solution)
    encode(solution, genome)
    return assess(rules, solution)


@kernel
def plan_cost(network: Network, fixed_cost: float, stops: Ints, lengths: Ints) -> float:
    """The depot among the stops ends a route too. Infinite with a missing arc, and not a number for an unknown stop."""
    cost, first = 0.0, 0
    for length in lengths:
        here = DEPOT
        for place in range(first, first + length + 1):
            stop = stops[place] if place < first + length else DEPOT
            if not 0 <= stop < len(network.points):
                return math.nan
            leg = arc_cost(network, here, stop)
            cost += (leg if leg < network.no_arc_cost else math.inf) + fixed_cost * (here == DEPOT != stop)
            here = stop
        first += length
    return cost
