"""What the labels of both directions tell together: the best route through each customer, and the useless arcs."""

import numpy as np

from ....support.kernels import kernel
from ....support.numbers import Flags, Floats, Indices, Ints, Records
from .blocks import least_key
from .instructions import LANES, lowest_place
from .labelling import Sweep
from .labels import Settled, Side, cheapest_completion, completes, extend, joined_cost, key_after, partners, visit
from .memories import CLASHING, related
from .paths import Paths, offsets


@kernel
def best_joins(
    sweep: Sweep, side: Side, opposite: Settled, per_key: bool, mirrored: bool, values: Floats, pairs: Indices
) -> None:
    """For each site, the least value of a route through it, if that is negative; and the last few best pairs of labels.

    The value is the reduced cost, divided by the sum of both keys if `per_key`. If both sides are one, they are
    `mirrored`, and each pair is tried in one order only.
    """
    usage, memories, labels = sweep.usage, sweep.memories, side.settled.labels
    for site in range(len(values)):
        best, found, index = 0.0, 0, side.last[site]
        while index >= 0:
            label = labels[index]
            clashing, most_key = related(memories, CLASHING, label.onward, site), usage.horizon - label.key
            last = opposite.newest[min(most_key, label.key) if mirrored else most_key, site]
            while last >= 0 and label.leaving + opposite.labels[last].cheapest < best * (label.key if per_key else 1):
                place = opposite.labels[last].place
                weight = label.key + least_key(opposite.blocks, place // LANES) if per_key else 1.0
                lanes = partners(usage, memories, opposite, place, label, clashing, best * weight)
                while lanes:
                    partner = opposite.label_at[place - place % LANES + lowest_place(lanes)]
                    other = opposite.labels[partner]
                    value = joined_cost(usage, memories, label, clashing, other) / (
                        label.key + other.key if per_key else 1
                    )
                    if value < best:
                        best, found = value, (found + 1) % pairs.shape[1]
                        pairs[site, found, 0], pairs[site, found, 1] = index, partner
                    lanes &= lanes - 1
                last = opposite.older[place // LANES]
            index = label.link
        values[site] = best


@kernel
def mark_useful_arcs(sweep: Sweep, side: Side, opposite: Settled, tail: int, useful: Flags) -> None:
    """Mark the heads of the arcs out of `tail` that lie on a route below the threshold."""
    usage, arcs, labels, child = sweep.usage, sweep.arcs, side.settled.labels, side.cell[0]
    for arc in range(arcs.first[tail], arcs.first[tail + 1]):
        head = arcs.head[arc]
        cost, index, key, room = arcs.cost[tail, head], side.last[tail], -1, 0.0
        while index >= 0 and not useful[head]:
            label = labels[index]
            if label.key != key:
                key, arrival = label.key, key_after(usage, label.key, tail, head)
                room = -np.inf
                if arrival <= usage.most_key[head]:
                    room = sweep.threshold - cost - cheapest_completion(opposite, usage.horizon, arrival, head)
            if label.leaving < room and extend(usage, sweep.memories, label, head, cost, child):
                visit(sweep.memories, child)
                useful[head] = completes(usage, sweep.memories, opposite, child, sweep.threshold)
            index = label.link


def joined_routes(forward: Records, backward: Records, pairs: Indices, symmetric: bool) -> Paths:
    """The distinct routes that these pairs of labels make."""
    starts, ends = traced(forward, pairs[:, 0]), traced(backward, pairs[:, 1])
    first = offsets(np.diff(starts.first) + np.diff(ends.first) - 2)
    sites = np.empty(first[-1] + 1, np.int32)
    # The way back ends on the next route's depot and begins on the meeting site, so the way there is written last.
    sites[(first[1:] + ends.first[:-1])[ends.owners()] - np.arange(len(ends.sites))] = ends.sites
    sites[(first[:-1] - starts.first[:-1])[starts.owners()] + np.arange(len(starts.sites))] = starts.sites
    paths = Paths(first, sites[:-1])
    return paths.take(np.unique(paths.hashes(symmetric), return_index=True)[1])


def traced(labels: Records, ends: Indices | Ints) -> Paths:
    """The way from the depot to each of these labels."""
    parents, sites = labels["parent"], labels["site"]
    steps, routes, at = [], np.arange(len(ends)), ends
    lengths = np.zeros(len(ends), np.int64)
    while len(at):
        steps.append((routes, sites[at]))
        lengths[routes] += 1
        at = parents[at]
        routes, at = routes[at >= 0], at[at >= 0]
    first = offsets(lengths)
    flat = np.empty(first[-1], np.int32)
    for back, (routes, visited) in enumerate(steps, start=1):
        flat[first[routes + 1] - back] = visited
    return Paths(first, flat)
