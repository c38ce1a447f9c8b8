"""A proximal bundle step in place of the LP: the duals near a centre that gain most over the routes found so far.

That is a quadratic program. Its dual, over the amounts of the routes, is solved by coordinate descent: a sweep
costs as much as the routes have entries, where the simplex method would factor a matrix that is nearly dense.

A capacity cut pays only as its customers' duals give way, which small steps would take long to bring about. So
here each cut has those customers' rows taken off it, by their share of a vehicle: the same LP, in better axes.
"""

from typing import NamedTuple

import numpy as np

from ....support.kernels import inlined, kernel
from ....support.numbers import Flags, Floats, Indices, Ints
from .constraints import Constraints
from .cycles import Cycles
from .entries import Entries
from .node import Node
from .paths import Paths, joined, paths_of
from .problem import Problem
from .rows import Row

_OVERSHOOT = 1.5
_SWEEPS = 100
_CROSSING_STRIDE = 10.0
# Of what its worst route lacks a stop, that a customer gives up in each pass. All at once would add up to far too much.
_DISCOUNT_SHARES = 0.3, 0.4, 0.5, 1.0


class _Columns(NamedTuple):
    """The openings of the depots, the extras, the routes, then the cycles."""

    first: Ints
    row: Indices
    value: Floats
    cost: Floats
    least: Floats
    most: Floats


class _Rows(NamedTuple):
    lower: Floats
    upper: Floats
    stride: Floats  # how far a dual moves for each unit by which its row is broken
    pull: Floats  # the centre, less the stride times the row's activity
    duals: Floats


class Proximal:
    def __init__(self, problem: Problem, node: Node) -> None:
        self.problem, self._node = problem, node
        self.constraints, self.paths = Constraints(problem, node.rows), paths_of([])
        self._amounts: Floats = np.append(node.must_open, problem.extras.least)
        self._others = len(self._amounts)  # columns before the routes
        self._entries: Entries
        self._shares = problem.shares
        self._reduced = np.zeros(self._others)
        self.cycles = Cycles(self.constraints)
        self._lay_out()

    @property
    def opened(self) -> Floats:
        return self._amounts[: self.problem.depots]

    def support(self) -> tuple[Paths, Floats]:
        amounts = self._amounts[self._others :]
        return self.paths.take(amounts > 1e-3), amounts[amounts > 1e-3]

    def add_routes(self, paths: Paths) -> None:
        entries = self.constraints.entries(paths, self._shares)
        self.paths, self._entries = joined([self.paths, paths]), self._entries.followed_by(entries)
        self._amounts = np.append(self._amounts, np.zeros(paths.total))
        self._reduced = np.append(self._reduced, np.zeros(paths.total))

    def keep_routes(self, kept: Flags) -> None:
        columns = np.append(np.ones(self._others, np.bool_), kept)
        self.paths, self._entries = self.paths.take(kept), self._entries.take(columns)
        self._amounts, self._reduced = self._amounts[columns], self._reduced[columns]

    def trim_routes(self, most: int) -> None:
        if self.paths.total > most:
            reduced = np.where(self._amounts > 0, -np.inf, self._reduced)[self._others :]
            self.keep_routes(reduced <= np.partition(reduced, most)[most])

    def set_rows(self, rows: list[Row]) -> None:
        self.constraints = Constraints(self.problem, rows)
        self.cycles = Cycles(self.constraints)
        self._lay_out()

    def _lay_out(self) -> None:
        constraints, problem = self.constraints, self.problem
        others = constraints.opening_entries().followed_by(constraints.extra_entries())
        self._entries = others.followed_by(constraints.entries(self.paths, self._shares))
        shares = self._shares[problem.depots :] * constraints.lower[: problem.customers]
        self._loads = constraints.inside[problem.depots :] * shares[:, None]  # by customer and crossing row
        # A row that many routes share moves slowly, and a customer among close neighbours too.
        self._strides = np.full(len(constraints.lower), problem.unit)
        self._strides[constraints.crossings] *= _CROSSING_STRIDE
        self._strides[constraints.totals] *= _CROSSING_STRIDE
        self._strides[constraints.supplies] /= np.maximum(1.0, np.abs(constraints.opening).max(axis=1))
        self._strides[: problem.customers] = (problem.nearest[problem.depots :] + problem.unit) / 2

    def discounts(self, duals: Floats) -> Floats:
        """What to take off each dual so that no route here is negative. Only those of customers change."""
        problem = self.problem
        reduced = problem.costs_of(self.paths) - self._entries.products(self._in_own_axes(duals))[self._others :]
        paths, lacking = self.paths.take(reduced < 0), -reduced[reduced < 0]
        sites, owners, stops = problem.covers[paths.sites], paths.owners(), np.diff(paths.first) - 1
        discounts = np.zeros(problem.depots + len(duals))
        for share in _DISCOUNT_SHARES if paths.total else ():
            most = np.zeros(len(discounts))
            np.maximum.at(most, sites, ((lacking - paths.sums(discounts[sites])) / stops)[owners])
            discounts[problem.depots :] += share * most[problem.depots :]
        return discounts[problem.depots :]

    def _in_own_axes(self, duals: Floats) -> Floats:
        turned = duals.copy()
        turned[: self.problem.customers] += np.einsum("cr,r->c", self._loads, duals[self.constraints.crossings])
        return turned

    def solve(self, centre: Floats, stride: float) -> Floats:
        problem, constraints, cycles = self.problem, self.constraints, self.cycles
        total, split = self.paths.total + cycles.paths.total, [len(self._amounts)]
        columns = _Columns(
            *(self._entries.followed_by(cycles.entries) if cycles.paths.total else self._entries),
            np.concatenate([problem.opening, problem.extras.cost, problem.costs_of(self.paths), cycles.costs]),
            np.concatenate([self._node.must_open, problem.extras.least, np.zeros(total)]),
            np.concatenate([self._node.may_open, problem.extras.most, np.full(total, np.inf)]),
        )
        pull, taken = self._in_own_axes(centre), np.zeros(len(centre))
        taken[constraints.crossings] = self._loads.sum(axis=0)
        rows = _Rows(
            constraints.lower - taken, constraints.upper - taken, stride * self._strides, pull, np.empty_like(centre)
        )
        amounts, reduced = np.append(self._amounts, cycles.amounts), np.append(self._reduced, cycles.reduced)
        _descend(columns, rows, amounts, reduced, np.empty_like(amounts), _SWEEPS, _OVERSHOOT)
        self._amounts, cycles.amounts = np.split(amounts, split)
        self._reduced, cycles.reduced = np.split(reduced, split)
        rows.duals[: problem.customers] -= np.einsum("cr,r->c", self._loads, rows.duals[constraints.crossings])
        return rows.duals


