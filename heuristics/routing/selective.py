"""Serves as many as it can by rank, cheaply, and with few customers away from the routes that they came with."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ...instances.routing.graph import Routes
from ...support.numbers import Floats, Ints, records
from ..randomness import seeded
from .annealing.parameters import AnnealingParameters
from .annealing.selection import Selection, select
from .annealing.settings import Settings, settings_of
from .annealing.solution import PENALTY, best_routes, homes_of, new_solution, widest_route
from .annealing.update import measure_plan, save_as_best
from .data import ProblemData
from .route import PENALTIES, depots_of
from .subproblem import whole_problem

BATCH = 100  # iterations between two looks at the clock
PARAMETERS = AnnealingParameters(removed=6, string_length=6, blink=0.05, long_route=6)
# In mean demands. A visit has a weight of its own, so that a customer counts who needs nothing.
VISIT_WEIGHT, NOISE, FIRST_TEMPERATURE = 1e-6, 1e-8, 0.1
WEIGHT_COOLING, COST_COOLING = 0.0005, 0.01  # the last temperature as a share of the first
# A route for every vehicle, each with a place for every customer, could take too much memory. These are enough.
MOST_PLACES, LEAST_WIDTH = 20_000_000, 100
# At this penalty the least excess costs more than any insertion may, so every rule is kept.
PROHIBITIVE, DEAREST_INSERTION = 1e200, 1e100


@dataclass(frozen=True, kw_only=True)
class Preferences:
    """Routes are counted from 0."""

    ranks: Ints  # of each site; 0 is served first
    homes: Sequence[list[int]] = ()  # the routes that customers should stay on
    moving_cost: float = 0.0
    most_moved: int = 2**31
    heads: Sequence[int] = ()  # for each route, how many of its first stops are pinned
    ended: Collection[int] = ()  # routes that take no further stops
    max_routes: int | None = None


class SelectiveSearch:
    def __init__(self, data: ProblemData, routes: Routes, wanted: Preferences, seed: int) -> None:
        """The routes keep every rule, but may leave customers out and may have no stops."""
        graph, self._wanted, self._given, self._rng = data.graph, wanted, len(routes), seeded(seed)
        if math.isfinite(no_arc_cost := data.rules.network.no_arc_cost):  # so half of it tells an insertion over one
            data = data.with_dearer_gaps(no_arc_cost + 2 * graph.size * wanted.moving_cost)
        fleet = data.rules.fleet._replace(size=wanted.max_routes or graph.max_routes)
        # Always with depots, so that fewer kernels are compiled.
        self._problem = whole_problem(data.rules._replace(fleet=fleet, depots=depots_of(graph)))
        dearest = min(data.rules.network.no_arc_cost / 2, DEAREST_INSERTION)
        self._settings = settings_of(data, PARAMETERS)._replace(tries_all_routes=True, dearest_insertion=dearest)
        demand = data.rules.load.demand
        self._mean_demand = mean = float(demand[graph.depots :].mean()) or 1.0
        waits, scores = np.zeros(graph.size, dtype=bool), np.full((3, int(wanted.ranks.max()) + 2), math.inf)
        weights, most_moved = demand + VISIT_WEIGHT * mean, int(wanted.most_moved)
        self._selection = Selection(wanted.ranks, weights, most_moved, NOISE * mean, waits, *scores)
        self._go_to(routes)

    @property
    def serves_all(self) -> bool:
        return not self._selection.best_score[:-1].any()

    def fill(self) -> None:
        """Add to the best plan everyone for whom it has a place, and go on from there."""
        best_score = self._selection.best_score
        if not np.array_equal(self._selection.kept_score, best_score):
            self._go_to(self.best())
        lacking: Floats | None = None
        while lacking is None or not np.array_equal(lacking, best_score[:-1]):  # a stop may open a way
            lacking = best_score[:-1].copy()
            self._select(self._settings._replace(blink=0.0), (1.0, 1.0), 1, thorough=True)

    def anneal(self, cost_temperature: float, iterations: int, progress: Callable[[], float]) -> None:
        """`progress` hurries the cooling where time is short, and ends it at 1."""
        for done in range(0, iterations, BATCH):
            if (cooled := max(done / iterations, progress())) >= 1:
                break
            of_weight = FIRST_TEMPERATURE * self._mean_demand * WEIGHT_COOLING**cooled
            self._select(self._settings, (of_weight, (cost_temperature or 1.0) * COST_COOLING**cooled), BATCH, False)

    def best(self) -> Routes:
        """Each given route in its place, and then any new ones."""
        routes = best_routes(self._problem, self._solution)
        return routes[: self._given] + [route for route in routes[self._given :] if len(route) > 1]

    def _select(self, settings: Settings, temperatures: tuple[float, float], iterations: int, thorough: bool) -> None:
        select(self._problem.rules, self._solution, settings, self._selection, temperatures, iterations, thorough)

    def _go_to(self, routes: Routes) -> None:
        problem, wanted, rules = self._problem, self._wanted, self._problem.rules
        penalties, sites = records(PENALTIES, PENALTY), len(problem.sites)
        penalties.weight = PROHIBITIVE
        slots = rules.fleet.size + len(wanted.ended)
        width = min(widest_route(rules), max(MOST_PLACES // slots, LEAST_WIDTH))
        self._solution = new_solution(problem, routes, slots, width, sites, penalties, self._rng)._replace(
            members=np.arange(rules.network.depots, sites, dtype=np.uint32),
            homes=homes_of(problem, list(wanted.homes)),
            moving_cost=float(wanted.moving_cost),
        )
        table = self._solution.plan.routes
        table.pinned[: len(wanted.heads)] = wanted.heads
        table.pinned[list(wanted.ended)] = table.length[list(wanted.ended)] + 1
        measure_plan(rules, self._solution)
        save_as_best(self._solution)  # even if it takes all of the checker's tolerance
