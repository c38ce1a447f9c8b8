"""Partial routes, the tables that hold them, and the steps that every kernel over them shares."""

from typing import Any, NamedTuple

import numpy as np

from ....support.aggregates import aggregate
from ....support.kernels import inlined
from ....support.numbers import Flags, Floats, Indices, Ints, Records, record_type, records
from .memories import Memories, carried, penalty_of
from .usage import STAIRS, Usage

Label = Any  # a record of LABEL

# `cost` and `odd` are as on arrival: the site's own part in subset rows is settled on leaving, or when labels meet.
LABEL_FIELDS = [
    ("cost", "f8"),
    ("memory", "i8"),
    ("odd", "i8"),
    ("first", "f8"),  # the resources besides the key
    ("second", "f8"),
    ("site", "i4"),
    ("key", "i4"),
    ("parent", "i4"),
    ("link", "i4"),  # the next label of the list that this one is in, or -1
]
LABEL = np.dtype([*LABEL_FIELDS, ("cheapest", "f8")], align=True)  # of this label and the rest of its list
TALLY = record_type(whole="key settled pending free work full")


@aggregate
class Arcs(NamedTuple):
    """One direction of travel. No arc leads to a depot: a route ends by meeting a label of the other direction."""

    first: Ints
    head: Indices
    cost: Floats  # reduced; a full matrix
    dense: bool  # `cost` is infinite where there is no arc, so whole lines can be sifted


@aggregate
class Side(NamedTuple):
    """The labels of one direction. Tables with two indices are by key and site."""

    settled: Records  # each links to the one settled before it at its site; the first is at the depot
    pending: Records
    waiting: Indices  # the cheapest pending label of a cell, which links to the dearer ones
    newest: Indices  # the last label settled at the site with at most this key
    bar: Floats  # a label that costs this much is of no use in the cell; by the key less the site's lag
    floor: Floats  # nor, from now on, at the site
    stairs: Floats  # nor, with at least so much of the further resources; by site, coarse second and coarse first
    front: Records  # for each site, by cost, the settled labels that can still dominate
    front_size: Indices
    last: Indices
    heads: Indices  # work space for the arcs out of one cell
    passed: Flags
    passed_words: Ints  # the same memory, eight flags at a time
    tally: Records


def new_side(size: int, horizon: int, labels: int) -> Side:
    cells, words = (horizon + 1, size), np.zeros(size // 8 + 1, np.int64)
    return Side(
        records(labels, LABEL),
        records(labels, LABEL),
        np.empty(cells, np.int32),
        np.empty(cells, np.int32),
        np.empty(cells),
        np.empty(size),
        np.empty((size, *STAIRS[::-1])),
        records((size, min(2000, 400_000 // size)), LABEL),
        np.empty(size, np.int32),
        np.empty(size, np.int32),
        np.empty(size + 1, np.int32),
        words.view(np.bool_),
        words,
        records(1, TALLY),
    )


def adjacency(allowed: Flags, depots: int) -> tuple[Ints, Indices]:
    first = np.zeros(len(allowed) + 1, np.int64)
    first[1:] = np.cumsum(allowed[:, depots:].sum(axis=1))
    return first, np.broadcast_to(np.arange(depots, len(allowed), dtype=np.int32), allowed[:, depots:].shape)[
        allowed[:, depots:]
    ]


@inlined
def start_at(usage: Usage, depot: int, label: Label) -> None:
    label.cost, label.memory, label.odd = 0.0, 0, 0
    label.site, label.key, label.parent, label.link = depot, usage.least_key[depot], -1, -1
    label.first = usage.least[0, depot] if len(usage.least) > 0 else 0.0
    label.second = usage.least[1, depot] if len(usage.least) > 1 else 0.0


@inlined
def key_after(usage: Usage, key: int, tail: int, head: int) -> int:
    return max(key + usage.step[tail, head], usage.least_key[head])  # type: ignore[no-any-return]


@inlined
def extend(usage: Usage, memories: Memories, label: Label, head: int, cost: float, child: Label) -> bool:
    """Fill `child` with `label` driven on to `head` along an arc of this cost. False if that is not allowed."""
    tail = label.site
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
    child.cost = label.cost + cost + penalty_of(memories, label.odd & memories.member_of[tail], tail)
    child.memory = carried(memories.neighbours, label.memory, tail, head) | memories.neighbours.bit[tail, head]
    child.odd = carried(memories.subsets, label.odd ^ memories.member_of[tail], tail, head)
    return True


@inlined
def fits(usage: Usage, label: Label, other: Label) -> bool:
    """Whether two labels of opposite directions at one site make an ng-route, given that their keys fit."""
    return (  # type: ignore[no-any-return]
        label.memory & other.memory == 0
        and label.first + other.first <= usage.horizons[0]
        and label.second + other.second <= usage.horizons[1]
    )


@inlined
def joined_cost(memories: Memories, label: Label, other: Label) -> float:
    pairs = (label.odd & other.odd) | ((label.odd | other.odd) & memories.member_of[label.site])
    return label.cost + other.cost + penalty_of(memories, pairs, label.site)  # type: ignore[no-any-return]


@inlined
def cheapest_completion(opposite: Side, horizon: int, key: int, site: int) -> float:
    """At least this much is still to pay from here."""
    index = opposite.newest[horizon - key, site]
    return opposite.settled[index].cheapest if index >= 0 else np.inf


@inlined
def completes(usage: Usage, memories: Memories, opposite: Side, label: Label, threshold: float) -> bool:
    """Whether the label is part of an ng-route whose reduced cost is below the threshold."""
    index = opposite.newest[usage.horizon - label.key, label.site]
    room = threshold - label.cost
    while index >= 0 and opposite.settled[index].cheapest < room:
        other = opposite.settled[index]
        if other.cost < room and fits(usage, label, other) and joined_cost(memories, label, other) < threshold:
            return True
        index = other.link
    return False
