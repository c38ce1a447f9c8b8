"""What a user's model says of a plan: its variables are fixed as the plan has them, and the rest are solved for."""

import copy
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pyomo import environ as pyomo
from scipy import sparse

from ...instances.instance import Instance
from ...support.errors import InputError, listed, logger
from ...support.numbers import Floats, all_whole
from ..milp import Milp, name_of
from .baseline import Baseline, domain_of
from .program import Program, exceeding
from .solving import Outcome, solve_program
from .translation import Translation

NewRows = tuple[Any, Floats, Floats]  # a matrix, and its lower and upper sides

LARGEST_M = 1e7  # at 1e9, HiGHS has called a plan optimal that was not

UNBOUNDED = "the model's objective is unbounded. Give its variables bounds."


class Judgement(NamedTuple):
    """The model accepts the plan if there are `values`. Unless the judgement is `final`, its time ran out."""

    values: Floats | None = None  # of all variables
    cost: float = math.inf  # the objective, negated if that is maximised
    final: bool = True


class Judge:
    """It holds the model as it was when the judge was made. Any thread may call it."""

    def __init__(self, instance: Instance[Any], milp: Milp[Any], baseline: Baseline) -> None:
        self.instance, self.milp = instance, milp
        if lost := [name for name in baseline.replaced() if name in milp.needed_variables]:
            raise InputError(f"the model's own {listed(lost)} was deleted or replaced. Give yours another name.")
        for name in baseline.replaced():
            logger.warning(f"The model's {name} was deleted or replaced. Our constraints still use the old one.")
        self.differences = baseline.differences()
        self.translation = translation = Translation(milp.model, baseline.variables)
        self.program, self.sign = translation.program, translation.sign
        self._our_columns = translation.columns(baseline.variables)
        #: Whether our checker still applies. It then gives a plan's cost, unless `program` gets another.
        self.keeps_our_rules = self.keeps_our_objective = self.differences.case != "changed"
        #: The columns that a plan determines.
        self.decisions = translation.columns(each for family in milp.decisions() for each in family.values())
        self._has_relaxed_decisions = np.isin(translation.columns(baseline.relaxed()), self.decisions).any()
        #: For each row, the name of our family of constraints; empty for a row of the user's.
        self.families = np.array([baseline.family_of(each) for each in translation.constraints], dtype=str)
        self.keeps_our_objective &= not self._constrains(milp.slack_variables())
        self._fixed = [(variable, variable.value) for variable in translation.variables if variable.fixed]
        self._lock = threading.RLock()

    def _constrains(self, families: list[Any]) -> bool:
        """Whether the user has narrowed any of these variables, or holds one in a row."""
        columns = self.translation.columns(each for family in families for each in family.values())
        is_narrowed = any(domain_of(family.local_name) in self.differences.additions for family in families)
        return is_narrowed or bool(self.program.matrix[self.families == ""][:, columns].nnz)

    @property
    def cost_step(self) -> float:
        if self.keeps_our_objective:
            return self.instance.cost_step
        program = self.program
        return float(all_whole(program.cost, program.offset) and program.integer[program.cost != 0].all())

    def rows_with_huge_ms(self) -> list[str]:
        """Those beside which no proof of a solver's can be believed."""
        constraints = self.translation.constraints
        is_huge = np.isin(self.families, ("", *self.milp.horizon_rows)) & (self.program.big_ms() > LARGEST_M)
        return [name_of(constraints[row]) for row in np.flatnonzero(is_huge[: len(constraints)])]

    def nearest_to(self, plan: Any) -> "Judge":
        """A judge of the same plans by how much they differ from this one. The objective only breaks ties."""
        program, old = self.program, self.loaded(plan)[0]
        cost = 0.1 * program.cost / (abs(program.value(old)) + abs(program.cost).max() or 1.0)
        whole = self.decisions[program.integer[self.decisions]]
        binary, counts = whole[program.upper[whole] <= 1], whole[program.upper[whole] > 1]
        cost[binary] += old[binary] == 0
        staying = sparse.eye_array(len(old), format="csr")[counts]
        program = replace(program, cost=cost, offset=0.0).with_rows(staying, old[counts], old[counts])
        unit = np.full(len(counts), 1 / (1 + old[counts].sum()))  # so that all loads together weigh as one trip
        judge = copy.copy(self)
        judge.program, _ = program.elastic(np.append(np.full(len(self.families), np.inf), unit))
        judge.families = np.append(self.families, np.full(len(counts), ""))
        judge.sign, judge.keeps_our_objective = 1, False
        return judge

    def judge(self, plan: Any, seconds: float, start: Floats | None = None) -> Judgement:
        verdict = self.instance.check(plan) if self.keeps_our_rules else None
        if verdict and not verdict.valid:
            return Judgement()
        loaded, misfits = self.loaded(plan)
        if misfits:
            return Judgement()
        program = self.program.fixing(self.decisions, loaded[self.decisions])
        if self.keeps_our_objective:
            program = self._without_our_rows(replace(program, cost=0 * program.cost), loaded)
        status, values, _ = _solve_exactly(program, seconds, start)
        if status == "unbounded":
            raise InputError(UNBOUNDED)
        if values is None:
            return Judgement(final=status == "infeasible")
        if self.keeps_our_objective and verdict and verdict.objective is not None:
            return Judgement(values, self.sign * verdict.objective)
        return Judgement(values, self.program.value(values), final=status == "optimal")

    def _without_our_rows(self, program: Program, loaded: Floats) -> Program:
        """The checker has passed the plan. So variables that only our rows hold can keep their loaded values."""
        ours, shared = self.families != "", np.zeros(len(loaded), np.bool_)
        shared[program.matrix[~ours].indices] = True
        shared[self.decisions] = False
        own = self._our_columns
        if shared[own].any() or program.outside(loaded)[own].any():
            return program
        return program.rows(~ours).fixing(own, loaded[own])

    def broken(self, plan: Any, seconds: float) -> list[str]:
        """The constraints that a rejected plan breaks, when the user's own variables make the best of it."""
        loaded, misfits = self.loaded(plan)
        variables = self.translation.variables
        ours, free = self.families != "", np.ones(len(loaded), np.bool_)
        free[self.decisions] = False
        # A variable of ours that the plan takes out of its domain is let go, or there would be no solution to look at.
        # One that the plan leaves open, such as a time, may have another value that fits.
        stray = self.program.outside(loaded) & np.isin(np.arange(len(free)), self._our_columns)
        for outside in [stray & ~free, stray] if (stray & free).any() else [stray]:
            program = replace(self.program.admitting(outside, loaded), cost=0 * self.program.cost)
            penalties = np.where(ours, np.where(program.broken(loaded), 1e-3, np.inf), _blame(program, free))
            elastic, rows = program.fixing(self.decisions, loaded[self.decisions]).elastic(penalties)
            if (values := solve_program(elastic, seconds, mip_feasibility_tolerance=1e-9).values) is not None:
                break
        slacks = np.zeros(len(rows)) if values is None else values[len(free) :]
        guilty = np.zeros(len(ours), np.bool_)
        guilty[rows[slacks > 1e-9]] = True
        # Ours are named by the values that the plan itself gives, as they are without any change.
        guilty = np.where(ours, program.broken(loaded) & (self.keeps_our_rules | guilty[ours].any()), guilty)
        outside |= program.lower > program.upper
        return [
            *misfits,
            *(name_of(self.translation.constraints[row]) for row in np.flatnonzero(guilty)),
            *(f"domain of {name_of(variables[column])}" for column in np.flatnonzero(outside)),
        ]

    def loaded(self, plan: Any) -> tuple[Floats, list[str]]:
        """Our variables' values in this plan, and what the plan uses that has no variable."""
        with self._using_the_model():
            self.milp.load_plan(plan)
            values = np.zeros(len(self.program.cost))
            values[: len(self.translation.variables)] = [each.value or 0 for each in self.translation.variables]
            return values, self.milp.misfits

    def solution(self, values: Floats) -> Any:
        """The solution that these values describe. They stay in the Pyomo model, for its user to read."""
        with self._using_the_model():
            for variable, value in zip(self.translation.variables, values.tolist(), strict=False):
                variable.set_value(value, skip_validation=True)
            return self.milp.solution()

    @contextmanager
    def _using_the_model(self) -> Iterator[None]:
        with self._lock:
            try:
                yield
            finally:
                for variable, value in self._fixed:
                    variable.set_value(value, skip_validation=True)

    def first_cuts(self) -> NewRows:
        with self._lock:
            return self._rows_of(self.milp.first_cuts())

    def cuts_for(self, solutions: list[Any]) -> NewRows:
        """They hold for every plan, and make the model's costs of these solutions the real ones."""
        with self._lock:
            return self._rows_of([cut for solution in solutions for cut in self.milp.cuts_for(solution)])

    def _rows_of(self, relations: list[Any]) -> NewRows:
        cuts = pyomo.ConstraintList()
        cuts.construct()
        return self.translation.rows([cuts.add(relation) for relation in relations])

    def exclusion(self, values: Floats, plan: Any) -> NewRows | None:
        """A row that cuts off just the plan of these values. None where the values say more than their plan does."""
        whole = self.decisions[self.program.integer[self.decisions]]
        if self._has_relaxed_decisions:  # the row would also cut off plans that differ only in those
            return None
        if (self.program.upper[whole] > 1).any() or (self.program.lower[whole] < 0).any():
            return None
        if not self.keeps_our_rules and exceeding(abs(self.loaded(plan)[0] - values)[whole], 0 * values[whole]).any():
            return None
        signs = np.where(values[whole] > 0.5, 1.0, -1.0)
        row = sparse.csr_array((signs, (0 * whole, whole)), shape=(1, len(values)))
        return row, np.array([-np.inf]), np.array([(signs > 0).sum() - 1.0])


