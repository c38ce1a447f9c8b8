"""How `classic` makes a plan: from the matrix of each customer's centre in each period, the rest at random."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...instances.lrp2e.check import check_plan
from ...instances.lrp2e.graph import Echelon, IndexedRoute, IndexedRoutes
from ...support.numbers import Floats, Ints
from .data import TwoEchelonData

ATTEMPTS = 5  # to draw vehicles, depots and routes that keep the rules


class Individual(NamedTuple):
    cost: float
    matrix: Ints  # customers x periods
    routes: IndexedRoutes


def individual_of(data: TwoEchelonData, routes: IndexedRoutes) -> Individual | None:
    """None unless the plan is valid."""
    graph = data.graph
    verdict = check_plan(graph, graph.plan_of(routes))
    if verdict.objective is None or not verdict.valid:
        return None
    # Where a customer is not due, any centre that is open will do.
    matrix = np.full((graph.size, len(graph.periods)), max((route.facility for route in routes), default=0))
    for route in routes:
        matrix[list(route.stops), route.period] = route.facility
    return Individual(verdict.objective, matrix[graph.centres.stop :], routes)


def decode(
    data: TwoEchelonData, matrix: Ints, rng: np.random.Generator, turns: Ints | None = None
) -> Individual | None:
    """`turns` says, like the matrix, in which order the customers are visited; by default that is random too."""
    graph = data.graph
    loads: Floats = np.array(
        [np.bincount(matrix[:, t], graph.demand[t, graph.customers], graph.size) for t in graph.periods], dtype=float
    )
    for _ in range(ATTEMPTS):
        second = _second_echelon(data, matrix, loads, rng.random(matrix.shape) if turns is None else turns, rng)
        first = second and _first_echelon(data, matrix, loads, rng)
        if first and (individual := individual_of(data, first + second)):
            return individual
    return None


def shuffled_fleet(data: TwoEchelonData, echelon: Echelon, rng: np.random.Generator) -> list[int]:
    counts = np.minimum(data.graph.vehicle_count[echelon.vehicles], len(echelon.facilities))
    return list(rng.permutation(np.repeat(echelon.vehicles, counts)).tolist())


def _second_echelon(
    data: TwoEchelonData, matrix: Ints, loads: Floats, turns: Ints | Floats, rng: np.random.Generator
) -> IndexedRoutes:
    graph, fleet, routes = data.graph, shuffled_fleet(data, data.graph.second, rng), []
    demands = graph.demand[:, graph.customers].T
    needs = {
        centre: loads[:, centre].max() if graph.single_trip else demands[matrix == centre].max()
        for centre in np.unique(matrix).tolist()
    }
    for centre in sorted(needs, key=lambda centre: -needs[centre]):
        vehicle = next((vehicle for vehicle in fleet if data.vehicle_limits[vehicle] >= needs[centre]), None)
        if vehicle is None:
            return []
        fleet.remove(vehicle)
        for period in graph.periods:
            own = np.flatnonzero((matrix[:, period] == centre) & graph.due[period, graph.customers])
            stops = (own[np.argsort(turns[own, period])] + graph.centres.stop).tolist()
            parts = _split(stops, graph.demand[period], data.vehicle_limits[vehicle])
            routes += [IndexedRoute(period, centre, vehicle, part) for part in parts]
    return routes


def _first_echelon(data: TwoEchelonData, matrix: Ints, loads: Floats, rng: np.random.Generator) -> IndexedRoutes:
    """Open depots in random order, and fill each, period by period."""
    graph, routes = data.graph, []
    waiting = [
        rng.permutation(np.unique(matrix[graph.due[period, graph.customers], period])).tolist()
        for period in graph.periods
    ]
    depots = rng.permutation(len(graph.depots)).tolist()
    for depot, vehicle in zip(depots, shuffled_fleet(data, graph.first, rng), strict=False):
        for period, centres in enumerate(waiting):
            room, on_board, stops = data.limits[depot], data.vehicle_limits[vehicle], []
            for centre in centres:
                taken = data.reserves[centre] if graph.single_trip else loads[period, centre]
                if taken <= room and loads[period, centre] <= on_board:
                    stops.append(centre)
                    room, on_board = room - taken, on_board - graph.single_trip * loads[period, centre]
            waiting[period] = [centre for centre in centres if centre not in stops]
            parts = _split(stops, loads[period], data.vehicle_limits[vehicle])
            routes += [IndexedRoute(period, depot, vehicle, part) for part in parts]
    return [] if any(waiting) else routes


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
