"""A dense dual simplex for the tiny linear programs of the load search, which solves tens of thousands a second.

It maximises over columns and rows that all have two finite bounds, so any basis is a valid start. Nothing rests on its
arithmetic: `safe_bound` turns any multipliers into a true bound, from the original matrix.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Ints

ROWS, COLUMNS, PIVOTS = range(3)
FEASIBLE, SMALLEST_PIVOT, TIE = 1e-7, 1e-8, 1e-10
PIVOTS_BETWEEN_RESETS = 2000


class Program(NamedTuple):
    """Variables are the columns and then the rows."""

    size: Ints  # the rows and columns in use, and the pivots since the last reset
    matrix: Floats
    gain: Floats
    lower: Floats
    upper: Floats
    value: Floats
    dual: Floats  # after `safe_bound`: the multiplier of a row, the reduced gain of a column
    tableau: Floats  # each basic variable, and then the objective, in terms of the others
    basic: Ints
    free: Ints  # the variables that are not basic


def new_program(rows: int, columns: int) -> Program:
    gain, lower, upper, value, dual = np.zeros((5, rows + columns))
    size, basic, free = (np.zeros(length, dtype=np.int64) for length in (3, rows, columns))
    matrix, tableau = np.zeros((rows, columns)), np.zeros((rows + 1, columns))
    return Program(size, matrix, gain, lower, upper, value, dual, tableau, basic, free)


@kernel
def reset(lp: Program) -> None:
    rows, columns = lp.size[ROWS], lp.size[COLUMNS]
    lp.size[PIVOTS] = 0
    for row in range(rows):
        lp.basic[row] = columns + row
        for column in range(columns):
            lp.tableau[row, column] = lp.matrix[row, column]
    for column in range(columns):
        lp.free[column], lp.tableau[rows, column], lp.value[column] = column, lp.gain[column], 0.0


@kernel
def maximise(lp: Program) -> float:
    """A true upper bound, which is the optimum unless the arithmetic failed; -inf if there is no solution."""
    rows, columns = lp.size[ROWS], lp.size[COLUMNS]
    if lp.size[PIVOTS] > PIVOTS_BETWEEN_RESETS:
        reset(lp)
    _place_variables(lp)
    for _ in range(10 * (rows + columns)):
        row, excess = _most_violated(lp)
        if row < 0:
            break
        column, _ = entering(lp, row, -1.0 if excess > 0 else 1.0)
        if column >= 0:
            _pivot(lp, row, column, excess)
        elif safe_bound(lp, row, -1.0 if excess > 0 else 1.0) < -FEASIBLE / 10:
            return -math.inf
        else:
            lp.size[PIVOTS] += PIVOTS_BETWEEN_RESETS
            break
    return safe_bound(lp, rows, 1.0)


@kernel
def entering(lp: Program, row: int, direction: float) -> tuple[int, float]:
    """The column that moves a basic variable that way most cheaply, and the loss for each unit of that move."""
    rows, best, least, largest = lp.size[ROWS], -1, math.inf, 0.0
    for column in range(lp.size[COLUMNS]):
        rate, variable = direction * lp.tableau[row, column], lp.free[column]
        size = abs(rate)
        if size > SMALLEST_PIVOT and lp.value[variable] != (lp.upper[variable] if rate > 0 else lp.lower[variable]):
            loss = abs(lp.tableau[rows, column]) / size
            if loss < least - TIE or (loss <= least + TIE and size > largest):
                best, least, largest = column, loss, size
    return best, least


@kernel
def safe_bound(lp: Program, source: int, sign: float) -> float:
    """From the multipliers in a row of the tableau. From any row but the objective, a bound below 0 is impossible."""
    rows, columns, dual = lp.size[ROWS], lp.size[COLUMNS], lp.dual
    for variable in range(columns + rows):
        dual[variable] = lp.gain[variable] if source == rows and variable < columns else 0.0
    for column in range(columns):
        if lp.free[column] >= columns:
            dual[lp.free[column]] = sign * lp.tableau[source, column]
    if source < rows and lp.basic[source] >= columns:
        dual[lp.basic[source]] = -sign
    for row in range(rows):
        multiplier = dual[columns + row]
        if multiplier != 0:
            for column in range(columns):
                dual[column] -= multiplier * lp.matrix[row, column]
    bound = size = 0.0
    for variable in range(columns + rows):
        term = dual[variable] * (lp.upper[variable] if dual[variable] > 0 else lp.lower[variable])
        bound, size = bound + term, size + abs(term)
    return bound + 1e-13 * size


@inlined
def _place_variables(lp: Program) -> None:
    rows, columns = lp.size[ROWS], lp.size[COLUMNS]
    for row in range(rows):
        lp.value[lp.basic[row]] = 0.0
    for column in range(columns):
        variable, gain = lp.free[column], lp.tableau[rows, column]
        rises = gain > TIE or (gain >= -TIE and lp.value[variable] >= lp.upper[variable])
        value = lp.value[variable] = lp.upper[variable] if rises else lp.lower[variable]
        if value != 0:
            for row in range(rows):
                lp.value[lp.basic[row]] += lp.tableau[row, column] * value


@inlined
def _most_violated(lp: Program) -> tuple[int, float]:
    """The row, and by how much its variable is above its upper bound or, if negative, below its lower one."""
    worst, excess = -1, FEASIBLE
    for row in range(lp.size[ROWS]):
        variable = lp.basic[row]
        beyond = lp.value[variable] - min(max(lp.value[variable], lp.lower[variable]), lp.upper[variable])
        if abs(beyond) > abs(excess):
            worst, excess = row, beyond
    return worst, excess


@inlined
def _pivot(lp: Program, row: int, column: int, excess: float) -> None:
    rows, columns, tableau = lp.size[ROWS], lp.size[COLUMNS], lp.tableau
    leaving, inverse = lp.basic[row], 1 / tableau[row, column]
    step = -excess * inverse
    for other in range(rows):
        lp.value[lp.basic[other]] += step * tableau[other, column]
    lp.value[lp.free[column]] += step
    lp.value[leaving] = lp.upper[leaving] if excess > 0 else lp.lower[leaving]
    lp.basic[row], lp.free[column] = lp.free[column], leaving
    pivot_row = tableau[row]
    for place in range(columns):
        pivot_row[place] *= -inverse
    pivot_row[column] = inverse
    for other in range(rows + 1):
        changed = tableau[other]
        factor = changed[column]
        if other != row and abs(factor) > 1e-13:
            changed[column] = 0.0
            for place in range(columns):
                changed[place] += factor * pivot_row[place]
    lp.size[PIVOTS] += 1
