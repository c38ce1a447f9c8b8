"""The primal and the dual simplex method on an explicit inverse.

Both price by steepest edges (Forrest and Goldfarb 1992) and use Harris's ratio test (1973). The LP is `A x = 0` with
bounds on x: each row has a logical column of -1, which carries the row's bounds.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....support.aggregates import aggregate
from ....support.kernels import inlined, kernel
from ....support.numbers import Flags, Floats, Indices, Ints, unsigned
from .instructions import added

Sides = NDArray[np.int8]
BASIC, AT_LOWER, AT_UPPER = 0, 1, -1  # the way in which a column can move
OPTIMAL, PAUSED, UNBOUNDED = range(3)
TOLERANCE = 1e-7
_LEAST_PIVOT = 1e-6
_PERTURBATION = 1e-6


@aggregate
class Tableau(NamedTuple):
    first: Ints  # the columns, as in `Entries`
    row: Indices
    entry: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    side: Sides
    basis: Ints  # the column at each place
    inverse: Floats  # by row and place
    # What follows from these.
    value: Floats
    reduced: Floats
    duals: Floats
    # Work space.
    column: Floats  # the entering one, by place
    line: Floats  # of the inverse, for the leaving place
    products: Floats  # of one of those two with the inverse
    across: Floats  # the product of `line` with each column
    weights: Floats


@kernel
def refresh(lp: Tableau) -> tuple[float, float, float]:
    """Values and duals from the basis alone. Returns the error of the inverse, and the two infeasibilities."""
    rows, error = len(lp.basis), 0.0
    for column in range(len(lp.cost)):
        side = lp.side[column]
        lp.value[column] = 0.0 if side == BASIC else lp.lower[column] if side == AT_LOWER else lp.upper[column]
    for row in range(rows):
        lp.duals[row] = 0.0
    for _ in range(2):  # the second time mends what the first got wrong
        error = 0.0
        for place in range(rows):
            lp.line[place] = lp.products[place] = 0.0
            lp.column[place] = lp.cost[lp.basis[place]] - _times(lp, lp.basis[place], lp.duals)
        for column in range(len(lp.cost)):
            if lp.value[column] != 0:
                for entry in range(lp.first[column], lp.first[column + 1]):
                    lp.line[lp.row[entry]] += lp.entry[entry] * lp.value[column]
        for row in range(rows):
            error += abs(lp.line[row])
            _add_multiple(lp.products, lp.line[row], lp.inverse[row])
            lp.duals[row] += _dot(lp.inverse[row], lp.column)
        for place in range(rows):
            lp.value[lp.basis[place]] -= lp.products[place]
    primal = dual = 0.0
    for column in range(len(lp.cost)):
        lp.reduced[column] = lp.cost[column] - _times(lp, column, lp.duals) if lp.side[column] else 0.0
        primal = max(primal, _excess(lp, column))
        dual = max(dual, -_way(lp, column) * lp.reduced[column])
    return error, primal, dual


@kernel
def primal_steps(lp: Tableau, most: int) -> tuple[int, int]:
    """From feasible values. Returns how it ended, and the number of steps."""
    rows = len(lp.basis)
    for column in range(len(lp.cost)):
        lp.weights[column] = 0.0  # not known
        margin = min(_noise(column), (lp.upper[column] - lp.lower[column]) / 2)
        if lp.side[column] == BASIC:  # against stalling at a degenerate vertex
            lp.value[column] = min(max(lp.value[column], lp.lower[column] + margin), lp.upper[column] - margin)
    for step in range(most):
        entering = _steepest_column(lp)
        if entering < 0:
            return OPTIMAL, step
        _express(lp, entering)
        way = lp.side[entering]
        leaving, length = _blocking_place(lp, way)
        if lp.upper[entering] - lp.lower[entering] <= length:
            leaving, length = -1, lp.upper[entering] - lp.lower[entering]
        if length == np.inf:
            return UNBOUNDED, step
        _move(lp, entering, way * length)
        if leaving < 0:
            lp.side[entering] = -way
            continue
        pivot, weight, left = lp.column[leaving], 1 + _dot(lp.column, lp.column), lp.basis[leaving]
        for row in range(rows):
            lp.line[row], lp.products[row] = lp.inverse[row, leaving], _dot(lp.inverse[row], lp.column)
            _eliminate(lp, row, leaving)
        rate = lp.reduced[entering]
        for column in range(len(lp.cost)):
            if _way(lp, column):
                ratio = _times(lp, column, lp.line) / pivot
                lp.reduced[column] -= ratio * rate
                if lp.weights[column] and abs(ratio) > 1e-9:
                    change = ratio * (ratio * weight - 2 * _times(lp, column, lp.products))
                    lp.weights[column] = max(lp.weights[column] + change, 1 + ratio * ratio)
                    if lp.side[column] * lp.reduced[column] > 10 * abs(rate):  # unlikely to be needed again
                        lp.weights[column] = 0.0
        lp.weights[left] = weight / (pivot * pivot)
        _exchange(lp, entering, leaving, AT_LOWER if way * pivot > 0 else AT_UPPER, -rate / pivot)
    return PAUSED, most


@kernel
def dual_steps(lp: Tableau, most: int, enough: float) -> tuple[int, int, float]:
    """Returns how it ended, the number of steps, and what the objective has gained. It pauses once that is `enough`.

    Reduced costs of the wrong sign count as 0. Where there is no solution, the duals can go along `line` for ever.
    """
    rows, gain = len(lp.basis), 0.0
    for column in range(len(lp.cost)):
        lp.reduced[column] = lp.side[column] * max(lp.side[column] * lp.reduced[column], _noise(column))
    for place in range(rows):
        lp.weights[place] = 0.0
    for row in range(rows):
        line = lp.inverse[row]
        for place in range(rows):
            lp.weights[place] += line[place] * line[place]
    for step in range(most):
        leaving = _steepest_place(lp)
        if leaving < 0 or gain >= enough:
            return OPTIMAL if leaving < 0 else PAUSED, step, gain
        left = lp.basis[leaving]
        side, excess = AT_LOWER if lp.value[left] < lp.lower[left] else AT_UPPER, _excess(lp, left)
        for row in range(rows):
            lp.line[row], lp.products[row] = -side * lp.inverse[row, leaving], 0.0
        entering = _blocking_column(lp)
        if entering < 0:
            return UNBOUNDED, step, np.inf
        length = max(lp.reduced[entering] / lp.across[entering], 0.0)
        gain += length * excess
        _add_multiple(lp.reduced, -length, lp.across)
        _express(lp, entering)
        pivot, weight = lp.column[leaving], _dot(lp.line, lp.line)
        _move(lp, entering, -side * excess / pivot)
        for row in range(rows):
            _add_multiple(lp.products, lp.inverse[row, leaving], lp.inverse[row])
            _eliminate(lp, row, leaving)
        for place in range(rows):
            ratio = lp.column[place] / pivot
            lp.weights[place] = max(lp.weights[place] + ratio * (ratio * weight - 2 * lp.products[place]), 1e-4)
        lp.weights[leaving] = weight / (pivot * pivot)
        _exchange(lp, entering, leaving, side, side * length)
    return PAUSED, most, gain


@kernel
def bring_in(lp: Tableau, wanted: Flags) -> None:
    """Make the wanted columns basic in place of others, as far as they are independent."""
    for entering in range(len(wanted)):
        if wanted[entering] and lp.side[entering] != BASIC:
            _express(lp, entering)
            leaving, largest = -1, 1e-5
            for place in range(len(lp.basis)):
                if abs(lp.column[place]) > largest and not wanted[lp.basis[place]]:
                    leaving, largest = place, abs(lp.column[place])
            if leaving >= 0:
                for row in range(len(lp.basis)):
                    _eliminate(lp, row, leaving)
                _exchange(lp, entering, leaving, AT_LOWER if lp.lower[lp.basis[leaving]] > -np.inf else AT_UPPER, 0.0)


@inlined
def _steepest_column(lp: Tableau) -> int:
    chosen, best = -1, 0.0
    for column in range(len(lp.cost)):
        slope = _way(lp, column) * lp.reduced[column]
        if slope < -TOLERANCE:
            if not lp.weights[column]:
                _express(lp, column)
                lp.weights[column] = 1 + _dot(lp.column, lp.column)
            if slope * slope > best * lp.weights[column]:
                chosen, best = column, slope * slope / lp.weights[column]
    return chosen


@inlined
def _steepest_place(lp: Tableau) -> int:
    chosen, best = -1, 0.0
    for place in range(len(lp.basis)):
        excess = _excess(lp, lp.basis[place])
        if excess > TOLERANCE and excess * excess > best * lp.weights[place]:
            chosen, best = place, excess * excess / lp.weights[place]
    return chosen


@inlined
def _blocking_place(lp: Tableau, way: int) -> tuple[int, float]:
    """Of the basic columns that reach a bound about first, the one with the largest pivot; and the step to there."""
    reach, chosen, largest, length = np.inf, -1, _LEAST_PIVOT, np.inf
    for place in range(len(lp.basis)):
        column, fall = lp.basis[place], way * lp.column[place]
        room = lp.value[column] - lp.lower[column] if fall > 0 else lp.upper[column] - lp.value[column]
        lp.line[place] = max(room, 0.0)
        if abs(fall) > _LEAST_PIVOT:
            reach = min(reach, (lp.line[place] + TOLERANCE / 2) / abs(fall))
    for place in range(len(lp.basis)):
        if abs(lp.column[place]) > largest and lp.line[place] <= reach * abs(lp.column[place]):
            chosen, largest = place, abs(lp.column[place])
            length = lp.line[place] / largest
    return chosen, length


@inlined
def _blocking_column(lp: Tableau) -> int:
    """Of the columns whose reduced costs reach 0 about first, the one with the largest pivot."""
    reach, chosen, largest = 1e200, -1, _LEAST_PIVOT  # infinity times 0 would warn in an uncompiled run
    for column in range(len(lp.cost)):
        way = _way(lp, column)
        lp.across[column] = _times(lp, column, lp.line) if way else 0.0
        fall, room = way * lp.across[column], max(way * lp.reduced[column], 0.0) + TOLERANCE / 2
        if (fall > _LEAST_PIVOT) & (room < reach * fall):
            reach = room / fall
    for column in range(len(lp.cost)):
        fall = lp.side[column] * lp.across[column]
        if (fall > largest) & (lp.side[column] * lp.reduced[column] <= reach * fall):
            chosen, largest = column, fall
    return chosen


@inlined
def _express(lp: Tableau, column: int) -> None:
    for place in range(len(lp.basis)):
        lp.column[place] = 0.0
    for entry in range(lp.first[column], lp.first[column + 1]):
        _add_multiple(lp.column, lp.entry[entry], lp.inverse[lp.row[entry]])


@inlined
def _move(lp: Tableau, entering: int, change: float) -> None:
    lp.value[entering] += change
    for place in range(len(lp.basis)):
        lp.value[unsigned(lp.basis[place])] -= change * lp.column[place]


@inlined
def _eliminate(lp: Tableau, row: int, leaving: int) -> None:
    factor = lp.inverse[row, leaving] / lp.column[leaving]
    _add_multiple(lp.inverse[row], -factor, lp.column)
    lp.inverse[row, leaving] = factor


@inlined
def _exchange(lp: Tableau, entering: int, leaving: int, side: int, reduced: float) -> None:
    left, lp.basis[leaving] = lp.basis[leaving], entering
    lp.side[left], lp.reduced[left] = side, reduced
    lp.side[entering], lp.reduced[entering] = BASIC, 0.0


@inlined
def _way(lp: Tableau, column: int) -> int:
    return lp.side[column] * (lp.lower[column] < lp.upper[column])  # type: ignore[no-any-return]


@inlined
def _excess(lp: Tableau, column: int) -> float:
    return max(lp.lower[column] - lp.value[column], lp.value[column] - lp.upper[column])  # type: ignore[no-any-return]


@inlined
def _noise(column: int) -> float:
    return _PERTURBATION * (1 + (column * 40503 & 1023) / 1024)


@inlined
def _times(lp: Tableau, column: int, by_row: Floats) -> float:
    total, entry, end = 0.0, lp.first[unsigned(column)], lp.first[unsigned(column + 1)]
    other = 0.0  # two sums, so that one addition need not wait for the last
    while entry + 1 < end:
        total += lp.entry[unsigned(entry)] * by_row[unsigned(lp.row[unsigned(entry)])]
        other += lp.entry[unsigned(entry + 1)] * by_row[unsigned(lp.row[unsigned(entry + 1)])]
        entry += 2
    if entry < end:
        total += lp.entry[unsigned(entry)] * by_row[unsigned(lp.row[unsigned(entry)])]
    return total + other


@inlined
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for place in range(len(one)):
        total = added(total, one[place] * other[place])
    return total


@inlined
def _add_multiple(target: Floats, factor: float, source: Floats) -> None:
    if abs(factor) > 1e-14:
        for place in range(len(target)):
            target[place] += factor * source[place]


@kernel
def add_rows(lp: Tableau, matrix: Floats, grown: Tableau) -> None:
    """Fill the old columns and the inverse of `grown`, which has these rows more, with their logical columns basic."""
    rows, end = len(lp.basis), 0
    for column in range(len(lp.cost)):
        for entry in range(lp.first[column], lp.first[column + 1]):
            grown.row[unsigned(end)], grown.entry[unsigned(end)] = lp.row[unsigned(entry)], lp.entry[unsigned(entry)]
            end += 1
        for new in range(len(matrix)):
            if matrix[new, column] != 0:
                grown.row[end], grown.entry[end] = rows + new, matrix[new, column]
                end += 1
        grown.first[column + 1] = end
    for row in range(rows):
        _add_multiple(grown.inverse[row, :rows], 1.0, lp.inverse[row])
    for new in range(len(matrix)):
        for place in range(rows):
            lp.column[place] = matrix[new, lp.basis[place]]
        for row in range(rows):
            grown.inverse[row, rows + new] = _dot(lp.inverse[row], lp.column)
        grown.inverse[rows + new, rows + new] = -1.0
