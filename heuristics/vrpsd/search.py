"""What `sa`, `ga` and `tabu` share: a plan, where it starts, and the scale of its costs."""

import numpy as np

from ...instances.routing.graph import Routes
from ...support.numbers import Ints
from ..routing.construction import first_routes
from ..routing.local.layout import first_genome, routes_of
from ..search import Search
from .ground import StochasticData
from .plan import empty_plan
from .rebuilding import lay_out


class PlanSearch(Search[Routes]):
    def __init__(self, stochastic: StochasticData, seed: int, start: Routes | None) -> None:
        self._data, self._ground = stochastic.data, stochastic.ground
        start, demand = start or first_routes(self._data), self._data.graph.demand
        self._mean_arc_cost = self._mean_leg(start) or self._data.typical_cost
        usual_demand = float(np.median(demand[demand > 0])) if demand.any() else 1.0
        self._plan = empty_plan(stochastic, start, seed, first_price=10 * self._mean_arc_cost / usual_demand)
        self.go_to(start)

    def go_to(self, routes: Routes) -> None:
        """Go on from this plan. The best one so far is not forgotten."""
        lay_out(self._ground, self._plan, self._genome_of(routes))
        self._note_best()

    def best(self) -> Routes:
        return routes_of(self._plan.best, depots=1)

    def _note_best(self) -> None:
        self.best_cost = float(self._plan.tally.best_cost[0])

    def _genome_of(self, routes: Routes) -> Ints:
        return first_genome(self._data, routes, usable_depots=np.ones(1, np.bool_))

    def _mean_leg(self, routes: Routes) -> float:
        """A few arcs that are dear beyond comparison must not set the scale."""
        graph, sites = self._data.graph, np.concatenate(routes)
        lengths = graph.lengths(sites, np.roll(sites, -1))
        usable = lengths[np.isfinite(lengths) & (lengths > 0)] * graph.fleet.cost_per_distance
        return float(np.minimum(usable, 100 * np.median(usable)).mean()) if len(usable) else 0.0
