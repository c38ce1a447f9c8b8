"""Cuts a plan into groups of routes that lie near one another, so that each can be searched by itself."""

import numpy as np

from ...instances.routing.graph import Graph, Routes
from ...support.numbers import Ints

FEWEST_ROUTES_AROUND = 3


def split_into_regions(graph: Graph, routes: Routes, count: int, rng: np.random.Generator) -> list[Routes]:
    """At most `count` groups of about equally many customers. The borders fall elsewhere each time."""
    if count < 2 or len(routes) < 2:
        return [routes]
    stops, firsts, lengths = _flattened(routes)
    # Being nearer to one random customer than to another orders the routes along a line, in any metric.
    here, there = (
        np.minimum(graph.distances.between(pole, stops), 1e18) for pole in rng.choice(stops, 2, replace=False)
    )
    order = np.argsort(np.add.reduceat(here**2 - there**2, firsts) / lengths)
    first_count = count // 2
    wanted = len(stops) * first_count / count
    cut = 1 + int(np.abs(np.cumsum(lengths[order])[:-1] - wanted).argmin())
    first, second = ([routes[index] for index in half.tolist()] for half in (order[:cut], order[cut:]))
    return split_into_regions(graph, first, first_count, rng) + split_into_regions(
        graph, second, count - first_count, rng
    )


def routes_around(graph: Graph, routes: Routes, customers: float, rng: np.random.Generator) -> list[Routes]:
    """The routes nearest to a random customer, with about so many stops; and the others, if there are any."""
    stops, firsts, lengths = _flattened(routes)
    apart = np.minimum(graph.distances.between(rng.choice(stops), stops), 1e18)
    by_mean = rng.random() < 0.5
    order = np.argsort(np.add.reduceat(apart, firsts) / lengths if by_mean else np.minimum.reduceat(apart, firsts))
    count = max(1 + int(np.searchsorted(np.cumsum(lengths[order]), customers)), FEWEST_ROUTES_AROUND)
    return [[routes[index] for index in group.tolist()] for group in (order[:count], order[count:]) if len(group)]


def _flattened(routes: Routes) -> tuple[Ints, Ints, Ints]:
    """All stops in a row; and for each route, where its stops begin and how many they are."""
    lengths = np.array([len(route) - 1 for route in routes])
    return np.array([stop for route in routes for stop in route[1:]]), np.cumsum(lengths) - lengths, lengths