def _solve_exactly(program: Program, seconds: float, start: Floats | None) -> Outcome:
    """A big M times a binary variable of 1e-7 can hide a violation, so the values must also hold once rounded."""
    deadline = time.monotonic() + seconds
    for tolerance in (1e-6, 1e-9):
        found = solve_program(program, deadline - time.monotonic(), start, mip_feasibility_tolerance=tolerance)
        whole = np.flatnonzero(program.integer & (program.lower < program.upper))
        if found.values is None or not len(whole):
            return found
        rounded = solve_program(program.fixing(whole, found.values[whole]), max(deadline - time.monotonic(), 1))
        if rounded.values is not None:
            is_as_good = math.isclose(
                program.value(rounded.values), program.value(found.values), rel_tol=1e-7, abs_tol=1e-9
            )
            if is_as_good or tolerance < 1e-6:
                return Outcome(found.status if is_as_good else "unknown", rounded.values)
    return Outcome("unknown")


def _blame(program: Program, free: Any) -> Floats:
    """The price of breaking each row, such that a limit is blamed before the rows that define what it limits."""
    terms = program.matrix[:, free]
    is_single = np.diff(terms.indptr) <= 1
    weights = terms.sum(axis=1)
    holds_up = np.isfinite(np.where(weights > 0, program.row_lower, program.row_upper)) & (weights != 0)
    return np.where(is_single, np.where(holds_up, 30.0, 1.0), 1000.0)
