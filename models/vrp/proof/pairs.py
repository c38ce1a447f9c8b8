"""Which two stops can follow one another on a trip, given pickups and shipments (Dumas et al. 1991)."""

import numpy as np

from ....instances.vrp.graph import NOBODY, VrpGraph
from ....support.numbers import Flags, Floats, Ints
from ..demands import collected

_MOST_FOR_ALL_PATHS = 400  # sites


def arcs_by_load(graph: VrpGraph, capacity: Floats) -> Flags:
    """Among the customers. What is aboard for each of the two must fit before, between and after them."""
    sites, is_destination = np.array(graph.customers), (graph.partner != NOBODY) & ~graph.is_origin
    before = (graph.loads + graph.pickups[graph.partner] * is_destination[:, None])[sites]
    after = np.where(is_destination[:, None], collected(graph), graph.pickups)[sites]
    arcs = np.ones((len(sites), len(sites)), np.bool_)
    for load, limit in enumerate(capacity):
        for tail, head in ((before, before), (after, before), (after, after))[: 3 if after.any() else 1]:
            arcs &= tail[:, load, None] + head[:, load] <= limit
    origins = np.flatnonzero(graph.is_origin)
    arcs[origins - graph.depots, graph.partner[origins] - graph.depots] = True
    fits = (np.maximum(before, after) <= capacity).all(axis=1)
    return np.asarray(arcs & fits & fits[:, None])


def least_times(steps: Floats, depots: int) -> Floats:
    """From the start of one service to that of another on the same trip. A detour may be quicker than the arc."""
    least = steps.copy()
    np.fill_diagonal(least, np.inf)
    if len(steps) > _MOST_FOR_ALL_PATHS:
        by_way_of_another: Floats = least[:, depots:].min(axis=1)[:, None] + least[depots:].min(axis=0)
        return np.minimum(least, by_way_of_another)
    for site in range(depots, len(steps)):
        np.minimum(least, least[:, site, None] + least[site], out=least)
    return least


def arcs_in_time(partner: Ints, is_origin: Flags, opens: Floats, closes: Floats, steps: Floats, least: Floats) -> Flags:
    """The arcs that leave time for the other ends of their shipments. It narrows the windows of those too."""
    origins = np.flatnonzero(is_origin)
    destinations = partner[origins]
    direct = least[origins, destinations]
    opens[destinations] = np.maximum(opens[destinations], opens[origins] + direct)
    closes[origins] = np.minimum(closes[origins], closes[destinations] - np.where(np.isfinite(direct), direct, 0.0))
    # By tail and head. The head's origin comes before the tail, and the tail's destination after the head.
    tail_starts = np.repeat(opens[:, None], len(opens), axis=1)
    tail_starts[:, destinations] = np.maximum(opens[:, None], opens[origins] + least[origins].T)
    tail_starts[origins, destinations] = opens[origins]
    head_starts = np.maximum(tail_starts + steps, opens)
    arcs = (tail_starts <= closes[:, None]) & (head_starts <= closes)
    delivered = head_starts[origins] + least[:, destinations].T
    delivered[np.arange(len(origins)), destinations] = 0.0
    arcs[origins] &= delivered <= closes[destinations, None]
    # Between two origins, both destinations follow in one order or the other.
    among = np.ix_(origins, origins)
    starts, due, onward = head_starts[among], closes[destinations], least[np.ix_(destinations, destinations)]
    tails_first = np.maximum(starts + least[np.ix_(origins, destinations)].T, opens[destinations, None])
    heads_first = np.maximum(starts + direct, opens[destinations])
    arcs[among] &= ((tails_first <= due[:, None]) & (tails_first + onward <= due)) | (
        (heads_first <= due) & (heads_first + onward.T <= due[:, None])
    )
    return np.asarray(arcs)
