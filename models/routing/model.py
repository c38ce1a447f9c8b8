"""The rules of routing, from one depot or several, as a MILP on two-index arcs."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from pyomo import environ as pyomo

from ...instances.routing.graph import Graph, Routes
from ...support.numbers import Flags
from ..milp import Milp
from .families import Arcs, Depots, Family, Flow, NoIdleLoops, clock_of, duration_of, load_of
from .faults import Fault, faults_of, routes_along, within
from .size import require_modest_size

if TYPE_CHECKING:
    from .capacity_cuts import CapacityCut


class RoutingModel(Milp[Routes]):
    """It is in the graph's own numbers and has every arc that exists, unless `usable` names fewer.

    If the graph is a coarsened one, `original` is the graph by which solutions are excluded.
    """

    def __init__(self, graph: Graph, usable: Flags | None = None, original: Graph | None = None) -> None:
        require_modest_size(graph)
        super().__init__("routing")
        self._graph = original or graph
        self.arcs = arcs = Arcs(self, graph, graph.arcs() if usable is None else usable)
        self._families: list[Family] = [arcs, Flow(arcs, load_of(graph)), NoIdleLoops(arcs)]
        cost = arcs.cost()
        if graph.has_windows:
            self._families.append(Flow(arcs, clock_of(graph)))
        if graph.has_duration_limit:
            self._families.append(Flow(arcs, duration_of(graph)))
        if graph.locates:
            self._families.append(depots := Depots(arcs))
            cost += depots.cost()
        self.model.cost = pyomo.Objective(expr=cost)
        self.model.cut = pyomo.ConstraintList()

    def load(self, solution: Routes) -> None:
        self.clear()
        ids, depots = self._graph.ids, self._graph.depots
        routes = []
        for start, *stops in solution:
            self.misfits += [f"stop_is_customer[{ids[stop]}]" for stop in stops if stop < depots]
            if start >= depots:
                self.misfits.append(f"route_leaves_depot[{ids[start]}]")
            elif customers := [stop for stop in stops if stop >= depots]:
                routes.append([start, *customers])
        for family in self._families:
            family.load(routes)

    def solution(self) -> Routes:
        return routes_along([pair for pair, used in self.arcs.used.items() if used.value > 0.5], self._graph.depots)

    def exclude(self, solution: Routes) -> bool:
        faults = list(faults_of(self._graph, solution))
        self.forbid(faults)
        return bool(faults)

    def add_capacity_cuts(self, cuts: Iterable["CapacityCut"], most_terms: int) -> None:
        """The smallest first, as long as they have at most so many terms in all."""
        terms = 0
        for cut in sorted(cuts, key=lambda cut: len(cut.customers)):
            if (terms := terms + len(cut.customers) ** 2) <= most_terms:
                self.forbid([within(cut.customers.tolist(), cut.vehicles)])

    def forbid(self, faults: Iterable[Fault]) -> None:
        for fault in faults:
            self.model.cut.add(self.arcs.total(fault.arcs) <= fault.most)
