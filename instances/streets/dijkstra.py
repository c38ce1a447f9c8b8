"""Dijkstra's algorithm with Dial's buckets (1969), compiled, for large maps.

Lengths are not whole numbers, so a bucket holds a range of them. Within one, vertices are scanned first in, first
out, and again if they improve, which keeps the result exact.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from ...support.cores import available_cores
from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Ints, unsigned

_BUCKETS = 4096  # in a ring; a power of two
_BUCKETS_PER_ARC = 8  # of mean weight
_ROOTS_AT_ONCE = 16  # Ctrl-C waits for so many
_NONE = -1


class Graph(NamedTuple):
    starts: Ints  # of each vertex's arcs
    heads: Ints
    weights: Floats
    others: Floats  # a second measure, which is added up along the best way


class _Labels(NamedTuple):
    least: Floats
    others: Floats
    parents: Ints
    # Each bucket is a circular list, whose head follows the vertices. A vertex in none has `_NONE` after it.
    before: Ints
    after: Ints


def tables(graph: Graph, roots: Ints, targets: Ints) -> tuple[Floats, Floats]:
    """The least weight from each root to each target, and the second measure of that way."""
    least, others = np.empty((2, len(roots), len(targets)))
    scale = _scale(graph)

    def fill(first: int) -> None:
        labels = _labels(graph)
        for row, root in enumerate(roots[first : first + _ROOTS_AT_ONCE].tolist(), start=first):
            _search(graph, scale, root, targets, labels)
            least[row], others[row] = labels.least[targets], labels.others[targets]

    fill(0)  # compiles on this thread alone
    with ThreadPoolExecutor(available_cores()) as pool:
        list(pool.map(fill, range(_ROOTS_AT_ONCE, len(roots), _ROOTS_AT_ONCE)))
    return least, others


def parents_towards(graph: Graph, root: int, target: int) -> Ints:
    """The vertex before each on the way that `tables` measures; negative at the root, and where there is no way."""
    _search(graph, _scale(graph), root, np.array([target], dtype=np.int64), labels := _labels(graph))
    return labels.parents


def _scale(graph: Graph) -> float:
    """Buckets to a unit of weight. No arc may reach round the ring."""
    mean, longest = graph.weights.sum() / max(len(graph.weights), 1), graph.weights.max(initial=0)
    return 1 / max(float(mean) / _BUCKETS_PER_ARC, float(longest) / (_BUCKETS - 4), 1e-12)


def _labels(graph: Graph) -> _Labels:
    size = len(graph.starts) - 1
    vertices: Any = np.empty((3, size + _BUCKETS), dtype=np.int32)
    return _Labels(np.empty(size), np.zeros(size), *vertices)


@kernel
def _search(graph: Graph, scale: float, root: int, targets: Ints, labels: _Labels) -> None:
    """Stops once every target is final."""
    least, others, parents, before, after = labels
    size = len(least)
    for vertex in range(size):
        least[vertex], parents[vertex], after[vertex] = np.inf, _NONE, _NONE
    for ring in range(size, size + _BUCKETS):
        before[ring] = after[ring] = ring
    least[root] = others[root] = 0.0
    _append(before, after, root, size)
    bucket, waiting, final = 0, 1, 0
    while waiting and final < len(targets):
        ring = size + (bucket & (_BUCKETS - 1))
        while after[unsigned(ring)] != ring:
            tail = unsigned(after[unsigned(ring)])
            _remove(before, after, tail)
            waiting -= 1
            reached, other = least[tail], others[tail]
            for arc in range(graph.starts[tail], graph.starts[unsigned(int(tail) + 1)]):
                head, length = unsigned(graph.heads[unsigned(arc)]), reached + graph.weights[unsigned(arc)]
                if length < least[head]:
                    least[head], others[head], parents[head] = length, other + graph.others[unsigned(arc)], tail
                    if after[head] == _NONE:
                        waiting += 1
                    else:
                        _remove(before, after, head)
                    _append(before, after, head, size + (int(length * scale) & (_BUCKETS - 1)))
        bucket += 1
        while final < len(targets) and least[targets[final]] * scale < bucket:
            final += 1


@inlined
def _append(before: Ints, after: Ints, vertex: int, ring: int) -> None:
    last = before[unsigned(ring)]
    before[vertex], after[vertex] = last, ring
    after[unsigned(last)] = before[unsigned(ring)] = vertex


@inlined
def _remove(before: Ints, after: Ints, vertex: int) -> None:
    earlier, later = before[vertex], after[vertex]
    after[unsigned(earlier)], before[unsigned(later)], after[vertex] = later, earlier, _NONE
