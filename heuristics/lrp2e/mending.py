"""Mends one period of a broken plan, by annealing with costs under which each new arc outweighs any distance."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...instances.lrp2e.graph import Trips
from .coupling import Style
from .ground import Design, Ground
from .period import Period

DISTANCE_WEIGHT = 0.2  # of the longest arc, beside 1 for an arc that is new
UNKNOWN = -1  # in the place of a facility or a vehicle
TRIES = 6
ROUNDS, ROUND_ITERATIONS, GENTLE_ROUNDS = 200, 2, 60  # the iterations are for each customer


def mend_period(
    ground: Ground, number: int, design: Design, given: Trips, seed: int, gives_up: Callable[[], bool]
) -> Trips | None:
    """`given` has no site twice."""
    anchored, found = _anchored(ground, given), []
    start = _supplying_only_the_busy(ground, _rehomed(ground, design, given))
    for attempt in range(TRIES):
        period = Period(anchored, number, design, seed * TRIES + attempt)
        period.go_to(start)
        _anneal_until_valid(period, len(ground.graph.customers), gives_up)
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
        style = Style(1 + 8 * roughness, 1 + round(8 * roughness), 0.3, 1e-3 + 0.5 * roughness, roughness > 0)
        period.advance(style, min(20 + ROUND_ITERATIONS * customers, 2 + turn * customers))


def _rehomed(ground: Ground, design: Design, given: Trips) -> Trips:
    """A route whose facility the design lacks goes to the one with most room; under single-trip, to an idle one."""
    graph, trips = ground.graph, [trip for trip in given if trip.facility in design]

    def room(facility: int) -> float:
        served = [stop for trip in trips if trip.facility == facility for stop in trip.stops]
        served += [stop for trip in trips if trip.facility in served for stop in trip.stops]
        return float(ground.limits[facility] - graph.demand[given[0].period, served].sum())

    for stray in (trip for trip in given if trip.facility not in design):
        busy = {trip.facility for trip in trips if graph.single_trip}
        if homes := sorted(set(design).intersection(graph.echelon_of(stray.facility).facilities) - busy):
            trips.append(stray._replace(facility=max(homes, key=room)))
    return trips


def _supplying_only_the_busy(ground: Ground, trips: Trips) -> Trips:
    wanted = {trip.facility for trip in trips}.union(ground.graph.customers)
    kept = (trip._replace(stops=tuple(stop for stop in trip.stops if stop in wanted)) for trip in trips)
    return [trip for trip in kept if trip.stops]


def _anchored(ground: Ground, given: Trips) -> Ground:
    graph, anchored = ground.graph, copy.copy(ground)
    lengths = 1 + ground.lengths * (DISTANCE_WEIGHT / (ground.longest or 1.0))
    np.fill_diagonal(lengths, 0)
    for trip in given:
        sites = list(trip.stops) if trip.facility == UNKNOWN else [trip.facility, *trip.stops, trip.facility]
        lengths[sites[:-1], sites[1:]] -= 1
    free = np.zeros(len(graph.vehicle_ids))
    anchored.graph = replace(graph, cost_per_distance=free + 1, trip_cost=free, period_cost=free)
    anchored.lengths, anchored.lengths_into = lengths, np.ascontiguousarray(lengths.T)
    anchored.typical_cost, anchored.dearest = 1.0, 3.0 * graph.size
    return anchored


def _strayed(given: Trips, mended: Trips) -> int:
    """The stops that are not with the most of their old route's others."""
    route_of = {stop: number for number, trip in enumerate(mended) for stop in trip.stops}
    routes = ([route_of[stop] for stop in trip.stops if stop in route_of] for trip in given)
    return sum(len(numbers) - max(map(numbers.count, numbers), default=0) for numbers in routes)
