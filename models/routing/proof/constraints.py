"""The rows of the master as arrays, and what their duals charge a route."""

import math
from functools import cached_property
from typing import TypeVar

import numpy as np

from ....support.kernels import kernel
from ....support.numbers import Flags, Floats, Indices, Ints
from .entries import Entries, Tables, entries_of
from .paths import Paths
from .problem import Problem
from .rows import Crossing, Row, SubsetRow, Supply, Total

Kind = TypeVar("Kind", bound=Row)


class Constraints:
    """A list of rows as arrays. Duals and coefficients have one entry a customer, then one for each of these rows."""

    def __init__(self, problem: Problem, rows: list[Row]) -> None:
        self.problem, self.rows = problem, rows
        size, depots = problem.size, problem.depots
        ones = (problem.covers == np.arange(size))[depots:].astype(float).tolist()  # a group has one row that counts
        self.lower = np.array(ones + [row.lower for row in rows])
        self.upper = np.array(ones + [row.upper for row in rows])
        self.crossings, crossings = self._of_kind(Crossing)
        self.subsets, subsets = self._of_kind(SubsetRow)
        self.supplies, supplies = self._of_kind(Supply)
        self.inside = _by_site([row.inside for row in crossings], size)
        self.members = np.array([row.members for row in subsets], np.int8).reshape(-1, size).T.copy()
        self.denominators = np.array([row.denominator for row in subsets], np.int8)
        self.memory = _by_site([row.memory for row in subsets], size)
        self.on_edges = np.array([row.edges is not None for row in subsets], np.bool_)
        edges = [row.edges for row in subsets if row.edges is not None]
        #: Those that subset rows remember, and the row of each.
        self.edges = np.concatenate([np.zeros(0, np.int64), *edges])
        self.edge_rows = np.repeat(np.flatnonzero(self.on_edges), np.array([len(each) for each in edges], np.int64))
        self.supplier = np.array([row.depot for row in supplies], np.int64)
        self.weights = np.array([row.weights for row in supplies]).reshape(-1, size)
        self.opening = np.array([row.opening for row in supplies]).reshape(-1, depots)
        self.totals, totals = self._of_kind(Total)
        self.per_route = np.array([row.per_route for row in totals]).reshape(-1, depots)
        self.per_time = np.array([row.per_time for row in totals]).reshape(-1, depots)
        self.extra = np.array([row.extra for row in totals], np.int64)
        self.extra_weight = np.array([row.weight for row in totals], np.float64)

    def _of_kind(self, kind: type[Kind]) -> tuple[Ints, list[Kind]]:
        found = {place: row for place, row in enumerate(self.rows, self.problem.customers) if isinstance(row, kind)}
        return np.array(list(found), np.int64), list(found.values())

    @cached_property
    def _edge_tables(self) -> tuple[Indices, Flags]:
        size = self.problem.size if len(self.edges) else 0
        edges, numbers = np.unique(self.edges, return_inverse=True)
        edge_of, kept = np.zeros(size * size, np.int32), np.tile(~self.on_edges, (len(edges) + 1, 1))
        edge_of[edges], kept[numbers + 1, self.edge_rows] = 1 + np.arange(len(edges)), True
        return edge_of.reshape(size, size) + edge_of.reshape(size, size).T, kept

    def entries(self, paths: Paths, discounts: Floats | None = None) -> Entries:
        """The columns of these routes."""
        amounts = self.per_route.T[paths.depots]
        if self.per_time.any():
            amounts += self.per_time.T[paths.depots] * self.problem.durations_of(paths)[:, None]
        tables = Tables(
            self.problem.depots,
            self.problem.covers,
            self.crossings,
            self.inside,
            np.zeros(self.problem.size) if discounts is None else discounts,
            self.subsets,
            self.members,
            self.denominators,
            self.memory,
            *self._edge_tables,
            self.supplies,
            self.supplier,
            self.weights,
            self.totals,
            np.ascontiguousarray(amounts),
        )
        return entries_of(tables, paths)

    def opening_entries(self) -> Entries:
        """The columns that say whether each depot is open."""
        depots, rows = np.nonzero(self.opening.T)
        first = np.searchsorted(depots, np.arange(self.problem.depots + 1))
        return Entries(first.astype(np.int64), self.supplies[rows].astype(np.int32), self.opening[rows, depots])

    def extra_entries(self) -> Entries:
        """The columns of the problem's extras."""
        extras, weighted = self.problem.extras, self.extra_weight != 0
        covered = np.flatnonzero(extras.of_customer >= 0)
        columns = np.append(extras.of_customer[covered], self.extra[weighted])
        order = np.argsort(columns, kind="stable")
        return Entries(
            np.searchsorted(columns[order], np.arange(len(extras.cost) + 1)).astype(np.int64),
            np.append(covered, self.totals[weighted])[order].astype(np.int32),
            np.append(np.ones(len(covered)), self.extra_weight[weighted])[order],
        )


