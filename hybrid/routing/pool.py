"""Routes that the search has passed through, and the errand that recombines them."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...instances.routing.check import drive
from ...instances.routing.graph import Graph, Routes
from ...support.numbers import Floats
from ..budget import Budget
from ..desk import Desk
from ..run import Run
from ..worker import Worker

MAX_ROUTES = 60_000
TIME_SHARE = 0.04  # of a run, for one recombination
TOTAL_SHARE = 0.1  # of the search's time, for all of them
LAST_FROM = 0.85  # of a run; from then on, a recombination may be the last, and is never skipped
LONGEST_SECONDS = 5.0


@dataclass(slots=True)
class _Entry:
    cost: float
    route: list[int]
    merit: float


class RoutePool:
    """The cheapest known order of each set of customers from each depot. Any thread may add to it."""

    def __init__(self) -> None:
        self._entries: dict[tuple[int, ...], _Entry] = {}
        self._lock = threading.Lock()
        self.ripe = False  # set by the search when a round has ended

    def add(self, routes: list[tuple[float, list[int]]], merit: float) -> None:
        """The routes of most merit are the first to be recombined."""
        with self._lock:
            entries = self._entries
            for cost, route in routes:
                if (entry := entries.get(key := tuple(sorted(route)))) is None:
                    entries[key] = _Entry(cost, route, merit)
                    continue
                entry.merit = max(entry.merit, merit)
                if cost < entry.cost:
                    entry.cost, entry.route = cost, route
            if len(entries) > MAX_ROUTES:
                self._entries = dict(sorted(entries.items(), key=lambda item: -item[1].merit)[: MAX_ROUTES // 2])

    def best(self, count: int) -> list[tuple[float, list[int]]]:
        with self._lock:
            chosen = sorted(self._entries.values(), key=lambda entry: -entry.merit)[:count]
            return [(entry.cost, entry.route) for entry in chosen]


class Recombining:
    """Set partitioning over the pool after each round of search. A better plan reaches the search by the run."""

    def __init__(
        self,
        run: Run[Routes],
        worker: Worker,
        budget: Budget,
        graph: Graph,
        pool: RoutePool,
        cost_of: Callable[[list[int]], float] | None = None,
    ) -> None:
        """`cost_of` prices a route, where its cost is not that of its arcs and its vehicle."""
        self._cost_of = cost_of or self._plain_cost
        self._run, self._worker, self._budget, self._graph, self._pool = run, worker, budget, graph, pool
        self._columns = 1000.0
        self._spent = 0.0

    def due(self) -> bool:
        if not self._pool.ripe or self._run.best is None or self._worker.lost:
            return False
        is_last = self._budget.progress > LAST_FROM
        return is_last or self._spent <= TOTAL_SHARE * self._budget.searching_seconds * self._run.limits.threads

    def run(self) -> None:
        self._pool.ripe = False
        best = self._run.best
        assert best
        own_costs = [self._cost_of(route) for route in best.solution]
        columns = [*zip(own_costs, best.solution, strict=True), *self._pool.best(int(self._columns))]
        seconds = min(
            TIME_SHARE * self._budget.horizon * self._run.limits.threads, LONGEST_SECONDS, self._run.remaining
        )
        routes, costs = [route for _, route in columns], np.array([cost for cost, _ in columns])
        began = self._run.clock.seconds
        solved = self._worker.call(_recombine, self._graph, routes, costs, len(best.solution), seconds)
        self._spent += self._run.clock.seconds - began
        # The next pool is as large as the time allows.
        self._columns *= 0.6 if not solved else 2 if self._run.clock.seconds - began < seconds / 3 else 1
        self._columns = min(self._columns, MAX_ROUTES)

    def _plain_cost(self, route: list[int]) -> float:
        (driven,), fleet = drive(self._graph, self._graph.plan_of([route])), self._graph.fleet
        return driven.distance * fleet.cost_per_distance + fleet.fixed_cost


def _recombine(desk: Desk, graph: Graph, routes: Routes, costs: Floats, incumbent: int, seconds: float) -> bool:
    from ...models.routing.partition import recombine

    return recombine(graph, desk, routes, costs, incumbent, seconds)
