"""A first tour."""

import numpy as np

from ...instances.tsp.candidates import Candidates
from ...instances.tsp.edges import NOBODY, Edges, length
from ...support.kernels import kernel
from ...support.numbers import Ints

_MOST_SCANNED = 50_000  # sites; a look at all that are left, from each dead end, would take seconds


def first_route(edges: Edges, near: Candidates) -> Ints:
    """The nearest neighbour's or, for very many sites, their order in a k-d tree."""
    if edges.sites > _MOST_SCANNED:
        from scipy.spatial import KDTree

        return np.asarray(KDTree(edges.points, leafsize=2).indices, dtype=np.int64)
    route = np.arange(edges.sites, dtype=np.int64)
    _go_to_nearest(edges, near, route, route.copy())
    return route


@kernel
def _go_to_nearest(edges: Edges, near: Candidates, route: Ints, place: Ints) -> None:
    """The sites that are not yet visited stay at the end of the route."""
    for step in range(1, len(route)):
        here, chosen, least = route[step - 1], NOBODY, np.inf
        for node in near.nodes[here]:
            if node != NOBODY and place[node % edges.sites] >= step:
                chosen = place[node % edges.sites]
                break
        if chosen == NOBODY:
            for other in range(step, len(route)):
                entry = route[other] + edges.sites * (route[other] < edges.doubled)
                if length(edges, here, entry) < least:
                    chosen, least = other, length(edges, here, entry)
        route[step], route[chosen] = route[chosen], route[step]
        place[route[step]], place[route[chosen]] = step, chosen
