"""Scales the ascent's steps by the single-linkage clusters of the nodes.

The duals of a cluster must move together, by about the width of the gap around it. Steps for single nodes never get
there, and leave the bound on clustered sites a tenth too low.
"""

from typing import NamedTuple, Self

import numpy as np

from ...support.kernels import inlined
from ...support.numbers import Floats, Ints, unsigned

LEAST_WIDTH = 1.0  # of a single node, in median edges


class Clusters(NamedTuple):
    """The nodes, then each union of two earlier clusters. The last holds all nodes, and has no width."""

    parent: Ints
    width: Floats  # the edge that joins it to its parent, less the longest within it
    sums: Floats

    @classmethod
    def of(cls, ones: Ints, others: Ints, apart: Floats) -> Self:
        """From the edges of a minimum 1-tree, which are as many as the nodes."""
        nodes = len(ones)
        parent, top, height = list(range(2 * nodes - 1)), list(range(2 * nodes - 1)), [0.0] * nodes

        def cluster_of(node: int) -> int:
            while top[node] != node:
                top[node] = top[top[node]]
                node = top[node]
            return node

        for edge_length, one, other in sorted(zip(apart.tolist(), ones.tolist(), others.tolist(), strict=True)):
            if (one := cluster_of(one)) != (other := cluster_of(other)):
                parent[one] = parent[other] = top[one] = top[other] = len(height)
                height.append(edge_length)
        width = np.take(height, parent) - height
        width[:nodes] += LEAST_WIDTH * (np.median(apart[apart > 0]) if apart.any() else 1.0)
        return cls(np.array(parent, dtype=np.int64), width / width[:nodes].mean(), np.zeros(len(width)))


@inlined
def spread(clusters: Clusters, slopes: Floats) -> float:
    """Leaves each node's step in `sums`: the slope of each cluster around it, times its width. Gives the gain."""
    sums, parent, rate = clusters.sums, clusters.parent, 0.0
    for cluster in range(len(sums)):
        sums[cluster] = slopes[cluster] if cluster < len(slopes) else 0.0
    for cluster in range(len(sums) - 1):
        sums[unsigned(parent[cluster])] += sums[cluster]
        rate += clusters.width[cluster] * sums[cluster] ** 2
    sums[-1] = 0.0
    for cluster in range(len(sums) - 2, -1, -1):
        sums[cluster] = sums[unsigned(parent[cluster])] + clusters.width[cluster] * sums[cluster]
    return rate