class Duals:
    """The rows' duals, and the reduced costs that follow. One that is not finite, or of the wrong sign, counts as 0."""

    def __init__(self, constraints: Constraints, values: Floats, must_open: Flags, may_open: Flags) -> None:
        problem = constraints.problem
        sides = np.where(values > 0, constraints.lower, constraints.upper)
        self.constraints = constraints
        self.values = np.where(np.isfinite(sides) & np.isfinite(values) & (np.abs(values) > 1e-11), values, 0.0)
        on_extras = self._settle_extras()
        terms = np.append(self.values * np.where(np.isfinite(sides), sides, 0.0), on_extras)
        charges = self.values[constraints.supplies, None] * constraints.opening
        opening = problem.opening - charges.sum(axis=0)
        paid = np.where(must_open, opening, np.minimum(opening, 0) * may_open)
        self.surcharge = np.where(may_open, opening - paid, np.inf)  # of a plan that uses the depot
        rounding = 1e-13 * (
            np.abs(terms).sum() + np.abs(self.values).sum() + np.abs(charges).sum() + np.abs(paid).sum()
        )
        # Every plan costs at least this, plus the reduced costs of its routes.
        self.base = math.fsum([*terms.tolist(), *paid.tolist()]) - float(rounding)
        self.binding = binding = self.values[constraints.subsets] < 0
        self.penalties = -self.values[constraints.subsets][binding]
        self.members, self.memory = constraints.members[:, binding], constraints.memory[:, binding]
        self.denominators = constraints.denominators[binding]

    def _settle_extras(self) -> Floats:
        """The least that each adds to a plan's cost. Duals that would make one fall without end are scaled down."""
        constraints, extras = self.constraints, self.constraints.problem.extras
        if not len(extras.cost):
            return extras.cost
        entries, endless = constraints.extra_entries(), np.isinf(extras.most)
        charges, most = entries.products(self.values), extras.cost * (1 - 1e-12)
        excessive = endless & (charges > most)
        self.values[entries.row] *= np.divide(most, charges, out=np.ones_like(most), where=excessive)[entries.columns()]
        reduced = extras.cost - entries.products(self.values)
        return np.asarray(reduced * np.where(endless | (reduced > 0), extras.least, extras.most))

    def arc_costs(self, depot: int) -> Floats:
        """Reduced costs without the penalties. Each dual is split between entering and leaving, for symmetry."""
        constraints, problem = self.constraints, self.constraints.problem
        supplied = constraints.supplier == depot
        rewards = (self.values[constraints.supplies[supplied], None] * constraints.weights[supplied]).sum(axis=0)
        rewards[problem.depots :] += self.values[problem.covers[problem.depots :] - problem.depots]
        vehicles, on_totals = problem.vehicles[depot], self.values[constraints.totals]
        rewards[depot] += (on_totals * constraints.per_route[:, depot]).sum()
        reduced = np.empty_like(vehicles.costs)
        _reduce(
            vehicles.costs,
            rewards,
            constraints.inside,
            self.values[constraints.crossings],
            reduced,
            np.empty(problem.size, int),
        )
        if on_time := (on_totals * constraints.per_time[:, depot]).sum():
            reduced -= on_time * vehicles.durations
        return reduced


def _by_site(sets: list[Flags], size: int) -> Flags:
    return np.array(sets, np.bool_).reshape(-1, size).T.copy()


@kernel
def _reduce(costs: Floats, rewards: Floats, inside: Flags, duals: Floats, reduced: Floats, listed: Ints) -> None:
    size = len(costs)
    for row in range(len(duals)):
        for site in range(size):
            rewards[site] += duals[row] * inside[site, row]
    for tail in range(size):
        for head in range(size):
            reduced[tail, head] = costs[tail, head] - (rewards[tail] + rewards[head]) / 2
    # An arc within a set does not cross it, and gives back what its two ends were paid.
    for row in range(len(duals)):
        if duals[row] != 0:
            count = 0
            for site in range(size):
                listed[count] = site
                count += inside[site, row]
            for one in range(count):
                for other in range(count):
                    reduced[listed[one], listed[other]] += duals[row]
