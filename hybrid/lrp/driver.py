"""The hybrid's search: one race of depots, whose heats run on as many cores as it is given from step to step."""

import math
import threading
from collections import deque
from dataclasses import dataclass, field
from typing import Generic, Protocol, cast

from ...heuristics.lrp.choice import Solution
from ...heuristics.lrp.heat import Heat
from ...heuristics.lrp.race import FINAL, Race
from ..budget import Budget, TimeSlice
from ..routing.pool import RoutePool
from ..scheduler import Driver

POOLING_RUNG, POOLING_FROM = 1, 0.5  # routes from shorter heats or hotter plans are rarely of use
MERIT_OF_COOLING = 0.02  # a route from a hot plan counts as one from a heat that ended this share worse
STALLING_FINALS = 3


class _Pooled(Protocol):
    """What the search in each heat must offer."""

    def valid_routes(self) -> list[tuple[float, list[int]]]: ...


@dataclass
class _Runner(Generic[Solution]):
    heat: Heat[Solution]
    seen_cost: float = math.inf
    # Each look at the routes, after how far the heat had cooled. How good they are shows only at the heat's end.
    looks: list[tuple[float, list[tuple[float, list[int]]]]] = field(default_factory=list)


class RaceDriver(Driver[Solution]):
    def __init__(self, budget: Budget, race: Race[Solution], pool: RoutePool) -> None:
        super().__init__(budget)
        self._siting, self._race, self._pool = race.siting, race, pool
        self._lock = threading.Lock()
        self._entered: Solution | None = None
        self._after_finals: deque[float | None] = deque(maxlen=1 + STALLING_FINALS)  # the best objective
        self._waiting = deque([self._next_runner()])  # heats that are under way, and have no core at the moment
        self._report(self._waiting[0])

    def step(self, cores: int) -> None:
        self._budget.step(self._search, cores)

    def _search(self, _: int, time_slice: TimeSlice) -> None:
        while not time_slice.spent:
            with self._lock:
                runner = self._waiting.popleft() if self._waiting else self._next_runner()
            heat = runner.heat
            while not (time_slice.spent or heat.finished):
                time_slice.advance(heat, self._budget.search_progress, heat.course.iterations - heat.iterations)
                if heat.rung >= POOLING_RUNG and heat.cooled >= POOLING_FROM:
                    runner.looks.append((heat.cooled, cast(_Pooled, heat.search).valid_routes()))
            self._report(runner)
            with self._lock:
                if heat.finished:
                    self._retire(runner)
                else:
                    self._waiting.append(runner)

    def _next_runner(self) -> _Runner[Solution]:
        best = self._run.best
        if best and best.solution is not self._entered:  # it may come from the exact side
            self._entered = best.solution
            self._race.enter(best.solution)
        return _Runner(self._race.next_heat(self._budget.search_progress))

    def _report(self, runner: _Runner[Solution]) -> None:
        run, heat = self._run, runner.heat
        if heat.best_cost < runner.seen_cost:
            runner.seen_cost, routes = heat.best_cost, heat.best()
            cost = heat.best_cost + self._siting.opening(self._siting.depots_of(routes)) + run.instance.sunk_cost
            if run.is_beaten_by(cost):
                run.solution(routes)

    def _retire(self, runner: _Runner[Solution]) -> None:
        heat, budget, best = runner.heat, self._budget, self._run.best
        self._race.report(heat)
        if heat.best_cost < math.inf:
            for cooled, routes in runner.looks:
                cost = heat.best_cost * (1 + MERIT_OF_COOLING * (1 - cooled)) + self._siting.opening(heat.depots)
                self._pool.add(routes, merit=-cost)
        budget.warmed_up |= heat.rung >= FINAL - 1
        if heat.rung == FINAL:
            self._pool.ready = True
            self._after_finals.append(best.objective if best else None)
            budget.stalled = self._after_finals.count(self._after_finals[-1]) > STALLING_FINALS
