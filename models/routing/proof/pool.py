"""Pricing by inspection, once every route that could be in a better plan has been listed."""

from functools import cached_property
from typing import Self

import numpy as np

from ....support.kernels import kernel
from ....support.numbers import Flags, Floats, Indices, Ints
from ...steps import Steps
from .constraints import Duals
from .instructions import added
from .paths import Paths
from .problem import Problem
from .rows import Weights
from .source import Priced, Stage, sum_of_least

_COLUMNS_A_ROUND = 150
_ROWS_AT_ONCE = 32  # that a vector instruction takes


class _Listing:
    """The routes of one enumeration, which the pools of many nodes share."""

    def __init__(self, paths: Paths, symmetric: bool) -> None:
        self.paths, self._symmetric = paths, symmetric

    @cached_property
    def _by_hash(self) -> tuple[Ints, Ints]:
        hashes = self.paths.hashes(self._symmetric)
        return hashes[order := np.argsort(hashes)], order

    def numbers_of(self, paths: Paths) -> Ints:
        """-1 for a route that is not listed."""
        (known, order), hashes = self._by_hash, paths.hashes(self._symmetric)
        places = np.searchsorted(known[:-1], hashes)
        return np.where(known[places] == hashes, order[places], -1)


class Pool:
    """The `alive` ones of some elementary routes. Subset rows over a pool forget nothing."""

    stages = (Stage.EXACT,)

    def __init__(self, problem: Problem, paths: Paths, part: tuple[_Listing, Indices] | None = None) -> None:
        self.problem, self._paths, self.seconds = problem, paths, dict.fromkeys(Stage, 0.0)
        self._listing, self._alive = part or (
            _Listing(paths, problem.symmetric),
            np.arange(paths.total, dtype=np.int32),
        )

    @property
    def total(self) -> int:
        return len(self._alive)

    @property
    def bytes(self) -> int:
        return 40 * self.total

    def paths(self) -> Paths:
        return self._paths.take(self._alive)

    def only(self, kept: Flags) -> Self:
        alive = self._alive[kept]
        if 3 * len(alive) < self._paths.total:
            return type(self)(self.problem, self._paths.take(alive))
        return type(self)(self.problem, self._paths, (self._listing, alive))

    def costs_of(self, paths: Paths) -> Floats:
        return self.problem.costs_of(paths)

    def price(self, duals: Duals, stage: Stage) -> Steps[Priced | None]:
        yield
        reduced = self._reduced_costs(duals, 0.0)
        negative = np.flatnonzero(reduced < 0)
        negative = negative[np.argsort(reduced[negative], kind="stable")]
        # No two routes of a plan have the same first stop.
        _, leaders = np.unique(self._paths.sites[self._paths.first[self._alive[negative]] + 1], return_index=True)
        chosen = negative[np.union1d(leaders, np.arange(min(len(negative), _COLUMNS_A_ROUND)))]
        shortfall = sum_of_least(reduced[negative[leaders]], self.problem.graph.max_routes)
        return Priced(self._paths.take(self._alive[chosen]), shortfall)

    def admit(self, paths: Paths) -> Flags:
        """A clash of hashes only leaves a needless column in the master."""
        if not self.total:
            return np.zeros(paths.total, np.bool_)
        numbers = self._listing.numbers_of(paths).astype(np.int32)
        return np.asarray(self._alive[np.searchsorted(self._alive[:-1], numbers)] == numbers)

    def within_gap(self, duals: Duals, gap: float) -> Self:
        surcharges = duals.surcharge[self._paths.depots[self._alive]]
        return self.only(self._reduced_costs(duals, gap) + surcharges < gap)

    def _reduced_costs(self, duals: Duals, enough: float) -> Floats:
        """Infinite for the routes of a depot that is closed. From `enough` on, they may be too low."""
        reduced = np.full(self.total, np.inf)
        for depot in np.flatnonzero(np.isfinite(duals.surcharge)).tolist():
            _add_up_arcs(self._paths, self._alive, depot, duals.arc_costs(depot), reduced)
        if len(duals.penalties):
            spare = -len(duals.penalties) % _ROWS_AT_ONCE
            weights, penalties = np.pad(duals.members, ((0, 0), (0, spare))), np.pad(duals.penalties, (0, spare))
            rows = np.ascontiguousarray(weights), np.pad(duals.denominators, (0, spare)), penalties
            _add_penalties(self._paths, self._alive, rows, np.zeros(len(penalties), np.int8), enough, reduced)
        return reduced


@kernel
def _add_up_arcs(paths: Paths, alive: Indices, depot: int, costs: Floats, reduced: Floats) -> None:
    for number, route in enumerate(alive):
        start, end = paths.first[route], paths.first[route + 1]
        if paths.sites[start] == depot:
            total = costs[paths.sites[end - 1], depot]
            for place in range(start + 1, end):
                total += costs[paths.sites[place - 1], paths.sites[place]]
            reduced[number] = total


@kernel
def _add_penalties(
    paths: Paths, alive: Indices, rows: tuple[Weights, Weights, Floats], sums: Weights, enough: float, reduced: Floats
) -> None:
    """The weights of a subset row add up to less than three denominators, so an elementary route pays at most twice."""
    weights, denominators, penalties = rows
    for number, route in enumerate(alive):
        if reduced[number] < enough:
            for place in range(paths.first[route] + 1, paths.first[route + 1]):
                line = weights[paths.sites[place]]
                for row in range(len(sums)):
                    sums[row] += line[row]
            for row in range(len(sums)):
                sums[row] = np.int8(sums[row] >= denominators[row]) + np.int8(
                    sums[row] >= np.int8(2 * denominators[row])
                )
            total = 0.0
            for row in range(len(sums)):
                total = added(total, penalties[row] * np.int32(sums[row]))
                sums[row] = 0
            reduced[number] += total
