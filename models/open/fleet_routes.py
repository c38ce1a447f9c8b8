"""A user's model of a `vrp` as a search sees it: what a route or a plan costs, or that it cannot be accepted."""

import math

import numpy as np

from ...instances.vrp.check import check_route
from ...instances.vrp.parts import Plan, Route
from ..vrp.model import VrpModel
from .baseline import OBJECTIVE
from .judge import Judge
from .screen import Screen

_MOST_REMEMBERED = 200_000


class FleetRoutes:
    """It only guides a search: the screen may pass what the model rejects. For one thread."""

    def __init__(self, judge: Judge) -> None:
        assert isinstance(judge.milp, VrpModel)
        self._judge, self._milp, self.instance = judge, judge.milp, judge.milp.instance
        self._whole, self._known = Screen(judge.program), dict[Route, float]()
        # A route that is still growing must not be rejected because no vehicle would be left for the other stops.
        counts = np.isin(judge.families, ("routes_within_fleet", "routes_within_limit"))
        self._part = Screen(judge.program.rows(~counts))
        # Propagation does not place breaks, so the checker is asked too, as long as our rules stand.
        self._is_checked = set(judge.differences.changes) <= {OBJECTIVE}

    def cost(self, route: Route) -> float:
        """Infinite for one that is rejected."""
        if (cost := self._known.get(route)) is None:
            if len(self._known) > _MOST_REMEMBERED:
                self._known.clear()
            cost = self._known[route] = self._new_cost(route)
        return cost

    def _new_cost(self, route: Route) -> float:
        verdict = check_route(self.instance, route) if self._is_checked else None
        if verdict and verdict.violations:
            return math.inf
        rise = self._rise(self._part, (route,), [])
        return verdict.cost if verdict and self._judge.keeps_our_objective and rise < math.inf else rise

    def plan_cost(self, plan: Plan) -> float:
        visited = {stop for route in plan for stop in route.stops}
        rise = self._rise(self._whole, plan, [node for id, node in self._milp.node_of.items() if id not in visited])
        if rise < math.inf and self._judge.keeps_our_objective:
            return self.instance.check(plan).objective or 0.0
        return self._whole.least_value + rise

    def prize_of(self, customer: str) -> float:
        """What the model's objective charges for leaving out the request that starts there; infinite if it may not."""
        if customer not in (lost := self._milp.model.prize_lost):
            return math.inf
        return float(self._judge.program.cost[self._judge.translation.columns([lost[customer]])[0]])

    def _rise(self, screen: Screen, plan: Plan, unserved: list[int]) -> float:
        milp = self._milp
        driven = [milp.routes.variable_of(leg) for route in plan for leg in milp.legs_of(route)]
        if any(used is None for used in driven):
            return math.inf
        columns = self._judge.translation.columns([*driven, *(milp.served[node] for node in unserved)])
        return screen.rise(columns, (np.arange(len(columns)) < len(driven)).astype(float))
