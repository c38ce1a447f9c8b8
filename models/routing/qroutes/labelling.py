"""Pricing of q-routes without 2-cycles (Christofides, Mingozzi and Toth 1981), on an undirected network.

A q-route may visit a customer again, but not straight after the next one. For each load and customer, a label holds the
cheapest path from the depot, and the cheapest that comes by another customer. Labels are extended along each
customer's list of arcs. Exact pricing then searches a tree of cells for any other arc that does better.
"""

import math
from typing import NamedTuple

import numpy as np

from ....support.kernels import inlined, kernel, subroutine
from ....support.numbers import Floats, Indices, Ints, Record, Records, record_layout, signed, unsigned
from .network import Network

DEPOT = -1
LABEL = record_layout([("best", np.float64), ("second", np.float64), ("via", np.int32), ("second_via", np.int32)])


class Arcs(NamedTuple):
    """For each customer, the few that it is likely to follow."""

    used: Indices  # how many were ever added
    tails: Indices
    lengths: Floats


class Prices(NamedTuple):
    """For each customer, the route through it that has the least reduced cost per unit of load."""

    ratios: Floats  # infinite where there is none
    visits: Floats  # of all those routes, each counted by its own customer's share of its load


@kernel
def extend(network: Network, arcs: Arcs, duals: Floats, labels: Records, load: int, exact: bool, least: Floats) -> None:
    """Every path of this load by one customer. `least` is room for a number for each cell."""
    layer, slope = labels[load], 1 - 2 * load / network.capacity
    if exact:
        _summarise(network, layer, slope, least)
    for head in range(len(duals)):
        if load + network.weights[head] > network.capacity:
            continue
        best, second, via, second_via = np.inf, np.inf, DEPOT, DEPOT
        if load == 0:
            best = network.legs[head]
        else:
            for slot in range(min(arcs.used[head], arcs.tails.shape[1])):
                tail = arcs.tails[head, slot]
                value = _before(layer[unsigned(tail)], head) + arcs.lengths[head, slot]
                second_via = via if value < best else tail if value < second else second_via
                via = tail if value < best else via
                second, best = min(second, max(best, value)), min(best, value)
        label = labels[load + network.weights[head], head]
        label.best, label.second, label.via, label.second_via = best, second, via, second_via
        if exact and load > 0:
            _search(network, layer, slope, least, head, label)
        label.best -= duals[head]
        label.second -= duals[head]


@inlined
def _before(label: Record, head: int) -> float:
    best, second = label.best, label.second
    return second if label.via == head else best  # type: ignore[no-any-return]


@inlined
def _summarise(network: Network, layer: Records, slope: float, least: Floats) -> None:
    """Each cell's least label, less `slope` times its radius: under good duals, what is left is nearly level."""
    leaves = len(network.starts) - 1
    for leaf in range(leaves):
        value = np.inf
        for site in range(network.starts[leaf], network.starts[leaf + 1]):
            value = min(value, layer[site].best - slope * network.radii[site])
        least[leaves + leaf] = value
    for cell in range(leaves - 1, 0, -1):
        least[cell] = min(least[2 * cell], least[2 * cell + 1])


@inlined
def _search(network: Network, layer: Records, slope: float, least: Floats, head: int, label: Record) -> None:
    """Depth first. No arc is shorter than its change of radius, nor than the distance to its cell."""
    leaves, radius, cell = len(network.starts) - 1, network.radii[head], 1
    while True:
        apart, box = _to_cell(network, head, cell), network.boxes[cell]
        climb = slope * ((box[0, 3] if slope > 0 else box[1, 3]) - radius)
        way = max(max((1 - abs(slope)) * apart, apart + climb) - network.rounding, climb)
        noise = 1e-14 * (radius + abs(least[cell]))  # or thousands of customers at one place would all be tried
        if least[cell] + slope * radius + way + noise < label.second:
            if cell < leaves:
                cell *= 2
                continue
            for tail in range(network.starts[cell - leaves], network.starts[cell - leaves + 1]):
                value = _before(layer[unsigned(tail)], head) + _length(network, head, tail)
                if value < label.second and tail != head and tail != label.via:
                    if value < label.best:
                        label.second, label.second_via = label.best, label.via
                        label.best, label.via = value, tail
                    else:
                        label.second, label.second_via = value, tail
        while cell % 2:
            cell //= 2
        if cell == 0:
            return
        cell += 1


