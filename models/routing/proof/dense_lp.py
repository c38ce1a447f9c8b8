"""An LP of a few hundred dense rows that changes a little between solves.

A sparse solver factors its basis anew after each change, and gains nothing from sparsity here. This one keeps the
inverse. Like HiGHS it only suggests duals, so its rounding can weaken a bound and never falsify one.
"""

from collections.abc import Callable
from copy import copy

import numpy as np

from ....support.numbers import Flags, Floats, Indices, Ints
from ...steps import Steps, finish
from . import simplex
from .entries import Entries
from .lp import Lp, Solution
from .simplex import AT_LOWER, AT_UPPER, BASIC, OPTIMAL, TOLERANCE, UNBOUNDED, Sides, Tableau

_WORK_A_CALL = 3e8  # pivots times entries of the inverse
_MOST_ROWS = 1500
_MOST_ERROR = 1e-6
_MOST_PHASES = 30
_OWN, _DROPPED = -1, -2  # what a column is, unless it is the logical one of the row with that number


class DenseLp(Lp):
    def __init__(self) -> None:
        nothing, none = np.zeros(0), np.zeros(0, np.int64)
        self._roles = none
        columns = Entries(np.zeros(1, np.int64), np.zeros(0, np.int32), nothing)
        self._lp = _tableau(columns, nothing, nothing, nothing, np.zeros(0, np.int8), none, np.zeros((0, 0)))

    @property
    def is_too_large(self) -> bool:
        return len(self._lp.basis) > _MOST_ROWS

    @property
    def _columns(self) -> Entries:
        return Entries(*self._lp[:3])

    def add_rows(self, lower: Floats, upper: Floats, matrix: Floats) -> None:
        lp, count, rows = self._lp, len(lower), len(self._lp.basis)
        full, new = np.zeros((count, len(lp.cost))), np.arange(count)
        full[:, self._roles == _OWN] = matrix
        end = len(lp.row) + np.count_nonzero(matrix)
        columns = Entries(
            np.append(lp.first, end + 1 + new), np.empty(end + count, np.int32), np.full(end + count, -1.0)
        )
        columns.row[end:] = rows + new
        self._lp = _tableau(
            columns,
            *self._followed_by(np.zeros(count), lower, upper, BASIC),
            np.append(lp.basis, len(lp.cost) + new),
            np.zeros((rows + count, rows + count)),
        )
        simplex.add_rows(lp, full, self._lp)
        self._roles = np.append(self._roles, rows + new)

    def add_columns(self, cost: Floats, lower: Floats, upper: Floats, entries: Entries) -> None:
        lp, columns = self._lp, self._columns.followed_by(entries)
        self._lp = _tableau(columns, *self._followed_by(cost, lower, upper, AT_LOWER), lp.basis, lp.inverse)
        self._roles = np.append(self._roles, np.full(len(cost), _OWN))

    def _followed_by(
        self, cost: Floats, lower: Floats, upper: Floats, side: int
    ) -> tuple[Floats, Floats, Floats, Sides]:
        lp, sides = self._lp, np.concatenate([self._lp.side, np.full(len(cost), side, np.int8)])
        return np.append(lp.cost, cost), np.append(lp.lower, lower), np.append(lp.upper, upper), sides

    def drop_rows(self, dropped: Flags) -> None:
        lp, logical = self._lp, self._roles >= 0
        gone, numbers = logical & dropped[np.maximum(self._roles, 0)], np.cumsum(~dropped, dtype=np.int32) - 1
        simplex.bring_in(lp, gone)
        kept, places = ~dropped[lp.row], ~gone[lp.basis]
        columns = Entries(np.append(0, np.cumsum(kept))[lp.first], numbers[lp.row[kept]], lp.entry[kept])
        self._roles[logical] = numbers[self._roles[logical]]
        self._keep(~gone, columns, lp.basis[places], np.ascontiguousarray(lp.inverse[~dropped][:, places]))

    def drop_columns(self, dropped: Flags) -> None:
        """One that is basic is held at 0 until it has left the basis."""
        lp, columns = self._lp, np.flatnonzero(self._roles == _OWN)[dropped]
        self._roles[columns], lp.lower[columns], lp.upper[columns] = _DROPPED, 0.0, 0.0
        self._keep((self._roles != _DROPPED) | (lp.side == BASIC), self._columns, lp.basis, lp.inverse)

    def _keep(self, kept: Flags, columns: Entries, basis: Ints, inverse: Floats) -> None:
        lp, self._roles, basis = self._lp, self._roles[kept], (np.cumsum(kept) - 1)[basis]
        self._lp = _tableau(
            columns.take(kept), lp.cost[kept], lp.lower[kept], lp.upper[kept], lp.side[kept], basis, inverse
        )

    def set_costs(self, columns: Indices, costs: Floats) -> None:
        self._lp.cost[np.flatnonzero(self._roles == _OWN)[columns]] = costs

    def basic(self) -> tuple[Flags, Flags]:
        basic = self._lp.side == BASIC
        return basic[self._roles == _OWN], basic[self._roles >= 0]

    def start_from(self, columns: Flags, rows: Flags) -> None:
        wanted = np.zeros(len(self._roles), np.bool_)
        wanted[self._roles == _OWN], wanted[self._roles >= 0] = columns, rows
        self._invert(wanted)

    def _invert(self, wanted: Flags) -> None:
        lp = self._lp
        lp.side[lp.basis] = AT_LOWER
        sides = lp.side.copy()
        lp.basis[:] = np.flatnonzero(self._roles >= 0)
        lp.side[lp.basis], lp.inverse[:] = BASIC, -np.eye(len(lp.basis))
        simplex.bring_in(lp, wanted)
        lp.side[(lp.side != BASIC) & (sides == AT_UPPER)] = AT_UPPER

    def solve(self, seconds: Callable[[], float]) -> Steps[Solution | None]:
        lp, pivots, phases = self._lp, 0, 0
        most = int(_WORK_A_CALL / (len(lp.basis) + 100) ** 2) + 50
        while phases < _MOST_PHASES and pivots < 100 * len(lp.basis) + 1000:
            error, primal, dual = simplex.refresh(lp)
            if not error < _MOST_ERROR:
                self._invert(lp.side == BASIC)
                status, steps = OPTIMAL, 0
            elif primal > TOLERANCE * (1 + phases):
                self._flip()
                status, steps, _ = simplex.dual_steps(lp, most, np.inf)
            elif dual > TOLERANCE * (1 + phases):
                status, steps = simplex.primal_steps(lp, most)
            else:
                own, logical = self._roles == _OWN, self._roles >= 0
                value = float((lp.cost * lp.value).sum())
                return Solution(value, lp.value[own], lp.reduced[own], lp.duals.copy(), lp.value[logical], pivots)
            if status == UNBOUNDED:
                break
            pivots, phases = pivots + steps, phases + (status == OPTIMAL)
            if steps == most:
                yield
        return None

    def _flip(self) -> None:
        """A column with two bounds can always be put at the one that suits its reduced cost."""
        lp = self._lp
        wrong = (lp.side * lp.reduced < -1e-4) & np.isfinite(lp.upper - lp.lower) & (lp.lower < lp.upper)
        if wrong.any():
            lp.side[wrong] *= -1
            simplex.refresh(lp)

    def gain_with(self, lower: float, upper: float, coefficients: Floats, pivots: int, enough: float) -> float:
        trial = copy(self)
        trial.add_rows(np.array([lower], np.float64), np.array([upper], np.float64), coefficients[None])
        simplex.refresh(trial._lp)
        return simplex.dual_steps(trial._lp, pivots, enough)[2]

    def copy_to(self, other: Lp) -> None:
        lp, own, logical = self._lp, self._roles == _OWN, self._roles >= 0
        other.add_rows(lp.lower[logical], lp.upper[logical], np.zeros((len(lp.basis), 0)))
        other.add_columns(lp.cost[own], lp.lower[own], lp.upper[own], self._columns.take(own))


def warm_up() -> None:
    lp, one = DenseLp(), np.ones(1)
    lp.add_rows(one, one, np.zeros((1, 0)))
    lp.add_columns(one, 0 * one, one, Entries(np.arange(2), np.zeros(1, np.int32), one))
    lp.start_from(*lp.basic())
    finish(lp.solve(lambda: 0.0))
    simplex.primal_steps(lp._lp, 0)


def _tableau(
    columns: Entries, cost: Floats, lower: Floats, upper: Floats, side: Sides, basis: Ints, inverse: Floats
) -> Tableau:
    value, reduced, across, weights = np.zeros((4, len(cost)))
    duals, column, line, products = np.zeros((4, len(basis)))
    return Tableau(
        *columns,
        cost,
        lower,
        upper,
        side,
        basis,
        inverse,
        value,
        reduced,
        duals,
        column,
        line,
        products,
        across,
        weights,
    )
