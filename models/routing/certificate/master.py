"""The LP of one node, over the routes found so far. It only suggests duals: the auditor's pricing decides."""

from typing import NamedTuple

import numpy as np

from ....audit.duals import Duals, Legs, Row, SubsetRow
from ....audit.pricing import Tick
from ....audit.relaxation import Relaxation
from ....support.numbers import Flags, Floats, Ints
from ...lp import DUAL, PRIMAL, Status, quiet_highs, run, set_options, sparse

USED = 1e-6

_MARGIN = 1e-6  # comes off each request's dual: ten times HiGHS's tolerance, so that no route of the LP is negative
_TRIAL_PIVOTS, _PIVOTS_A_TICK = 60, 2000


class Route(NamedTuple):
    vehicle_class: int
    stops: tuple[int, ...]


class Stuck(Exception):
    """A node's bound can be raised no further."""


class Steps:
    """All legs of some routes, in a row."""

    def __init__(self, routes: list[Route]) -> None:
        self.count = len(routes)
        self.origins = np.array([site for route in routes for site in (0, *route.stops)], np.int64)
        self.destinations = np.roll(self.origins, -1)
        self.owners = np.cumsum(self.origins == 0) - 1
        self.classes = np.array([route.vehicle_class for route in routes], np.int64)[self.owners]

    def counts(self, legs: Legs) -> Ints:
        counted = legs.origins[self.origins] & legs.destinations[self.destinations]
        if legs.vehicle_class is not None:
            counted &= self.classes == legs.vehicle_class
        return np.bincount(self.owners[counted], minlength=self.count)

    def entries(self, row: Row) -> Ints:
        """Signed, so that every row of the LP has a lower limit."""
        if not isinstance(row, SubsetRow):
            return row.sign * self.counts(row.legs)
        visits = np.flatnonzero(row.members[self.origins])
        stretches = np.cumsum(~row.memory[self.origins])[visits]
        is_second = (np.arange(len(visits)) - np.searchsorted(stretches, stretches)) % 2 == 1
        return -np.bincount(self.owners[visits[is_second]], minlength=self.count)


