"""The hybrid's search: one race of depots, whose trials run on as many cores as it is given from step to step."""

import math
import threading
from collections import deque
from dataclasses import dataclass, field
from typing import Generic, Protocol, cast

from ...heuristics.lrp.protocols import Solution
from ...heuristics.lrp.race import FINAL, Race
from ...heuristics.lrp.trial import Trial
from ..budget import Budget, TimeSlice
from ..routing.pool import RoutePool
from ..scheduler import Driver
from ..threads import HeldPlan

POOLING_RUNG, POOLING_FROM = 1, 0.5  # routes from shorter trials or hotter plans are rarely of use
MERIT_OF_COOLING = 0.02  # a route from a hot plan counts as one from a trial that ended this share worse
STALLING_FINALS = 3


class _Pooled(Protocol):
    """What the search in each trial must offer."""

    def valid_routes(self) -> list[tuple[float, list[int]]]: ...


@dataclass
class _Runner(Generic[Solution]):
    trial: Trial[Solution]
    seen_cost: float = math.inf
    # Each look at the routes, after how far the trial had cooled. How good they are shows only at the trial's end.
    looks: list[tuple[float, list[tuple[float, list[int]]]]] = field(default_factory=list)


class RaceDriver(Driver[Solution]):
    def __init__(self, budget: Budget, race: Race[Solution], pool: RoutePool) -> None:
        super().__init__(budget)
        self._estimator, self._race, self._pool = race.estimator, race, pool
        self._lock = threading.Lock()
        self._entered: Solution | None = None
        self._held = HeldPlan(self._run)
        self._after_finals: deque[float | None] = deque(maxlen=1 + STALLING_FINALS)  # the best objective
        self._waiting = deque([self._next_runner()])  # trials that are under way, and have no core at the moment
        self._report(self._waiting[0])

    def step(self, cores: int) -> None:
        self._budget.step(self._search, cores)

    def _search(self, _: int, time_slice: TimeSlice) -> None:
        while not time_slice.spent:
            with self._lock:
                runner = self._waiting.popleft() if self._waiting else self._next_runner()
            trial = runner.trial
            while not (time_slice.spent or trial.finished):
                time_slice.advance(trial, self._budget.search_progress, trial.cooling.iterations - trial.iterations)
                if trial.rung >= POOLING_RUNG and trial.cooled >= POOLING_FROM:
                    runner.looks.append((trial.cooled, cast(_Pooled, trial.search).valid_routes()))
            self._report(runner)
            with self._lock:
                if trial.finished:
                    self._retire(runner)
                else:
                    self._waiting.append(runner)

    def _next_runner(self) -> _Runner[Solution]:
        best = self._run.best
        if best and best.solution is not self._entered:  # it may come from the exact side
            self._entered = best.solution
            self._race.enter(best.solution)
        return _Runner(self._race.next_trial(self._budget.search_progress))

    def _report(self, runner: _Runner[Solution]) -> None:
        run, trial = self._run, runner.trial
        if trial.best_cost < runner.seen_cost:
            runner.seen_cost, routes = trial.best_cost, trial.best()
            cost = trial.best_cost + self._estimator.opening(self._estimator.depots_of(routes)) + run.instance.sunk_cost
            self._held.offer(cost, routes)
        self._held.report_if_due()

    def conclude(self) -> None:
        self._held.report()

    def _retire(self, runner: _Runner[Solution]) -> None:
        trial, budget, best = runner.trial, self._budget, self._run.best
        self._race.report(trial)
        if trial.best_cost < math.inf:
            for cooled, routes in runner.looks:
                cost = trial.best_cost * (1 + MERIT_OF_COOLING * (1 - cooled)) + self._estimator.opening(trial.depots)
                self._pool.add(routes, merit=-cost)
        budget.warmed_up |= trial.rung >= FINAL - 1
        if trial.rung == FINAL:
            self._pool.ready = True
            self._after_finals.append(best.objective if best else None)
            budget.stalled = self._after_finals.count(self._after_finals[-1]) > STALLING_FINALS
