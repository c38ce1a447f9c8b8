"""Partial routes, the tables that hold them, and the steps that every kernel over them shares."""

from typing import NamedTuple

import numpy as np

from ....support.aggregates import aggregate
from ....support.kernels import inlined
from ....support.numbers import Flags, Floats, Indices, Ints, Records, record_type, records, unsigned
from .blocks import Label, first_lanes, may_join, new_blocks
from .front import Fronts, new_fronts
from .instructions import LANES, Singles, lowest_place
from .memories import CLASHING, Memories, after_visit, carried, penalty_of, related
from .usage import STAIRS, Usage

# `cost` and `states` are as on arrival. The site's own part in the subset rows is in `leaving` and `onward`.
LABEL_FIELDS = [
    ("cost", "f8"),
    ("memory", "i8"),
    ("states", "i8"),
    ("first", "f8"),  # the resources besides the key
    ("second", "f8"),
    ("leaving", "f8"),
    ("onward", "i8"),
    ("site", "i4"),
    ("key", "i4"),
    ("parent", "i4"),
    ("link", "i4"),  # the next label of the list that this one is in, or -1
]
# `cheapest` is of this label and the rest of its list, and `place` is in the blocks.
LABEL = np.dtype([*LABEL_FIELDS, ("cheapest", "f8"), ("place", "i8")], align=True)
_PENDING = np.dtype([("start", "i4"), ("end", "i4"), ("link", "i4")])
_TALLY = record_type(whole="key settled blocks pending free work full")


@aggregate
class Arcs(NamedTuple):
    """One direction of travel. No arc leads to a depot: a route ends by meeting a label of the other direction."""

    first: Ints
    head: Indices
    cost: Floats  # reduced; a full matrix
    dense: bool  # `cost` is infinite where there is no arc, so whole lines can be sifted


@aggregate
class Settled(NamedTuple):
    """The labels of one direction that are there to stay."""

    labels: Records  # each links to the one settled before it at its site; the first is at the depot
    newest: Indices  # by key and site, the last label settled at the site with at most this key
    blocks: Singles  # each holds labels of one site, in the same order
    label_at: Indices  # by place in the blocks
    older: Indices  # by block, the label that its first one links to


@aggregate
class Side(NamedTuple):
    """The labelling of one direction. A cell is a key at a site, and tables with two indices are by cell."""

    settled: Settled
    pending: Records  # stretches of settled labels, each of one cell, that are still to be driven on to another
    waiting: Indices  # the first of a cell's list of those
    bar: Floats  # a label that costs more is of no use in the cell; by the key less the site's lag
    floor: Floats  # nor, from now on, at the site
    stairs: Floats  # nor, with at least so much of the further resources; by site, coarse second and coarse first
    fronts: Fronts
    last: Indices
    cell: Records  # work space for the labels of one cell
    order: Indices
    heads: Indices  # and for the arcs out of it
    passed: Flags
    passed_words: Ints  # the same memory, eight flags at a time
    tally: Records


