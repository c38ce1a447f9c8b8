"""How soon a vehicle could be at each site by any path. A detour may beat the direct arc, so all paths count."""

import numpy as np

from ...support.numbers import Flags, Floats
from .graph import Graph

ROOM = 1 + 1e-13  # the checker adds the same numbers in another order
_MOST_ARCS = 30_000_000  # looked at in one search; beyond that the times are still lower bounds, but weaker ones


def connected(arcs: Flags, starts: Flags) -> Flags:
    """These sites, and those that a path from one of them leads to."""
    reached = frontier = starts
    while frontier.any() and not reached.all():
        frontier = arcs[frontier].any(axis=0) & ~reached
        reached = reached | frontier
    return reached


def shortest_from_depots(legs: Floats, depots: int) -> Floats:
    """The shortest path to each site from any depot, by Dijkstra's algorithm on a matrix."""
    lengths, waiting = np.where(np.arange(len(legs)) < depots, 0.0, np.inf), np.ones(len(legs), np.bool_)
    for _ in range(len(legs)):
        site = int(np.where(waiting, lengths, np.inf).argmin())
        waiting[site] = False
        np.minimum(lengths, lengths[site] + legs[site], out=lengths)
    return lengths


def earliest_starts(graph: Graph) -> Floats:
    """No service starts earlier. A path may pass only through customers that it reaches in time."""
    return _least_times(graph, graph.opens, graph.latest_starts() * ROOM, homeward=False)


def least_travel(graph: Graph, *, homeward: bool) -> Floats:
    """The least time from a depot to each site, or back, with the service at the stops in between."""
    return _least_times(graph, np.zeros(graph.size), np.full(graph.size, np.inf), homeward)


def leg_times(graph: Graph, site: int, *, homeward: bool) -> Floats:
    """From this site to every other one, or if homeward from every other one to it."""
    ends = (np.full(graph.size, site), np.arange(graph.size))
    origins, destinations = ends[::-1] if homeward else ends
    times = graph.travel_times.between(origins, destinations)
    if graph.travel_times is not graph.distances:
        times[np.isinf(graph.distances.between(origins, destinations))] = np.inf
    return times


def _least_times(graph: Graph, opens: Floats, closes: Floats, homeward: bool) -> Floats:
    """Dijkstra's algorithm, a row at a time, so that it needs no matrix."""
    depots = graph.depots
    direct = [opens[depot] + leg_times(graph, depot, homeward=homeward) for depot in range(depots)]
    times: Floats = np.maximum(np.min(direct, axis=0), opens)
    if detours_never_pay(graph):
        return times
    waiting = np.arange(graph.size) >= depots
    for _ in range(min(len(graph.customers), _MOST_ARCS // graph.size)):
        site = int(np.flatnonzero(waiting)[times[waiting].argmin()])
        waiting[site] = False
        if times[site] <= closes[site]:
            through = times[site] + graph.service[site] + leg_times(graph, site, homeward=homeward)
            times = np.minimum(times, np.maximum(through, opens))
    frontier = times[waiting].min(initial=np.inf)  # finite if the search was cut short
    return np.asarray(np.maximum(np.minimum(times, frontier), opens))


def detours_never_pay(graph: Graph) -> bool:
    """Rounding lets a stop on the way save at most 1, so a service of 1 makes up for it."""
    if graph.distances.given is not None or not graph.travel_times.planar:
        return False
    return graph.travel_times.rule == "exact" or bool(graph.service[graph.depots :].min() >= 1)
