"""The two-index relaxation with capacity cuts. It gives a first bound at once, and the MILP its arcs and its cuts."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import highspy
import numpy as np

from ...instances.routing.graph import Graph, Routes
from ...instances.routing.packing import bins_needed
from ...instances.routing.rules import BASIC_RULES, require_handled
from ...support.numbers import Flags, Floats, Ints
from ..bounds import Bounds
from ..lp import Status, quiet_highs, run
from .capacity_cuts import CapacityCut, violated_cuts

METHOD = "two-index LP with capacity cuts"
HANDLES = BASIC_RULES  # it relaxes time and depots

_PATIENCE = 12  # rounds that may pass without a gain worth the name
_WORTHWHILE_GAIN = 1e-4
_IDLE_ROUNDS = 4  # after which a slack cut is dropped

Ranges = dict[int, tuple[float, float]]  # by column


class _Row(NamedTuple):
    columns: Ints
    weights: Floats
    lower: float
    upper: float
    cut: CapacityCut | None = None


class TwoIndexLp:
    """It goes to highspy directly: Pyomo would take longer to build this LP than HiGHS takes to solve it.

    With symmetric arcs a column stands for both directions of an arc, and is at 2 on a route to one customer.
    """

    def __init__(self, graph: Graph, usable: Flags, bounds: Bounds[Routes], cuts: Iterable[CapacityCut] = ()) -> None:
        require_handled(f"The {METHOD}", graph.rules, HANDLES)
        self._graph, self._usable, self._bounds = graph, usable, bounds
        self._undirected = graph.distances.symmetric and np.array_equal(usable, usable.T)
        self._tails, self._heads = np.nonzero(np.triu(usable) if self._undirected else usable)
        self._at_depot = np.minimum(self._tails, self._heads) < graph.depots
        self.upper = np.where(self._at_depot & self._undirected, 2.0, 1.0)
        lengths = graph.distances.between(self._tails, self._heads)
        costs = lengths * graph.fleet.cost_per_distance + self._at_depot * graph.fleet.fixed_cost / 2
        self.costs = np.minimum(costs, 2 * bounds.cost)
        self._scale = 1e3 / (float(np.median(self.costs)) or float(self.costs.max()) or 1.0)
        self._floors = np.full(len(costs), -np.inf)  # on the cost of a plan that uses the column
        self._ranges: Ranges = {}
        self._rows: list[_Row] = []
        self._idle = np.zeros(0, np.int64)
        self._highs = quiet_highs(presolve="off")
        self._highs.addVars(len(costs), np.zeros(len(costs)), self.upper)
        self._highs.changeColsCost(len(costs), np.arange(len(costs)), np.minimum(self.costs * self._scale, 1e9))
        self._add([*self._degree_rows(), *map(self._row_of, cuts)])

    def tighten(self, deadline: float) -> None:
        """Solve and add violated cuts, in rounds, for as long as that pays."""
        history: list[float] = []
        while not self._bounds.closed and math.isfinite(self.solve({}, deadline)):
            bound, reduced = self.bound()
            self._floors = np.maximum(self._floors, bound + np.maximum(reduced, 0))
            self._bounds.prove(bound, METHOD)
            history.append(bound)
            stalled = len(history) > _PATIENCE and bound - history[-_PATIENCE] <= _WORTHWHILE_GAIN * bound
            if stalled or not self.separate():
                return

    def solve(self, ranges: Ranges, deadline: float) -> float:
        """With these columns held to these ranges: HiGHS's own objective, inf if there is none, nan if it fails."""
        if (remaining := deadline - time.monotonic()) <= 0:
            return math.nan
        for column in self._ranges.keys() | ranges.keys():
            self._highs.changeColBounds(column, *ranges.get(column, (0, self.upper[column])))
        self._ranges = ranges
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + remaining)  # it counts all runs together
        status = run(self._highs, "the two-index LP", Status.kInfeasible)
        if status == Status.kOptimal:
            return float(self._highs.getObjectiveValue() / self._scale)
        return math.inf if status == Status.kInfeasible else math.nan

    def values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def bound(self) -> tuple[float, Floats]:
        """The Lagrangian bound and the reduced costs. It holds for any duals: HiGHS's accuracy has no part in it."""
        reduced, sizes = self.costs.copy(), np.zeros(len(self.costs))
        terms = [float(self._graph.opening_cost.min())]
        for row, scaled in zip(self._rows, self._highs.getSolution().row_dual, strict=True):
            if (dual := scaled / self._scale) and math.isfinite(side := row.lower if dual > 0 else row.upper):
                terms.append(dual * side)
                reduced[row.columns] -= dual * row.weights
                sizes[row.columns] += abs(dual)
        reduced -= 1e-12 * (sizes + self.costs)  # what the floats may have lost
        cheapest = np.where(reduced < 0, self.upper, 0)
        for column, (lower, upper) in self._ranges.items():
            cheapest[column] = upper if reduced[column] < 0 else lower
        parts = np.append(terms, reduced * cheapest)
        return float(parts.sum() - 1e-12 * np.abs(parts).sum()), reduced

    def separate(self) -> bool:
        """Add the cuts that the last solution breaks. Returns whether there were any."""
        flows = np.zeros(self._usable.shape)
        flows[self._tails, self._heads] = self.values()
        if cuts := violated_cuts(self._graph, (flows + flows.T) / 2):
            self._drop_idle_cuts()
            self._add([self._row_of(cut) for cut in cuts])
        return bool(cuts)

    def routes(self) -> Routes:
        """The last solution, which must be whole and have one depot."""
        following = defaultdict(list)
        for column in np.repeat(np.arange(len(self.costs)), np.rint(self.values()).astype(np.int64)):
            tail, head = int(self._tails[column]), int(self._heads[column])
            following[tail].append(head)
            if self._undirected:
                following[head].append(tail)
        routes: Routes = []
        while following[0]:
            routes.append(route := [0])
            while len(route) == 1 or route[-1] != 0:
                route.append(following[route[-1]].pop())
                if self._undirected:
                    following[route[-1]].remove(route[-2])
        return [route[:-1] for route in routes]

    def cuts(self) -> list[CapacityCut]:
        return [row.cut for row in self._rows if row.cut]

    def promising_arcs(self) -> Flags:
        """The arcs of the best plan, and all that a better one could use."""
        arcs = np.zeros_like(self._usable)
        arcs[self._tails, self._heads] = self._floors <= self._bounds.cost - 0.99 * self._bounds.step
        for route in self._bounds.best or []:
            for pair in pairwise([*route, route[0]]):
                arcs[pair] = True
        return np.asarray((arcs | arcs.T if self._undirected else arcs) & self._usable)

    def _degree_rows(self) -> list[_Row]:
        graph, tails, heads = self._graph, self._tails, self._heads
        fewest = max(1, bins_needed(graph.demand, graph.load_limit()))
        rows = [_row(np.where(self._at_depot, 0.5, 0.0), fewest, max(fewest, graph.max_routes))]
        for customer in graph.customers:
            leaving, entering = tails == customer, heads == customer
            if self._undirected:
                rows.append(_row(leaving | entering, 2, 2))
            else:
                rows += [_row(leaving, 1, 1), _row(entering, 1, 1)]
        return rows

    def _row_of(self, cut: CapacityCut) -> _Row:
        """The cut as a limit on the arcs within its customers, or within the others if those are fewer."""
        inside = np.zeros(self._graph.size, np.bool_)
        inside[cut.customers] = True
        size, others = len(cut.customers), len(self._graph.customers) - len(cut.customers)
        touches = inside[self._tails] | inside[self._heads]
        if size <= others:
            weights = inside[self._tails] & inside[self._heads]
        else:
            weights = np.where(self._at_depot, 0.5 - touches, ~touches)
        return _row(weights, -np.inf, min(size, others) - cut.vehicles)._replace(cut=cut)

    def _add(self, rows: list[_Row]) -> None:
        columns, weights, lower, upper, _ = zip(*rows, strict=True)
        starts = np.cumsum([0, *map(len, columns)])
        self._highs.addRows(
            len(rows), lower, upper, starts[-1], starts[:-1], np.concatenate(columns), np.concatenate(weights)
        )
        self._rows += rows
        self._idle = np.append(self._idle, np.zeros(len(rows), np.int64))

    def _drop_idle_cuts(self) -> None:
        basic = [status == highspy.HighsBasisStatus.kBasic for status in self._highs.getBasis().row_status]
        self._idle = np.where(basic, self._idle + 1, 0)
        dropped = np.array([row.cut is not None for row in self._rows]) & (self._idle >= _IDLE_ROUNDS)
        self._highs.deleteRows(int(dropped.sum()), np.flatnonzero(dropped))
        self._rows = [row for row, gone in zip(self._rows, dropped, strict=True) if not gone]
        self._idle = self._idle[~dropped]


def _row(weights: Floats | Flags, lower: float, upper: float) -> _Row:
    columns = np.flatnonzero(weights)
    return _Row(columns, weights[columns].astype(np.float64), lower, upper)