def new_side(size: int, horizon: int, labels: int) -> Side:
    cells, words, blocks = (horizon + 1, size), np.zeros(size // 8 + 1, np.int64), labels // LANES + size
    places, older = np.empty(blocks * LANES, np.int32), np.empty(blocks, np.int32)
    return Side(
        Settled(records(labels, LABEL), np.empty(cells, np.int32), new_blocks(blocks), places, older),
        records(4 * labels, _PENDING),
        np.empty(cells, np.int32),
        np.empty(cells),
        np.empty(size),
        np.empty((size, *STAIRS[::-1])),
        new_fronts(size, LABEL),
        np.empty(size, np.int32),
        records(labels, LABEL),
        np.empty(labels, np.int32),
        np.empty(size + 1, np.int32),
        words.view(np.bool_),
        words,
        records(1, _TALLY),
    )


def adjacency(allowed: Flags, depots: int) -> tuple[Ints, Indices]:
    first = np.zeros(len(allowed) + 1, np.int64)
    first[1:] = np.cumsum(allowed[:, depots:].sum(axis=1))
    return first, np.broadcast_to(np.arange(depots, len(allowed), dtype=np.int32), allowed[:, depots:].shape)[
        allowed[:, depots:]
    ]


@inlined
def start_at(usage: Usage, depot: int, label: Label) -> None:
    label.cost, label.leaving, label.memory, label.states, label.onward = 0.0, 0.0, 0, 0, 0
    label.site, label.key, label.parent, label.link = depot, usage.least_key[depot], -1, -1
    label.first = usage.least[0, depot] if len(usage.least) > 0 else 0.0
    label.second = usage.least[1, depot] if len(usage.least) > 1 else 0.0


@inlined
def key_after(usage: Usage, key: int, tail: int, head: int) -> int:
    return max(key + usage.step[unsigned(tail), unsigned(head)], usage.least_key[unsigned(head)])  # type: ignore[no-any-return]


@inlined
def extend(usage: Usage, memories: Memories, label: Label, head: int, cost: float, child: Label) -> bool:
    """Fill `child` with `label` driven on to `head` along an arc of this cost. False if that is not allowed."""
    tail, head = unsigned(label.site), unsigned(head)
    if label.memory & memories.neighbours.bit[head, tail]:
        return False
    child.first = child.second = 0.0
    if len(usage.use) > 0:
        child.first = max(label.first + usage.use[0, tail, head], usage.least[0, head])
        if child.first > usage.most[0, head]:
            return False
    if len(usage.use) > 1:
        child.second = max(label.second + usage.use[1, tail, head], usage.least[1, head])
        if child.second > usage.most[1, head]:
            return False
    child.site, child.key = head, key_after(usage, label.key, tail, head)
    child.cost = label.leaving + cost
    child.memory = carried(memories.neighbours, label.memory, tail, head) | memories.neighbours.bit[tail, head]
    states = label.onward & memories.kept[tail, head] if len(memories.kept) else label.onward
    child.states = carried(memories.subsets, states, tail, head)
    return True


@inlined
def visit(memories: Memories, label: Label) -> None:
    """Settle the site's own part in the subset rows. Only then can the label be extended or joined."""
    label.leaving = label.cost + penalty_of(memories, label.states & memories.paying[label.site], label.site)
    label.onward = after_visit(memories, label.states, label.site)


@inlined
def joined_cost(usage: Usage, memories: Memories, label: Label, clashing: int, other: Label) -> float:
    """Of two labels of opposite directions at one site, whose keys fit. Infinite if they make no ng-route."""
    if (
        label.memory & other.memory
        or label.first + other.first > usage.horizons[0]
        or label.second + other.second > usage.horizons[1]
    ):
        return np.inf
    return label.leaving + other.cost + penalty_of(memories, other.states & clashing, label.site)  # type: ignore[no-any-return]


@inlined
def partners(
    usage: Usage, memories: Memories, opposite: Settled, place: int, label: Label, clashing: int, cost: float
) -> int:
    """The lanes of a block, up to this place, that may make a route with the label for less than this cost."""
    room = (
        cost - label.leaving + 1e-12 * abs(cost),
        usage.horizons[0] * (1 + 1e-12) - label.first,
        usage.horizons[1] * (1 + 1e-12) - label.second,
    )
    lanes = first_lanes(place % LANES + 1)
    return may_join(opposite.blocks, place // LANES, lanes, label, room, clashing, memories.charges[label.site])


@inlined
def cheapest_completion(opposite: Settled, horizon: int, key: int, site: int) -> float:
    """At least this much is still to pay from here."""
    index = opposite.newest[horizon - key, site]
    return opposite.labels[index].cheapest if index >= 0 else np.inf


@inlined
def completes(usage: Usage, memories: Memories, opposite: Settled, label: Label, threshold: float) -> bool:
    """Whether the label is part of an ng-route whose reduced cost is below the threshold."""
    index = opposite.newest[usage.horizon - label.key, label.site]
    clashing = related(memories, CLASHING, label.onward, label.site)
    while index >= 0 and label.leaving + opposite.labels[index].cheapest < threshold:
        place = opposite.labels[index].place
        lanes = partners(usage, memories, opposite, place, label, clashing, threshold)
        while lanes:
            other = opposite.labels[opposite.label_at[place - place % LANES + lowest_place(lanes)]]
            if joined_cost(usage, memories, label, clashing, other) < threshold:
                return True
            lanes &= lanes - 1
        index = opposite.older[place // LANES]
    return False
