"""The LP over the routes found so far. It only suggests duals and cuts: no bound rests on its own arithmetic."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from ....support.numbers import Flags, Floats, Indices, Ints
from ...lp import DUAL, PRIMAL, Status, quiet_highs, run, sparse
from ...steps import Steps
from .constraints import Constraints
from .paths import Paths, joined, paths_of
from .problem import Problem
from .rows import Row

_TRIAL_PIVOTS = 40
_NEGATIVE = -1e-6  # a reduced cost
_MOST_SURPLUS = 1.0  # without a limit, a box that holds no feasible duals would make the LP unbounded
_EXTRA, _OPENING, _ROUTE = -3, -2, -1  # what a column is, unless it is a slack of the row with that number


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
        self._highs = quiet_highs(presolve="off")
        self._highs.addRows(
            problem.customers, self.constraints.lower, self.constraints.upper, *sparse(np.zeros((problem.customers, 0)))
        )
        nothing = sparse(np.zeros((problem.depots, 0)))
        self._highs.addCols(problem.depots, problem.opening, must_open * 1.0, may_open * 1.0, *nothing)
        (cost, least, most, _), (first, covered, ones) = problem.extras, self.constraints.extra_entries()
        self._highs.addCols(len(cost), cost, least, most, len(covered), first[:-1].astype(np.int32), covered, ones)
        self._roles = np.repeat([_OPENING, _EXTRA], [problem.depots, len(cost)])
        self._add_slacks(np.arange(problem.customers))
        self.add_rows(rows)
        self._strategy, self._has_new_routes = DUAL, False
        self.ignored = 0  # solves in a row that took none of their new routes: rounding makes those look negative
        # Of the last solution:
        self.value = self.slack = 0.0
        self.duals = self.amounts = self.opened = self.extras = self.activities = self._reduced = np.zeros(0)

    def add_rows(self, rows: list[Row]) -> None:
        if rows:
            known = len(self.constraints.lower)
            self._append(rows, self.paths)
            self.constraints = Constraints(self.problem, self.constraints.rows + rows)
            self._add_slacks(np.arange(known, known + len(rows)))
            self._strategy = DUAL

    def _append(self, rows: list[Row], paths: Paths) -> None:
        constraints, skipped = Constraints(self.problem, rows), self.problem.customers
        matrix = np.zeros((len(rows), len(self._roles)))
        entries = constraints.entries(paths)
        new, columns = entries.row >= skipped, _places(self._roles == _ROUTE)[entries.columns()]
        matrix[entries.row[new] - skipped, columns[new]] = entries.value[new]
        matrix[constraints.supplies - skipped, : self.problem.depots] = constraints.opening
        matrix[constraints.totals - skipped, self.problem.depots + constraints.extra] += constraints.extra_weight
        self._highs.addRows(len(rows), constraints.lower[skipped:], constraints.upper[skipped:], *sparse(matrix))

    def _add_slacks(self, rows: Ints) -> None:
        count, owners = 2 * len(rows), np.repeat(rows, 2)
        entries = (count, np.arange(count, dtype=np.int32), owners.astype(np.int32), np.tile([1.0, -1.0], len(rows)))
        self._highs.addCols(
            count, np.zeros(count), np.zeros(count), np.tile([np.inf, _MOST_SURPLUS], len(rows)), *entries
        )
        self._roles = np.concatenate([self._roles, owners])

    def drop_slack_rows(self) -> Flags:
        """Drop the cuts that the last solution does not lean on. Returns which rows stay."""
        constraints, customers = self.constraints, self.problem.customers
        loose = np.minimum(self.activities - constraints.lower, constraints.upper - self.activities) > 1e-6
        basic = np.array([status == highspy.HighsBasisStatus.kBasic for status in self._highs.getBasis().row_status])
        lasting = np.array([True] * customers + [row.lasting for row in constraints.rows])
        kept = lasting | ~(loose | basic) | (np.abs(self.duals) > 1e-9)
        if not kept.all():
            self._drop_columns((self._roles >= 0) & ~kept[np.maximum(self._roles, 0)])
            self._highs.deleteRows(int((~kept).sum()), _places(~kept))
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
            first, rows, values = entries.take(wanted)
            limits = np.zeros(count), np.full(count, np.inf)
            self._highs.addCols(count, costs[wanted], *limits, len(rows), first[:-1].astype(np.int32), rows, values)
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
            self._highs.deleteCols(int(dropped.sum()), _places(dropped))
            self._roles = self._roles[~dropped]

    def set_box(self, centre: Floats, width: Floats | float) -> None:
        slacks = _places(self._roles >= 0)
        self._highs.changeColsCost(len(slacks), slacks, np.column_stack([centre + width, width - centre]).ravel())

    def solve(self) -> Steps[bool]:
        """False if HiGHS fails."""
        highs = self._highs
        highs.setOptionValue("simplex_strategy", self._strategy)
        while True:
            highs.setOptionValue("time_limit", highs.getRunTime() + max(self.problem.state.left_in_slice(), 0.1))
            if (status := run(highs, "the master LP")) != Status.kTimeLimit:
                break
            yield
        if status != Status.kOptimal:
            return False
        idle = self._has_new_routes and highs.getInfo().simplex_iteration_count == 0
        self.ignored = self.ignored + 1 if idle else 0
        self._strategy, self._has_new_routes = PRIMAL, False
        self._read(highs.getSolution())
        return True

    def _read(self, solution: Any) -> None:
        values, routes = np.array(solution.col_value), self._roles == _ROUTE
        self.value, self.slack = self._highs.getObjectiveValue(), float(values[self._roles >= 0].sum())
        self.amounts, self.opened = values[routes], values[: self.problem.depots]
        self.extras = values[self._roles == _EXTRA]
        self.duals, self.activities = np.array(solution.row_dual), np.array(solution.row_value)
        self._reduced = np.array(solution.col_dual)[routes]

    def support(self) -> tuple[Paths, Floats]:
        """The routes of the last solution, and how much of each it takes."""
        used = self.amounts > 1e-6
        return self.paths.take(used), self.amounts[used]

    def value_with(self, row: Row) -> float:
        """An estimate of the LP's value with one more row."""
        highs, basis = self._highs, self._highs.getBasis()
        highs.setOptionValue("simplex_strategy", DUAL)
        highs.setOptionValue("simplex_iteration_limit", _TRIAL_PIVOTS)
        highs.setOptionValue("time_limit", highs.getRunTime() + 1.0)
        self._append([row], self.paths)
        infeasible = run(highs, "a trial of a branch", Status.kInfeasible) == Status.kInfeasible
        value = np.inf if infeasible else float(highs.getObjectiveValue())
        highs.setOptionValue("simplex_iteration_limit", highspy.kHighsIInf)
        highs.deleteRows(1, np.array([len(self.constraints.lower)], np.int32))
        highs.setBasis(basis)
        return value


def _places(flags: Flags) -> Indices:
    return np.flatnonzero(flags).astype(np.int32)
