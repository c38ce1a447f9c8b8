"""What `sa`, `ga` and `tabu` share: a plan, where it starts, and the scale of its costs."""

import math

import numpy as np

from ...instances.routing.graph import Routes
from ...support.numbers import Ints
from ..routing.annealing.loop import scale_weight
from ..routing.annealing.parameters import AnnealingParameters
from ..routing.annealing.settings import settings_of
from ..routing.construction import first_routes
from ..routing.local.genomes import first_genome, routes_of
from ..routing.route import LOAD
from ..routing.subproblem import whole_problem
from ..search import Search
from .data import StochasticData
from .solution import decode, empty_plan, rebuild

REBUILDING = AnnealingParameters(string_length=10, neighbours=16, blink=0.1, crossing=0.3, long_route=10)


class PlanSearch(Search[Routes]):
    def __init__(self, stochastic: StochasticData, seed: int, start: Routes | None) -> None:
        self._data, start, rules = stochastic.data, start or first_routes(stochastic.data), stochastic.recourse.rules
        fleet = rules.fleet._replace(size=min(rules.fleet.size, 2 * len(start) + 20))
        self._problem = whole_problem(rules._replace(fleet=fleet))
        self._recourse = stochastic.recourse._replace(rules=self._problem.rules)
        self._settings, self._mean_arc_cost = settings_of(self._data, REBUILDING), self._data.mean_arc_cost(start)
        self._plan = empty_plan(stochastic, self._problem, start, seed, self._mean_arc_cost)
        self._solution = self._plan.solution
        self.go_to(start)

    def go_to(self, routes: Routes) -> None:
        """Go on from this plan. The best one so far is not forgotten."""
        self._decode(first_genome(self._data, routes, usable_depots=np.ones(1, np.bool_)))
        self._note_best()

    def best(self) -> Routes:
        return routes_of(self._plan.best, depots=1)

    def _note_best(self) -> None:
        self.best_cost = float(self._solution.state.best_cost[0])

    def _decode(self, genome: Ints) -> None:
        decode(self._recourse, self._plan, self._settings._replace(blink=0.0), genome)

    def _perturb(self, centre: int, most_removed: int) -> None:
        """Rebuild around a customer, whatever it costs."""
        if most_removed:
            rebuild(self._recourse, self._plan, self._settings, centre, 2 * most_removed - 1, math.inf)

    def _scale_penalty(self, factor: float) -> None:
        scale_weight(self._solution.penalties, LOAD, factor)
