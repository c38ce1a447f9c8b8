"""Labels ng-paths (Baldacci, Mingozzi and Roberti, 2011) weight by weight, and joins them where a return is cheapest.

A route pays its risk times the least price of a return among its stops. A label need not carry that price: paths from
the depot and paths to it are joined at every customer, at that customer's own price.

Customers are numbered from 0 here, so that each `GROUP` in a row lie close together. Most groups are passed over whole.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...support.aggregates import aggregate
from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Indices, Ints, Records, record_layout, record_type, records, unsigned

GROUP = 16
# `price` is the least among the path's stops. It decides nothing but which routes are suggested.
LABEL = record_layout(
    [("cost", np.float64), ("price", np.float32), ("parent", np.int32), ("site", np.int32), ("memory", np.int32)]
)
JOIN = record_type(whole="forward backward", real="rate")  # the reduced cost for a unit of weight


@aggregate
class Network(NamedTuple):
    into: Floats  # [head, tail]: reduced costs, with all of the head's dual and none of the tail's
    from_groups: Floats  # [head, group]: the least of these
    from_depot: Floats
    weights: Ints
    prices: Floats
    neighbours: Ints  # [customer, bit of its memory]
    bits: NDArray[np.uint8]  # [customer, other]: the other's bit in its memory; 0 if it is no neighbour


@aggregate
class Labels(NamedTuple):
    """A bucket holds the labels of one weight and one customer, cheapest first."""

    labels: Records
    first: Indices  # [weight, customer]: where its bucket begins, and so where the one before ends
    best: Floats  # [weight, customer]
    best_of_group: Floats
    least: Floats  # [customer, memory]: of its labels so far that remember no more than that
    parents: Ints  # by memory, of the bucket in hand; -2 if it has no such label
    memories: Ints  # those that it has


def new_labels(customers: int, cells: int, neighbours: int, most: int) -> Labels:
    return Labels(
        records(most, LABEL),
        np.zeros((cells + 1, customers + 1), np.int32),
        np.full((cells, customers), np.inf),
        np.full((cells, -(-customers // GROUP)), np.inf),
        np.empty((customers, 2**neighbours)),
        np.full(2**neighbours, -2),
        np.zeros(2**neighbours, np.int64),
    )


@kernel
def label(network: Network, table: Labels, lightest: int, end: int) -> bool:
    """Fill the buckets of these weights, after all lighter ones. False if the labels run out."""
    customers = len(network.weights)
    for weight in range(lightest, end):
        count = table.first[weight - 1, customers]
        for group in range(table.best_of_group.shape[1]):
            table.best_of_group[weight, group] = math.inf
        for head in range(customers):
            if count + len(table.memories) > len(table.labels):
                return False
            table.first[weight, head] = start = count
            count = _fill(network, table, head, start, _gather(network, table, head, weight - network.weights[head]))
            table.best[weight, head] = best = table.labels[start].cost if count > start else math.inf
            table.best_of_group[weight, head // GROUP] = min(table.best_of_group[weight, head // GROUP], best)
        table.first[weight, customers] = count
    return True


@inlined
def _gather(network: Network, table: Labels, head: int, before: int) -> int:
    """Extend to a customer all labels of the weight before it. Returns how many memories have got cheaper."""
    least, found = table.least[head], 0
    if before == 0 and network.from_depot[head] < least[0]:
        found = _note(table, least, 0, network.from_depot[head], -1, found)
    for group in range(table.best_of_group.shape[1] if before > 0 else 0):
        if table.best_of_group[before, group] + network.from_groups[head, group] >= least[0]:
            continue
        for each in range(GROUP * group, min(GROUP * group + GROUP, len(network.weights))):
            tail = unsigned(each)
            arc, bit = network.into[head, tail], network.bits[head, tail]
            if table.best[before, tail] + arc >= least[bit]:
                continue
            for place in range(table.first[before, tail], table.first[before, each + 1]):
                parent = table.labels[unsigned(place)]
                cost, memory = parent.cost + arc, int(bit)
                if cost >= least[bit]:
                    break
                if parent.memory & network.bits[tail, head]:
                    continue
                for slot in range(network.neighbours.shape[1]):
                    memory |= network.bits[head, unsigned(network.neighbours[tail, slot])] * (parent.memory >> slot & 1)
                if cost < least[unsigned(memory)]:
                    found = _note(table, least, memory, cost, place, found)
    return found


@inlined
def _note(table: Labels, least: Floats, memory: int, cost: float, parent: int, found: int) -> int:
    if table.parents[memory] == -2:
        table.memories[found] = memory
        found += 1
    table.parents[memory], larger = parent, memory
    while larger < len(least):
        least[unsigned(larger)] = min(least[unsigned(larger)], cost)
        larger = (larger + 1) | memory
    return found


@inlined
def _fill(network: Network, table: Labels, head: int, start: int, found: int) -> int:
    """Store the labels that none with a smaller memory matches. Returns where the bucket ends."""
    least, labels, end = table.least[head], table.labels, start
    for entry in range(found):
        memory = rest = table.memories[entry]
        cost, parent = least[memory], table.parents[memory]
        table.parents[memory] = -2
        while rest and least[memory ^ (rest & -rest)] > cost:
            rest &= rest - 1
        if rest:
            continue
        place = end
        while place > start and labels[place - 1].cost > cost:
            labels[place] = labels[place - 1]
            place -= 1
        new, end = labels[place], end + 1
        new.cost, new.parent, new.site, new.memory = cost, parent, head, memory
        new.price = min(network.prices[head], labels[parent].price if parent >= 0 else math.inf)
    return end


@kernel
def join(
    forward: Labels,
    backward: Labels,
    site: int,
    weight: int,
    dual: float,
    price: float,
    risks: Floats,
    forward_weights: tuple[int, int],
    symmetric: bool,
    best: Records,
    spare: Floats,
) -> None:
    """Improve on `best[site]` among the routes through a site. Without a price, each pays the least of its stops."""
    found, costs, lighter, prices = best[site], spare[0], spare[1], spare[2]
    for back in range(weight, len(risks)):
        costs[back] = backward.best[back, site]
        lighter[back] = min(costs[back], lighter[back - 1] if back > weight else math.inf)
        prices[back] = backward.labels[backward.first[back, site]].price if price < 0 else price
    for ahead in range(*forward_weights):
        cost = forward.best[ahead, site] + dual
        own = forward.labels[forward.first[ahead, site]].price if price < 0 else price
        heaviest = len(risks) - 1 - ahead + weight
        for back in range(min(heaviest, ahead) if symmetric else heaviest, weight - 1, -1):
            total = ahead + back - weight
            if cost + lighter[unsigned(back)] >= found.rate * ahead:
                break
            risk = risks[unsigned(total)]
            if cost + costs[unsigned(back)] + risk * min(own, prices[unsigned(back)]) >= found.rate * total:
                continue
            for one in range(forward.first[ahead, site], forward.first[ahead, site + 1]):
                for other in range(backward.first[back, site], backward.first[back, site + 1]):
                    out, home = forward.labels[unsigned(one)], backward.labels[unsigned(other)]
                    reduced = out.cost + home.cost + dual + risk * (min(out.price, home.price) if price < 0 else price)
                    if reduced >= found.rate * total:
                        break
                    if not out.memory & home.memory:
                        found.rate, found.forward, found.backward = reduced / total, one, other
