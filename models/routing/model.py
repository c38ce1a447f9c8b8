"""The rules of routing, from one depot or several, as a MILP on two-index arcs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

from pyomo import environ as pyomo
from pyomo.core.expr.numeric_expr import NPV_MinExpression

from ...instances.routing.graph import Graph, Routes
from ...instances.routing.rules import require_handled
from ...instances.routing.sites import Plan
from ...support.numbers import Flags, Ints
from ..milp import Expression, Milp
from .families import Arcs, Family, Flow, NoLoops, Resource
from .faults import Fault, faults_of, routes_along, within
from .rules import rule_modules
from .size import require_modest_size

# A solver's tolerance could let customers with less than this share of a vehicle's load form a loop.
_NEGLIGIBLE_DEMAND = 1e-4


class RoutingModel(Milp[Routes]):
    """The complete model is in the graph's own numbers, has every arc that exists, and holds with any rule turned off.

    Our exact method names fewer `usable` arcs, on a coarsened graph, and excludes solutions by the `original` one.
    `forced_open` is given for location-routing: the depots that are paid for in any case, with their costs.
    """

    needed_variables: ClassVar[tuple[str, ...]] = ("arc", "open", "assigned")

    def __init__(
        self,
        graph: Graph,
        usable: Flags | None = None,
        original: Graph | None = None,
        forced_open: Mapping[str, float] | None = None,
    ) -> None:
        rules = rule_modules()
        require_handled("The exact model", graph.rules, {name for rule in rules for name in rule.MODEL_HANDLES})
        require_modest_size(graph)
        super().__init__("routing")
        self.graph, self.complete, self.forced_open = graph, usable is None, forced_open
        self.chooses_depots = graph.locates or forced_open is not None
        self._original = original or graph
        self.members("sites", graph.ids)
        self.members("depots", graph.ids[: graph.depots])
        self.members("customers", graph.ids[graph.depots :])
        self.arcs = Arcs(self, graph, graph.arcs() if usable is None else usable)
        self.model.cost = pyomo.Objective(expr=self.arcs.cost())
        with self.block("no_loops"):
            self.families: list[Family] = [self.arcs, NoLoops(self.arcs, self._may_loop())]
        for rule in rules:
            rule.constrain(self)
        self.model.cut = pyomo.ConstraintList()

    def hand_out(self) -> None:
        self._add_data(self.graph)

    def _add_data(self, graph: Graph) -> None:
        model = self.model
        for name, table in {"distance": graph.distances, "travel_time": graph.travel_times}.items():
            rows = table.matrix.tolist()
            self.parameter(name, model.arcs, {self.arcs.named((i, j)): rows[i][j] for i, j in self.arcs.used})
        by_site = {"demand": graph.demand, "service": graph.service, "opens": graph.opens, "closes": graph.closes}
        for name, values in by_site.items():
            self.parameter(name, model.sites, dict(zip(graph.ids, values.tolist(), strict=True)))

    def _may_loop(self) -> list[int]:
        """Load rules out a loop that misses the depots, unless its customers need nothing, or load is turned off."""
        graph = self.graph
        negligible = _NEGLIGIBLE_DEMAND * max(1.0, min(graph.fleet.capacity, graph.demand.sum()))
        return [customer for customer in graph.customers if self.complete or graph.demand[customer] <= negligible]

    def limit(self, value: float, ceiling: float = math.inf) -> Expression:
        """The Block's `limit`, a Param that the user may change. No plan reaches `ceiling`, so rows may use that."""
        if not self.complete:
            return min(value, ceiling)
        limit = self._add("limit", pyomo.Param(initialize=value, mutable=True, within=pyomo.Reals))
        return NPV_MinExpression((limit, ceiling))

    def accumulate(self, resource: Resource) -> None:
        self.families.append(Flow(self.arcs, resource))

    def load(self, solution: Routes) -> None:
        self.clear()
        ids, depots = self.graph.ids, self.graph.depots
        routes = []
        for start, *stops in solution:
            self.misfits += [f"stop_is_customer[{ids[stop]}]" for stop in stops if stop < depots]
            if start >= depots:
                self.misfits.append(f"route_leaves_depot[{ids[start]}]")
            elif customers := [stop for stop in stops if stop >= depots]:
                routes.append([start, *customers])
        for family in self.families:
            family.load(routes)

    def load_plan(self, plan: Plan) -> None:
        known = self.graph.number_of
        driven = (route for route in plan if route.depot in known)
        self.load([[known[site] for site in (route.depot, *route.stops) if site in known] for route in driven])
        strangers = [site for route in plan for site in (route.depot, *route.stops) if site not in known]
        self.misfits[:0] = [f"site_exists[{site}]" for site in strangers]

    def decisions(self) -> list[Any]:
        return [self.model.arc]

    def route_values(self, route: Sequence[int]) -> list[tuple[Any, float]]:
        """The decisions besides its arcs that a route determines, with their values."""
        return []

    def solution(self) -> Routes:
        return routes_along([pair for pair, used in self.arcs.used.items() if used.value > 0.5], self.graph.depots)

    def exclude(self, solution: Routes) -> bool:
        faults = list(faults_of(self._original, solution))
        self.forbid(faults)
        return bool(faults)

    def add_capacity_cuts(self, cuts: Iterable[tuple[Ints, int]], most_terms: int) -> None:
        """Each is some customers and the vehicles that they need. The smallest first, as long as the terms allow."""
        terms = 0
        for customers, vehicles in sorted(cuts, key=lambda cut: len(cut[0])):
            if (terms := terms + len(customers) ** 2) <= most_terms:
                self.forbid([within(customers.tolist(), vehicles)])

    def forbid(self, faults: Iterable[Fault]) -> None:
        for fault in faults:
            self.model.cut.add(self.arcs.total(fault.arcs) <= fault.most)
