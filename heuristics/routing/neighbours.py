"""Each site's nearest customers: the only places where a search looks first."""

import numpy as np

from ...instances.distances import row_blocks
from ...instances.routing.graph import Graph
from ...support.numbers import Floats, Indices

_MOST_ENTRIES, _FEWEST = 3_200_000, 16  # on a huge instance, longer lists would take seconds to build


def nearest_customers(graph: Graph, wanted: int, *, with_matrix: bool) -> Indices:
    """One row a site, nearest first. A customer is not its own neighbour."""
    count = max(0, min(wanted, max(_MOST_ENTRIES // graph.size, _FEWEST), len(graph.customers) - 1))
    if count == 0:
        return np.zeros((graph.size, 0), dtype=np.int32)
    nearest = _from_matrix(graph, count) if with_matrix else _from_tree(graph, count)
    return np.ascontiguousarray(nearest + graph.depots, dtype=np.int32)


def _from_matrix(graph: Graph, count: int) -> Indices:
    sites, customers = np.arange(graph.size), np.array(graph.customers)
    nearest = np.empty((graph.size, count), dtype=np.int32)
    lengths, is_symmetric = graph.distances.matrix, graph.distances.symmetric
    if graph.travel_times is not graph.distances:
        lengths = np.where(graph.arcs(), lengths, np.inf)
    columns = slice(graph.depots, graph.customers.stop)
    for rows in row_blocks(graph.size, len(customers)):
        either_way = lengths[rows, columns]
        if not is_symmetric:
            either_way = np.minimum(either_way, lengths[columns, rows].T)
        apart = np.where(sites[rows, None] == customers, np.inf, np.minimum(either_way, np.finfo(float).max))
        nearest[rows] = least_of_each_row(apart, count)
    return nearest


def least_of_each_row(apart: Floats, count: int) -> Indices:
    """The columns, least first."""
    chosen = np.sort(np.argpartition(apart, count - 1, axis=1)[:, :count], axis=1)
    order = np.argsort(np.take_along_axis(apart, chosen, axis=1), axis=1, kind="stable")
    return np.take_along_axis(chosen, order, axis=1).astype(np.int32)


def _from_tree(graph: Graph, count: int) -> Indices:
    from scipy.spatial import KDTree

    points = graph.distances.points
    assert points is not None
    tree = KDTree(points[graph.depots : graph.customers.stop], balanced_tree=False)
    order = np.arange(graph.size)
    order[graph.customers] = graph.depots + tree.indices  # near queries in a row share their memory
    found = np.empty((graph.size, count + 1), np.int32)
    found[order] = tree.query(points[order], k=count + 1)[1]
    # Among customers at one place a customer need not come first, or at all, so drop it or else the last.
    is_past_itself = np.logical_or.accumulate(found == np.arange(graph.size)[:, None] - graph.depots, axis=1)
    return np.where(is_past_itself[:, :-1], found[:, 1:], found[:, :-1])
