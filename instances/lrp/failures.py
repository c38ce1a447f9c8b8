"""Drives a plan under sampled demands. A vehicle that runs out makes a round trip to its depot, and goes on."""

import numpy as np

from ...support.numbers import Floats
from ..routing.check import Drive
from ..routing.graph import Graph


def sample_failures(
    graph: Graph, demands: Floats, drives: list[Drive], rng: np.random.Generator, draws: int
) -> tuple[Floats, Floats]:
    """For each day and route, the round trips and their distance. `demands` has a triple for each site."""
    trips, extra = np.zeros((2, draws, len(drives)))
    for column, route in enumerate(drives):
        delivered = np.zeros(draws)
        for stop, round_trip in zip(route.stops, _round_trips(graph, route), strict=True):
            low, mode, high = demands[stop]
            delivered += rng.triangular(low, mode, high, draws) if low < high else mode
            so_far = np.maximum(np.ceil(delivered / graph.load_limit()) - 1, 0)  # being exactly empty is no failure
            extra[:, column] += (so_far - trips[:, column]) * round_trip
            trips[:, column] = so_far
    return trips, extra


def _round_trips(graph: Graph, route: Drive) -> Floats:
    """From each stop to the depot and back. Where there is no such arc, the vehicle follows its route."""
    stops, depot = np.array(route.stops), np.full(len(route.stops), route.depot)
    out, back, driven = graph.lengths(depot, stops), graph.lengths(stops, depot), np.cumsum(route.legs[:-1])
    return np.asarray(np.where(np.isinf(out), driven, out) + np.where(np.isinf(back), route.distance - driven, back))
