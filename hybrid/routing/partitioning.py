"""The task that makes a plan of the pool's routes, and the rule for how much time it gets."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...instances.routing.check import drive
from ...instances.routing.graph import Graph, Routes
from ...support.numbers import Floats
from ..budget import Budget
from ..channel import Channel
from ..run import Run
from ..worker import Worker
from .pool import LAST_FROM, MAX_ROUTES, RoutePool

TIME_SHARE, LONGEST_SECONDS = 0.04, 5.0  # of a run, and at most, for one recombination
TOTAL_SHARE = 0.1  # of the search's time, for all of them
FIRST_COLUMNS = 1000


class Allowance:
    """When a recombination may start, how long it may take, and how many routes it may have."""

    def __init__(self, run: Run[Any], budget: Budget, total_share: float, most_columns: int) -> None:
        self._run, self._budget, self._total_share, self._most_columns = run, budget, total_share, most_columns
        self._spent = 0.0
        self.columns = float(FIRST_COLUMNS)

    def permits(self) -> bool:
        budget, threads = self._budget, self._run.limits.threads
        return budget.progress > LAST_FROM or self._spent <= self._total_share * budget.searching_seconds * threads

    def seconds(self) -> float:
        return min(TIME_SHARE * self._budget.horizon * self._run.limits.threads, LONGEST_SECONDS)

    def charge(self, taken: float, allowed: float, solved: bool) -> None:
        """The next recombination is as large as the time allows."""
        self._spent += taken
        growth = 0.6 if not solved else 2 if taken < allowed / 3 else 1
        self.columns = min(self.columns * growth, self._most_columns)


class PartitioningTask:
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
        self._run, self._worker, self._graph, self._pool = run, worker, graph, pool
        self._allowance = Allowance(run, budget, TOTAL_SHARE, MAX_ROUTES)

    def due(self) -> bool:
        return self._pool.ready and self._run.best is not None and not self._worker.lost and self._allowance.permits()

    def run(self) -> None:
        self._pool.ready = False
        best = self._run.best
        assert best
        own_costs = [self._cost_of(route) for route in best.solution]
        columns = [*zip(own_costs, best.solution, strict=True), *self._pool.best(int(self._allowance.columns))]
        seconds = min(self._allowance.seconds(), self._run.remaining)
        routes, costs = [route for _, route in columns], np.array([cost for cost, _ in columns])
        began = self._run.clock.seconds
        solved = self._worker.call(_recombine, self._graph, routes, costs, len(best.solution), seconds)
        self._allowance.charge(self._run.clock.seconds - began, seconds, bool(solved))

    def _plain_cost(self, route: list[int]) -> float:
        (driven,), fleet = drive(self._graph, self._graph.plan_of([route])), self._graph.fleet
        return driven.distance * fleet.cost_per_distance + fleet.fixed_cost


def _recombine(channel: Channel, graph: Graph, routes: Routes, costs: Floats, incumbent: int, seconds: float) -> bool:
    from ...models.routing.partition import recombine

    return recombine(graph, channel, routes, costs, incumbent, seconds)
