"""Solves a `Program` on highspy. Only the rows and columns that are still open get there, scaled to its tolerances."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from ...support.errors import InputError
from ...support.numbers import Floats
from ..lp import (
    DEAREST_COLUMN,
    gapless_highs,
    listen,
    restart_without_presolve,
    run,
    safe_bound,
    scale_for,
    set_deadline,
)
from .program import Program, reduced

Status = Literal["optimal", "infeasible", "unbounded", "unknown"]

_LARGEST = 2.0**16  # of a continuous variable, or a coefficient

_STATUSES: dict[Any, Status] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
}


class Outcome(NamedTuple):
    status: Status
    values: Floats | None = None  # the best solution, which holds to HiGHS's tolerances only
    bound: float = -math.inf  # with its safety margin taken off


class Listener(NamedTuple):
    """Is told of each better solution and bound at once."""

    solution: Callable[[Floats], None]
    bound: Callable[[float], None]


def solve_program(
    program: Program, seconds: float, start: Floats | None = None, listener: Listener | None = None, **options: Any
) -> Outcome:
    """`options` are HiGHS's own."""
    deadline = time.monotonic() + seconds
    if (reduction := reduced(program)) is None:
        return Outcome("infeasible")
    left = reduction.program
    if not len(left.cost):
        return Outcome("optimal", reduction.values, left.offset)
    units = _column_units(left)
    scale = _objective_scale(left.cost * units, 0.0 if start is None else program.value(start))
    highs = gapless_highs(**options)
    set_deadline(highs, time.monotonic() + seconds)
    lp = _scaled(left, units, scale, may_lower_costs=start is not None)
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        raise InputError("HiGHS refuses the numbers in the model. Keep its coefficients within 1e-9 and 1e15.")
    is_whole = highs.getNumNz() == left.matrix.nnz  # it drops coefficients that are tiny beside the rest of their row

    def whole(values: Any) -> Floats:
        return reduction.whole(np.asarray(values) * units)

    def safe(bound: float) -> float:
        return safe_bound(bound, scale) if is_whole else -math.inf

    if start is not None:
        highs.setSolution(len(units), np.arange(len(units), dtype=np.int32), start[reduction.columns] / units)
    if listener:
        listen(highs, lambda values: listener.solution(whole(values)), lambda bound: listener.bound(safe(bound)))
    expected = (*_STATUSES, highspy.HighsModelStatus.kUnboundedOrInfeasible)
    if (ending := run(highs, "the model", *expected)) == highspy.HighsModelStatus.kInfeasible:
        restart_without_presolve(highs)
        set_deadline(highs, deadline)
        ending = run(highs, "the model", *expected)
    info = highs.getInfo()
    if ending is None or (ending == highspy.HighsModelStatus.kInfeasible and not is_whole):
        return Outcome("unknown")
    if ending == highspy.HighsModelStatus.kUnboundedOrInfeasible and left.cost.any():
        found = solve_program(replace(program, cost=0 * program.cost), seconds, **options).status
        return Outcome("unbounded" if found == "optimal" else found)
    status, bound = _STATUSES.get(ending, "unknown"), -math.inf
    if left.integer.any() and (status == "optimal" or ending == highspy.HighsModelStatus.kTimeLimit):
        bound = safe(info.mip_dual_bound)
    elif status == "optimal":
        bound = safe(info.objective_function_value)
    is_solved = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = whole(highs.getSolution().col_value) if is_solved else None
    if status == "optimal" and values is not None and program.value(values) == 0 and bound >= 2 * safe_bound(0, scale):
        bound = 0.0  # no relative margin could close the gap to 0
    return Outcome(status, values, bound if math.isfinite(bound) else -math.inf)


def _scaled(program: Program, units: Floats, scale: float, may_lower_costs: bool) -> Any:
    matrix = program.matrix @ sparse.diags_array(units)
    shrinking = 1 / _units_for(_row_maxima(abs(matrix)))
    matrix = (sparse.diags_array(shrinking) @ matrix).tocsc()
    cost = program.cost * units * scale
    if may_lower_costs and program.least_value >= 0:
        cost = np.where(program.integer & (program.lower == 0), np.minimum(cost, DEAREST_COLUMN), cost)
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.offset_ = cost, program.offset * scale
    lp.col_lower_, lp.col_upper_ = program.lower / units, program.upper / units
    lp.row_lower_, lp.row_upper_ = program.row_lower * shrinking, program.row_upper * shrinking
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    lp.integrality_ = [highspy.HighsVarType(whole) for whole in program.integer.astype(int).tolist()]
    return lp


def _column_units(program: Program) -> Floats:
    """A continuous variable is taken to be as large as the constants and the whole variables' terms beside it."""
    sizes = abs(program.matrix)
    sides = np.nan_to_num(abs(np.array([program.row_lower, program.row_upper])), posinf=0).max(axis=0)
    beside = np.maximum(_row_maxima(sizes[:, program.integer]), sides)
    largest, entries = np.zeros(len(program.cost)), sizes.tocoo()
    np.maximum.at(largest, entries.col, beside[entries.row] / entries.data)
    largest = np.minimum(largest, np.maximum(abs(program.lower), abs(program.upper)))
    return np.where(program.integer, 1.0, _units_for(largest))


def _row_maxima(sizes: Any) -> Floats:
    maxima, entries = np.zeros(sizes.shape[0]), sizes.tocoo()
    np.maximum.at(maxima, entries.row, entries.data)
    return maxima


def _units_for(sizes: Floats) -> Floats:
    """Powers of two, which change no digit, in which these sizes lie between 1 and the largest."""
    exponents = np.frexp(sizes)[1] - 1
    return np.where(sizes > 0, np.ldexp(1.0, exponents - np.clip(exponents, 0, int(math.log2(_LARGEST)))), 1.0)


def _objective_scale(costs: Floats, reference: float) -> float:
    """To the start's value where there is one, but no cost may come near what HiGHS takes for infinite."""
    largest = abs(costs).max(initial=0)
    return scale_for(max(abs(reference), 1e-11 * largest) if reference else largest)
