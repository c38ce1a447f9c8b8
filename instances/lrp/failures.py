"""Drives a plan under sampled demands and travel times, and counts how often a vehicle runs out or is late."""

from itertools import pairwise

import numpy as np

from ...support.numbers import Floats, tolerance
from ..routing.check import Drive
from ..routing.graph import Graph


def sample_failures(
    graph: Graph, demands: Floats, drives: list[Drive], rng: np.random.Generator, draws: int
) -> tuple[Floats, Floats]:
    """For each day and route, the round trips to the depot and their distance. `demands` has a triple for each site."""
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


def sample_lateness(
    graph: Graph, times: Floats, drives: list[Drive], rng: np.random.Generator, draws: int
) -> tuple[Floats, Floats]:
    """For each day and route, the limits on time that it misses, and by how much in all. `times` has a triple an arc.

    A day's traffic is one draw, so all legs are slow together, as they are in the credibility of an arrival. The delays
    of independent legs would cancel out, and no level near 1 would ever show a failure.
    """
    missed, lateness = np.zeros((2, draws, len(drives)))
    traffic = rng.random(draws)
    for column, route in enumerate(drives):
        clock, duration, limits = np.full(draws, graph.opens[route.depot]), np.zeros(draws), []
        for tail, head in pairwise(route.sites):
            low, mode, high = times[tail, head]
            leg = graph.service[tail] + _quantiles(low, mode, high, traffic)
            clock, duration = np.maximum(clock + leg, graph.opens[head]), duration + leg
            limits.append((clock, graph.closes[head]))
        for taken, limit in (*limits, (duration, graph.classes.max_duration[route.depot])):
            late = taken > limit + tolerance(limit)
            missed[:, column] += late
            lateness[late, column] += taken[late] - limit
    return missed, lateness


def _quantiles(low: float, mode: float, high: float, shares: Floats) -> Floats:
    """Of a triangular distribution."""
    rising, falling = shares * (high - low) * (mode - low), (1 - shares) * (high - low) * (high - mode)
    return np.where(shares * (high - low) < mode - low, low + np.sqrt(rising), high - np.sqrt(falling))