@inlined
def _to_cell(network: Network, site: int, cell: int) -> float:
    if len(network.table):
        return float(network.table[site, len(network.table) + cell])
    total = 0.0
    for axis in range(3):
        at = network.points[site, axis]
        total += max(network.boxes[cell, 0, axis] - at, at - network.boxes[cell, 1, axis], 0.0) ** 2
    return math.sqrt(total)


@inlined
def _length(network: Network, head: int, tail: int) -> float:
    if len(network.table):
        return float(network.table[head, unsigned(tail)])
    total = 0.0
    for axis in range(3):
        total += (network.points[head, axis] - network.points[unsigned(tail), axis]) ** 2
    if network.scale == 0:
        return math.sqrt(total)
    return float(np.floor(math.sqrt(total) * (network.scale * (1 - 1e-12)) + network.offset)) / network.scale


@kernel
def add_arcs(network: Network, arcs: Arcs, tails: Ints, heads: Ints) -> None:
    for arc in range(len(tails)):
        _add(network, arcs, tails[arc], heads[arc])
        _add(network, arcs, heads[arc], tails[arc])


@inlined
def _is_listed(arcs: Arcs, tail: int, head: int) -> bool:
    slot, used = 0, min(arcs.used[head], arcs.tails.shape[1])
    while slot < used and arcs.tails[head, slot] != tail:
        slot += 1
    return bool(slot < used)


@subroutine
def _add(network: Network, arcs: Arcs, tail: int, head: int) -> None:
    """In a full list it takes the place of the oldest in the second half."""
    if not _is_listed(arcs, tail, head):
        used, width = arcs.used[head], arcs.tails.shape[1]
        slot = used if used < width else width // 2 + used % (width // 2)
        arcs.tails[head, slot], arcs.lengths[head, slot] = tail, _length(network, head, tail)
        arcs.used[head] += 1


@kernel
def join(network: Network, arcs: Arcs, duals: Floats, labels: Records, first: int, last: int, prices: Prices) -> None:
    """Price these customers by Dinkelbach's iteration. The arcs of their routes are added to the lists."""
    for site in range(first, last):
        weight, ratio, trial = network.weights[site], np.inf, 0.0
        chosen = (0, DEPOT, 0, DEPOT)
        while True:
            value, halves = _best_halves(labels, site, weight, trial)
            trial = (value + duals[site]) / (halves[0] + halves[2] - weight)
            if not (value < np.inf and trial < ratio):
                break
            ratio, chosen = trial, halves
        prices.ratios[site] = ratio
        share = weight / (chosen[0] + chosen[2] - weight) if ratio < np.inf else 1.0
        prices.visits[site] += share
        for half in range(2):
            head, load, tail = site, chosen[2 * half], chosen[2 * half + 1]
            while tail != DEPOT:
                prices.visits[tail] += share
                if not _is_listed(arcs, tail, head):
                    _add(network, arcs, tail, head)
                    _add(network, arcs, head, tail)
                load -= network.weights[head]
                label = labels[load, tail]
                head, tail = tail, signed(label.second_via if label.via == head else label.via)


@inlined
def _best_halves(labels: Records, site: int, weight: int, ratio: float) -> tuple[float, tuple[int, int, int, int]]:
    """The two paths to the site that fit together and cost least, once `ratio` is taken off for each unit of load.

    Returns their cost without that, and the load and the last customer but one of each.
    """
    capacity = len(labels) - 1
    best, best_load, via = np.inf, 0, DEPOT  # among the light paths so far
    second, second_load, second_via = np.inf, 0, DEPOT
    least, halves = np.inf, (weight, DEPOT, weight, DEPOT)
    for light in range(weight, capacity + 1):
        label = labels[light, site]
        for rank in range(2):
            value = (label.second if rank else label.best) - ratio * light
            if value < second:
                tail = signed(label.second_via if rank else label.via)
                if value < best:
                    if tail != via:
                        second, second_load, second_via = best, best_load, via
                    best, best_load, via = value, light, tail
                elif tail != via:
                    second, second_load, second_via = value, light, tail
        heavy = capacity + weight - light
        label = labels[heavy, site]
        for rank in range(2):
            value = (label.second if rank else label.best) - ratio * heavy
            if value + best < least:
                tail = signed(label.second_via if rank else label.via)
                if tail != via or tail == DEPOT:
                    least, halves = value + best, (best_load, via, heavy, tail)
                elif value + second < least:
                    least, halves = value + second, (second_load, second_via, heavy, tail)
    if least == np.inf:
        return least, halves
    one, other = labels[halves[0], site], labels[halves[2], site]
    total = one.best if one.via == halves[1] else one.second
    return total + (other.best if other.via == halves[3] else other.second), halves
