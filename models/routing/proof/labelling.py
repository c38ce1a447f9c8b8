"""One direction of bidirectional label setting (Righini and Salani 2006), in the order of the key.

Up to half of the horizon, every label that is not dominated is kept. Beyond it, a label is kept only if a label
of the first half of the other direction completes it to a route below the threshold.

A label is made only when its cell's turn has come, and is then compared with all rivals at once. Until then the cell
just lists the labels that may be driven on to it.
"""

from typing import NamedTuple

import numpy as np

from ....support.aggregates import aggregate
from ....support.kernels import inlined, kernel
from ....support.numbers import unsigned
from .blocks import Label, put
from .front import has_rivals, is_dominated, join_front
from .instructions import LANES
from .labels import Arcs, Settled, Side, cheapest_completion, completes, extend, key_after, start_at, visit
from .memories import Memories, penalty_of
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
    side.fronts.size.fill(0)
    side.last.fill(-1)
    side.tally[0] = (0, 0, 0, 0, -1, 0, 0)


@kernel
def settle(sweep: Sweep, side: Side, opposite: Settled, until: int, work: int) -> bool:
    """Settle the keys up to `until`, or stop after about this much work. Returns whether to call again."""
    tally, horizon = side.tally[0], sweep.usage.horizon
    enough = tally.work + work
    if tally.key == 0:
        side.waiting[sweep.usage.least_key[sweep.depot], sweep.depot] = 0
    while tally.key <= until and tally.work < enough and not tally.full:
        key = tally.key
        if key == horizon // 2 + 1:
            _bar_hopeless(sweep, side, opposite)
        waiting, newest = side.waiting[key], side.settled.newest[key]
        for site in range(len(side.last)):
            if waiting[site] >= 0:
                first, count = tally.settled, 1
                if site == sweep.depot:
                    start_at(sweep.usage, site, side.cell[0])
                    side.cell[0].link = 0
                else:
                    count = _fill_cell(sweep, side, opposite, key, site)
                for place in range(_sort_cell(side, count)):
                    _keep(sweep, side, side.cell[side.order[place]])
                if tally.settled > first:
                    _extend_cell(sweep, side, first)
            newest[site] = side.last[site]
        tally.key += 1
    return tally.key <= until and not tally.full


@inlined
def _bar_hopeless(sweep: Sweep, side: Side, opposite: Settled) -> None:
    horizon = sweep.usage.horizon
    for line in range(horizon + 1):
        for site in range(len(side.last)):
            key = line + sweep.usage.lag[site]
            if 2 * key > horizon:
                completion = cheapest_completion(opposite, horizon, key, site) if key <= horizon else np.inf
                side.bar[line, site] = min(side.bar[line, site], sweep.threshold - completion)


@inlined
def _fill_cell(sweep: Sweep, side: Side, opposite: Settled, key: int, site: int) -> int:
    """Make the cell's labels. Returns how many; those that a later one dominates have a `link` of -1.

    The label that set a bar may be among them, so here a label is out only if it costs more than that.
    """
    usage, memories, tally, labels = sweep.usage, sweep.memories, side.tally[0], side.settled.labels
    count, entry, bar = 0, side.waiting[key, site], min(side.bar[key - usage.lag[site], site], side.floor[site])
    while entry >= 0:
        pending = side.pending[entry]
        cost = sweep.arcs.cost[labels[pending.start].site, site]
        for index in range(pending.start, pending.end):
            label, child = labels[unsigned(index)], side.cell[unsigned(count)]
            if label.leaving + cost > bar:
                break
            tally.work += 20
            if len(usage.use) and label.leaving + cost > _stair(usage, side, label, site):
                continue
            if not extend(usage, memories, label, site, cost, child) or _is_beaten(sweep, side, child):
                continue
            visit(memories, child)
            if 2 * key > usage.horizon and not completes(usage, memories, opposite, child, sweep.threshold):
                continue
            child.parent, child.link = index, count
            floor = join_front(side.fronts, memories, child, 0 if len(usage.use) else sweep.beam, side.cell)
            side.floor[site] = min(side.floor[site], floor, _dominates_all_from(sweep, child))
            _lower_stairs(sweep, side, child)
            count, bar = count + 1, min(bar, side.floor[site])
            if count == len(side.cell):
                tally.full = 1
                return 0
        following = pending.link
        pending.link, tally.free = tally.free, entry
        entry = following
    return count


@inlined
def _is_beaten(sweep: Sweep, side: Side, label: Label) -> bool:
    """Under a beam, a cheaper label is no rival if it has used far more: it would crowd out all that set out later."""
    if sweep.beam and len(sweep.usage.use):
        first = label.first + _RIVAL_LEAD * sweep.usage.horizons[0]
        second = label.second + _RIVAL_LEAD * sweep.usage.horizons[1]
        if has_rivals(side.fronts, label.site, (label.cost, first, second), sweep.beam):
            return True
    return is_dominated(side.fronts, sweep.memories, label)


