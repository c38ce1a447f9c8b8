"""What a branch's 1-tree and its fixed edges imply for the other edges (Volgenant and Jonker 1982)."""

import numpy as np

from ...support.kernels import kernel
from ...support.numbers import Floats
from .one_tree import BANNED, FORCED, FREE, OneTree, SparseGraph, Statuses


@kernel
def ban_dear_edges(graph: SparseGraph, status: Statuses, duals: Floats, tree: OneTree, room: float) -> None:
    """Those whose place in the 1-tree, for the dearest edge that they could replace, would add `room` or more."""
    for edge in range(len(status)):
        if status[edge] != FREE:
            continue
        one, other = graph.ends[edge, 0], graph.ends[edge, 1]
        price, size = (
            graph.lengths[edge] + duals[one] + duals[other],
            graph.lengths[edge] + abs(duals[one]) + abs(duals[other]),
        )
        replaced = tree.key[1] if one == 0 else -np.inf
        while one != 0 and one != other:
            if tree.depth[one] < tree.depth[other]:
                one, other = other, one
            replaced, one = max(replaced, tree.key[one]), tree.parent[one]
        if price - size * 2.0**-48 - replaced >= room:
            status[edge] = BANNED


@kernel
def apply_degrees(graph: SparseGraph, status: Statuses) -> bool:
    """A node with two forced edges has no other, and one with two left needs both. False if a node cannot have two."""
    changed = True
    while changed:
        changed = False
        for node in range(len(graph.first) - 1):
            forced = free = 0
            for entry in range(graph.first[node], graph.first[node + 1]):
                forced += status[graph.edge_at[entry]] == FORCED
                free += status[graph.edge_at[entry]] == FREE
            if forced > 2 or forced + free < 2:
                return False
            if free and (forced == 2 or forced + free == 2):
                changed = True
                for entry in range(graph.first[node], graph.first[node + 1]):
                    if status[graph.edge_at[entry]] == FREE:
                        status[graph.edge_at[entry]] = BANNED if forced == 2 else FORCED
    return True
