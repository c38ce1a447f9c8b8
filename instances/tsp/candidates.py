"""The few edges at each node that good tours are made of.

The nearest nodes alone would leave a cluster without a way out. So a node first takes those that no nearer choice
screens off, as in the Gabriel graph, and then the nearest of the rest.
"""

from typing import NamedTuple

import numpy as np

from ...support.kernels import kernel
from ...support.numbers import Flags, Floats, Indices, Ints, unsigned
from .edges import NOBODY, Edges, length, lengths

MOST_SCANNED = 5000  # sites, whose pairs take less time to look at than SciPy takes to load
_MOST_TRIANGULATED = 50_000  # sites; more would take seconds
_NEAREST_IN_MATRIX = 100
_ENTRIES_AT_ONCE = 1_000_000


class Candidates(NamedTuple):
    """A row for each node, nearest first. Spare places hold NOBODY, at an infinite length."""

    nodes: Indices
    lengths: Floats


def candidates_of(edges: Edges, count: int) -> Candidates:
    ones, others = _near_in_plane(edges.points, count) if len(edges.points) else _near_in_matrix(edges)
    apart = lengths(edges, ones, others)
    order = np.lexsort((others, apart, ones))
    first = np.searchsorted(ones[order], np.arange(edges.nodes + 1))
    chosen = Candidates(np.full((edges.nodes, count), NOBODY, np.int32), np.full((edges.nodes, count), np.inf))
    _choose(edges, first, others[order].astype(np.int32), apart[order], np.zeros(len(order), bool), chosen)
    return chosen


def _near_in_plane(points: Floats, count: int) -> tuple[Ints, Ints]:
    """Each site's nearest, and its neighbours in the Delaunay triangulation. Pairs may repeat.

    Among few sites, the two nearest in each eighth of the compass serve as well.
    """
    if len(points) <= MOST_SCANNED:
        around = np.repeat(np.arange(len(points)), 16)
        nearest_around = around.reshape(-1, 8, 2).copy()
        _scan_octants(points, nearest_around, np.full(nearest_around.shape, np.inf))
        return around, nearest_around.ravel()
    from scipy.spatial import Delaunay, KDTree, QhullError

    sites, nearest = np.arange(len(points)), min(count + 1, len(points))
    ones, others = np.repeat(sites, nearest), KDTree(points, balanced_tree=False).query(points, nearest)[1].ravel()
    if len(points) > _MOST_TRIANGULATED:
        return ones, others
    try:  # joggled, so that sites in a line or at one place do no harm
        first, neighbours = Delaunay(points - points.mean(axis=0), qhull_options="QJ Qbb").vertex_neighbor_vertices
    except QhullError:  # all at one place
        return ones, others
    return np.append(ones, np.repeat(sites, np.diff(first))), np.append(others, neighbours)


@kernel
def _scan_octants(points: Floats, nearest: Ints, squares: Floats) -> None:
    for site in range(len(points)):
        found, least = nearest[site], squares[site]
        for other in range(len(points)):
            across, up = points[other, 0] - points[site, 0], points[other, 1] - points[site, 1]
            square, octant = (
                across * across + up * up,
                unsigned(4 * (across > 0) + 2 * (up > 0) + (abs(across) > abs(up))),
            )
            if square < least[octant, 1] and other != site:
                found[octant, 1], least[octant, 1] = other, square
                if square < least[octant, 0]:
                    found[octant, 0], found[octant, 1] = other, found[octant, 0]
                    least[octant, 0], least[octant, 1] = square, least[octant, 0]


def _near_in_matrix(edges: Edges) -> tuple[Ints, Ints]:
    sites, count = edges.sites, min(_NEAREST_IN_MATRIX, edges.sites)

    def least(matrix: Floats) -> Ints:
        blocks = np.array_split(matrix, 1 + matrix.size // _ENTRIES_AT_ONCE)
        return np.concatenate([np.argpartition(block, count - 1, axis=1)[:, :count].ravel() for block in blocks])

    ahead, ones = least(edges.matrix), np.repeat(np.arange(edges.nodes), count)
    others = np.append(np.where(ahead < edges.doubled, ahead + sites, ahead), least(edges.matrix.T[: edges.doubled]))
    if edges.doubled == 1:  # a customer may come first as well as last
        return np.append(ones, np.arange(1, sites)), np.append(others, np.zeros(sites - 1, int))
    return ones, others


@kernel
def _choose(edges: Edges, first: Ints, others: Indices, apart: Floats, taken: Flags, chosen: Candidates) -> None:
    most = chosen.nodes.shape[1]
    for node in range(len(first) - 1):
        count, row, row_lengths = 0, chosen.nodes[node], chosen.lengths[node]
        for screens in (True, False):
            for pair in range(first[node], first[node + 1]):
                other = others[pair]
                is_repeat = pair > first[node] and other == others[pair - 1]
                if count == most or taken[pair] or is_repeat or other % edges.sites == node % edges.sites:
                    continue
                is_screened = False
                for place in range(count if screens else 0):
                    near, beyond = row_lengths[place], length(edges, row[place], other)
                    is_screened |= (near > 0 or apart[pair] == 0) and near**2 + beyond**2 <= apart[pair] ** 2
                if not is_screened:
                    row[count], row_lengths[count], taken[pair] = other, apart[pair], True
                    count += 1
        count = 0
        for pair in range(first[node], first[node + 1]):
            if taken[pair]:
                row[count], row_lengths[count] = others[pair], apart[pair]
                count += 1
