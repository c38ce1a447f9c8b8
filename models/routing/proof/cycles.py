"""Cycles that an ng-route can go round again and again, by the Bellman-Ford method on customers and memories.

Where windows are wide, the most negative cycle draws every priced route to itself, so pricing would find such cycles
one at a time, and slowly. Here hundreds are found at once. They only steer the duals: no bound rests on them.
"""

from typing import NamedTuple

import numpy as np

from ....support.kernels import inlined, kernel
from ....support.numbers import Flags, Floats, Ints
from .constraints import Constraints
from .entries import Entries
from .memories import Slots, carried, slots_of
from .paths import Paths, joined, paths_of
from .problem import Problem
from .resources import PricedResource

_NEIGHBOURS = 12
_PASSES = 150
_MOST_MEMORIES = 64


class _Arcs(NamedTuple):
    """By tail, and by rank among its arcs."""

    head: Ints
    cost: Floats  # reduced; infinite where the tail has no more arcs
    penalty: Floats  # by site: what the cycles found so far have added to the arcs that leave it


class _States(NamedTuple):
    """By site times the number of memories, plus the memory."""

    distance: Floats
    parent: Ints
    via: Floats  # the cost of the arc from the parent
    is_due: Flags
    seen: Ints


class Cycles:
    """As columns of the proximal step. Their paths have no depot."""

    def __init__(self, constraints: Constraints) -> None:
        self._constraints, self.paths = constraints, paths_of([])
        self.entries = self._entries_of(self.paths)
        self.amounts = self.reduced = np.zeros(0)

    @property
    def costs(self) -> Floats:
        return self.paths.costs(self._constraints.problem.costs)

    def add(self, paths: Paths) -> None:
        """In place of those that are far from being used."""
        kept, new = self.reduced < self._constraints.problem.unit, np.zeros(paths.total)
        self.paths = joined([self.paths.take(kept), paths])
        self.entries = self.entries.take(kept).followed_by(self._entries_of(paths))
        self.amounts, self.reduced = np.append(self.amounts[kept], new), np.append(self.reduced[kept], new)

    def _entries_of(self, paths: Paths) -> Entries:
        """In the rows of customers and the crossing rows, and in the axes of `Proximal`."""
        constraints, problem = self._constraints, self._constraints.problem
        tails, heads, rows = paths.sites, paths.successors(), len(constraints.lower)
        arcs, crossed = np.nonzero(constraints.inside[heads])
        entered = 1.0 - problem.shares[heads[arcs]] - constraints.inside[tails[arcs], crossed]
        starts = paths.owners() * rows
        places = np.append(
            starts + problem.covers[heads] - problem.depots, starts[arcs] + constraints.crossings[crossed]
        )
        places, merged = np.unique(places, return_inverse=True)
        values = np.bincount(merged, np.append(np.ones(len(heads)), entered)).astype(np.float64)
        first = np.searchsorted(places, rows * np.arange(paths.total + 1))
        return Entries(first.astype(np.int64), (places % rows).astype(np.int32), values)


class CycleSearch:
    """Among the customers that are open for much of the day."""

    def __init__(self, costs: Floats, is_wide: Flags) -> None:
        self._tails, count = np.arange(len(costs))[:, None], min(_NEIGHBOURS, len(costs) - 1)
        costs = np.where(is_wide & is_wide[:, None], costs, np.inf)
        self._heads = np.argpartition(costs, count, axis=1)[:, :count].copy()
        self._exists = np.isfinite(costs[self._tails, self._heads])

    def negative(self, reduced: Floats, slots: Slots, tolerance: float) -> Paths:
        """Each costs less than `-tolerance` an arc."""
        size, memories = len(reduced), int(slots.every.max()) + 1
        if memories > _MOST_MEMORIES:
            return paths_of([])
        costs, count = np.where(self._exists, reduced[self._tails, self._heads] + tolerance, np.inf), size * memories
        is_due = np.arange(count) % memories == 0
        states = _States(np.zeros(count), np.full(count, -1), np.zeros(count), is_due, np.zeros(count, np.int64))
        found = Paths(np.zeros(2 * size, np.int64), np.empty(30 * size, np.int32))
        total = _search(_Arcs(self._heads, costs, np.zeros(size)), slots, states, tolerance, found)
        return Paths(found.first[: total + 1], found.sites[: found.first[total]])


def cycle_search(problem: Problem, clock: PricedResource) -> CycleSearch | None:
    """None unless the clock lets a route go round among many customers, many times."""
    least = problem.state.limits.cycles_from
    is_wide = (clock.most - clock.least > clock.horizon / 3) & problem.is_customer
    if problem.depots > 1 or is_wide.sum() < least:
        return None
    steps = clock.use[is_wide].min(axis=1, where=problem.arcs[is_wide] & problem.is_customer, initial=clock.horizon)
    return CycleSearch(problem.costs, is_wide) if least * np.median(steps) <= clock.horizon else None


def warm_up() -> None:
    CycleSearch(np.ones((2, 2)), np.ones(2, np.bool_)).negative(np.ones((2, 2)), slots_of(np.eye(2) < 0), 0.0)


@kernel
def _search(arcs: _Arcs, slots: Slots, states: _States, tolerance: float, found: Paths) -> int:
    memories, total, stamp = len(states.distance) // len(arcs.head), 0, 0
    for _ in range(_PASSES):
        changed = False
        for state in range(len(states.distance)):
            if states.is_due[state]:
                states.is_due[state], changed = False, True
                _relax(arcs, slots, states, state // memories, state % memories, memories)
        if not changed:
            break
        since = stamp
        for start in range(len(states.distance)):
            state, stamp = start, stamp + 1
            while state >= 0 and states.seen[state] <= since:
                states.seen[state] = stamp
                state = states.parent[state]
            if state >= 0 and states.seen[state] == stamp:
                total += _take(arcs, states, state, memories, tolerance, found, total)
    return total


@inlined
def _relax(arcs: _Arcs, slots: Slots, states: _States, tail: int, memory: int, memories: int) -> None:
    state = tail * memories + memory
    for rank in range(arcs.head.shape[1]):
        head, cost = arcs.head[tail, rank], arcs.cost[tail, rank]
        distance = states.distance[state] + cost + arcs.penalty[tail]
        if distance < states.distance[head * memories] and not memory & slots.bit[head, tail]:
            after = head * memories + (carried(slots, memory, tail, head) | slots.bit[tail, head])
            if distance < states.distance[after]:
                states.distance[after], states.parent[after], states.via[after] = distance, state, cost
                states.is_due[after] = True


@inlined
def _take(arcs: _Arcs, states: _States, start: int, memories: int, tolerance: float, found: Paths, total: int) -> bool:
    """List the cycle of parents through this state, if it is still negative, and charge it until it is not."""
    state, length, cost = start, 0, 0.0
    while state != start or not length:
        cost += states.via[state] + arcs.penalty[state // memories]
        state, length = states.parent[state], length + 1
    end = found.first[total] + length
    is_listed = cost < 0 and total + 1 < len(found.first) and end <= len(found.sites)
    if is_listed:
        found.first[total + 1] = end
        for place in range(length):
            found.sites[end - 1 - place] = state // memories
            arcs.penalty[state // memories] += tolerance - cost / length
            state = states.parent[state]
    states.parent[start] = -1
    return is_listed