@kernel
def _descend(
    columns: _Columns, rows: _Rows, amounts: Floats, reduced: Floats, curvature: Floats, sweeps: int, overshoot: float
) -> None:
    for row in range(len(rows.duals)):
        _update_dual(rows, row)
    for column in range(len(amounts)):
        _shift(columns, rows, column, amounts[column])
        curvature[column] = 1e-12
        for entry in range(columns.first[column], columns.first[column + 1]):
            curvature[column] += rows.stride[columns.row[entry]] * columns.value[entry] ** 2
    for sweep in range(sweeps):
        for column in range(len(amounts)):
            if sweep % 8 and amounts[column] == 0 and reduced[column] > 0:
                continue
            cost = columns.cost[column]
            for entry in range(columns.first[column], columns.first[column + 1]):
                cost -= rows.duals[columns.row[entry]] * columns.value[entry]
            wanted = amounts[column] - overshoot * cost / curvature[column]
            amount = min(max(wanted, columns.least[column]), columns.most[column])
            if amount != amounts[column]:
                _shift(columns, rows, column, amount - amounts[column])
            amounts[column], reduced[column] = amount, cost


@inlined
def _shift(columns: _Columns, rows: _Rows, column: int, change: float) -> None:
    for entry in range(columns.first[column], columns.first[column + 1]):
        row = columns.row[entry]
        rows.pull[row] -= rows.stride[row] * columns.value[entry] * change
        _update_dual(rows, row)


@inlined
def _update_dual(rows: _Rows, row: int) -> None:
    pull, stride = rows.pull[row], rows.stride[row]
    rows.duals[row] = max(pull + stride * rows.lower[row], 0.0) + min(pull + stride * rows.upper[row], 0.0)
