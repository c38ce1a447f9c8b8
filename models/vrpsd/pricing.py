"""Finds routes by their reduced cost, each priced by the recursion."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...instances.vrpsd.restocking import Restocking
from ...support.numbers import Floats
from ...support.recourse import demands_of, work_of_a_step
from ..steps import Steps
from .completions import Completions, label, new_completions
from .depth_first import Rules, begin, go_on, new_stack
from .relaxation import load_limit, most_stops, relaxed

MOST_CUSTOMERS = 250
_ROUGH, _PRECISE = 3e-4, 1e-11  # probabilities to neglect; the second keeps a price within about 1e-9 of the cost
_MOST_WORK_OF_A_STEP, _MOST_VECTOR_ENTRIES = 3e7, 3e7
_FEW_NEIGHBOURS, _MANY_NEIGHBOURS = 4, 8
_EFFORT_A_CALL = 2_000_000


class Column(NamedTuple):
    route: tuple[int, ...]  # from the depot
    cost: float  # never above the true one


class Priced(NamedTuple):
    columns: list[Column]
    least: Floats | None  # for each last stop, no route has a lower reduced cost; None if the effort ran out


def can_price(restocking: Restocking) -> bool:
    """Whether the tables fit in memory, and one step of the recursion in a moment."""
    graph = restocking.graph
    if len(graph.customers) > MOST_CUSTOMERS:
        return False
    capacity = restocking.room_for(graph.customers)
    work = work_of_a_step(restocking.demands, capacity, graph.fleet.capacity)
    return work <= _MOST_WORK_OF_A_STEP and capacity * most_stops(restocking) <= _MOST_VECTOR_ENTRIES


class Pricer:
    def __init__(self, restocking: Restocking) -> None:
        self.graph = graph = restocking.graph
        self.load_limit, rate = load_limit(restocking), graph.fleet.cost_per_distance
        #: Of each arc by the cheaper of its two ways, with the fixed cost on those from the depot.
        self.costs = relaxed(graph).arc_costs()
        self.costs[0] += graph.fleet.fixed_cost
        np.fill_diagonal(self.costs, np.inf)
        home, away, capacity = restocking.home * rate, restocking.away * rate, restocking.room_for(graph.customers)
        demands, precise = (demands_of(restocking.demands, capacity, home + away, tail) for tail in (_ROUGH, _PRECISE))
        means = np.maximum(graph.demand, 1e-12)
        self._rules = Rules(
            demands,
            precise,
            graph.demand,
            self.load_limit,
            np.where(graph.arcs(), home[:, None] + away - graph.arc_costs(), 0.0),
            float((demands.reach / means).max()),
            float((demands.most / means).max()),
        )
        self._stack = new_stack(graph.size, most_stops(restocking), capacity)
        self._quick, self._tight = (
            new_completions(self.costs, graph.demand, self.load_limit, neighbours)
            for neighbours in (_FEW_NEIGHBOURS, _MANY_NEIGHBOURS)
        )

    def cheapest(self, reduced: Floats, threshold: float, effort: float, quick: bool = False) -> Steps[Priced]:
        """For each last stop, the best routes below the threshold that so much effort finds."""
        completions = self._quick if quick else self._tight
        label(completions, reduced)
        columns, least, complete = [], np.full(self.graph.size, threshold), True
        for last_stop in self.graph.customers:
            begin(self._stack, completions, last_stop, threshold, tightens=True)
            found: list[Column] = []
            for ended in self._searching(completions, reduced, effort):
                found += self._found()
                if ended:
                    break
                yield
            else:
                complete = False
            columns += found[-3:]
            least[last_stop] = self._stack.state[0].threshold
            yield
        return Priced(columns, least[1:] if complete else None)

    def all_below(self, reduced: Floats, threshold: float, most: int) -> Steps[list[Column] | None]:
        """The cheapest order of each set of customers that has a route below the threshold; None if too many do."""
        label(self._tight, reduced)
        cheapest: dict[frozenset[int], Column] = {}
        orders = 0
        for last_stop in self.graph.customers:
            begin(self._stack, self._tight, last_stop, threshold, tightens=False)
            for ended in self._searching(self._tight, reduced, math.inf):
                for column in self._found():
                    orders, stops = orders + 1, frozenset(column.route)
                    if column.cost < cheapest.setdefault(stops, column).cost:
                        cheapest[stops] = column
                if len(cheapest) > most or orders > 30 * most:
                    return None
                yield
                if ended:
                    break
        return list(cheapest.values())

    def _searching(self, completions: Completions, reduced: Floats, effort: float) -> Iterator[bool]:
        while effort > 0:
            yield go_on(self._rules, completions, reduced, self._stack, int(min(effort, _EFFORT_A_CALL)))
            effort -= self._stack.state[0].work

    def _found(self) -> list[Column]:
        if not (count := self._stack.state[0].found):
            return []
        lengths = self._stack.routes[:count, 0]
        places = np.arange(lengths.max() + 2)
        sites = np.zeros((count, len(places)), np.int64)
        sites[:, 1:-1] = self._stack.routes[:count, 1 : len(places) - 1]
        sites[places > lengths[:, None]] = 0
        plain = self.costs[sites[:, :-1], sites[:, 1:]].sum(axis=1, where=places[:-1] <= lengths[:, None])
        rows = zip(sites.tolist(), lengths.tolist(), (plain + self._stack.recourses[:count]).tolist(), strict=True)
        return [Column(tuple(row[: length + 1]), cost) for row, length, cost in rows]