@inlined
def _sort_cell(side: Side, count: int) -> int:
    """List the labels that are left in `order`, by their cost on leaving (Shell 1959). Returns how many."""
    cell, order, left = side.cell, side.order, 0
    for index in range(count):
        order[left] = index
        left += cell[index].link >= 0
    stride = left
    while stride > 1:
        stride = stride // 3 | 1
        for end in range(stride, left):
            index, place = order[end], end
            while place >= stride and cell[order[place - stride]].leaving > cell[index].leaving:
                order[place] = order[place - stride]
                place -= stride
            order[place] = index
    return left


@inlined
def _keep(sweep: Sweep, side: Side, label: Label) -> None:
    tally, settled = side.tally[0], side.settled
    if tally.settled == len(settled.labels):
        tally.full = 1
        return
    label.link, side.last[label.site] = side.last[label.site], tally.settled
    label.cheapest, label.place = label.cost, 0
    if label.link >= 0:
        before = settled.labels[label.link]
        label.cheapest, label.place = min(label.cost, before.cheapest), before.place + 1
    if label.place % LANES == 0:
        label.place, settled.older[tally.blocks] = tally.blocks * LANES, label.link
        tally.blocks += 1
    put(settled.blocks, label.place, sweep.memories, label)
    settled.labels[tally.settled], settled.label_at[label.place] = label, tally.settled
    tally.settled += 1


@inlined
def _extend_cell(sweep: Sweep, side: Side, first: int) -> None:
    """List the labels from `first` on in the cells that they can reach, from the first that is of use there."""
    usage, arcs, tally, labels, child = sweep.usage, sweep.arcs, side.tally[0], side.settled.labels, side.cell[0]
    tail, start, cheapest = labels[first].site, labels[first].key, labels[first].leaving
    tally.work += arcs.first[tail + 1] - arcs.first[tail]
    heads = arcs.head[arcs.first[tail] : arcs.first[tail + 1]]
    if arcs.dense:
        heads = side.heads[: _sift(sweep, side, labels[first])]
    for site in heads:
        head = unsigned(site)
        cost, key = arcs.cost[unsigned(tail), head], key_after(usage, start, tail, head)
        if key > usage.most_key[head] or cheapest + cost >= side.floor[head]:
            continue
        line = unsigned(key - usage.lag[head])
        for index in range(first, tally.settled):
            label = labels[unsigned(index)]
            if label.leaving + cost >= min(side.bar[line, head], side.floor[head]):
                break
            if len(usage.use) and label.leaving + cost >= _stair(usage, side, label, head):
                tally.work += 1
                continue
            tally.work += 10
            if extend(usage, sweep.memories, label, head, cost, child) and (
                index + 1 < tally.settled or not _is_beaten(sweep, side, child)
            ):
                _enqueue(sweep, side, child, index)
                break


@inlined
def _enqueue(sweep: Sweep, side: Side, child: Label, parent: int) -> None:
    tally, key, site = side.tally[0], child.key, child.site
    entry, line = tally.free, key - sweep.usage.lag[site]
    if entry >= 0:
        tally.free = side.pending[entry].link
    elif tally.pending < len(side.pending):
        entry = tally.pending
        tally.pending += 1
    else:
        tally.full = 1
        return
    pending = side.pending[entry]
    pending.start, pending.end, pending.link = parent, tally.settled, side.waiting[key, site]
    side.waiting[key, site] = entry
    side.bar[line, site] = min(side.bar[line, site], _dominates_all_from(sweep, child))
    if key == sweep.usage.least_key[site]:  # it waits for the site to open, so no label there comes sooner
        _lower_stairs(sweep, side, child)


@inlined
def _lower_stairs(sweep: Sweep, side: Side, label: Label) -> None:
    """A label that remembers nobody dominates all that come later, cost more, and have used more."""
    if label.memory or not len(sweep.usage.use):
        return
    usage, cost = sweep.usage, label.cost + penalty_of(sweep.memories, label.states, label.site)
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
    cost, costs = label.leaving, sweep.arcs.cost[label.site]
    bars, floors, passed = side.bar[line], side.floor, side.passed
    for head in range(len(costs)):
        passed[head] = (cost + costs[head] < bars[head]) & (cost + costs[head] < floors[head])
    for word in range(len(side.passed_words)):
        if side.passed_words[word]:
            for head in range(8 * word, 8 * word + 8):
                side.heads[count] = head
                count += passed[head]
    return count


@inlined
def _dominates_all_from(sweep: Sweep, label: Label) -> float:
    """The cost from which the label dominates any other at its site that has no smaller key."""
    if sweep.beam == 1:
        return label.cost  # type: ignore[no-any-return]
    if label.memory or len(sweep.usage.use):
        return np.inf
    return label.cost + penalty_of(sweep.memories, label.states, label.site)  # type: ignore[no-any-return]
