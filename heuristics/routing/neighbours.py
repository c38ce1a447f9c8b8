"""Each site's nearest customers: the only places where a search looks first."""

import numpy as np

from ...instances.routing.graph import Graph
from ...support.numbers import Indices


def nearest_customers(graph: Graph, wanted: int, *, with_matrix: bool) -> Indices:
    """One row a site, nearest first. A customer is not its own neighbour."""
    count = max(0, min(wanted, len(graph.customers) - 1))
    if count == 0:
        return np.zeros((graph.size, 0), dtype=np.int32)
    nearest = _from_matrix(graph, count) if with_matrix else _from_tree(graph, count)
    return np.ascontiguousarray(nearest + graph.depots, dtype=np.int32)


def _from_matrix(graph: Graph, count: int) -> Indices:
    lengths = graph.distances.matrix
    if graph.travel_times is not graph.distances:
        lengths = np.where(graph.arcs(), lengths, np.inf)
    either_way = lengths if graph.distances.symmetric else np.minimum(lengths, lengths.T)
    apart = np.minimum(either_way[:, graph.depots :], np.finfo(float).max)
    np.fill_diagonal(apart[graph.depots :], np.inf)
    chosen = np.sort(np.argpartition(apart, count - 1, axis=1)[:, :count], axis=1)
    order = np.argsort(np.take_along_axis(apart, chosen, axis=1), axis=1, kind="stable")
    return np.take_along_axis(chosen, order, axis=1).astype(np.int32)


def _from_tree(graph: Graph, count: int) -> Indices:
    from scipy.spatial import KDTree

    points = graph.distances.points
    assert points is not None
    _, found = KDTree(points[graph.depots :]).query(points, k=count + 1)
    # Among customers at one place a customer need not come first, or at all, so move it last and cut there.
    is_itself = found == np.arange(-graph.depots, len(graph.customers))[:, None]
    return np.take_along_axis(found, np.argsort(is_itself, axis=1, kind="stable"), axis=1)[:, :count].astype(np.int32)
