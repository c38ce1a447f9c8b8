"""The relaxation that q-routes are priced on: one depot, undirected arcs, one load in a few whole steps, and no time.

Its customers are numbered along a k-d tree. Cell 1 holds them all, and cell c is split into cells 2c and 2c + 1.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....instances.distances import EARTH_RADIUS_KM, ROUNDING, Distances
from ....instances.routing.graph import Graph
from ....support.numbers import Floats, Ints
from ....support.sizes import MATRIX_SITES
from ...steps import Steps
from ..quick import PAIRS_AT_ONCE, edges
from .grid import Grid

_LEAF = 12  # customers in a cell that is not split, at most
_FEW_STEPS = 20
_LANDMARKS = 6
_PAIRS_A_SECOND = 4e7


class Network(NamedTuple):
    sites: Ints  # the graph's number of each customer
    weights: Ints  # at least 1
    capacity: int
    legs: Floats  # to or from the nearest depot
    radii: Floats  # those of an arc's ends differ by no more than its length before rounding
    starts: Ints  # of the leaves
    boxes: Floats  # by cell: the least and the greatest of the three coordinates and of the radius
    # Lengths are straight lines, rounded as in `ROUNDING` unless `scale` is 0,
    points: Floats
    scale: float
    offset: float
    rounding: float  # the most that this takes off
    # or else they are here: from each customer to each customer, and then to the nearest in each cell.
    table: NDArray[np.float32]
    excess: float  # by which a plan may be longer here than in the graph


def seconds_to_build(graph: Graph) -> float:
    """Roughly."""
    columns = graph.depots + (graph.size if _in_space(graph.distances) is None else 0)
    return graph.size * columns / _PAIRS_A_SECOND


def network_of(graph: Graph, grid: Grid) -> Steps[Network | None]:
    """None if it would be too large."""
    distances, sites, (weights, capacity, _) = graph.distances, np.array(graph.customers), grid
    points, weightless = _in_space(distances), int((weights == 0).sum())
    scale, offset = ROUNDING.get(distances.rule, (0.0, 1.0))
    rounding = (1 - offset) / (scale or 1.0)
    if points is None:
        weights, capacity, excess = np.maximum(weights, 1), capacity + weightless, 0.0
        if capacity > max(2 * grid.capacity, _FEW_STEPS) or len(sites) > MATRIX_SITES.most:
            return None
    else:  # a straight line past a customer is no longer, but for the rounding of the two old arcs and the new one
        sites, weights = sites[weights > 0], weights[weights > 0]
        excess = weightless * (2 - offset) / scale if scale else 0.0
    yield
    starts = _leaves(len(sites))
    order = _along_tree(_by_landmarks(distances, sites) if points is None else points[sites], starts)
    sites, weights = sites[order], weights[order]
    legs = _to_depots(graph, sites)
    if points is None:
        table = yield from _table(distances, sites, starts)
        places, radii, rounding = np.zeros((len(sites), 3)), _shortest_paths(legs, table), 0.0
    else:
        table, places = np.zeros((0, 0), np.float32), points[sites]
        radii = np.full(len(sites), np.inf)
        for depot in points[: graph.depots]:
            radii = np.minimum(radii, np.linalg.norm(places - depot, axis=1))
    corners = np.column_stack([places, radii])
    boxes = np.stack([_least_by_cell(corners, starts), -_least_by_cell(-corners, starts)], axis=1)
    return Network(sites, weights, capacity, legs, radii, starts, boxes, places, scale, offset, rounding, table, excess)


def _in_space(distances: Distances) -> Floats | None:
    """Points in three dimensions whose straight lines are as long as the arcs before rounding, or a little shorter."""
    if distances.points is None or distances.given is not None:
        return None
    if distances.planar and not distances.speed:
        return np.column_stack([distances.points, np.zeros(distances.size)])
    if distances.metric != "great-circle":
        return None
    north, east = np.radians(distances.points).T
    radius = EARTH_RADIUS_KM * (60 / distances.speed if distances.speed else 1.0) * (1 - 1e-7)
    directions = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    return np.asarray(radius * directions)


def _to_depots(graph: Graph, sites: Ints) -> Floats:
    legs = np.full(len(sites), np.inf)
    for depot in range(graph.depots):
        legs = np.minimum(legs, edges(graph.distances, np.array([depot]), sites)[0])
    return legs


def _by_landmarks(distances: Distances, sites: Ints) -> Floats:
    """In place of coordinates, the distances from a few sites that lie far apart."""
    columns, landmark = [], 0
    for _ in range(_LANDMARKS):
        columns.append(np.nan_to_num(edges(distances, sites[[landmark]], sites)[0], posinf=0.0))
        landmark = int(np.min(columns, axis=0).argmax())
    return np.column_stack(columns)


def _leaves(customers: int) -> Ints:
    leaves = 1 << math.ceil(math.log2(max(customers / _LEAF, 1)))
    return np.arange(leaves + 1) * customers // leaves


def _along_tree(points: Floats, starts: Ints) -> Ints:
    """Level by level, each cell is sorted along its longest side."""
    order, stride = np.arange(len(points)), len(starts) - 1
    while stride > 1:
        firsts, placed = starts[::stride], points[order]
        sides = np.maximum.reduceat(placed, firsts[:-1]) - np.minimum.reduceat(placed, firsts[:-1])
        cells = np.repeat(np.arange(len(sides)), np.diff(firsts))
        order, stride = (
            order[np.lexsort((placed[np.arange(len(order)), sides.argmax(axis=1)[cells]], cells))],
            stride // 2,
        )
    return order


def _least_by_cell(values: Floats, starts: Ints) -> Floats:
    """Of values that have a row for each customer. There is no cell 0."""
    levels = [np.minimum.reduceat(values, starts[:-1])]
    while len(levels[-1]) > 1:
        levels.append(np.minimum(levels[-1][::2], levels[-1][1::2]))
    return np.concatenate([levels[-1], *levels[::-1]])


def _table(distances: Distances, sites: Ints, starts: Ints) -> Steps[NDArray[np.float32]]:
    table = np.empty((len(sites), len(sites) + 2 * (len(starts) - 1)), np.float32)
    rows_at_once = max(1, 4 * PAIRS_AT_ONCE // len(sites))
    for first in range(0, len(sites), rows_at_once):
        yield
        lengths = edges(distances, sites[first : first + rows_at_once], sites)
        lengths = np.hstack([lengths, _least_by_cell(lengths.T, starts).T])
        short = lengths.astype(np.float32)
        table[first : first + rows_at_once] = np.where(short > lengths, np.nextafter(short, np.float32(0)), short)
    return table


def _shortest_paths(legs: Floats, table: NDArray[np.float32]) -> Floats:
    """From the depot, by Dijkstra's algorithm; 0 where there is no path."""
    radii, settled = legs.copy(), np.zeros(len(legs))
    for _ in range(len(legs)):
        site = int((radii + settled).argmin())
        settled[site] = np.inf
        np.minimum(radii, radii[site] + table[site, : len(legs)].astype(np.float64), out=radii)
    return np.where(np.isfinite(radii), radii, 0.0)
