"""What the labels of both directions tell together: the best route through each customer, and the useless arcs."""

import numpy as np

from ....support.kernels import kernel
from ....support.numbers import Flags, Floats, Indices, Ints, Records
from .labelling import Sweep
from .labels import Side, cheapest_completion, completes, extend, fits, joined_cost, key_after
from .paths import Paths, offsets


@kernel
def best_joins(sweep: Sweep, side: Side, opposite: Side, per_key: bool, values: Floats, pairs: Indices) -> None:
    """For each site, the two labels that make its route of least value, if that is negative.

    The value is the reduced cost, divided by the sum of both keys if `per_key`.
    """
    usage = sweep.usage
    for site in range(len(values)):
        best, index = 0.0, side.last[site]
        while index >= 0:
            label = side.settled[index]
            partner = opposite.newest[usage.horizon - label.key, site]
            room = best * (label.key if per_key else 1) - label.cost
            while partner >= 0 and opposite.settled[partner].cheapest < room:
                other = opposite.settled[partner]
                weight = label.key + other.key if per_key else 1
                if label.cost + other.cost < best * weight and fits(usage, label, other):
                    value = joined_cost(sweep.memories, label, other) / weight
                    if value < best:
                        best, pairs[site, 0], pairs[site, 1] = value, index, partner
                partner = other.link
            index = label.link
        values[site] = best


@kernel
def mark_useful_arcs(sweep: Sweep, side: Side, opposite: Side, tail: int, useful: Flags) -> None:
    """Mark the heads of the arcs out of `tail` that lie on a route below the threshold."""
    usage, arcs, child = sweep.usage, sweep.arcs, side.pending[0]
    for arc in range(arcs.first[tail], arcs.first[tail + 1]):
        head = arcs.head[arc]
        cost = arcs.cost[tail, head]
        index = side.last[tail]
        while index >= 0 and not useful[head]:
            label = side.settled[index]
            key = key_after(usage, label.key, tail, head)
            useful[head] = (
                key <= usage.most_key[head]
                and label.cost + cost + cheapest_completion(opposite, usage.horizon, key, head) < sweep.threshold
                and extend(usage, sweep.memories, label, head, cost, child)
                and completes(usage, sweep.memories, opposite, child, sweep.threshold)
            )
            index = label.link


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
