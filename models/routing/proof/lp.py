"""What the master asks of an LP solver, and HiGHS in that role."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np

from ....support.numbers import Flags, Floats, Indices
from ...lp import DUAL, PRIMAL, Status, quiet_highs, run, sparse
from ...steps import Steps
from .entries import Entries


class Solution(NamedTuple):
    value: float
    amounts: Floats
    reduced: Floats
    duals: Floats
    activities: Floats
    pivots: int


class Lp(ABC):
    @abstractmethod
    def add_rows(self, lower: Floats, upper: Floats, matrix: Floats) -> None: ...

    @abstractmethod
    def add_columns(self, cost: Floats, lower: Floats, upper: Floats, entries: Entries) -> None: ...

    @abstractmethod
    def drop_rows(self, dropped: Flags) -> None: ...

    @abstractmethod
    def drop_columns(self, dropped: Flags) -> None: ...

    @abstractmethod
    def set_costs(self, columns: Indices, costs: Floats) -> None: ...

    @abstractmethod
    def basic(self) -> tuple[Flags, Flags]:
        """Which columns are, and which rows."""

    @abstractmethod
    def start_from(self, columns: Flags, rows: Flags) -> None:
        """A hint at what is `basic`. It need not be a basis."""

    @abstractmethod
    def solve(self, seconds: Callable[[], float]) -> Steps[Solution | None]:
        """None if it fails. It pauses after about so many seconds."""

    @abstractmethod
    def gain_with(self, lower: float, upper: float, coefficients: Floats, pivots: int, enough: float) -> float:
        """Right after a solve, an estimate of what one more row would add to the value."""


class HighsLp(Lp):
    def __init__(self) -> None:
        self._highs, self._strategy, self._value = quiet_highs(presolve="off"), DUAL, 0.0

    def add_rows(self, lower: Floats, upper: Floats, matrix: Floats) -> None:
        self._highs.addRows(len(lower), lower, upper, *sparse(matrix))
        self._strategy = DUAL

    def add_columns(self, cost: Floats, lower: Floats, upper: Floats, entries: Entries) -> None:
        first, rows, values = entries
        self._highs.addCols(len(cost), cost, lower, upper, len(rows), first[:-1].astype(np.int32), rows, values)

    def drop_rows(self, dropped: Flags) -> None:
        self._highs.deleteRows(int(dropped.sum()), places(dropped))

    def drop_columns(self, dropped: Flags) -> None:
        self._highs.deleteCols(int(dropped.sum()), places(dropped))

    def set_costs(self, columns: Indices, costs: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns, costs)

    def basic(self) -> tuple[Flags, Flags]:
        basis, basic = self._highs.getBasis(), highspy.HighsBasisStatus.kBasic
        return np.array(basis.col_status) == basic, np.array(basis.row_status) == basic

    def start_from(self, columns: Flags, rows: Flags) -> None:
        """HiGHS starts afresh."""

    def solve(self, seconds: Callable[[], float]) -> Steps[Solution | None]:
        highs = self._highs
        highs.setOptionValue("simplex_strategy", self._strategy)
        while True:
            highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds(), 0.1))
            if (status := run(highs, "the master LP", Status.kUnknown)) != Status.kTimeLimit:
                break
            yield
        # Where costs differ vastly, HiGHS may not vouch for its solution. That is still a fair suggestion.
        if status not in (Status.kOptimal, Status.kUnknown) or not (found := highs.getSolution()).dual_valid:
            return None
        self._strategy, self._value = PRIMAL, highs.getObjectiveValue()
        amounts, reduced, duals, activities = map(
            np.array, (found.col_value, found.col_dual, found.row_dual, found.row_value)
        )
        return Solution(self._value, amounts, reduced, duals, activities, highs.getInfo().simplex_iteration_count)

    def gain_with(self, lower: float, upper: float, coefficients: Floats, pivots: int, enough: float) -> float:
        highs, basis = self._highs, self._highs.getBasis()
        highs.setOptionValue("simplex_strategy", DUAL)
        highs.setOptionValue("simplex_iteration_limit", pivots)
        highs.setOptionValue("time_limit", highs.getRunTime() + 1.0)
        highs.addRows(1, np.array([lower]), np.array([upper]), *sparse(coefficients[None]))
        infeasible = run(highs, "a trial of a branch", Status.kInfeasible) == Status.kInfeasible
        value = np.inf if infeasible else float(highs.getObjectiveValue())
        highs.setOptionValue("simplex_iteration_limit", highspy.kHighsIInf)
        highs.deleteRows(1, np.array([highs.getNumRow() - 1], np.int32))
        highs.setBasis(basis)
        return value - self._value


def places(flags: Flags) -> Indices:
    return np.flatnonzero(flags).astype(np.int32)
