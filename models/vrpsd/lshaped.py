"""The integer L-shaped method (Laporte and Louveaux, 1993), on the routing model of the relaxation."""

import time
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from ...instances.routing.graph import Graph, Routes
from ...instances.routing.sites import Plan
from ...instances.vrpsd.restocking import Restocking
from ...support.numbers import Flags
from ..bounds import Bounds
from ..findings import Forward
from ..highs import solve_on_highs
from ..milp import Expression
from ..routing.coarse import MILP_STEPS, coarsened, usable_arcs
from ..routing.model import RoutingModel
from ..routing.two_index import TwoIndexLp
from .relaxation import relaxed

_METHOD = "the integer L-shaped method"
_MOST_ROUTES_CUT = 5000
_MOST_CUT_TERMS = 200_000


class LShapedModel(RoutingModel):
    """`recourse[c]` is that of the route which begins at customer c. It is 0 until an optimality cut says otherwise."""

    needed_variables = ("arc", "recourse")

    def __init__(self, restocking: Restocking, graph: Graph, usable: Flags | None = None, unit: float = 1.0) -> None:
        """`graph` is the relaxation, perhaps with coarsened loads. The variables count recourse in `unit`s of cost."""
        self._relaxed = relaxed(restocking.graph)
        super().__init__(graph, usable, original=self._relaxed)
        self._restocking, self._unit = restocking, unit
        variables = self.variables("recourse", graph.ids[1:])
        self._recourse = {customer: variables[graph.ids[customer]] for customer in graph.customers}
        self._priced: dict[tuple[int, ...], float] = {}
        self.model.cost.expr += unit * self.total(self._recourse.values())

    def add_optimality_cuts(self, routes: Routes) -> int:
        """Returns how many routes were new."""
        known = len(self._priced)
        for cut in self.cuts_for(routes):
            self.model.cut.add(cut)
        return len(self._priced) - known

    def cuts_for(self, solution: Routes) -> list[Expression]:
        """The optimality cuts of each route and its reverse."""
        cuts = []
        for route in (tuple(way) for each in solution for way in (each, [0, *each[:0:-1]])):
            arcs = list(pairwise([*route, 0]))
            if route not in self._priced and all(arc in self.arcs.used for arc in arcs):
                self._priced[route] = recourse = self._recourse_of(route)
                # The bracket is 1 in a plan that has this very route, and at most 0 in any other.
                if recourse > 1e-9:
                    cuts.append(recourse * (self.arcs.total(arcs) - len(arcs) + 1) <= self._recourse[route[1]])
        return cuts

    def first_cuts(self) -> list[Expression]:
        """Those of all routes, where they are few: one search through them is far quicker than a solve for each."""
        self._priced.clear()
        graph, routes = self.graph, [[0]]
        for route in routes:  # it grows
            room = graph.load_limit() - graph.demand[route].sum()
            routes += [[*route, stop] for stop in graph.customers if stop not in route and graph.demand[stop] <= room]
            if len(routes) > _MOST_ROUTES_CUT:
                return []
        return self.cuts_for(routes[1:])

    def hand_out(self) -> None:
        self._add_data(self._restocking.graph)

    def decisions(self) -> list[Any]:
        return [*super().decisions(), self.model.recourse]

    def route_values(self, route: Sequence[int]) -> list[tuple[Any, float]]:
        return [(self._recourse[route[1]], self._recourse_of(tuple(route)))]

    def load_plan(self, plan: Plan) -> None:
        """With each route's real recourse, whether it has a cut or not."""
        super().load_plan(plan)
        for route in [] if self.misfits else self.graph.routes_of(plan):
            self._recourse[route[1]].set_value(self._recourse_of(tuple(route)))

    def load(self, solution: Routes) -> None:
        super().load(solution)
        for route in solution:
            if recourse := self._priced.get(tuple(route)):
                self._recourse[route[1]].set_value(recourse)

    def _recourse_of(self, route: tuple[int, ...]) -> float:
        lengths = self._relaxed.distances.matrix[route, (*route[1:], 0)]
        extra = self._restocking.policy(route[1:]).expected_distance - float(lengths.sum())
        return max(extra, 0.0) * self._relaxed.fleet.cost_per_distance / self._unit


def solve_l_shaped(restocking: Restocking, bounds: Bounds[Routes], deadline: float, threads: int, seed: int) -> None:
    """Solve, price the routes that turned up, and solve again. With any cuts, the model is a relaxation."""
    seen: Routes = []

    def evaluate(solution: Routes) -> float | None:
        if (cost := bounds.evaluate(solution)) is not None:
            seen.extend(solution)
        return cost

    renamed = Forward(lambda value, _: bounds.prove(value, _METHOD), bounds.offer, lambda _: bounds.rule_out(_METHOD))
    graph = relaxed(restocking.graph)
    own, coarse = Bounds(renamed, evaluate), coarsened(graph, MILP_STEPS)
    if bounds.best:
        own.offer(bounds.best)
    # The arcs that the root rules out are too dear even without recourse.
    root = TwoIndexLp(graph, usable_arcs(coarse), own)
    root.tighten((time.monotonic() + deadline) / 2)
    unit = own.cost / len(graph.customers) if own.best and own.cost else 1.0
    model = LShapedModel(restocking, coarse, root.promising_arcs(), unit)
    model.add_capacity_cuts(root.cuts(), _MOST_CUT_TERMS)
    model.add_optimality_cuts(seen)
    while not own.closed and time.monotonic() < deadline:
        solve_on_highs(model, own, deadline - time.monotonic(), threads, seed)
        if not model.add_optimality_cuts(seen):
            return