class Master:
    """Slacks keep it feasible. Those of the requests hold their duals in a box (du Merle et al. 1999).

    Its columns are, in order: three for each request (too few visits, too many, the prize), one that meets all other
    rows at once, and the routes. `unit` is the LP's unit of cost, in the relaxation's.
    """

    def __init__(self, relaxation: Relaxation, unit: float, rows: list[Row], routes: list[Route]) -> None:
        self._relaxation, self.unit, self._requests = relaxation, unit, len(relaxation.prizes)
        self.rows: list[Row] = []
        self.routes: list[Route] = []
        # Of the last solution, by route:
        self.amounts: Floats = np.zeros(0)
        self.reduced: Floats = np.zeros(0)
        self._highs, count = quiet_highs(presolve="off"), self._requests
        self._slacks = 3 * count + 1
        ones, each = np.ones(count), np.eye(count)
        self._highs.addRows(count, ones, ones, *sparse(np.zeros((count, 0))))
        prizes = np.array([np.nan if prize is None else prize / unit for prize in relaxation.prizes])
        costs = np.concatenate([np.zeros(2 * count), np.nan_to_num(prizes), [0]])
        most = np.concatenate([np.inf * ones, ones, np.where(np.isnan(prizes), 0, np.inf), [np.inf]])
        entries = sparse(np.vstack([each, -each, each, np.zeros(count)]))
        self._highs.addCols(self._slacks, costs, np.zeros(self._slacks), most, *entries)
        self.add_rows(rows)
        self.add_routes(routes)

    def set_box(self, centre: Floats, width: float, dearest: float) -> None:
        """`dearest` limits the sum of the other rows' duals."""
        places = np.array([*range(2 * self._requests), self._slacks - 1], np.int32)
        self._highs.changeColsCost(len(places), places, np.concatenate([centre + width, width - centre, [dearest]]))

    def add_rows(self, rows: list[Row], steps: Steps | None = None) -> None:
        steps, matrix = steps or Steps(self.routes), np.zeros((len(rows), self._slacks + len(self.routes)))
        matrix[:, self._slacks - 1] = 1
        for line, row in zip(matrix, rows, strict=True):
            line[self._slacks :] = steps.entries(row)
        least = np.array([row.sign * row.limit for row in rows], float)
        self._highs.addRows(len(rows), least, np.full(len(rows), np.inf), *sparse(matrix))
        self.rows, self._strategy = self.rows + rows, DUAL

    def add_routes(self, routes: list[Route]) -> int:
        """Returns how many are new."""
        known = set(self.routes)
        routes = [route for route in dict.fromkeys(routes) if route not in known]
        steps, matrix = Steps(routes), np.zeros((len(routes), self._requests + len(self.rows)))
        visits = steps.origins > 0
        np.add.at(matrix, (steps.owners[visits], self._relaxation.requests[steps.origins[visits] - 1]), 1)
        for place, row in enumerate(self.rows, start=self._requests):
            matrix[:, place] = steps.entries(row)
        costs = np.zeros(len(routes))
        for number, each in enumerate(self._relaxation.classes):
            own = steps.classes == number
            np.add.at(costs, steps.owners[own], each.costs[steps.origins[own], steps.destinations[own]] / self.unit)
        self._highs.addCols(len(routes), costs, np.zeros(len(routes)), np.full(len(routes), np.inf), *sparse(matrix))
        self.routes, self._strategy = self.routes + routes, PRIMAL
        return len(routes)

    def keep_routes(self, kept: Flags) -> None:
        dropped = (self._slacks + np.flatnonzero(~kept)).astype(np.int32)
        self._highs.deleteCols(len(dropped), dropped)
        self.routes = [route for route, stays in zip(self.routes, kept, strict=True) if stays]
        self.amounts, self.reduced = self.amounts[kept], self.reduced[kept]

    def keep_rows(self, kept: Flags) -> None:
        dropped = (self._requests + np.flatnonzero(~kept)).astype(np.int32)
        self._highs.deleteRows(len(dropped), dropped)
        self.rows = [row for row, stays in zip(self.rows, kept, strict=True) if stays]

    def thin_out(self, most: int) -> None:
        """Keep about so many routes, those of least reduced cost."""
        if len(self.routes) > most:
            self.keep_routes((self.reduced <= max(np.partition(self.reduced, most)[most], USED)) | (self.amounts > 0))

    def solve(self, tick: Tick) -> None:
        set_options(self._highs, simplex_strategy=self._strategy, simplex_iteration_limit=_PIVOTS_A_TICK)
        while (status := run(self._highs, "the LP of a certificate")) == Status.kIterationLimit:
            tick()
        if status != Status.kOptimal:
            raise Stuck
        solution, count = self._highs.getSolution(), self._requests
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        self.value: float = self._highs.getObjectiveValue()
        self.amounts = values[self._slacks :]
        self.reduced = np.array(solution.col_dual)[self._slacks :]
        self.request_duals, self.row_duals = duals[:count], duals[count:]
        self.is_loose = np.array(solution.row_value)[count:] > [row.sign * row.limit + USED for row in self.rows]
        self.uses_slack = bool(max(values[: 2 * count].max(), values[self._slacks - 1]) > USED)

    def whole_duals(self) -> Duals:
        requests = [int((dual - _MARGIN) * self.unit) - 2 for dual in self.request_duals]
        rows = zip(self.rows, (round(dual * self.unit) for dual in self.row_duals), strict=True)
        return Duals(requests, [(row, dual) for row, dual in rows if dual > 0])

    def values_with(self, rows: list[Row]) -> list[float]:
        """Estimates, with one of these rows at a time, and no new routes."""
        basis, steps, values = self._highs.getBasis(), Steps(self.routes), []
        set_options(self._highs, simplex_strategy=DUAL, simplex_iteration_limit=_TRIAL_PIVOTS)
        for row in rows:
            self.add_rows([row], steps)
            self._highs.run()
            values.append(self._highs.getObjectiveValue())
            self.keep_rows(np.arange(len(self.rows)) < len(self.rows) - 1)
            self._highs.setBasis(basis)
        return values
