"""What the exact side adds to the best plan: the cheapest vehicles for its routes, and the cheapest pooled routes."""

import numpy as np

from ...heuristics.lrp2e.data import TwoEchelonData, design_of
from ...heuristics.lrp2e.subproblem import Subproblem
from ...instances.lrp2e.graph import IndexedRoutes
from ..budget import Budget
from ..routing.partitioning import Allowance
from ..routing.pool import RoutePool
from ..scheduler import Task
from ..worker import Worker
from . import jobs

MOST_COLUMNS = 20_000
TOTAL_SHARE = 0.08  # of the search's time, for all recombinations
VEHICLES_EVERY = 0.05  # of a run


class VehicleChoiceTask(Task[IndexedRoutes]):
    def __init__(self, budget: Budget, worker: Worker, data: TwoEchelonData) -> None:
        super().__init__(budget, worker)
        self._graph = data.graph
        self._has_choice = any(len(echelon.vehicles) > 1 for echelon in data.graph.echelons)
        self._seen: IndexedRoutes | None = None
        self._next = VEHICLES_EVERY

    def due(self) -> bool:
        best, is_time = self._run.best, self._budget.progress >= self._next
        return bool(self._has_choice and is_time and best and best.solution is not self._seen)

    def execute(self) -> None:
        assert self._run.best
        self._seen, self._next = self._run.best.solution, self._budget.progress + VEHICLES_EVERY
        self._worker.call(jobs.choose_vehicles, self._graph, self._seen)


class PartitioningTask(Task[IndexedRoutes]):
    """Set partitioning, period by period, under the best plan's first echelon. A route may come from any period."""

    def __init__(self, budget: Budget, worker: Worker, data: TwoEchelonData, pool: RoutePool) -> None:
        super().__init__(budget, worker)
        self._data, self._pool = data, pool
        self._allowance = Allowance(budget, TOTAL_SHARE, MOST_COLUMNS)

    def due(self) -> bool:
        is_ready = self._pool.ready and self._run.best is not None
        return is_ready and not self._data.graph.single_trip and self._allowance.permits()

    def execute(self) -> None:
        run, periods, began = self._run, self._data.graph.periods, self._run.clock.seconds
        self._pool.ready = False
        seconds = self._allowance.seconds()
        pooled = self._pool.best(MOST_COLUMNS)
        solved = [self._recombine(period, pooled, seconds / len(periods)) for period in periods if not run.over]
        self._allowance.charge(run.clock.seconds - began, seconds, all(solved))

    def _recombine(self, period: int, pooled: list[tuple[float, list[int]]], seconds: float) -> bool:
        assert self._run.best
        data, graph = self._data, self._data.graph
        trips = [trip for trip in self._run.best.solution if trip.period == period]
        if not trips:
            return True
        design, own = design_of(trips), [trip for trip in trips if trip.facility in graph.centres]
        subproblem = Subproblem(data, trips, sorted({trip.facility for trip in own}))
        demands, limits = graph.demand[period].tolist(), data.vehicle_limits.tolist()
        columns = [(data.length_of(trip), [trip.facility, *trip.stops]) for trip in own]
        for length, route in pooled:
            if len(columns) >= self._allowance.columns:
                break
            if (
                all(site in subproblem.number_of for site in route)
                and sum(map(demands.__getitem__, route)) <= limits[design[route[0]]]
            ):
                columns.append((length, route))
        vehicles = [design[route[0]] for _, route in columns]
        costs = (
            np.array([length for length, _ in columns]) * graph.cost_per_distance[vehicles] + graph.trip_cost[vehicles]
        )
        routes = [[subproblem.number_of[site] for site in route] for _, route in columns]
        seconds = min(seconds, self._run.remaining)
        answer = self._worker.call(jobs.recombine, subproblem.graph, routes, costs, len(own), seconds)
        solved, plans = answer or (False, [])
        if plans:
            self._report(period, subproblem.merged(trips, plans[-1]))
        return solved

    def _report(self, period: int, trips: IndexedRoutes) -> None:
        """The best plan may have changed meanwhile, even in its design."""
        assert self._run.best
        plan = [trip for trip in self._run.best.solution if trip.period != period] + trips
        if self._run.instance.check(self._data.graph.plan_of(plan)).valid:
            self._run.solution(plan)
