"""A clique in the conflict graph: customers of whom no two can share a route, so that each needs a vehicle."""

import numpy as np

from ...instances.routing.graph import Graph
from ...support.numbers import Flags
from .coarse import coarsened, in_time, usable_arcs

_STEPS = 2**30
_SEEDS = 100


def conflict_clique(graph: Graph) -> list[int]:
    """A large set of them, found greedily from several seeds."""
    apart = _kept_apart(graph)
    degrees = apart.sum(axis=1)
    largest: list[int] = []
    for seed in np.argsort(-degrees, kind="stable")[:_SEEDS].tolist():
        members, candidates = [seed], np.flatnonzero(apart[seed])
        while len(candidates):
            members.append(int(candidates[apart[np.ix_(candidates, candidates)].sum(axis=1).argmax()]))
            candidates = candidates[apart[members[-1], candidates]]
        largest = max(largest, members, key=len)
    return sorted(graph.depots + member for member in largest)


def _kept_apart(graph: Graph) -> Flags:
    """For each pair of customers, whether neither can come after the other, even with stops in between."""
    coarse, customers = coarsened(graph, _STEPS), slice(graph.depots, None)
    legs = np.where(usable_arcs(coarse), coarse.service[:, None] + coarse.travel_times.matrix, np.inf)
    paths = legs.copy()
    for stop in graph.customers:
        np.minimum(paths, paths[:, stop, None] + paths[stop], out=paths)
    follows = np.isfinite(paths) & (coarse.demand[:, None] + coarse.demand <= coarse.fleet.capacity)
    if coarse.timed:
        follows &= in_time(coarse, legs, paths)
    follows |= np.eye(graph.size, dtype=bool)
    return np.asarray(~(follows | follows.T)[customers, customers])
