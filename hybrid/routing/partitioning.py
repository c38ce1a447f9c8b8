"""Set partitioning over the pool of routes as a task of the hybrid, and the rule for how much time it gets."""

from collections.abc import Callable

import numpy as np

from ...instances.routing.graph import Graph, Routes
from ...instances.vrp.graph import ROUTEWISE_RULES
from ..budget import Budget
from ..channel import call_model, import_model
from ..scheduler import Task
from ..worker import Worker
from .pool import LAST_FROM, MAX_ROUTES, RoutePool

HANDLES = ROUTEWISE_RULES
TIME_SHARE, LONGEST_SECONDS = 0.04, 5.0  # of a run, and at most, for one recombination
TOTAL_SHARE = 0.1  # of the search's time, for all of them
FIRST_COLUMNS = 1000


class Allowance:
    """When a recombination may start, how long it may take, and how many routes it may have."""

    def __init__(self, budget: Budget, total_share: float, most_columns: int) -> None:
        self._run, self._budget, self._total_share, self._most_columns = budget.run, budget, total_share, most_columns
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


class PartitioningTask(Task[Routes]):
    """It is due after each round of search. A better plan reaches the search by the run."""

    def __init__(
        self, budget: Budget, worker: Worker, graph: Graph, pool: RoutePool, costs_of: Callable[[Routes], list[float]]
    ) -> None:
        super().__init__(budget, worker)
        self._graph, self._pool, self._costs_of = graph, pool, costs_of
        self._allowance = Allowance(budget, TOTAL_SHARE, MAX_ROUTES)

    def due(self) -> bool:
        is_ready = self._pool.is_wanted and self._pool.ready and bool(self._run.best)
        return is_ready and self._graph.rules <= HANDLES and self._allowance.permits()

    def execute(self) -> None:
        self._pool.ready = False
        self._worker.load(import_model, "routing.partition")
        run, best = self._run, self._run.best_solution
        assert best is not None
        columns = [*zip(self._costs_of(best), best, strict=True), *self._pool.best(int(self._allowance.columns))]
        seconds, began = min(self._allowance.seconds(), run.remaining), run.clock.seconds
        routes, costs = [route for _, route in columns], np.array([cost for cost, _ in columns])
        arguments = routes, costs, len(best), seconds, run.instance.cost_step
        solved = self._worker.call(call_model, "routing.partition", "recombine", self._graph, *arguments)
        self._allowance.charge(run.clock.seconds - began, seconds, bool(solved))
