"""Set partitioning over routes that the recursion has priced, in Pyomo."""

from collections import defaultdict
from collections.abc import Sequence

from pyomo import environ as pyomo

from ...instances.routing.graph import Graph, Routes
from ..milp import Milp
from ..routing.capacity_cuts import CapacityCut
from .pricing import Column


class PartitionModel(Milp[Routes]):
    """`route[...]` is 1 where a vehicle serves those stops in that order. No two columns have the same stops."""

    def __init__(self, graph: Graph, columns: Sequence[Column], cuts: Sequence[CapacityCut] = ()) -> None:
        super().__init__("vrpsd")
        self._graph, self._columns = graph, columns
        names = [
            f"{number}:{'>'.join(graph.ids[stop] for stop in route[1:])}" for number, (route, _) in enumerate(columns)
        ]
        variables = self.variables("route", names, pyomo.Binary)
        self._used = used = [variables[name] for name in names]
        through: dict[int, list[int]] = defaultdict(list)
        for number, column in enumerate(columns):
            for stop in column.route[1:]:
                through[stop].append(number)
        self.require(
            "served_once", {graph.ids[c]: self.total(used[r] for r in through[c]) == 1 for c in graph.customers}
        )
        self.require("routes_within_fleet", self.total(used) <= graph.max_routes)
        touching = [
            sorted({number for customer in cut.customers.tolist() for number in through[customer]}) for cut in cuts
        ]
        self.require(
            "enough_routes_for_demand",
            {row: self.total(used[r] for r in touching[row]) >= cut.vehicles for row, cut in enumerate(cuts)},
        )
        self.model.cost = pyomo.Objective(expr=self.total(cost * x for (_, cost), x in zip(columns, used, strict=True)))

    def load(self, solution: Routes) -> None:
        """A route stands for the column with its stops, which has them in their cheapest order."""
        self.clear()
        number_of = {frozenset(column.route): number for number, column in enumerate(self._columns)}
        for route in solution:
            if (number := number_of.get(frozenset(route))) is None:
                self.misfits.append(f"route_exists[{','.join(self._graph.ids[site] for site in route)}]")
            else:
                self._used[number].set_value(self._used[number].value + 1, skip_validation=True)

    def solution(self) -> Routes:
        return [list(column.route) for column, used in zip(self._columns, self._used, strict=True) if used.value > 0.5]
