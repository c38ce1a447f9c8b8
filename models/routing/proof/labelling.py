"""One direction of bidirectional label setting (Righini and Salani 2006), in the order of the key.

Up to half of the horizon, every label that is not dominated is kept. Beyond it, a label is kept only if a label
of the first half of the other direction completes it to a route below the threshold.
"""

from typing import NamedTuple

import numpy as np

from ....support.aggregates import aggregate
from ....support.kernels import inlined, kernel
from .labels import Arcs, Label, Side, cheapest_completion, completes, extend, key_after, start_at
from .memories import Memories, penalty_is_within, penalty_of
from .usage import Usage

_RIVAL_LEAD = 0.12  # of a further resource


@aggregate
class Sweep(NamedTuple):
    """One run of the labelling."""

    usage: Usage
    arcs: Arcs
    memories: Memories
    depot: int
    threshold: float
    beam: int  # a label with this many cheaper rivals is dropped: fast, and proves nothing; 0 for no such limit


def clear(side: Side, usage: Usage) -> None:
    side.waiting[: usage.horizon + 1].fill(-1)
    side.bar[: usage.horizon + 1].fill(np.inf)
    side.stairs[:, : (0, 1, None)[len(usage.use)]].fill(np.inf)
    side.floor.fill(np.inf)
    side.front_size.fill(0)
    side.last.fill(-1)
    side.tally[0] = (0, 0, 2, 1, 0, 0)  # the first pending label is for the depot, and the second is free
    side.pending[1].link = -1


@kernel
def settle(sweep: Sweep, side: Side, opposite: Side, until: int, work: int) -> bool:
    """Settle the keys up to `until`, or stop after about this much work. Returns whether to call again."""
    tally, horizon = side.tally[0], sweep.usage.horizon
    enough = tally.work + work
    if tally.key == 0:
        start_at(sweep.usage, sweep.depot, side.pending[0])
        side.waiting[side.pending[0].key, sweep.depot] = 0
    while tally.key <= until and tally.work < enough and not tally.full:
        key = tally.key
        if key == horizon // 2 + 1:
            _bar_hopeless(sweep, side, opposite)
        for site in range(len(side.last)):
            if side.waiting[key, site] >= 0:
                first = tally.settled
                _settle_cell(sweep, side, opposite, key, site)
                if tally.settled > first:
                    _extend_cell(sweep, side, first)
            side.newest[key, site] = side.last[site]
        tally.key += 1
    return tally.key <= until and not tally.full


@inlined
def _bar_hopeless(sweep: Sweep, side: Side, opposite: Side) -> None:
    horizon = sweep.usage.horizon
    for line in range(horizon + 1):
        for site in range(len(side.last)):
            key = line + sweep.usage.lag[site]
            if 2 * key > horizon:
                completion = cheapest_completion(opposite, horizon, key, site) if key <= horizon else np.inf
                side.bar[line, site] = min(side.bar[line, site], sweep.threshold - completion)


@inlined
def _settle_cell(sweep: Sweep, side: Side, opposite: Side, key: int, site: int) -> None:
    tally, index = side.tally[0], side.waiting[key, site]
    while index >= 0:
        label = side.pending[index]
        if not _behind_front(sweep, side, label):
            _join_front(sweep, side, label)
            side.floor[site] = min(side.floor[site], _dominates_all_from(sweep, label))
            _lower_stairs(sweep, side, label)
            if (
                2 * key <= sweep.usage.horizon
                or site == sweep.depot
                or completes(sweep.usage, sweep.memories, opposite, label, sweep.threshold)
            ):
                _keep(side, label)
        following = label.link
        label.link, tally.free = tally.free, index
        index = following


