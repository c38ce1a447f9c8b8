"""A MILP as arrays, so that fixing a part of it costs a few sparse products and no translation."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from ...support.numbers import LIMIT_TOLERANCE, Flags, Floats, Ints

_MOST_PASSES = 30


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost @ x + offset` where `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`."""

    matrix: Any  # a csr_array without stored zeros
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    cost: Floats
    offset: float = 0.0

    def value(self, values: Floats) -> float:
        return math.fsum([self.offset, *(self.cost * values)[values != 0]])

    @property
    def least_value(self) -> float:
        """What the variables' bounds alone allow. It is exact, so it can prove a cost of 0 optimal."""
        return self.value(np.where(self.cost > 0, self.lower, np.where(self.cost < 0, self.upper, 0)))

    def fixing(self, columns: Ints, values: Floats) -> Self:
        """A value outside its column's bounds leaves no solution."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns], upper[columns] = np.maximum(lower[columns], values), np.minimum(upper[columns], values)
        return replace(self, lower=lower, upper=upper)

    def admitting(self, columns: Flags, values: Floats) -> Self:
        """With these columns fixed at their values, whatever their domains were."""
        lower, upper = np.where(columns, values, self.lower), np.where(columns, values, self.upper)
        return replace(self, lower=lower, upper=upper, integer=self.integer & ~columns)

    def rows(self, kept: Flags) -> Self:
        return replace(self, matrix=self.matrix[kept], row_lower=self.row_lower[kept], row_upper=self.row_upper[kept])

    def with_rows(self, matrix: Any, lower: Floats, upper: Floats) -> Self:
        """The new rows may be narrower than the old."""
        new = sparse.csr_array(matrix)
        new.resize((new.shape[0], len(self.cost)))
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, new], format="csr"),
            row_lower=np.append(self.row_lower, lower),
            row_upper=np.append(self.row_upper, upper),
        )

    def elastic(self, penalties: Floats) -> tuple[Self, Ints]:
        """Let each row with a finite penalty be broken at that price a unit. Also gives the row of each new column."""
        below, above = (np.flatnonzero(np.isfinite(penalties + abs(side))) for side in (self.row_lower, self.row_upper))
        rows, signs = np.append(below, above), np.repeat([1.0, -1.0], [len(below), len(above)])
        slacks = sparse.csr_array((signs, (rows, np.arange(len(rows)))), shape=(len(penalties), len(rows)))
        return replace(
            self,
            matrix=sparse.hstack([self.matrix, slacks], format="csr"),
            lower=np.append(self.lower, np.zeros(len(rows))),
            upper=np.append(self.upper, np.full(len(rows), np.inf)),
            integer=np.append(self.integer, np.zeros(len(rows), np.bool_)),
            cost=np.append(self.cost, penalties[rows]),
        ), rows

    def broken(self, values: Floats) -> Flags:
        """The rows that these values violate."""
        activity, sizes = self.matrix @ values, abs(self.matrix) @ abs(values)
        return exceeding(activity, self.row_upper, sizes) | exceeding(self.row_lower, activity, sizes)

    def big_ms(self) -> Floats:
        """For each row, its largest coefficient of a binary variable over its smallest of any other; else 0."""
        entries, binary = abs(self.matrix).tocoo(), self.integer & (self.upper - self.lower <= 1)
        is_open, is_binary = (self.lower < self.upper)[entries.col], binary[entries.col]
        largest, inverse = np.zeros((2, len(self.row_lower)))
        np.maximum.at(largest, entries.row, entries.data * (is_open & is_binary))
        np.maximum.at(inverse, entries.row, (is_open & ~is_binary) / entries.data)
        return np.asarray(largest * inverse)

    def outside(self, values: Floats) -> Flags:
        """The columns whose domains these values violate."""
        fractional: Flags = self.integer & (values % 1 != 0)
        return exceeding(values, self.upper) | exceeding(self.lower, values) | fractional


class Reduction(NamedTuple):
    program: Program  # what is left to solve
    columns: Ints  # which of the whole program's those are
    values: Floats  # for the whole program, right in all other columns

    def whole(self, values: Floats) -> Floats:
        merged = self.values.copy()
        merged[self.columns] = np.where(self.program.integer, np.rint(values), values)
        return merged


def reduced(program: Program) -> Reduction | None:
    """Take out the fixed columns, and the rows that then say nothing. None where that shows there is no solution."""
    columns, values = np.arange(len(program.cost)), np.zeros(len(program.cost))
    taken, sizes = np.zeros((2, len(program.row_lower)))  # of each row, by the fixed columns
    matrix, lower, upper = program.matrix, program.lower.copy(), program.upper.copy()
    row_lower, row_upper = program.row_lower, program.row_upper
    for passes_left in reversed(range(_MOST_PASSES)):
        whole = program.integer[columns]
        lower[whole] = np.ceil(lower[whole] - LIMIT_TOLERANCE)
        upper[whole] = np.floor(upper[whole] + LIMIT_TOLERANCE)
        if exceeding(lower, upper).any():
            return None
        fixed = lower >= upper
        values[columns[fixed]] = upper[fixed]
        taken, sizes = taken + matrix @ np.where(fixed, upper, 0), sizes + abs(matrix) @ np.where(fixed, abs(upper), 0)
        matrix, columns, lower, upper = matrix[:, ~fixed], columns[~fixed], lower[~fixed], upper[~fixed]
        empty = np.diff(matrix.indptr) == 0
        if (empty & (exceeding(taken, row_upper, sizes) | exceeding(row_lower, taken, sizes))).any():
            return None
        rising, falling = matrix.multiply(matrix > 0), matrix.multiply(matrix < 0)
        least, most = taken + rising @ lower + falling @ upper, taken + rising @ upper + falling @ lower
        binding = ~empty & ((least < row_lower) | (most > row_upper))
        matrix, row_lower, row_upper, taken, sizes = (
            each[binding] for each in (matrix, row_lower, row_upper, taken, sizes)
        )
        if not (passes_left and _apply_singletons(matrix, row_lower - taken, row_upper - taken, lower, upper)):
            break
    # A column in no row goes to its cheapest value, unless that is infinite.
    cost = program.cost[columns]
    cheapest = np.where(cost > 0, lower, np.where(cost < 0, upper, np.clip(0, lower, upper)))
    idle = (np.bincount(matrix.indices, minlength=len(columns)) == 0) & np.isfinite(cheapest)
    values[columns[idle]] = cheapest[idle]
    kept = (lower[~idle], upper[~idle], program.integer[columns[~idle]], cost[~idle])
    left = Program(matrix[:, ~idle], row_lower - taken, row_upper - taken, *kept, program.value(values))
    return Reduction(left, columns[~idle], values)


def _apply_singletons(matrix: Any, row_lower: Floats, row_upper: Floats, lower: Floats, upper: Floats) -> bool:
    """Turn the rows of one variable into its bounds, where that fixes it. Returns whether it fixed any.

    Bounds that cross are left to the solver, whose tolerance is that of the rows.
    """
    rows = np.flatnonzero(np.diff(matrix.indptr) == 1)
    columns, weights = matrix.indices[matrix.indptr[rows]], matrix.data[matrix.indptr[rows]]
    ends = np.sort([row_lower[rows] / weights, row_upper[rows] / weights], axis=0)
    least, most = lower.copy(), upper.copy()
    np.maximum.at(least, columns, ends[0])
    np.minimum.at(most, columns, ends[1])
    fixed = least == most
    lower[fixed] = upper[fixed] = most[fixed]
    return bool(fixed.any())


def exceeding(amounts: Floats, limits: Floats, sizes: Floats | float = 0.0) -> Flags:
    """As the checker compares: whole numbers exactly. `sizes` are those of the terms that were added up."""
    whole = (np.floor(amounts) == amounts) & (np.floor(limits) == limits)
    scale = np.clip(np.maximum(np.minimum(abs(amounts), abs(limits)), sizes), 1, 1e300)
    return np.asarray(amounts > limits + np.where(whole, 0, LIMIT_TOLERANCE * scale))
