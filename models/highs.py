"""Solves a `Milp` on HiGHS, and reports each plan and bound as it is found."""

import math
import time
from typing import Any, Generic

import highspy
import numpy as np
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import BoundType, LinearStandardFormCompiler, StandardFormFormat

from ..support.errors import InternalError, logger
from ..support.numbers import Floats
from .bounds import Bounds, Solution
from .lp import (
    DEAREST_COLUMN,
    Status,
    gapless_highs,
    listen,
    require_accepted,
    restart_without_presolve,
    run,
    safe_bound,
    scale_for,
    set_deadline,
)
from .milp import Milp

METHOD = "MILP on HiGHS"


def solve_on_highs(
    milp: Milp[Solution], bounds: Bounds[Solution], seconds: float, threads: int, seed: int, break_ties: bool = False
) -> None:
    """Start from the best plan, and end when the gap is closed, time is up, or HiGHS can do no more.

    The model must admit an optimal plan. It may admit invalid ones too: they are excluded as they turn up.
    Floats cannot tell 10**12 from 10**12 + 1. With `break_ties`, plans that HiGHS takes for equal are excluded in
    turn, so that the checker sees them all.
    """
    deadline, has_excluded_valid = time.monotonic() + seconds, False
    while not bounds.closed and time.monotonic() < deadline:
        try:
            attempt = _Run(milp, bounds, threads, seed)
            status = attempt.solve(deadline)
        except InfeasibleConstraintException:  # one without variables
            status = Status.kInfeasible
        except InternalError as error:
            logger.warning(f"{error}, so the result may be weaker.")
            return
        if status == Status.kInfeasible and has_excluded_valid:
            bounds.prove(bounds.cost, METHOD)
        elif status == Status.kInfeasible:
            bounds.rule_out(f"the {METHOD}")
        if status != Status.kOptimal or bounds.closed:
            return
        excluded = [milp.exclude(solution) for solution in attempt.invalid]
        if not any(excluded) and not attempt.was_too_coarse():
            if not (break_ties and milp.exclude(milp.solution())):
                return
            has_excluded_valid = True


class _Run(Generic[Solution]):
    """Pyomo's own interface to HiGHS has no callbacks, so Pyomo compiles the matrix and highspy is called here."""

    def __init__(self, milp: Milp[Solution], bounds: Bounds[Solution], threads: int, seed: int) -> None:
        self._milp, self._bounds = milp, bounds
        self.invalid: list[Solution] = []
        self._highs = highs = gapless_highs(threads=threads, random_seed=seed % 2**31)
        form = LinearStandardFormCompiler().write(milp.model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        self._variables = form.columns
        self._integral = np.array([variable.is_integer() for variable in form.columns], dtype=bool)
        lower = np.array([-np.inf if variable.lb is None else variable.lb for variable in form.columns], dtype=float)
        upper = np.array([np.inf if variable.ub is None else variable.ub for variable in form.columns], dtype=float)
        kinds, rows = np.array([row.bound_type for row in form.rows]), form.A.tocsr()
        least = np.where(kinds == BoundType.UPPER, -np.inf, form.rhs)
        most = np.where(kinds == BoundType.LOWER, np.inf, form.rhs)
        require_accepted(
            "the numbers in the model",
            highs.addVars(len(lower), lower, upper),
            highs.changeColsIntegrality(len(lower), np.arange(len(lower)), self._integral.astype(np.uint8)),
            highs.addRows(len(kinds), least, most, rows.nnz, rows.indptr[:-1], rows.indices, rows.data),
        )
        self._set_objective(form.c.toarray()[0], float(form.c_offset[0]), lower, upper)
        listen(highs, self._take, self._prove)

    def solve(self, deadline: float) -> Any:
        status = self._solve_once(deadline, Status.kUnboundedOrInfeasible)
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            restart_without_presolve(self._highs)
            if (status := self._solve_once(deadline)) == Status.kOptimal:
                logger.warning("HiGHS's presolve wrongly called the model infeasible. It was solved without.")
        return status

    def _solve_once(self, deadline: float, *also_expected: Any) -> Any:
        highs = self._highs
        if self._bounds.best is not None:
            self._milp.load(self._bounds.best)
            whole = np.flatnonzero(self._integral).astype(np.int32)
            highs.setSolution(len(whole), whole, np.array([self._variables[each].value or 0 for each in whole], float))
        set_deadline(highs, deadline)
        status = run(highs, "the MILP", Status.kInfeasible, *also_expected)
        if status in (Status.kOptimal, Status.kTimeLimit):
            if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
                self._take(highs.getSolution().col_value)
            if self._integral.any():
                self._prove(highs.getInfo().mip_dual_bound)
        return status

    def was_too_coarse(self) -> bool:
        """Whether the best plan is now so much cheaper that another run would get a finer scale."""
        return self._fitting_scale() >= 4 * self._scale

    def _set_objective(self, costs: Floats, offset: float, lower: Floats, upper: Floats) -> None:
        self._costs = costs
        # Lowering the cost of what is never negative only relaxes the model.
        self._may_be_lowered = self._integral & (lower >= 0) & (self._costs > 0)
        priced = self._costs != 0
        cheapest = self._costs[priced] * np.where(self._costs > 0, lower, upper)[priced]
        self._bounds.prove(math.fsum([offset, *cheapest]), METHOD)  # exact, so it can prove a cost of 0 optimal
        self._scale = self._fitting_scale()
        scaled = self._costs * self._scale
        scaled[self._may_be_lowered] = np.minimum(scaled[self._may_be_lowered], DEAREST_COLUMN)
        self._highs.changeColsCost(len(scaled), np.arange(len(scaled)), scaled)
        self._highs.changeObjectiveOffset(offset * self._scale)

    def _fitting_scale(self) -> float:
        sizes = np.abs(self._costs)
        if self._bounds.best is not None and self._bounds.cost != 0:
            sizes = np.append(sizes[~self._may_be_lowered], abs(self._bounds.cost))
        return scale_for(sizes.max(initial=0))

    def _take(self, values: Any) -> None:
        for variable, value in zip(self._variables, np.asarray(values).tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        solution = self._milp.solution()
        if not self._bounds.offer(solution) and solution not in self.invalid:
            self.invalid.append(solution)

    def _prove(self, scaled: float) -> None:
        self._bounds.prove(safe_bound(scaled, self._scale), METHOD)