@inlined
def _keep(side: Side, label: Label) -> None:
    tally = side.tally[0]
    if tally.settled == len(side.settled):
        tally.full = 1
        return
    side.settled[tally.settled] = label
    kept = side.settled[tally.settled]
    kept.link, side.last[label.site] = side.last[label.site], tally.settled
    kept.cheapest = kept.cost if kept.link < 0 else min(kept.cost, side.settled[kept.link].cheapest)
    tally.settled += 1


@inlined
def _extend_cell(sweep: Sweep, side: Side, first: int) -> None:
    """Extend the labels from `first` on. They share a site and a key, and are in the order of cost."""
    usage, arcs, tally = sweep.usage, sweep.arcs, side.tally[0]
    tail, start, cheapest = side.settled[first].site, side.settled[first].key, side.settled[first].cost
    tally.work += arcs.first[tail + 1] - arcs.first[tail]
    heads = arcs.head[arcs.first[tail] : arcs.first[tail + 1]]
    if arcs.dense:
        heads = side.heads[: _sift(sweep, side, side.settled[first])]
    for head in heads:
        cost, key = arcs.cost[tail, head], key_after(usage, start, tail, head)
        if key > usage.most_key[head] or cheapest + cost >= side.floor[head]:
            continue
        line = key - usage.lag[head]
        for index in range(first, tally.settled):
            if side.settled[index].cost + cost >= side.bar[line, head]:
                break
            if len(usage.use) and side.settled[index].cost + cost >= _stair(usage, side, side.settled[index], head):
                tally.work += 1
                continue
            child = side.pending[tally.free]
            tally.work += 10
            if extend(usage, sweep.memories, side.settled[index], head, cost, child):
                child.parent = index
                if child.cost < side.bar[line, head] and not _behind_front(sweep, side, child):
                    _enqueue(sweep, side, child)


@inlined
def _lower_stairs(sweep: Sweep, side: Side, label: Label) -> None:
    """A label that remembers nobody dominates all that come later, cost more, and have used more."""
    if label.memory or not len(sweep.usage.use):
        return
    usage, cost = sweep.usage, label.cost + penalty_of(sweep.memories, label.odd, label.site)
    seconds = side.stairs.shape[1] if len(usage.use) > 1 else 1
    for second in range(int(np.ceil(label.second * usage.stairs[1])), seconds):
        for first in range(int(np.ceil(label.first * usage.stairs[0])), side.stairs.shape[2]):
            if side.stairs[label.site, second, first] <= cost:
                break
            side.stairs[label.site, second, first] = cost


@inlined
def _stair(usage: Usage, side: Side, label: Label, head: int) -> float:
    """The cost from which the label, driven on to `head`, is dominated there. It spares most searches of the front."""
    first, second = max(label.first + usage.use[0, label.site, head], usage.least[0, head]), 0.0
    if len(usage.use) > 1:
        second = max(label.second + usage.use[1, label.site, head], usage.least[1, head])
    if first > usage.horizons[0] or second > usage.horizons[1]:
        return -np.inf
    return side.stairs[head, int(second * usage.stairs[1]), int(first * usage.stairs[0])]  # type: ignore[no-any-return]


@inlined
def _sift(sweep: Sweep, side: Side, label: Label) -> int:
    """List the heads at which the label would be below the bar. The first loop compiles to vector instructions."""
    line, count = label.key + sweep.usage.lag[label.site], 0
    if line > sweep.usage.horizon:
        return 0
    cost, costs, bars, floors, passed = label.cost, sweep.arcs.cost[label.site], side.bar[line], side.floor, side.passed
    for head in range(len(costs)):
        passed[head] = (cost + costs[head] < bars[head]) & (cost + costs[head] < floors[head])
    for word in range(len(side.passed_words)):
        if side.passed_words[word]:
            for head in range(8 * word, 8 * word + 8):
                side.heads[count] = head
                count += passed[head]
    return count


