"""The LP over the routes found so far. It only suggests duals and cuts: no bound rests on its own arithmetic."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....support.numbers import Flags, Floats, Ints
from ...steps import Steps
from .constraints import Constraints
from .dense_lp import DenseLp
from .entries import Entries
from .lp import HighsLp, Lp, places
from .paths import Paths, joined, paths_of
from .problem import Problem
from .rows import Row

_TRIAL_PIVOTS = 40
_NEGATIVE = -1e-6  # a reduced cost
_MOST_SURPLUS = 1.0  # without a limit, a box that holds no feasible duals would make the LP unbounded
_EXTRA, _OPENING, _ROUTE = -3, -2, -1  # what a column is, unless it is a slack of the row with that number


class Basis(NamedTuple):
    """What was basic in a master that had these routes."""

    paths: Paths
    routes: Flags
    others: Flags  # the openings and the extras
    rows: Flags


class Master:
    """Each row has two slacks, priced to hold its dual inside a box. So the LP is always feasible."""

    def __init__(
        self,
        problem: Problem,
        rows: list[Row],
        must_open: Flags,
        may_open: Flags,
        costs_of: Callable[[Paths], Floats] | None = None,
    ) -> None:
        self._costs_of = costs_of or problem.costs_of
        self.problem, self.constraints, self.paths = problem, Constraints(problem, []), paths_of([])
        self._lp: Lp = DenseLp() if problem.has_dense_lp else HighsLp()
        self._lp.add_rows(self.constraints.lower, self.constraints.upper, np.zeros((problem.customers, 0)))
        self._lp.add_columns(
            problem.opening,
            must_open.astype(np.float64),
            may_open.astype(np.float64),
            self.constraints.opening_entries(),
        )
        cost, least, most, _ = problem.extras
        self._lp.add_columns(cost, least, most, self.constraints.extra_entries())
        self._roles = np.repeat([_OPENING, _EXTRA], [problem.depots, len(cost)])
        self._add_slacks(np.arange(problem.customers))
        self.add_rows(rows)
        self._has_new_routes = False
        self.ignored = 0  # solves in a row that took none of their new routes: rounding makes those look negative
        # Of the last solution:
        self.value = self.slack = 0.0
        self.duals = self.amounts = self.opened = self.extras = self.activities = self._reduced = np.zeros(0)

    def add_rows(self, rows: list[Row]) -> None:
        if rows:
            known = len(self.constraints.lower)
            self._lp.add_rows(*self._lines_of(rows))
            self.constraints = Constraints(self.problem, self.constraints.rows + rows)
            self._add_slacks(np.arange(known, known + len(rows)))

    def _lines_of(self, rows: list[Row]) -> tuple[Floats, Floats, Floats]:
        """Their two sides, and their coefficients."""
        constraints, skipped = Constraints(self.problem, rows), self.problem.customers
        matrix = np.zeros((len(rows), len(self._roles)))
        entries = constraints.entries(self.paths)
        new, columns = entries.row >= skipped, places(self._roles == _ROUTE)[entries.columns()]
        matrix[entries.row[new] - skipped, columns[new]] = entries.value[new]
        matrix[constraints.supplies - skipped, : self.problem.depots] = constraints.opening
        matrix[constraints.totals - skipped, self.problem.depots + constraints.extra] += constraints.extra_weight
        return constraints.lower[skipped:], constraints.upper[skipped:], matrix

    def _add_slacks(self, rows: Ints) -> None:
        count, owners = 2 * len(rows), np.repeat(rows, 2)
        entries = Entries(np.arange(count + 1), owners.astype(np.int32), np.tile([1.0, -1.0], len(rows)))
        self._lp.add_columns(np.zeros(count), np.zeros(count), np.tile([np.inf, _MOST_SURPLUS], len(rows)), entries)
        self._roles = np.concatenate([self._roles, owners])

    def drop_slack_rows(self) -> Flags:
        """Drop the cuts that the last solution does not lean on. Returns which rows stay."""
        constraints, customers = self.constraints, self.problem.customers
        loose = np.minimum(self.activities - constraints.lower, constraints.upper - self.activities) > 1e-6
        basic = self._lp.basic()[1]
        lasting = np.array([True] * customers + [row.lasting for row in constraints.rows])
        kept = lasting | ~(loose | basic) | (np.abs(self.duals) > 1e-9)
        if not kept.all():
            self._drop_columns((self._roles >= 0) & ~kept[np.maximum(self._roles, 0)])
            self._lp.drop_rows(~kept)
            slacks = self._roles >= 0
            self._roles[slacks] = (np.cumsum(kept) - 1)[self._roles[slacks]]
            self.constraints = Constraints(
                self.problem, [row for row, stays in zip(constraints.rows, kept[customers:], strict=True) if stays]
            )
            self.duals, self.activities = self.duals[kept], self.activities[kept]
        return np.asarray(kept)

    def add_routes(self, paths: Paths, duals: Floats | None = None, costs: Floats | None = None) -> int:
        """Given duals, only those of negative reduced cost. `costs` replace those of the arcs. Returns how many."""
        entries, costs = self.constraints.entries(paths), self._costs_of(paths) if costs is None else costs
        wanted = np.isfinite(costs) if duals is None else costs - entries.products(duals) < _NEGATIVE
        count = int(wanted.sum())
        if count:
            self._lp.add_columns(costs[wanted], np.zeros(count), np.full(count, np.inf), entries.take(wanted))
            self._roles = np.concatenate([self._roles, np.full(count, _ROUTE)])
            self.paths, self._has_new_routes = joined([self.paths, paths.take(wanted)]), True
        return count

    def keep_routes(self, kept: Flags) -> None:
        dropped = np.zeros(len(self._roles), np.bool_)
        dropped[self._roles == _ROUTE] = ~kept
        self._drop_columns(dropped)
        self.paths = self.paths.take(kept)

    def trim_routes(self, most: int) -> None:
        """Right after a solve, keep the routes of least reduced cost."""
        if self.paths.total > most:
            kept = self._reduced <= max(np.partition(self._reduced, most)[most], 1e-6)
            self.keep_routes(kept)
            self.amounts, self._reduced = self.amounts[kept], self._reduced[kept]

    def _drop_columns(self, dropped: Flags) -> None:
        if dropped.any():
            self._lp.drop_columns(dropped)
            self._roles = self._roles[~dropped]

    def set_box(self, centre: Floats, width: Floats | float) -> None:
        self._lp.set_costs(places(self._roles >= 0), np.column_stack([centre + width, width - centre]).ravel())

    def basis(self) -> Basis:
        columns, rows = self._lp.basic()
        return Basis(self.paths, columns[self._roles == _ROUTE], columns[self._roles < _ROUTE], rows)

    def start_from(self, basis: Basis, admitted: Flags) -> None:
        """The master has just the `admitted` routes of that basis, and its rows come first."""
        columns, rows = np.zeros(len(self._roles), np.bool_), np.ones(len(self.constraints.lower), np.bool_)
        if admitted.sum() == self.paths.total and len(basis.rows) <= len(rows):
            columns[self._roles == _ROUTE], columns[self._roles < _ROUTE] = basis.routes[admitted], basis.others
            rows[: len(basis.rows)] = basis.rows
            self._lp.start_from(columns, rows)

    def solve(self) -> Steps[bool]:
        """False if HiGHS fails. It takes over where the dense LP fails or grows too large."""
        lp, seconds = self._lp, self.problem.state.left_in_slice
        solution = None if isinstance(lp, DenseLp) and lp.is_too_large else (yield from lp.solve(seconds))
        if solution is None and isinstance(lp, DenseLp):
            self._lp = HighsLp()
            lp.copy_to(self._lp)
            solution = yield from self._lp.solve(seconds)
        if solution is None:
            return False
        self.ignored = self.ignored + 1 if self._has_new_routes and solution.pivots == 0 else 0
        values, routes, self._has_new_routes = solution.amounts, self._roles == _ROUTE, False
        self.value, self.slack = solution.value, float(values[self._roles >= 0].sum())
        self.amounts, self.opened = values[routes], values[: self.problem.depots]
        self.extras = values[self._roles == _EXTRA]
        self.duals, self.activities, self._reduced = solution.duals, solution.activities, solution.reduced[routes]
        return True

    def support(self) -> tuple[Paths, Floats]:
        """The routes of the last solution, and how much of each it takes."""
        used = self.amounts > 1e-6
        return self.paths.take(used), self.amounts[used]

    def gains_with(self, rows: list[Row], enough: float, pivots: int = _TRIAL_PIVOTS) -> list[float]:
        """For each of these rows, an estimate of what it would add to the LP's value, up to `enough`."""
        lines = zip(*self._lines_of(rows), strict=True)
        return [min(self._lp.gain_with(lower, upper, line, pivots, enough), enough) for lower, upper, line in lines]
