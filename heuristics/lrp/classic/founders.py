"""The first individuals that are not random: customers clustered by fuzzy c-means, and cut into routes by a sweep."""

import math

import numpy as np

from ....instances.routing.graph import Graph, Routes
from ....support.numbers import Floats, Ints

TOLERANCE, MOST_ITERATIONS = 1e-5, 100
MOST_CLUSTERS = 32  # the root of 1,000 customers; more would use up a large instance's time before the first generation


def clustered_plans(graph: Graph, most: int, rng: np.random.Generator) -> list[Routes]:
    """One for each number of clusters from 2 to the root of the number of customers."""
    points = _positions(graph)
    counts = range(2, min(math.isqrt(len(graph.customers)), MOST_CLUSTERS) + 1)
    return [_plan(graph, points, *fuzzy_c_means(points[graph.depots :], count, rng)) for count in counts[:most]]


def fuzzy_c_means(points: Floats, clusters: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """With an exponent of 2: the centres, and for each point the cluster that it belongs to most."""
    memberships = rng.dirichlet(np.ones(clusters), len(points))
    for _ in range(MOST_ITERATIONS):
        weights = memberships**2
        centres = np.einsum("pc,pa->ca", weights, points) / np.maximum(weights.sum(axis=0), 1e-300)[:, None]
        squares = (points[:, :1] - centres[:, 0]) ** 2 + (points[:, 1:] - centres[:, 1]) ** 2
        nearness = 1 / np.maximum(squares, 1e-100)
        earlier, memberships = memberships, nearness / nearness.sum(axis=1, keepdims=True)
        if np.abs(memberships - earlier).max() < TOLERANCE:
            break
    return centres, memberships.argmax(axis=1)


def sweep(graph: Graph, points: Floats, depot: int, customers: Ints) -> Routes:
    """Take the customers by their angle at the depot, and start a new route when the vehicle is full."""
    across, up = (points[customers] - points[depot]).T
    routes: Routes = []
    load, limit = math.inf, graph.load_limit(0.5)
    for customer in customers[np.argsort(np.arctan2(up, across), kind="stable")].tolist():
        if (load := load + graph.demand[customer]) > limit:
            routes.append([depot])
            load = graph.demand[customer]
        routes[-1].append(customer)
    return routes


def _plan(graph: Graph, points: Floats, centres: Floats, cluster_of: Ints) -> Routes:
    nearest = np.linalg.norm(centres[:, None] - points[: graph.depots], axis=2).argmin(axis=1)
    return [
        route
        for cluster, depot in enumerate(nearest.tolist())
        for route in sweep(graph, points, depot, graph.depots + np.flatnonzero(cluster_of == cluster))
    ]


def _positions(graph: Graph) -> Floats:
    """Where only a matrix is given, a site's position is its distance from two sites that lie far apart."""
    if graph.distances.points is not None:
        return graph.distances.points
    lengths = graph.distances.matrix
    lengths = np.minimum(lengths, lengths.max(where=np.isfinite(lengths), initial=0))
    first = lengths[0].argmax()
    return np.column_stack([lengths[first], lengths[lengths[first].argmax()]])