@inlined
def _enqueue(sweep: Sweep, side: Side, child: Label) -> None:
    """Move the first free label into its cell's list, unless one there dominates it."""
    tally, key, site = side.tally[0], child.key, child.site
    line = key - sweep.usage.lag[site]
    before, after, rivals = -1, side.waiting[key, site], 0
    while after >= 0 and side.pending[after].cost <= child.cost:
        rivals += _is_rival(sweep, side.pending[after], child)
        if rivals == sweep.beam > 0 and not len(sweep.usage.use):
            side.bar[line, site] = side.pending[after].cost
        if rivals == sweep.beam > 0 or _dominates(sweep, side.pending[after], child):
            return
        before, after = after, side.pending[after].link
    index = tally.free
    if child.link >= 0:
        tally.free = child.link
    elif tally.pending < len(side.pending):
        tally.free = tally.pending
        side.pending[tally.free].link = -1
        tally.pending += 1
    else:
        tally.full = 1
        return
    child.link = after
    if before < 0:
        side.waiting[key, site] = index
    else:
        side.pending[before].link = index
    side.bar[line, site] = min(side.bar[line, site], _dominates_all_from(sweep, child))
    if key == sweep.usage.least_key[site]:  # it waits for the site to open, so no label there comes sooner
        _lower_stairs(sweep, side, child)
    _drop_dominated(sweep, side, child)


@inlined
def _drop_dominated(sweep: Sweep, side: Side, child: Label) -> None:
    tally, previous = side.tally[0], child
    while previous.link >= 0:
        index = previous.link
        label = side.pending[index]
        if _dominates(sweep, child, label):
            previous.link = label.link
            label.link, tally.free = tally.free, index
        else:
            previous = label


@inlined
def _behind_front(sweep: Sweep, side: Side, label: Label) -> bool:
    rivals = 0
    for place in range(side.front_size[label.site]):
        other = side.front[label.site, place]
        if other.cost > label.cost:
            break
        side.tally[0].work += 1
        rivals += _is_rival(sweep, other, label)
        if rivals == sweep.beam > 0 or _dominates(sweep, other, label):
            return True
    return False


@inlined
def _is_rival(sweep: Sweep, cheaper: Label, label: Label) -> bool:
    """Under a beam. The cheapest labels have used the most, and would crowd out every route that sets out later."""
    first, second = _RIVAL_LEAD * sweep.usage.horizons[0], _RIVAL_LEAD * sweep.usage.horizons[1]
    return (cheaper.first <= label.first + first) & (cheaper.second <= label.second + second)  # type: ignore[no-any-return]


@inlined
def _join_front(sweep: Sweep, side: Side, label: Label) -> None:
    """Labels still to come have larger keys than all here, so among these the key no longer counts."""
    site, size = label.site, 0
    for place in range(side.front_size[site]):
        if not _dominates(sweep, label, side.front[site, place]):
            if size < place:
                side.front[site, size] = side.front[site, place]
            size += 1
    room = sweep.beam if sweep.beam and not len(sweep.usage.use) else side.front.shape[1]
    place = min(size, room - 1)  # a full front loses its dearest label: that is safe
    side.front_size[site] = place + 1
    while place > 0 and side.front[site, place - 1].cost > label.cost:
        side.front[site, place] = side.front[site, place - 1]
        place -= 1
    side.front[site, place] = label


@inlined
def _dominates(sweep: Sweep, label: Label, other: Label) -> bool:
    if label.cost > other.cost:
        return False
    if label.memory & ~other.memory or label.first > other.first or label.second > other.second:
        return False
    return penalty_is_within(sweep.memories, label.odd & ~other.odd, label.site, other.cost - label.cost)


@inlined
def _dominates_all_from(sweep: Sweep, label: Label) -> float:
    """The cost from which the label dominates any other at its site that has no smaller key."""
    if sweep.beam == 1:
        return label.cost  # type: ignore[no-any-return]
    if label.memory or len(sweep.usage.use):
        return np.inf
    return label.cost + penalty_of(sweep.memories, label.odd, label.site)  # type: ignore[no-any-return]
