"""The rules of routing as a CP-SAT model around its multiple-circuit constraint. It shares no row with the MILP."""

from collections.abc import Collection, Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from ...instances.routing.graph import Graph, Routes
from ...instances.routing.rules import BASIC_RULES, require_handled
from ...support.numbers import Floats
from .coarse import coarsened, longest_drive, usable_arcs
from .faults import Fault, routes_along

HANDLES = BASIC_RULES

_STEPS = 2**30


class CircuitModel:
    """It admits every valid plan, and those that break a limit by a hair. It has no objective yet.

    With `required`, the other customers may be visited or not.
    """

    def __init__(self, graph: Graph, required: Collection[int] | None = None) -> None:
        require_handled("The model on CP-SAT", graph.rules, HANDLES)
        self.model = cp_model.CpModel()
        self._graph = graph = coarsened(graph, _STEPS)
        self.arc = {(i, j): self.model.new_bool_var("") for i, j in np.argwhere(usable_arcs(graph)).tolist()}
        self.open = [self.model.new_bool_var("") for _ in range(graph.depots)]
        self._skipped = {c: self.model.new_bool_var("") for c in graph.customers if required and c not in required}
        self._form_routes()
        capacity = np.full(graph.size, graph.fleet.capacity)
        self._accumulate(np.tile(graph.demand, (graph.size, 1)), graph.demand, capacity)
        if graph.has_windows:
            closes = np.minimum(graph.closes, graph.opens.max() + longest_drive(graph))
            self._accumulate(graph.service[:, None] + graph.travel_times.matrix, graph.opens, closes)
        if graph.has_duration_limit:
            limit = np.full(graph.size, graph.fleet.max_duration)
            self._accumulate(graph.travel_times.matrix + graph.service, graph.service, limit)
        if graph.locates:
            self._assign_depots()

    def hint(self, routes: Routes) -> None:
        used = {pair for route in routes for pair in pairwise([*route, route[0]])}
        self.model.clear_hints()
        for pair, literal in self.arc.items():
            self.model.add_hint(literal, pair in used)

    def forbid(self, faults: Iterable[Fault]) -> None:
        for fault in faults:
            self.model.add(sum(self.arc[pair] for pair in fault.arcs if pair in self.arc) <= fault.most)

    def routes(self, answer: Any) -> Routes:
        """The routes in the answer of a solver, or of its callback."""
        return routes_along([pair for pair, used in self.arc.items() if answer.boolean_value(used)], self._graph.depots)

    def _form_routes(self) -> None:
        """The constraint knows one depot, node 0, so that node stands for all of them."""
        graph, depots = self._graph, range(self._graph.depots)
        node = {customer: number for number, customer in enumerate(graph.customers, start=1)}
        first = {c: self._any_of([(depot, c) for depot in depots]) for c in graph.customers}
        last = {c: self._any_of([(c, depot) for depot in depots]) for c in graph.customers}
        self.model.add_multiple_circuit(
            [
                *((0, node[c], literal) for c, literal in first.items()),
                *((node[c], 0, literal) for c, literal in last.items()),
                *((node[c], node[c], literal) for c, literal in self._skipped.items()),
                *((node[i], node[j], used) for (i, j), used in self.arc.items() if i in node and j in node),
            ]
        )
        self.model.add(sum(first.values()) <= graph.max_routes)

    def _any_of(self, pairs: list[tuple[int, int]]) -> Any:
        literals = [self.arc[pair] for pair in pairs if pair in self.arc]
        if len(literals) == 1:
            return literals[0]
        self.model.add((chosen := self.model.new_bool_var("")) == sum(literals))
        return chosen

    def _accumulate(self, gain: Floats, least: Floats, most: Floats) -> None:
        """Each customer gets a level, which rises by at least `gain` along each arc. A route starts at `least`."""
        depots = self._graph.depots
        # A customer whose range is empty has no usable arc.
        level = {
            c: self.model.new_int_var(int(least[c]), int(max(least[c], most[c])), "") for c in self._graph.customers
        }
        for (i, j), used in self.arc.items():
            before = level[i] if i >= depots else int(least[i])
            after = level[j] if j >= depots else int(most[j])
            self.model.add(after >= before + int(gain[i, j])).only_enforce_if(used)

    def _assign_depots(self) -> None:
        graph, model, depots = self._graph, self.model, range(self._graph.depots)
        home = {c: [model.new_bool_var("") for _ in depots] for c in graph.customers}
        for customer, choices in home.items():
            model.add(sum(choices) + self._skipped.get(customer, 0) == 1)
            for depot in depots:
                model.add_implication(choices[depot], self.open[depot])
        for (i, j), used in self.arc.items():
            if i in depots or j in depots:
                model.add_implication(used, home[max(i, j)][min(i, j)])
            else:
                for depot in depots:
                    model.add_bool_or(~used, ~home[i][depot], home[j][depot])
        for depot in np.flatnonzero(np.isfinite(graph.depot_capacity)).tolist():
            supply = sum(int(graph.depot_demand[c]) * home[c][depot] for c in graph.customers)
            model.add(supply <= int(graph.depot_capacity[depot]) * self.open[depot])
