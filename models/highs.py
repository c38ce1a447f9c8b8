"""Solves a `Milp` on HiGHS, and reports each plan and bound as it is found."""

import math
import time
from typing import Any, Generic, TypeVar

import highspy
import numpy as np
from pyomo.contrib.solver.solvers.highs import Highs

from .bounds import Bounds
from .milp import Milp

Solution = TypeVar("Solution")

METHOD = "MILP on HiGHS"

# HiGHS's tolerances are absolute, so it is given an objective of about this size, whatever the user's units.
_OBJECTIVE_SIZE = 2.0**20
_MARGIN = 1e-3  # taken off its bounds, in those units: a thousand times its own tolerance
_RELATIVE_MARGIN = 1e-9


def solve_on_highs(milp: Milp[Solution], bounds: Bounds[Solution], seconds: float, threads: int, seed: int) -> None:
    """Start from the best plan, and end when the gap is closed, time is up, or HiGHS can do no more.

    The model must admit an optimal plan. It may admit invalid ones too: they are excluded as they turn up.
    """
    deadline = time.monotonic() + seconds
    while not bounds.closed and time.monotonic() < deadline:
        run = _Run(milp, bounds)
        status = run.solve(deadline, threads, seed)
        if status == highspy.HighsModelStatus.kInfeasible:
            bounds.rule_out(f"the {METHOD}")
        if status != highspy.HighsModelStatus.kOptimal:
            return
        excluded = [milp.exclude(solution) for solution in run.invalid]
        if not any(excluded) and not run.was_too_coarse():
            return


class _Run(Generic[Solution]):
    """Pyomo has no callbacks, so this reaches for the highspy object behind its interface."""

    def __init__(self, milp: Milp[Solution], bounds: Bounds[Solution]) -> None:
        self._milp, self._bounds = milp, bounds
        self.invalid: list[Solution] = []
        self._solver = Highs()
        self._solver.set_instance(milp.model)
        self._highs = self._solver._solver_model
        columns = self._solver._pyomo_var_to_solver_var_map
        self._variables = [self._solver._vars[key][0] for key in sorted(columns, key=columns.get)]
        self._integral = np.array([variable.is_integer() for variable in self._variables], dtype=bool)
        self._scale_objective()

    def solve(self, deadline: float, threads: int, seed: int) -> Any:
        if self._bounds.best is not None:
            self._milp.load(self._bounds.best)
        self._highs.cbMipImprovingSolution.subscribe(lambda event: self._take(event.data_out.mip_solution))
        self._highs.cbMipInterrupt.subscribe(self._take_progress)
        highspy.Highs.resetGlobalScheduler(True)  # or a change of `threads` would end the solve without a word
        results = self._solver.solve(
            self._milp.model,
            time_limit=min(max(deadline - time.monotonic(), 0), 1e9),
            threads=threads,
            rel_gap=0,
            abs_gap=0,
            warmstart_discrete_vars=self._bounds.best is not None,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            solver_options={"random_seed": seed % 2**31},
            auto_updates=dict.fromkeys(self._solver.config.auto_updates, False),  # they would undo the scaling
        )
        status = self._highs.getModelStatus()
        if results.incumbent_objective is not None:
            self._take(self._highs.getSolution().col_value)
        trusted = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit)
        if status in trusted and results.objective_bound is not None:
            self._prove(results.objective_bound)
        return status

    def was_too_coarse(self) -> bool:
        """Whether the best plan is now so much cheaper that another run would get a finer scale."""
        return self._fitting_scale() >= 4 * self._scale

    def _scale_objective(self) -> None:
        lp = self._highs.getLp()
        sign = -1 if lp.sense_ == highspy.ObjSense.kMaximize else 1
        self._costs, offset = sign * np.array(lp.col_cost_), sign * lp.offset_
        lower, upper = np.array(lp.col_lower_), np.array(lp.col_upper_)
        # Lowering the cost of what is never negative only relaxes the model.
        self._may_be_lowered = self._integral & (lower >= 0) & (self._costs > 0)
        priced = self._costs != 0
        cheapest = self._costs[priced] * np.where(self._costs > 0, lower, upper)[priced]
        self._bounds.prove(math.fsum([offset, *cheapest]), METHOD)  # exact, so it can prove a cost of 0 optimal
        self._scale = self._fitting_scale()
        scaled = self._costs * self._scale
        scaled[self._may_be_lowered] = np.minimum(scaled[self._may_be_lowered], 16 * _OBJECTIVE_SIZE)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMinimize)
        self._highs.changeColsCost(len(scaled), np.arange(len(scaled)), scaled)
        self._highs.changeObjectiveOffset(offset * self._scale)

    def _fitting_scale(self) -> float:
        """A power of two, which changes no digit of a cost."""
        sizes = np.abs(self._costs)
        if self._bounds.best is not None and self._bounds.cost != 0:
            sizes = np.append(sizes[~self._may_be_lowered], abs(self._bounds.cost))
        return math.ldexp(_OBJECTIVE_SIZE, -math.frexp(sizes.max(initial=0))[1])

    def _take(self, values: Any) -> None:
        for variable, value in zip(self._variables, np.asarray(values).tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        solution = self._milp.solution()
        if not self._bounds.offer(solution) and solution not in self.invalid:
            self.invalid.append(solution)

    def _take_progress(self, event: Any) -> None:
        # A dual bound that has reached the incumbent is left to the final status: an aborted solve may show one too.
        if event.data_out.mip_dual_bound < event.data_out.mip_primal_bound:
            self._prove(event.data_out.mip_dual_bound)

    def _prove(self, scaled: float) -> None:
        self._bounds.prove((scaled - _MARGIN - _RELATIVE_MARGIN * abs(scaled)) / self._scale, METHOD)
