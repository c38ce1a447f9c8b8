"""Dominance: for each site, the labels that can still dominate those to come.

Those have no smaller key than any here, so among these the key does not count. To lose a label from a front is safe.
"""

from typing import NamedTuple

import numpy as np

from ....support.aggregates import aggregate
from ....support.kernels import inlined
from ....support.numbers import Indices, Records, records
from .blocks import Label, first_lanes, may_be_dominated, may_dominate, move, new_blocks, put, within
from .instructions import LANES, Singles, lowest_place
from .memories import LOWER, Memories, penalty_of, related


@aggregate
class Fronts(NamedTuple):
    labels: Records  # `room` places for each site
    blocks: Singles  # the same labels
    size: Indices
    room: int


def new_fronts(sites: int, label: np.dtype[np.void]) -> Fronts:
    room = LANES * max(min(256, 30_000 // sites), 5)
    return Fronts(records(sites * room, label), new_blocks(sites * room // LANES), np.zeros(sites, np.int32), room)


@inlined
def is_dominated(fronts: Fronts, memories: Memories, label: Label) -> bool:
    site, size = label.site, fronts.size[label.site]
    matched = related(memories, LOWER, label.states, site)
    for start in range((size - 1) // LANES * LANES, -1, -LANES):  # the newest are the likeliest
        place = site * fronts.room + start
        lanes = first_lanes(size - start)
        lanes = may_dominate(fronts.blocks, place // LANES, lanes, label, matched, memories.refunds[site])
        while lanes:
            if _dominates(memories, fronts.labels[place + lowest_place(lanes)], label, matched):
                return True
            lanes &= lanes - 1
    return False


@inlined
def has_rivals(fronts: Fronts, site: int, most: tuple[float, float, float], wanted: int) -> bool:
    """Whether so many labels have at most this cost and these further resources."""
    for start in range(0, fronts.size[site], LANES):
        lanes = first_lanes(fronts.size[site] - start) & within(
            fronts.blocks, (site * fronts.room + start) // LANES, most
        )
        while lanes:
            lanes, wanted = lanes & lanes - 1, wanted - 1
        if wanted <= 0:
            return True
    return False


@inlined
def join_front(fronts: Fronts, memories: Memories, label: Label, beam: int, cell: Records) -> float:
    """Add the label, and drop those that it dominates. Labels of its own `cell` that go are marked there.

    Returns the cost of the dearest label if there are now `beam` of them, and otherwise infinity.
    """
    site, size = label.site, fronts.size[label.site]
    first, total = site * fronts.room, label.cost + penalty_of(memories, label.states, site)
    for start in range(0, size, LANES):
        block, lanes = (first + start) // LANES, first_lanes(max(size - start, 0))
        lanes = may_be_dominated(fronts.blocks, block, lanes, label, total, memories.charges[site])
        while lanes:
            place = first + start + lowest_place(lanes)
            lanes &= lanes - 1
            while place < first + size:  # the last label takes the place of one that goes
                other = fronts.labels[place]
                if not _dominates(memories, label, other, related(memories, LOWER, other.states, site)):
                    break
                size -= 1
                _drop(fronts, place, first + size, label.key, cell)
    place = first + (size if size < fronts.room else label.parent % size)  # in a full front, any label makes way
    fronts.labels[place] = label
    put(fronts.blocks, place, memories, label)
    fronts.size[site] = size = min(size + 1, fronts.room)
    while 0 < beam <= size:
        dearest = first
        for place in range(first + 1, first + size):
            if fronts.labels[place].cost > fronts.labels[dearest].cost:
                dearest = place
        if size == beam:
            return fronts.labels[dearest].cost  # type: ignore[no-any-return]
        fronts.size[site] = size = size - 1
        _drop(fronts, dearest, first + size, label.key, cell)
    return np.inf


@inlined
def _drop(fronts: Fronts, place: int, last: int, key: int, cell: Records) -> None:
    if fronts.labels[place].key == key:
        cell[fronts.labels[place].link].link = -1
    fronts.labels[place] = fronts.labels[last]
    move(fronts.blocks, last, place)


@inlined
def _dominates(memories: Memories, label: Label, other: Label, matched: int) -> bool:
    """A subset row in which the label is further than the other can cost it one penalty more."""
    if label.memory & ~other.memory or label.first > other.first or label.second > other.second:
        return False
    return label.cost + penalty_of(memories, label.states & ~matched, label.site) <= other.cost  # type: ignore[no-any-return]
