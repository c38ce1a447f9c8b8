"""The LP over the routes priced so far. It only suggests duals and cuts: no bound rests on its own arithmetic."""

import math
from typing import NamedTuple

import numpy as np

from ...instances.routing.graph import Graph
from ...instances.routing.packing import bins_needed
from ...support.numbers import Flags, Floats
from ..lp import DUAL, PRIMAL, Status, quiet_highs, run, sparse
from ..routing.capacity_cuts import CapacityCut, violated_cuts
from .pricing import Column

_COST_A_CUSTOMER = 100.0  # after scaling, to suit HiGHS's tolerances
_MOST_COLUMNS = 2500


class Duals(NamedTuple):
    """Every valid plan costs at least `base` plus the reduced costs of its routes, which are sums over `arcs`."""

    base: float
    arcs: Floats  # to be taken off the arcs' costs


class Master:
    """Each row counts how often routes enter a set of customers: one customer, all of them, or those of a cut.

    A customer's row has two slacks, priced to hold its dual in a box. It starts with a plan, so it is always feasible.
    """

    def __init__(self, graph: Graph, plan: list[Column]) -> None:
        self._graph, self._customers = graph, len(graph.customers)
        self._scale = _COST_A_CUSTOMER * self._customers / sum(column.cost for column in plan)
        self._columns: list[Column] = []
        self._lasting = len(plan)
        self._sets = np.zeros((0, graph.size), np.bool_)
        self._lower, self._upper = np.zeros(0), np.zeros(0)
        self._highs = quiet_highs(presolve="off")
        ones, fewest = [1] * self._customers, bins_needed(graph.demand, graph.load_limit())
        each = np.eye(graph.size, dtype=np.bool_)[1:]
        self._add_rows(np.vstack([each, each.any(axis=0)]), [*ones, fewest], [*ones, graph.max_routes])
        slacks, rows = 2 * self._customers, np.repeat(np.arange(self._customers, dtype=np.int32), 2)
        entries = slacks, np.arange(slacks, dtype=np.int32), rows, np.tile([1.0, -1.0], self._customers)
        self._highs.addCols(slacks, np.zeros(slacks), np.zeros(slacks), np.ones(slacks), *entries)
        self.add(plan)
        # Of the last solution:
        self.value = self.slack = 0.0
        self.duals = np.zeros(0)
        self.support: list[tuple[Column, float]] = []

    def add(self, columns: list[Column]) -> int:
        """Returns how many were new."""
        known = {column.route for column in self._columns}
        if new := [column for column in columns if column.route not in known]:
            costs = np.array([column.cost for column in new]) * self._scale
            entries = sparse(_entries(self._sets, new).T)
            self._highs.addCols(len(new), costs, np.zeros(len(new)), np.full(len(new), np.inf), *entries)
            self._columns += new
        return len(new)

    def add_violated_cuts(self) -> bool:
        flows = np.zeros((self._graph.size, self._graph.size))
        for (route, _), amount in self.support:
            flows[route, (*route[1:], 0)] += amount
        if cuts := violated_cuts(self._graph, flows, most=10 + self._customers // 4):
            sets = np.array([np.isin(np.arange(self._graph.size), cut.customers) for cut in cuts])
            self._add_rows(sets, [cut.vehicles for cut in cuts], [math.inf] * len(cuts))
        return bool(cuts)

    def binding_cuts(self) -> list[CapacityCut]:
        rows = [row for row in range(self._customers + 1, len(self.duals)) if self.duals[row] > 0]
        return [CapacityCut(np.flatnonzero(self._sets[row]), int(self._lower[row])) for row in rows]

    def _add_rows(self, sets: Flags, lower: list[int], upper: list[int] | list[float]) -> None:
        count, starts, places, values = sparse(_entries(sets, self._columns))
        self._highs.addRows(len(sets), lower, upper, count, starts, places + 2 * self._customers, values)
        self._sets = np.vstack([self._sets, sets])
        self._lower, self._upper = np.append(self._lower, lower), np.append(self._upper, upper)
        self._strategy = DUAL

    def set_box(self, centre: Floats, width: float) -> None:
        costs = np.column_stack([centre + width, width - centre]).ravel() * self._scale
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def solve(self) -> bool:
        """False if HiGHS fails."""
        self._highs.setOptionValue("simplex_strategy", self._strategy)
        if run(self._highs, "the master LP with recourse") != Status.kOptimal:
            return False
        self._read()
        self._strategy = PRIMAL
        return True

    def _read(self) -> None:
        solution, slacks = self._highs.getSolution(), 2 * self._customers
        values = np.array(solution.col_value)
        self.value, self.slack = self._highs.getObjectiveValue() / self._scale, float(values[:slacks].sum())
        self.duals = np.array(solution.row_dual) / self._scale
        self.support = [(self._columns[each], values[slacks + each]) for each in np.flatnonzero(values[slacks:] > 1e-6)]
        if len(self._columns) > _MOST_COLUMNS:
            reduced = np.array(solution.col_dual)[slacks:]
            dropped = (reduced > max(np.median(reduced), 1e-6)) & (np.arange(len(reduced)) >= self._lasting)
            self._highs.deleteCols(int(dropped.sum()), slacks + np.flatnonzero(dropped).astype(np.int32))
            self._columns = [column for column, gone in zip(self._columns, dropped, strict=True) if not gone]

    def lagrangian(self, lowered_by: Floats | float = 0.0) -> Duals:
        """From the last duals, each customer's lowered by so much. Weak duality holds for any of the right sign."""
        duals = self.duals.copy()
        duals[: self._customers] -= lowered_by
        sides = np.where(duals > 0, self._lower, self._upper)
        rows = np.flatnonzero(np.isfinite(sides) & (duals != 0))
        terms, sets = duals[rows] * sides[rows], self._sets[rows]
        rounding = 1e-12 * (np.abs(terms).sum() + np.abs(duals).sum())
        return Duals(math.fsum(terms) - float(rounding), (~sets).T @ (duals[rows, None] * sets))


def _entries(sets: Flags, columns: list[Column]) -> Floats:
    """How often each route enters each set: [set, route]."""
    if not columns:
        return np.zeros((len(sets), 0))
    inside = sets[:, [site for column in columns for site in column.route]]
    entering = inside & ~np.roll(inside, 1, axis=1)  # each route starts at the depot, which is in no set
    starts = np.cumsum([0, *(len(column.route) for column in columns[:-1])])
    return np.add.reduceat(entering, starts, axis=1, dtype=np.float64)
