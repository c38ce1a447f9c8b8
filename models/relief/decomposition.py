"""Dantzig-Wolfe decomposition by destination, with dual smoothing (Wentges 1997). Any duals give a bound."""

import math
from itertools import product

import highspy
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from ...instances.relief.tables import Dispatch, Tables
from ...support.numbers import Flags, Floats, Ints
from ..lp import PRIMAL, Status, quiet_highs, run
from .bands import Bands
from .pricing import new_pricing, price_all

SMOOTHING = 0.8  # how far the duals tried stay with the best so far
FIRST_STEPS, MOST_STEPS = 500, 300_000  # for one destination's search
FIRST_SLACK, LAST_SLACK = 3e-4, 1e-8  # as shares of the score


class Decomposition:
    """Rows: each vehicle goes once, each stock holds, and each destination gets one convoy at most."""

    def __init__(self, tables: Tables, bands: Bands, score: float) -> None:
        self._tables, self._bands = tables, bands
        self._vehicles, self._towns = tables.reachable.shape
        self.work, self._found = new_pricing(tables, bands)
        self._size = max(abs(score), 1e-3 * float(np.abs(bands.points).max()), 1e-9)
        self._steps, self._slack, self._smoothing = FIRST_STEPS, FIRST_SLACK, SMOOTHING
        self._limited = tables.stock < bands.units.sum(axis=0, dtype=float)
        self._limits = np.concatenate([np.ones(self._vehicles), np.where(self._limited, tables.stock, 0)])
        self._duals = np.zeros(len(self._limits))
        self._estimate = self.bound = math.inf
        self._bonus = self._coverage_bonus()
        self._convoys: list[tuple[int, Ints, Floats]] = []
        self._highs = self._new_master()
        self.value = -math.inf  # of the linear program

    @property
    def stock_duals(self) -> Floats:
        return self._duals[self._vehicles :]

    def add_plan(self, dispatch: Dispatch) -> None:
        tables, bands = self._tables, self._bands
        towns, loads = (np.array(part, dtype=np.int64) for part in dispatch)
        at, weights = (np.arange(self._vehicles), towns), (loads @ tables.weight)[:, None]
        within = bands.exists[at] & (bands.lightest[at] <= weights) & (weights <= bands.heaviest[at])
        points = (bands.points[at] * within).sum(axis=1) + (loads * tables.gain[towns]).sum(axis=1) + tables.repeat
        for town in np.unique(towns).tolist():
            members = towns == town
            self._add(town, members, loads[members].sum(axis=0).astype(float), points[members].sum())

    def improve(self) -> bool:
        """One round. False once more rounds would bring nothing."""
        if (lp_duals := self._solve_master()) is None:
            return False
        own, smoothing = lp_duals[: len(self._duals)], self._smoothing if self._estimate < math.inf else 0
        if self._price(smoothing * self._duals + (1 - smoothing) * own, lp_duals) and not self._is_settled():
            self._smoothing = SMOOTHING
        elif smoothing and not self._is_settled():
            self._smoothing = max(0.0, smoothing - 0.4)
        else:
            return self._sharpen()
        return True

    def whole_solution(self) -> Dispatch | None:
        """The linear program's solution, if it takes whole convoys; a convoy's load is then shared out by first fit."""
        if self._solve_master() is None:
            return None
        tables, values = self._tables, np.array(self._highs.getSolution().col_value)
        if np.abs(values - values.round()).max() > 1e-6:
            return None
        towns, loads = np.zeros(self._vehicles, np.int64), np.zeros((self._vehicles, len(tables.weight)), np.int64)
        for column in np.flatnonzero(values > 0.5).tolist():
            town, members, units = self._convoys[column]
            towns[members], left = town, (units + 1e-9).astype(np.int64)
            for vehicle, supply in product(members, tables.by_density):
                room = tables.capacity[vehicle] - loads[vehicle] @ tables.weight
                loads[vehicle, supply] = min(left[supply], room // tables.weight[supply])
                left[supply] -= loads[vehicle, supply]
        return Dispatch.of(towns, loads)

    @property
    def _is_cut_short(self) -> bool:
        """Whether searches that ran out of steps keep the bound up."""
        return self._steps < MOST_STEPS and self.bound - self._estimate > 2 * self._slack * self._size

    def _is_settled(self) -> bool:
        unsearched = (self.bound - self._estimate) / 4 if self._is_cut_short else 0
        return self._estimate - self.value <= max(self._slack * self._size, min(unsearched, 0.005 * self._size))

    def _sharpen(self) -> bool:
        """Search longer where searches were cut short, and otherwise more finely."""
        if self._is_cut_short:
            self._steps *= 5
        elif self._slack > LAST_SLACK:
            self._slack = max(self._slack / 30, LAST_SLACK)
        else:
            return False
        self._estimate, self._smoothing = math.inf, SMOOTHING
        self._price(self._duals, None)
        return True

    def _price(self, duals: Floats, lp_duals: Floats | None) -> bool:
        """Add the best convoys at these duals. Returns whether one improves the linear program."""
        tables, found, slack = self._tables, self._found, self._slack * self._size / self._towns
        price_all(tables, self._bands, self.work, found, duals, slack, self._steps)
        first, paid = tables.visit - tables.repeat, float(duals @ self._limits) + self._bonus
        margin = 1e-12 * (np.abs(duals) @ self._limits + self._size)
        self.bound = min(self.bound, paid + np.maximum(found.ceiling + first, 0).sum() + margin)
        if (estimate := paid + np.maximum(found.worth.max(axis=1) + first, 0).sum()) < self._estimate:
            self._estimate, self._duals = estimate, duals
        used, improves = np.concatenate([found.members, found.units], axis=2, dtype=np.float64), False
        points = found.worth + used @ duals
        gains = (
            points + first - (0 if lp_duals is None else used @ lp_duals[: len(duals)] + lp_duals[len(duals) :, None])
        )
        for town, kind in np.argwhere(gains > (-math.inf if lp_duals is None else 1e-9 * self._size)).tolist():
            self._add(town, found.members[town, kind], found.units[town, kind], points[town, kind])
            improves = True
        return improves

    def _add(self, town: int, members: Flags, units: Floats, points: float) -> None:
        vehicles, supplies = np.flatnonzero(members), np.flatnonzero(self._limited & (units > 0))
        rows = np.concatenate([vehicles, self._vehicles + supplies, [len(self._limits) + town]])
        shares = units[supplies] / np.maximum(self._limits[self._vehicles + supplies], 1) * self._towns
        entries = np.concatenate([np.ones(len(vehicles)), shares, [1]])
        gain = (points + self._tables.visit - self._tables.repeat) * self._unit
        self._highs.addCol(-gain, 0, math.inf, len(rows), rows.astype(np.int32), entries)
        self._convoys.append((town, vehicles, units.copy()))

    @property
    def _unit(self) -> float:
        """The linear program sees a destination's score as about 100, and its part of a stock as about 1."""
        return float(100 * self._towns / self._size)

    def _new_master(self) -> highspy.Highs:
        highs = quiet_highs(presolve="off", simplex_strategy=PRIMAL)
        others = len(self._limited) + self._towns
        lower = np.concatenate([np.ones(self._vehicles), np.full(others, -math.inf)])
        upper = np.concatenate(
            [np.ones(self._vehicles), np.full(len(self._limited), self._towns), np.ones(self._towns)]
        )
        highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), np.zeros(0, np.int32), np.zeros(0))
        return highs

    def _solve_master(self) -> Floats | None:
        if run(self._highs, "the master LP of the convoys") != Status.kOptimal:
            return None
        self.value = self._bonus - self._highs.getObjectiveValue() / self._unit
        lp_duals: Floats = -np.array(self._highs.getSolution().row_dual) / self._unit
        stock = slice(self._vehicles, len(self._limits))
        lp_duals[stock] = (
            np.maximum(lp_duals[stock], 0) * self._limited * self._towns / np.maximum(self._limits[stock], 1)
        )
        return lp_duals

    def _coverage_bonus(self) -> float:
        """The bound grants it whenever every destination can have a vehicle of its own."""
        matched = maximum_bipartite_matching(csr_array(self._tables.reachable), perm_type="row")
        return max(self._tables.full_coverage, 0.0) if (matched >= 0).all() else 0.0
