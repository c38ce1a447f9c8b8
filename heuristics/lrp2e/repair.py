"""Mends one period of a broken plan, by annealing with costs under which each new arc outweighs any distance."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...instances.lrp2e.graph import IndexedRoutes
from .annealing import Settings
from .data import Design, TwoEchelonData
from .period import Period

DISTANCE_WEIGHT = 0.2  # of the longest arc, beside 1 for an arc that is new
UNKNOWN = -1  # in the place of a facility or a vehicle
TRIES = 6
ROUNDS, ROUND_ITERATIONS, GENTLE_ROUNDS = 200, 2, 60  # the iterations are for each customer


def mend_period(
    data: TwoEchelonData, number: int, design: Design, given: IndexedRoutes, seed: int, gives_up: Callable[[], bool]
) -> IndexedRoutes | None:
    """`given` has no site twice."""
    biased, found = _favouring_old_arcs(data, given), []
    start = _within_design(data, design, given)
    for attempt in range(TRIES):
        period = Period(biased, number, design, seed * TRIES + attempt)
        period.go_to(start)
        _anneal_until_valid(period, len(data.graph.customers), gives_up)
        if period.best_cost == math.inf:
            break
        found.append((_strayed(given, period.best()), period.best_cost, period.best()))
    return min(found)[2] if found else None


def _anneal_until_valid(period: Period, customers: int, gives_up: Callable[[], bool]) -> None:
    """At first single customers move, and only if that pays. Then the search gets ever hotter and rougher."""
    for turn in range(ROUNDS):
        if period.best_cost < math.inf or gives_up():
            return
        roughness = max(0, turn - GENTLE_ROUNDS) / (ROUNDS - GENTLE_ROUNDS)
        settings = Settings(1 + 8 * roughness, 1 + round(8 * roughness), 0.3, 1e-3 + 0.5 * roughness, roughness > 0)
        period.advance(settings, min(20 + ROUND_ITERATIONS * customers, 2 + turn * customers))


def _within_design(data: TwoEchelonData, design: Design, given: IndexedRoutes) -> IndexedRoutes:
    """A route whose facility the design lacks goes to the one with most room; under single-trip, to an idle one."""
    graph, routes = data.graph, [route for route in given if route.facility in design]

    def room(facility: int) -> float:
        served = [stop for route in routes if route.facility == facility for stop in route.stops]
        served += [stop for route in routes if route.facility in served for stop in route.stops]
        return float(data.limits[facility] - graph.demand[given[0].period, served].sum())

    for stray in (route for route in given if route.facility not in design):
        busy = {route.facility for route in routes if graph.single_trip}
        if homes := sorted(set(design).intersection(graph.echelon_of(stray.facility).facilities) - busy):
            routes.append(stray._replace(facility=max(homes, key=room)))
    return routes


def _favouring_old_arcs(data: TwoEchelonData, given: IndexedRoutes) -> TwoEchelonData:
    graph, biased = data.graph, copy.copy(data)
    lengths = 1 + data.lengths * (DISTANCE_WEIGHT / (data.longest or 1.0))
    np.fill_diagonal(lengths, 0)
    for route in given:
        sites = list(route.stops) if route.facility == UNKNOWN else [route.facility, *route.stops, route.facility]
        lengths[sites[:-1], sites[1:]] -= 1
    free = np.zeros(len(graph.vehicle_ids))
    biased.graph = replace(graph, cost_per_distance=free + 1, trip_cost=free, period_cost=free)
    biased.lengths, biased.lengths_into = lengths, np.ascontiguousarray(lengths.T)
    biased.networks = {}
    biased.typical_cost, biased.cost_ceiling = 1.0, 3.0 * graph.size
    return biased


def _strayed(given: IndexedRoutes, mended: IndexedRoutes) -> int:
    """The stops that are not with the most of their old route's others."""
    route_of = {stop: number for number, route in enumerate(mended) for stop in route.stops}
    groups = ([route_of[stop] for stop in route.stops if stop in route_of] for route in given)
    return sum(len(numbers) - max(map(numbers.count, numbers), default=0) for numbers in groups)
