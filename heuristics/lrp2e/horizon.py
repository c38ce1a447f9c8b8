"""One trial: every period under one design. They then share nothing, so they can be searched side by side.

A period is first annealed on both echelons. That settles the first echelon, and with it how much each centre may take.
In a long trial, a search for plain routing then goes on with the second.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...instances.lrp2e.graph import IndexedRoutes
from ...instances.routing.graph import Routes
from ...support.parameters import Parameters
from ..routing.data import ProblemData
from ..search import Search
from .annealing import Settings
from .data import Design, TwoEchelonData, design_of
from .parameters import AnnealingParameters
from .period import BestOfPeriod, Period
from .subproblem import Subproblem, alike_centres

Spread = Callable[[Sequence[Callable[[], None]]], None]  # runs tasks, on threads or one by one, until all are done

LONG_TRIAL = 150  # iterations a customer and period, on both echelons
FEWEST_CUSTOMERS_ROUTED = 8
FRESH_UNTIL, OVERLOADING_UNTIL = 0.1, 0.6  # of the cooling
AFRESH_SHARE, BORROWING_SHARE = 0.35, 0.35  # of the periods, which start from nothing or from another's plan
RESCUE, MOST_RESCUE = 50, 20_000  # iterations, for each customer and in all
PATIENCE, PATIENCE_WITH_A_MATRIX = 0.02, 0.3


def one_by_one(tasks: Sequence[Callable[[], None]]) -> None:
    for task in tasks:
        task()


@dataclass(frozen=True)
class Method:
    annealing: AnnealingParameters
    router: Callable[[ProblemData, Any, int, Routes], Search[Routes]]  # given its parameters, a seed and a start
    router_parameters: Parameters
    effort: Callable[[int], float]  # what an iteration of the router counts for, among so many customers
    spread: Spread


def settings_at(data: TwoEchelonData, parameters: AnnealingParameters, cooled: float) -> Settings:
    start, end = parameters.start_temperature, parameters.end_temperature
    given = any(echelon.distances.given is not None for echelon in data.graph.echelons)
    return Settings(
        parameters.removed,
        parameters.string_length,
        PATIENCE_WITH_A_MATRIX if given else PATIENCE,
        data.typical_cost * start * (end / start) ** cooled,
        cooled < OVERLOADING_UNTIL,
    )


@dataclass
class _Router:
    subproblem: Subproblem
    search: Search[Routes]
    seen_cost: float
    credit: float = 0.0  # in its own iterations


class HorizonSearch(Search[IndexedRoutes]):
    """Each period keeps its own best plan, which may come from another trial of the same design."""

    batch = 2000

    def __init__(
        self,
        data: TwoEchelonData,
        method: Method,
        seed: int,
        start: IndexedRoutes,
        design: Design,
        records: list[BestOfPeriod],
    ) -> None:
        self._records = records
        self._data, self._method, self._rng = data, method, np.random.default_rng(seed)
        self._periods = [Period(data, number, design, self._new_seed()) for number in data.graph.periods]
        for period in self._periods:
            period.go_to([route for route in start if route.period == period.number])
        self._routers: list[list[_Router]] = []  # of each period, once their stage has come
        self._is_rerun = any(record.held[0] < math.inf for record in records)
        self._began: float | None = None
        self._iterations = self._looks = 0
        self._add_up()

    def advance(self, iterations: int, progress: float) -> None:
        if self._began is None:
            self._begin(progress)
        began, share = self._began or 0.0, self._method.annealing.routing_share
        done = (progress - began) / max(1 - began, 1e-9)
        if done > 1 - share and not self._routers:
            self._routers = [self._new_routers(period) for period in self._periods]
        settings = settings_at(self._data, self._method.annealing, began + (1 - began) * min(1.0, done / (1 - share)))
        routed, count, tasks = max(0.0, done - 1 + share) / max(share, 1e-9), len(self._periods), []
        for period in self._periods:
            own = (iterations + (self._iterations + period.number) % count) // count
            if self._routers and self._routers[period.number]:
                tasks.append(partial(self._route, period, own, min(routed, 1.0)))
            else:
                tasks.append(partial(period.advance, settings, own))
        self._method.spread(tasks)
        if progress >= 1:
            self._rescue(settings)
        self._iterations += iterations
        self._add_up()

    def best(self) -> IndexedRoutes:
        return [route for period in self._periods for route in period.best()]

    def valid_routes(self) -> list[tuple[float, list[int]]]:
        """The length and the sites of the second-echelon routes of one period, which is another at each call."""
        self._looks += 1
        routes = self._periods[self._looks % len(self._periods)].current()
        second = (route for route in routes if route.facility in self._data.graph.centres)
        measured = ((self._data.length_of(route), [route.facility, *route.stops]) for route in second)
        return [(length, sites) for length, sites in measured if length < math.inf]

    def statistics(self) -> dict[str, float]:
        routers = [router for routers in self._routers for router in routers]
        if not routers or "mean" not in (first := routers[0].search.statistics()):
            return {}
        return first | {"mean": first["mean"] - routers[0].search.best_cost + self.best_cost}

    def _new_seed(self) -> int:
        return int(self._rng.integers(2**62))

    def _begin(self, progress: float) -> None:
        """Which centres work and who supplies them survives even a hot start, so some periods start otherwise."""
        self._began = progress if progress < 1 else 0.0
        solved = [period for period in self._periods if period.best_cost < math.inf]
        for period in self._periods if progress < FRESH_UNTIL and self._is_rerun else ():
            if (draw := self._rng.random()) < AFRESH_SHARE:
                period.go_to([])
            elif solved and draw < AFRESH_SHARE + BORROWING_SHARE:
                period.go_to(solved[self._rng.integers(len(solved))].best())

    def _rescue(self, settings: Settings) -> None:
        """One period without a valid plan would waste the whole trial, so it gets a little more time."""
        iterations = min(RESCUE * len(self._data.graph.customers), MOST_RESCUE, self._iterations)
        for period in self._periods:
            if period.best_cost == math.inf:
                period.advance(settings._replace(may_overload=True), iterations)
            if period.best_cost == math.inf:
                return

    def _add_up(self) -> None:
        for period, record in zip(self._periods, self._records, strict=True):
            period.share_best(record)
        self.best_cost = math.fsum(period.best_cost for period in self._periods)

    def _new_routers(self, period: Period) -> list[_Router]:
        data, method = self._data, self._method
        is_short = self._iterations < LONG_TRIAL * len(data.graph.customers) * len(self._periods)
        if period.best_cost == math.inf or is_short:
            return []
        routes, routers = period.best(), []
        for centres in alike_centres(data, design_of(routes)):
            subproblem = Subproblem(data, routes, centres)
            if len(subproblem.graph.customers) >= FEWEST_CUSTOMERS_ROUTED:
                routing = ProblemData.of(subproblem.graph)
                search = method.router(routing, method.router_parameters, self._new_seed(), subproblem.routes)
                routers.append(_Router(subproblem, search, search.best_cost))
        if routers:
            period.go_to(routes)
        return routers

    def _route(self, period: Period, iterations: int, progress: float) -> None:
        for router in self._routers[period.number]:
            customers = len(router.subproblem.graph.customers)
            router.credit += iterations * customers / len(self._data.graph.customers) / self._method.effort(customers)
            if steps := int(router.credit):
                router.search.advance(steps, progress)
                router.credit -= steps
            if router.search.best_cost < router.seen_cost:
                router.seen_cost = router.search.best_cost
                period.go_to(router.subproblem.merged(period.current(), router.search.best()))
