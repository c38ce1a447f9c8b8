"""Minimum 1-trees (Held and Karp 1970): a spanning tree of all nodes but node 0, and the two cheapest edges at that.

Every tour is a 1-tree. An edge also pays the dual of each of its ends, which adds the same to every tour.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...instances.tsp.edges import NOBODY, Edges, length, lengths, twin
from ...support.aggregates import aggregate
from ...support.kernels import inlined, kernel, subroutine
from ...support.numbers import Floats, Ints, Sites, unsigned
from ..steps import Steps

FREE, FORCED, BANNED = 0, 1, 2  # what a branch says of an edge
Statuses = NDArray[np.int8]
_PAIRS_AT_ONCE = 1_000_000
_IN_TREE = -2  # as a place in the heap


@aggregate
class SparseGraph(NamedTuple):
    ends: Ints  # by edge
    lengths: Floats
    first: Ints  # by node: where its entries begin in the two arrays below
    edge_at: Ints
    neighbour_at: Ints

    @classmethod
    def of(cls, edges: Edges, ones: Sites, others: Sites) -> "SparseGraph":
        """Of these pairs of nodes, which may repeat."""
        low, high = np.minimum(ones, others).astype(np.int64), np.maximum(ones, others)
        ends = np.column_stack(np.divmod(np.unique((low * edges.nodes + high)[(low >= 0) & (low < high)]), edges.nodes))
        apart = lengths(edges, ends[:, 0], ends[:, 1])
        ends, apart = ends[np.isfinite(apart)], apart[np.isfinite(apart)]
        order = np.argsort(ends.ravel(), kind="stable")
        first = np.searchsorted(ends.ravel()[order], np.arange(edges.nodes + 1))
        return cls(ends, apart, first, order // 2, ends.ravel()[order ^ 1])

    def statuses(self, edges: Edges) -> Statuses:
        """Only the edges between the two nodes of a site are forced."""
        return np.where(self.ends[:, 1] - self.ends[:, 0] == edges.sites, FORCED, FREE).astype(np.int8)


@aggregate
class OneTree(NamedTuple):
    """Each array has an entry for each node. Nodes 0 and 1 have no parent, and hold the two edges at node 0."""

    edge: Ints
    parent: Ints
    depth: Ints
    degree: Ints
    key: Floats  # of its edge: the length with the duals, or minus infinity if it is forced
    heap: Ints
    place: Ints  # in the heap

    @classmethod
    def empty(cls, nodes: int) -> "OneTree":
        edge, parent, depth, degree, heap, place = (np.zeros(nodes, np.int64) for _ in range(6))
        return cls(edge, parent, depth, degree, np.zeros(nodes), heap, place)


@inlined
def safe_value(total_length: float, degree: Ints, duals: Floats) -> float:
    """A 1-tree's bound, less all that rounding can have added in choosing its edges and in summing them."""
    value, size = total_length, total_length
    for node in range(len(degree)):
        value += duals[node] * (degree[node] - 2)
        size += abs(duals[node]) * (degree[node] + 6)
    return value - size * (len(degree) + 16) * 2.0**-51


@subroutine
def sparse_one_tree(graph: SparseGraph, status: Statuses, duals: Floats, tree: OneTree) -> float:
    """Prim's algorithm. Gives the bound for the tours within these edges, which is infinite if there are none."""
    nodes, key, place = len(duals), tree.key, tree.place
    for node in range(nodes):
        key[node], place[node], tree.degree[node] = np.inf, NOBODY, 0
    place[0], tree.parent[1], tree.depth[1] = _IN_TREE, 1, 0
    node, waiting = 1, 0
    for reached in range(1, nodes):
        place[node] = _IN_TREE
        for entry in range(graph.first[node], graph.first[node + 1]):
            other, edge = unsigned(graph.neighbour_at[unsigned(entry)]), unsigned(graph.edge_at[unsigned(entry)])
            if place[other] != _IN_TREE and status[edge] != BANNED:
                price = -np.inf if status[edge] == FORCED else graph.lengths[edge] + duals[node] + duals[other]
                if price < key[other]:
                    key[other], tree.parent[other], tree.edge[other] = price, node, edge
                    if place[other] == NOBODY:
                        place[other], waiting = waiting, waiting + 1
                    _sift_up(tree, other, place[other])
        if reached < nodes - 1:
            if waiting == 0:
                return np.inf
            node, waiting = tree.heap[0], waiting - 1
            _sift_down(tree, tree.heap[waiting], waiting)
            tree.depth[node] = tree.depth[tree.parent[node]] + 1
    for entry in range(graph.first[1]):
        if status[graph.edge_at[entry]] != BANNED:
            at_depot = graph.edge_at[entry]
            price = graph.lengths[at_depot] + duals[0] + duals[graph.neighbour_at[entry]]
            _keep_least_two(tree, at_depot, -np.inf if status[at_depot] == FORCED else price)
    if key[1] == np.inf:
        return np.inf
    total = 0.0
    for chosen in tree.edge:
        total += graph.lengths[chosen]
        tree.degree[graph.ends[chosen, 0]] += 1
        tree.degree[graph.ends[chosen, 1]] += 1
    return safe_value(total, tree.degree, duals)


