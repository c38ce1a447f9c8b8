"""Bound propagation (Savelsbergh 1994): what fixing a few variables implies for the others, in microseconds.

It only guides a search. It may pass what the model rejects, and no proof rests on it.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...support.kernels import inlined, kernel
from ...support.numbers import Flags, Floats, Ints
from .program import Program

_FAR = 1e4  # times the largest number of the program stands in for an infinite bound
_NOISE = 1e-7


class Rows(NamedTuple):
    """Every row as `row @ x <= limit`, stored both by row and by column."""

    row_start: Ints
    row_column: Ints
    row_weight: Floats
    column_start: Ints
    column_row: Ints
    column_weight: Floats
    reach: Floats  # by row: with more slack than this, it narrows no variable
    tolerance: Floats
    integer: Flags
    cost: Floats


class Domains(NamedTuple):
    lower: Floats
    upper: Floats
    slack: Floats  # by row: its limit less the least that it can come to


class Trail(NamedTuple):
    queue: Ints  # a ring of rows
    is_queued: Flags
    changed: Ints  # columns
    is_changed: Flags
    counts: Ints  # rows ever queued, rows taken, and columns changed


class Screen:
    """For one thread."""

    def __init__(self, program: Program) -> None:
        above, below = np.isfinite(program.row_upper), np.isfinite(program.row_lower)
        self._matrix = sparse.vstack([program.matrix[above], -program.matrix[below]], format="csr")
        self._limits = np.append(program.row_upper[above], -program.row_lower[below])
        numbers = abs(np.concatenate([self._matrix.data, self._limits, program.lower, program.upper]))
        far = _FAR * numbers[np.isfinite(numbers)].max(initial=1)
        self._program, rows, columns = program, len(self._limits), len(program.cost)
        self._trail = Trail(
            queue=np.zeros(rows + 1, np.int64),
            is_queued=np.zeros(rows, np.bool_),
            changed=np.zeros(columns, np.int64),
            is_changed=np.zeros(columns, np.bool_),
            counts=np.zeros(3, np.int64),
        )
        self._most_work = 100_000 + 20 * self._matrix.nnz
        self._rest_at(np.maximum(program.lower, -far), np.minimum(program.upper, far))
        is_possible = _settle(self._rows, self._now, self._trail, self._most_work)
        self._rest_at(*(self._now if is_possible else self._root)[:2])
        self._trail.is_changed[:] = self._trail.is_queued[:] = False
        #: The objective at the bounds that hold before anything is fixed.
        self.least_value = program.value(np.where(program.cost > 0, self._root.lower, self._root.upper))

    def _rest_at(self, lower: Floats, upper: Floats) -> None:
        matrix, entries = self._matrix, self._matrix.tocoo()
        least = entries.data * np.where(entries.data > 0, lower[entries.col], upper[entries.col])
        slack = self._limits - np.bincount(entries.row, least, len(self._limits))
        reach, largest = np.zeros((2, len(slack)))
        np.maximum.at(reach, entries.row, abs(entries.data) * (upper - lower)[entries.col])
        np.maximum.at(largest, entries.row, abs(entries.data))
        tolerance = 1e-10 * largest + 1e-13 * (reach + abs(slack))
        stored = (*_arrays_of(matrix), *_arrays_of(matrix.tocsc()))
        self._rows = Rows(*stored, reach, tolerance, self._program.integer, self._program.cost)
        self._root = Domains(lower.copy(), upper.copy(), slack)
        self._now = Domains(lower.copy(), upper.copy(), slack.copy())

    def rise(self, columns: Ints, values: Floats) -> float:
        """How far the objective must rise if these columns have these values; infinite if they cannot."""
        return _probe(self._rows, self._root, self._now, self._trail, columns, values, self._most_work)


def _arrays_of(matrix: Any) -> tuple[Ints, Ints, Floats]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data


@kernel
def _settle(rows: Rows, now: Domains, trail: Trail, most_work: int) -> bool:
    for row in range(len(now.slack)):
        _enqueue(trail, row)
    return _propagate(rows, now, trail, most_work)


@kernel
def _probe(
    rows: Rows, root: Domains, now: Domains, trail: Trail, columns: Ints, values: Floats, most_work: int
) -> float:
    trail.counts[:] = 0
    is_possible = True
    for place in range(len(columns)):
        column, value = columns[place], values[place]
        is_possible &= now.lower[column] - _NOISE <= value <= now.upper[column] + _NOISE
        _narrow(rows, now, trail, column, value, value)
    rise = 0.0 if is_possible and _propagate(rows, now, trail, most_work) else math.inf
    for place in range(trail.counts[1], trail.counts[0]):
        trail.is_queued[trail.queue[place % len(trail.queue)]] = False
    for place in range(trail.counts[2]):
        column = trail.changed[place]
        cost = rows.cost[column]
        rise += cost * (now.lower[column] - root.lower[column] if cost > 0 else now.upper[column] - root.upper[column])
        now.lower[column], now.upper[column], trail.is_changed[column] = root.lower[column], root.upper[column], False
        for entry in range(rows.column_start[column], rows.column_start[column + 1]):
            now.slack[rows.column_row[entry]] = root.slack[rows.column_row[entry]]
    return rise


@kernel
def _propagate(rows: Rows, now: Domains, trail: Trail, most_work: int) -> bool:
    """Bounds that creep on for too long come from a cycle of rows, which is taken for a contradiction."""
    while trail.counts[1] < trail.counts[0]:
        row = trail.queue[trail.counts[1] % len(trail.queue)]
        trail.counts[1] += 1
        trail.is_queued[row] = False
        most_work -= rows.row_start[row + 1] - rows.row_start[row]
        if now.slack[row] < -rows.tolerance[row] or most_work < 0:
            return False
        slack = max(now.slack[row], 0.0)
        for entry in range(rows.row_start[row], rows.row_start[row + 1]):
            column, weight = rows.row_column[entry], rows.row_weight[entry]
            lower, upper = now.lower[column], now.upper[column]
            if abs(weight) * (upper - lower) * (1 - _NOISE) > slack + rows.tolerance[row]:
                room = slack / abs(weight)
                room = np.floor(room + _NOISE) if rows.integer[column] else room
                if weight > 0:
                    _narrow(rows, now, trail, column, lower, lower + room)
                else:
                    _narrow(rows, now, trail, column, upper - room, upper)
    return True


@inlined
def _narrow(rows: Rows, now: Domains, trail: Trail, column: int, lower: float, upper: float) -> None:
    raised, lowered = lower - now.lower[column], upper - now.upper[column]
    now.lower[column], now.upper[column] = lower, upper
    if not trail.is_changed[column]:
        trail.is_changed[column], trail.changed[trail.counts[2]] = True, column
        trail.counts[2] += 1
    for entry in range(rows.column_start[column], rows.column_start[column + 1]):
        row, weight = rows.column_row[entry], rows.column_weight[entry]
        taken = max(weight, 0.0) * raised + min(weight, 0.0) * lowered
        if taken > 0:
            now.slack[row] -= taken
            if now.slack[row] < rows.reach[row]:
                _enqueue(trail, row)


@inlined
def _enqueue(trail: Trail, row: int) -> None:
    if not trail.is_queued[row]:
        trail.is_queued[row], trail.queue[trail.counts[0] % len(trail.queue)] = True, row
        trail.counts[0] += 1
