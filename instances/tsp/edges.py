"""A single tour as a symmetric problem, for its search and its bound.

A site whose ways in and out differ becomes two nodes that every tour joins (Jonker and Volgenant 1983). That is the
depot alone where a route ends elsewhere than it starts, and every site where the matrix is asymmetric.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Indices, Ints, Sites, unsigned
from ..distances import ROUNDING, Distances

NOBODY = -1


class Edges(NamedTuple):
    """Node k < `doubled` only leaves site k, and node `sites` + k only enters it."""

    sites: int
    doubled: int
    points: Floats  # empty where there is a matrix
    matrix: Floats  # empty where there are points
    scale: float  # of the rounding rule; 0 for none
    offset: float

    @property
    def nodes(self) -> int:
        return self.sites + self.doubled


def edges_of(distances: Distances) -> Edges:
    sites, nothing = distances.size, np.empty((0, 0))
    if distances.planar:
        points = np.array(distances.points, dtype=float, order="C")
        return Edges(sites, 0, points, nothing, *ROUNDING.get(distances.rule, (0.0, 0.0)))
    matrix = distances.new_matrix()
    doubled = 0 if distances.symmetric else 1 if np.array_equal(matrix[1:, 1:], matrix[1:, 1:].T) else sites
    return Edges(sites, doubled, nothing, matrix, 0.0, 0.0)


def cycle_of(edges: Edges, route: Ints) -> Indices:
    """The nodes along a route, which lists every site once."""
    both = np.column_stack([np.where(route < edges.doubled, route + edges.sites, NOBODY), route]).ravel()
    return np.asarray(both[both != NOBODY], dtype=np.int32)


def route_of(edges: Edges, cycle: Indices) -> Ints:
    """The sites along a cycle of nodes, from the depot, and in the direction of travel."""
    cycle = np.roll(cycle, -int(cycle.argmin()))
    if edges.doubled and cycle[1] == edges.sites:
        cycle = np.roll(cycle[::-1], 1)
    return cycle[cycle < edges.sites].astype(np.int64)


@inlined
def twin(edges: Edges, node: int) -> int:
    """The other node of its site, or NOBODY."""
    if node < edges.doubled:
        return node + edges.sites
    return node - edges.sites if node >= edges.sites else NOBODY


@inlined
def length(edges: Edges, one: int, other: int) -> float:
    """To the last digit what `Distances` gives. Infinite between two nodes that both leave, or both enter."""
    if len(edges.points):
        points, a, b = edges.points, unsigned(one), unsigned(other)
        across, up = points[a, 0] - points[b, 0], points[a, 1] - points[b, 1]
        exact = math.sqrt(across * across + up * up)
        if edges.scale == 0 or exact == np.floor(exact):
            return exact
        rounded: float = np.floor(exact * edges.scale + edges.offset)
        return rounded if edges.scale == 1 else rounded / edges.scale
    low, high = min(one, other), max(one, other)
    if high < edges.doubled or low >= edges.sites:
        return math.inf
    entry: float = edges.matrix[unsigned(low), unsigned(high if high < edges.sites else high - edges.sites)]
    return entry


@kernel
def _measure(edges: Edges, ones: Indices, others: Indices, found: Floats) -> None:
    for pair in range(len(found)):
        found[pair] = length(edges, ones[pair], others[pair])


def lengths(edges: Edges, ones: Sites, others: Sites) -> Floats:
    found = np.empty(len(ones))
    _measure(edges, np.array(ones, dtype=np.int32), np.array(others, dtype=np.int32), found)
    return found
