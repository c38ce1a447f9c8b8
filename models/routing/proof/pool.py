"""Pricing by inspection, once every route that could be in a better plan has been listed."""

from functools import cached_property
from typing import Self

import numpy as np

from ....support.kernels import kernel
from ....support.numbers import Flags, Floats, Indices, Ints
from ...steps import Steps
from .constraints import Duals
from .memories import MOST_ITEMS, by_place, sum_over
from .paths import Paths
from .problem import Problem
from .source import Priced, Stage, sum_of_least

_COLUMNS_A_ROUND = 150


class Pool:
    """The `alive` ones of some elementary routes. Subset rows over a pool forget nothing."""

    stages = (Stage.EXACT,)

    def __init__(self, problem: Problem, paths: Paths, alive: Indices | None = None) -> None:
        self.problem, self._paths = problem, paths
        self._alive = np.arange(paths.total, dtype=np.int32) if alive is None else alive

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
        return type(self)(self.problem, self._paths, alive)

    def costs_of(self, paths: Paths) -> Floats:
        return self.problem.costs_of(paths)

    def price(self, duals: Duals, stage: Stage) -> Steps[Priced | None]:
        yield
        reduced = self._reduced_costs(duals)
        negative = np.flatnonzero(reduced < 0)
        negative = negative[np.argsort(reduced[negative], kind="stable")]
        # No two routes of a plan have the same first stop.
        _, leaders = np.unique(self._paths.sites[self._paths.first[self._alive[negative]] + 1], return_index=True)
        chosen = negative[np.union1d(leaders, np.arange(min(len(negative), _COLUMNS_A_ROUND)))]
        shortfall = sum_of_least(reduced[negative[leaders]], self.problem.graph.max_routes)
        return Priced(self._paths.take(self._alive[chosen]), shortfall)

    def admit(self, paths: Paths) -> Flags:
        return np.isin(self._hashes_of(paths), self._hashes)

    def within_gap(self, duals: Duals, gap: float) -> Self:
        surcharges = duals.surcharge[self._paths.depots[self._alive]]
        return self.only(self._reduced_costs(duals) + surcharges < gap)

    @cached_property
    def _hashes(self) -> Floats:
        return self._hashes_of(self.paths())

    def _hashes_of(self, paths: Paths) -> Floats:
        """A clash only leaves a needless column in the master."""
        marks = np.random.default_rng(0).integers(2**20, size=(2, self.problem.size))
        tails, heads = paths.sites, paths.successors()
        if self.problem.symmetric:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        return paths.sums(marks[0, tails] * marks[1, heads])

    def _reduced_costs(self, duals: Duals) -> Floats:
        """Infinite for the routes of a depot that is closed."""
        reduced = np.full(self.total, np.inf)
        for depot in np.flatnonzero(np.isfinite(duals.surcharge)).tolist():
            _add_up_arcs(self._paths, self._alive, depot, duals.arc_costs(depot), reduced)
        for start in range(0, len(duals.penalties), MOST_ITEMS):
            rows = slice(start, start + MOST_ITEMS)
            bits = np.int64(1) << np.arange(len(duals.penalties[rows]))
            member_of = (duals.members[:, rows] * bits).sum(axis=1)
            _add_penalties(self._paths, self._alive, member_of, by_place(bits, duals.penalties[rows]), reduced)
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
def _add_penalties(paths: Paths, alive: Indices, member_of: Ints, penalty: Floats, reduced: Floats) -> None:
    """A subset row has three members, so an elementary route pays it at most once."""
    for number, route in enumerate(alive):
        once = twice = 0
        for place in range(paths.first[route] + 1, paths.first[route + 1]):
            twice |= once & member_of[paths.sites[place]]
            once |= member_of[paths.sites[place]]
        reduced[number] += sum_over(penalty, twice)