@inlined
def _keep_least_two(tree: OneTree, edge: int, price: float) -> None:
    if price < tree.key[0]:
        tree.key[0], tree.edge[0], tree.key[1], tree.edge[1] = price, edge, tree.key[0], tree.edge[0]
    elif price < tree.key[1]:
        tree.key[1], tree.edge[1] = price, edge


@inlined
def _sift_up(tree: OneTree, node: int, place: int) -> None:
    while place:
        above = tree.heap[unsigned((place - 1) >> 1)]
        if tree.key[unsigned(above)] <= tree.key[node]:
            break
        tree.heap[unsigned(place)], tree.place[unsigned(above)] = above, place
        place = (place - 1) >> 1
    tree.heap[unsigned(place)], tree.place[node] = node, place


@inlined
def _sift_down(tree: OneTree, node: int, size: int) -> None:
    heap, key, place = tree.heap, tree.key, 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size:
            child += key[unsigned(heap[unsigned(child + 1)])] < key[unsigned(heap[unsigned(child)])]
        below = heap[unsigned(child)]
        if key[unsigned(below)] >= key[unsigned(node)]:
            break
        heap[unsigned(place)], tree.place[unsigned(below)] = below, place
        place = child
    heap[unsigned(place)], tree.place[unsigned(node)] = node, place


def complete_one_tree(edges: Edges, duals: Floats) -> Steps[tuple[float, Ints, Ints]]:
    """Among all edges, with no matrix: a bound for every tour, and the two ends of each of the tree's edges."""
    nodes = edges.nodes
    order, parent, key = np.arange(nodes, dtype=np.int64), np.ones(nodes, np.int64), np.full(nodes, np.inf)
    at_once = max(1, _PAIRS_AT_ONCE // nodes)
    for first in range(2, nodes, at_once):
        if first > 2:
            yield
        _grow(edges, duals, order, parent, key, first, min(first + at_once, nodes))
    prices = lengths(edges, np.zeros(nodes, np.int64), np.arange(nodes)) + duals
    prices[0], prices[edges.sites : edges.sites + 1] = np.inf, -np.inf
    order[:2], parent[:2] = np.argpartition(prices, 1)[:2], 0
    degree = np.bincount(np.append(order, parent), minlength=nodes)
    return safe_value(float(lengths(edges, order, parent).sum()), degree, duals), order, parent


@kernel
def _grow(edges: Edges, duals: Floats, order: Ints, parent: Ints, key: Floats, first: int, last: int) -> None:
    """Steps of Prim's algorithm. `order` has the tree's nodes first, and `parent` and `key` go by places in it."""
    for step in range(first, last):
        node, best, least = order[step - 1], step, np.inf
        own_twin = twin(edges, node)
        for later in range(step, len(order)):
            place = unsigned(later)
            other = order[place]
            price = length(edges, node, other) + duals[node] + duals[unsigned(other)]
            if other == own_twin:
                price = -np.inf
            if price < key[place]:
                key[place], parent[place] = price, node
            if key[place] < least:
                best, least = later, key[place]
        order[step], order[best] = order[best], order[step]
        parent[step], parent[best] = parent[best], parent[step]
        key[step], key[best] = key[best], key[step]
