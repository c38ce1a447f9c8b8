"""Hands the user's Pyomo model itself to any solver that Pyomo has."""

import math
from subprocess import TimeoutExpired
from typing import Any

import numpy as np
from pyomo import environ as pyomo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.common.modeling import unique_component_name
from pyomo.opt import TerminationCondition

from ...support.errors import InputError, unknown_name
from .program import Program
from .solving import Outcome, Status
from .translation import Translation

_STATUSES: dict[Any, Status] = {
    TerminationCondition.optimal: "optimal",
    TerminationCondition.infeasible: "infeasible",
    TerminationCondition.unbounded: "unbounded",
}
_MARGIN = 1e-8  # relative; some solvers report in text, and so round


def solver_of(solver: Any) -> Any:
    """A name, or what `SolverFactory` gives, with any options set."""
    with LoggingIntercept(module="pyomo"):
        if isinstance(name := solver, str):
            if name not in pyomo.SolverFactory:
                raise unknown_name("solver", name, sorted(each for each in pyomo.SolverFactory if each[0] != "_"))
            solver = pyomo.SolverFactory(name)
        if not (hasattr(solver, "available") and solver.available(exception_flag=False)):
            raise InputError(f"the solver {name!r} is not available to Pyomo. Install it, or use 'highs'.")
    return solver


def solve_with(solver: Any, model: Any, translation: Translation, program: Program, seconds: float) -> Outcome:
    """The program's further rows are in the model for this solve only. A bound is taken only from a finished solve."""
    variables, cuts = translation.variables, pyomo.ConstraintList()
    model.add_component(unique_component_name(model, "further_cuts"), cuts)
    try:
        for row in range(len(translation.constraints), len(program.row_lower)):
            terms = program.matrix[[row]]
            body = pyomo.quicksum(
                weight * variables[at] for at, weight in zip(terms.indices, terms.data.tolist(), strict=True)
            )
            cuts.add((float(program.row_lower[row]), body, float(program.row_upper[row])))
        limit = {"timelimit": math.ceil(seconds)} if seconds < 1e6 else {}
        results = solver.solve(model, load_solutions=False, **limit)
        status = _STATUSES.get(results.solver.termination_condition, "unknown")
        if status in ("infeasible", "unbounded") or not len(results.solution):
            return Outcome("unknown" if status == "optimal" else status)
        for variable in variables:
            variable.set_value(variable.value if variable.fixed else 0, skip_validation=True)
        with LoggingIntercept(module="pyomo"):  # it warns of a solve that the time limit ended
            model.solutions.load_from(results)
    except TimeoutExpired:
        return Outcome("unknown")
    except ApplicationError as error:
        raise InputError(f"the solver failed: {error}") from None
    finally:
        model.del_component(cuts)
    values = np.array([variable.value or 0 for variable in variables], dtype=float)
    values = np.where(program.integer, np.rint(values), values)
    ends = (results.problem.lower_bound, results.problem.upper_bound)
    if status != "optimal" or None in ends:
        return Outcome(status, values)
    cost = program.value(values)  # "optimal" may mean within a gap, which the two ends show
    return Outcome(status, values, cost - abs(float(ends[1]) - float(ends[0])) - _MARGIN * abs(cost))
