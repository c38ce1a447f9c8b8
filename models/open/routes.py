"""A user's routing model as a search sees it: route by route.

Rows that link routes through their arcs and depots alone, such as a limit on vehicles, are added up like the cost. All
else is left to the screen.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo import environ as pyomo
from scipy import sparse

from ...instances.routing.graph import Routes
from ...support.numbers import Floats, Ints
from ..routing.model import RoutingModel
from .baseline import OBJECTIVE, domain_of
from .judge import Judge
from .program import Program
from .screen import Screen
from .solving import solve_program

Route = tuple[int, ...]

_OUR_LINKS = ("routes_within_fleet", "supply_within_depot_capacity")
_MOST_LINKS = 40
_MOST_REMEMBERED = 500_000


def without_block(judge: Judge, program: Program, name: str) -> Program:
    """The program with the rows of one of our Blocks left open; the same program if that is changed or built on."""
    block = judge.milp.model.component(name)
    if {*judge.differences.changes} - {OBJECTIVE} or block is None:
        return program
    families = [each.local_name for each in block.component_objects(pyomo.Constraint)]
    variables = list(block.component_objects(pyomo.Var))
    is_own = np.isin(judge.families, families)
    columns = judge.translation.columns(each for family in variables for each in family.values())
    is_narrowed = any(domain_of(family.local_name) in judge.differences.additions for family in variables)
    if is_narrowed or program.cost[columns].any() or program.matrix[~is_own][:, columns].nnz:
        return program
    lower, upper = np.where(is_own, -np.inf, program.row_lower), np.where(is_own, np.inf, program.row_upper)
    return replace(program, row_lower=lower, row_upper=upper)


class RouteModel:
    """A vector of `sums` has the cost first, and then what each linking row adds up to. Their limits are `limits`."""

    def __init__(self, judge: Judge) -> None:
        milp = judge.milp
        assert isinstance(milp, RoutingModel)
        self._milp, self._columns_of, self.graph = milp, judge.translation.columns, milp.graph
        size, depots = self.graph.size, range(self.graph.depots)
        # No route is a loop, and adding up its load is far quicker than screening that.
        with_loads = without_block(judge, judge.program, "no_loops")
        program = without_block(judge, with_loads, "capacity")
        self.most_load = math.inf if program is with_loads else self.graph.load_limit(0.5)
        self.demand: list[float] = self.graph.demand.tolist()
        self._arc = np.full((size, size), -1)
        self._arc[tuple(np.array([*milp.arcs.used], dtype=int).reshape(-1, 2).T)] = self._columns_of(
            milp.arcs.used.values()
        )
        assigned, self._open = np.full((size, len(depots)), -1), np.full(len(depots), -1)
        if milp.chooses_depots:
            assigned[len(depots) :] = self._columns_of(milp.model.assigned.values()).reshape(-1, len(depots))
            self._open = self._columns_of(milp.model.open.values())
        #: The depots that are open in any plan.
        self.forced = {self.graph.number_of[id] for id in milp.forced_open or ()}
        is_summed = np.zeros(len(program.cost) + 1, np.bool_)  # the last is for -1, which stands for no column
        is_summed[np.concatenate([self._arc.ravel(), assigned.ravel(), self._open])] = True
        links, self.limits = _links(judge, is_summed[:-1])
        weights = np.pad(np.vstack([program.cost, links]).T, ((0, 1), (0, 0)))
        self.by_arc, self.by_stop, self.by_depot = weights[self._arc], weights[assigned], weights[self._open]
        self._arc_costs: list[list[float]] = self.by_arc[..., 0].tolist()
        rest = replace(program, cost=np.where(is_summed[:-1], 0, program.cost))
        #: Whether the objective holds more than arcs and depots, so that only the screen can price a route.
        self.has_further_cost = bool(rest.cost.any())
        self._screen = Screen(rest)
        self.usable = self._arc >= 0
        self.usable[self.usable] = [
            self._screen.rise(np.array([arc]), np.ones(1)) < math.inf for arc in self._arc[self.usable]
        ]
        self.known: dict[Route, float] = {}

    def further_cost(self, route: Route) -> float:
        """Beyond its sums; infinite if the model rejects it. The answer is kept in `known`."""
        if (cost := self.known.get(route)) is None:
            if len(self.known) > _MOST_REMEMBERED:
                self.known.clear()
            cost = self.known[route] = self._rise([route]) if self.load(route) <= self.most_load else math.inf
        return cost

    def load(self, route: Route) -> float:
        return sum(map(self.demand.__getitem__, route))

    def further_cost_of_plan(self, routes: Sequence[Route]) -> float:
        return self._screen.least_value + self._rise(routes)

    def _rise(self, routes: Sequence[Route]) -> float:
        columns = self._arc[_tails(routes), _heads(routes)]
        if columns.min() < 0:
            return math.inf
        values = np.ones(len(columns))
        if further := [pair for route in routes for pair in self._milp.route_values(route)]:
            variables, amounts = zip(*further, strict=True)
            columns, values = np.append(columns, self._columns_of(variables)), np.append(values, amounts)
        return self._screen.rise(columns, values)

    def arc_cost(self, route: Route) -> float:
        costs = self._arc_costs
        return sum(costs[route[place - 1]][head] for place, head in enumerate(route))

    def sums(self, routes: Sequence[Route], opened: Sequence[int]) -> Floats:
        tails, homes = _tails(routes), np.repeat([route[0] for route in routes], [len(route) for route in routes])
        along = self.by_arc[tails, _heads(routes)] + self.by_stop[tails, homes.astype(int)]
        return np.asarray(along.sum(axis=0) + self.by_depot[list(opened)].sum(axis=0))

    def partition(self, routes: list[Route], incumbent: int, seconds: float) -> Routes | None:
        """Set partitioning over routes that have passed, starting from the plan that the first `incumbent` form."""
        depots, count, size = self.graph.depots, len(routes), self.graph.size
        sums = np.vstack([[self.sums([route], []) for route in routes], self.by_depot])
        sums[:count, 0] += [self.further_cost(route) for route in routes]
        tails, owners = _tails(routes), np.repeat(np.arange(count), [len(route) for route in routes])
        homes = np.array([route[0] for route in routes])
        visits = _matrix(tails, owners, (size, count + depots))
        lower = np.append(np.zeros(count), np.isin(np.arange(depots), list(self.forced))).astype(float)
        ones, kinds = np.ones(size - depots), np.ones(count + depots, np.bool_)
        program = Program(visits[depots:], ones, ones, lower, kinds.astype(float), kinds, sums[:, 0])
        program = program.with_rows(sums[:, 1:].T, self.limits - np.inf, self.limits)
        if self._milp.chooses_depots:  # a depot is open if it serves any customer, and only then
            pairs, each = np.arange(depots * size), np.arange(depots)
            serving = _matrix(homes[owners] * size + tails, owners, (len(pairs), count + depots))
            serving -= _matrix(pairs, count + pairs // size, serving.shape)
            idle = (_matrix(each, count + each, (depots, count + depots)) - visits[:depots])[lower[count:] == 0]
            rows = sparse.vstack([serving[pairs % size >= depots], idle])
            program = program.with_rows(rows, np.full(rows.shape[0], -np.inf), np.zeros(rows.shape[0]))
        start = np.maximum(
            lower, np.append(np.arange(count) < incumbent, np.isin(np.arange(depots), homes[:incumbent]))
        )
        values = solve_program(program, seconds, start if incumbent else None).values
        return None if values is None else [list(routes[column]) for column in np.flatnonzero(values[:count])]


def _links(judge: Judge, is_summed: Any) -> tuple[Floats, Floats]:
    """The longest linking rows, each as `row <= limit` in units of its usual weight."""
    program, lengths = judge.program, np.diff(judge.program.matrix.indptr)
    linking = np.isin(judge.families, ("", *_OUR_LINKS)) & (abs(program.matrix) @ ~is_summed == 0) & (lengths > 1)
    rows, limits = [np.zeros((0, len(is_summed)))], []
    for row in sorted(np.flatnonzero(linking).tolist(), key=lambda row: -lengths[row])[:_MOST_LINKS]:
        weights = program.matrix[[row]]
        for sign, limit in ((1, program.row_upper[row]), (-1, program.row_lower[row])):
            if math.isfinite(limit):
                unit = sign * np.median(abs(weights.data))
                rows.append(weights.toarray() / unit)
                limits.append(limit / unit + 1e-9 * abs(limit / unit))
    return np.vstack(rows), np.array(limits, dtype=float)


def _matrix(rows: Ints, columns: Ints, shape: tuple[int, int]) -> Any:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)


def _tails(routes: Sequence[Route]) -> Ints:
    return np.array([site for route in routes for site in route], dtype=np.int64)


def _heads(routes: Sequence[Route]) -> Ints:
    return np.array([site for route in routes for site in (*route[1:], route[0])], dtype=np.int64)
