"""How `classic` makes a plan: from the matrix of each customer's centre in each period, the rest at random."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...instances.lrp2e.check import check_plan
from ...instances.lrp2e.graph import Echelon, Trip, Trips
from ...support.numbers import Floats, Ints
from .ground import Ground

ATTEMPTS = 5  # to draw vehicles, depots and routes that keep the rules


class Individual(NamedTuple):
    cost: float
    matrix: Ints  # customers x periods
    trips: Trips


def individual_of(ground: Ground, trips: Trips) -> Individual | None:
    """None unless the plan is valid."""
    graph = ground.graph
    verdict = check_plan(graph, graph.plan_of(trips))
    if verdict.objective is None or not verdict.valid:
        return None
    matrix = np.zeros((graph.size, len(graph.periods)), dtype=np.int64)
    for trip in trips:
        matrix[list(trip.stops), trip.period] = trip.facility
    return Individual(verdict.objective, matrix[graph.centres.stop :], trips)


def decode(ground: Ground, matrix: Ints, rng: np.random.Generator, turns: Ints | None = None) -> Individual | None:
    """`turns` says, like the matrix, in which order the customers are visited; by default that is random too."""
    graph = ground.graph
    loads: Floats = np.array(
        [np.bincount(matrix[:, t], graph.demand[t, graph.customers], graph.size) for t in graph.periods], dtype=float
    )
    for _ in range(ATTEMPTS):
        second = _second_echelon(ground, matrix, loads, rng.random(matrix.shape) if turns is None else turns, rng)
        first = second and _first_echelon(ground, matrix, loads, rng)
        if first and (individual := individual_of(ground, first + second)):
            return individual
    return None


def shuffled_fleet(ground: Ground, echelon: Echelon, rng: np.random.Generator) -> list[int]:
    counts = np.minimum(ground.graph.vehicle_count[echelon.vehicles], len(echelon.facilities))
    return list(rng.permutation(np.repeat(echelon.vehicles, counts)).tolist())


def _second_echelon(
    ground: Ground, matrix: Ints, loads: Floats, turns: Ints | Floats, rng: np.random.Generator
) -> Trips:
    graph, fleet, trips = ground.graph, shuffled_fleet(ground, ground.graph.second, rng), []
    demands = graph.demand[:, graph.customers].T
    needs = {
        centre: loads[:, centre].max() if graph.single_trip else demands[matrix == centre].max()
        for centre in np.unique(matrix).tolist()
    }
    for centre in sorted(needs, key=lambda centre: -needs[centre]):
        vehicle = next((vehicle for vehicle in fleet if ground.vehicle_limits[vehicle] >= needs[centre]), None)
        if vehicle is None:
            return []
        fleet.remove(vehicle)
        for period in graph.periods:
            own = np.flatnonzero(matrix[:, period] == centre)
            stops = (own[np.argsort(turns[own, period])] + graph.centres.stop).tolist()
            routes = _split(stops, graph.demand[period], ground.vehicle_limits[vehicle])
            trips += [Trip(period, centre, vehicle, route) for route in routes]
    return trips


def _first_echelon(ground: Ground, matrix: Ints, loads: Floats, rng: np.random.Generator) -> Trips:
    """Open depots in random order, and fill each, period by period."""
    graph, trips = ground.graph, []
    waiting = [rng.permutation(np.unique(matrix[:, period])).tolist() for period in graph.periods]
    depots = rng.permutation(len(graph.depots)).tolist()
    for depot, vehicle in zip(depots, shuffled_fleet(ground, graph.first, rng), strict=False):
        for period, centres in enumerate(waiting):
            room, on_board, stops = ground.limits[depot], ground.vehicle_limits[vehicle], []
            for centre in centres:
                taken = ground.reserves[centre] if graph.single_trip else loads[period, centre]
                if taken <= room and loads[period, centre] <= on_board:
                    stops.append(centre)
                    room, on_board = room - taken, on_board - graph.single_trip * loads[period, centre]
            waiting[period] = [centre for centre in centres if centre not in stops]
            routes = _split(stops, loads[period], ground.vehicle_limits[vehicle])
            trips += [Trip(period, depot, vehicle, route) for route in routes]
    return [] if any(waiting) else trips


def _split(stops: Sequence[int], weights: Floats, limit: float) -> list[tuple[int, ...]]:
    """A new route begins whenever the next stop does not fit."""
    routes: list[list[int]] = []
    load = 0.0
    for stop in stops:
        if not routes or load + weights[stop] > limit:
            routes.append([])
            load = 0.0
        routes[-1].append(stop)
        load += weights[stop]
    return [tuple(route) for route in routes]
