"""Rounded capacity cuts (Laporte and Nobert 1983), found by growing sets greedily (Augerat et al. 1998)."""

from typing import NamedTuple

import numpy as np

from ...instances.routing.graph import Graph
from ...instances.routing.rules import BASIC_RULES
from ...support.kernels import inlined, kernel
from ...support.numbers import Flags, Floats, Indices, Ints
from .capacity_search import Support, searched_sets
from .rules.load import ROUNDING_SLACK, shares, vehicles_for

HANDLES = BASIC_RULES

_LEAST_VIOLATION = 0.01
_SETS_A_SEED = 3
SEARCHED_FROM = 60  # customers; fewer are not worth compiling the tabu search for
_WHOLE = 1 - 1e-6


class CapacityCut(NamedTuple):
    customers: Ints  # by their numbers in the graph
    vehicles: int  # the flow into them is at least this


class _Growth(NamedTuple):
    inside: Flags
    attached: Floats  # each customer's flow to and from the set
    touched: Indices  # the set and its neighbours
    is_touched: Flags


def violated_cuts(graph: Graph, flows: Floats, most: int = 100) -> list[CapacityCut]:
    """Cuts that `flows[i, j]`, a matrix over all sites, breaks; the worst first, and few that are alike.

    The search is a heuristic, but it finds a cut whenever whole flows hold a loop or an overloaded route.
    """
    return cuts_on_shares(shares(graph), graph.depots, flows, most) if graph.rules <= HANDLES else []


def cuts_on_shares(loads: Floats, depots: int, flows: Floats, most: int) -> list[CapacityCut]:
    """Every site after the depots must be visited, and takes this share of a vehicle."""
    support, group = _support_of(loads, depots, flows)
    size = len(support.share)
    growth = _Growth(np.zeros(size, np.bool_), np.zeros(size), np.zeros(size, np.int32), np.zeros(size, np.bool_))
    sets: Flags = np.zeros((2, size, _SETS_A_SEED, size), np.bool_)
    violations: Floats = np.zeros(sets.shape[:3])
    for way, load_weight in enumerate((0.0, 1.0)):
        for seed in range(size):
            _grow(support, growth, seed, load_weight, sets[way, seed], violations[way, seed])
    sets, violations = sets.reshape(-1, size), violations.ravel()
    if len(group) >= SEARCHED_FROM:
        more_sets, more_violations = searched_sets(support)
        sets, violations = np.concatenate([sets, more_sets]), np.append(violations, more_violations)
    found, cuts = violations > _LEAST_VIOLATION, []
    for inside in _unlike(sets[found][:, group], violations[found], most):
        customers = np.flatnonzero(inside) + depots
        cuts.append(CapacityCut(customers, vehicles_for(float(loads[customers].sum()))))
    return cuts


def _support_of(loads: Floats, depots: int, flows: Floats) -> tuple[Support, Ints]:
    """With the group of each customer. A whole edge is shrunk, which loses no violated cut (Augerat et al. 1998)."""
    between = flows[depots:, depots:]
    one, other = np.nonzero(between > 1e-9)
    flow, size = between[one, other].astype(np.float64), len(between)
    group = np.arange(size)
    is_whole = flow + between[other, one] > _WHOLE
    ends = np.append(one[is_whole], other[is_whole]), np.append(other[is_whole], one[is_whole])
    while (group[ends[0]] != group[ends[1]]).any():
        np.minimum.at(group, group[ends[0]], group[ends[1]])
        group = group[group]
    names, group = np.unique(group, return_inverse=True)
    one, other, size = group[one], group[other], len(names)
    apart = one != other
    inflow = np.bincount(group, flows.sum(axis=0)[depots:]) - np.bincount(one[~apart], flow[~apart], size)
    pairs, pair = np.unique(np.append((one * size + other)[apart], (other * size + one)[apart]), return_inverse=True)
    first = np.searchsorted(pairs, np.arange(size + 1) * size).astype(np.int32)
    flow = np.bincount(pair, np.tile(flow[apart], 2)).astype(np.float64)
    load = np.bincount(group, loads[depots:]).astype(np.float64)
    return Support(first, (pairs % size).astype(np.int32), flow, inflow.astype(np.float64), load), group


def _unlike(sets: Flags, violations: Floats, most: int) -> list[Flags]:
    """Small sets come first: they make sparse rows, and a large set is often violated only by a small part."""
    sizes = sets.sum(axis=1)
    sizes = np.minimum(sizes, sets.shape[1] - sizes + 10)  # a set is also told by the customers that it lacks
    packed = np.packbits(sets, axis=1)
    waiting = np.argsort(-violations / (sizes + 10.0) ** 0.5, kind="stable")
    chosen: list[Flags] = []
    while len(waiting) and len(chosen) < most:
        best = waiting[0]
        chosen.append(sets[best])
        differences = np.bitwise_count(packed[waiting] ^ packed[best]).sum(axis=1)
        waiting = waiting[differences > 0.1 * sizes[best]]
    return chosen


@kernel
def _grow(support: Support, growth: _Growth, seed: int, load_weight: float, sets: Flags, violations: Floats) -> None:
    """Grow a set from `seed`, by the neighbour with the most flow to it plus `load_weight` times its demand.

    At each step, every set that differs by one customer is tried. The best are kept, one for each range of sizes.
    """
    inside, attached, touched = growth.inside, growth.attached, growth.touched
    touched[0], growth.is_touched[seed] = seed, True
    count, members, entering, load, chosen = 1, 0, 0.0, 0.0, seed
    large = min(150, 150_000 // len(inside))  # such sets come out much the same from every seed, so few go on
    while chosen >= 0:
        entering += support.inflow[chosen] - attached[chosen]
        load += support.share[chosen]
        members += 1
        count = _include(support, growth, chosen, count)
        slot = 0 if load <= 2 else 1 if load <= 5 else 2
        chosen, pull = -1, 0.0
        worst, flipped = _needed(load) - entering, -1
        for place in range(count):
            customer = touched[place]
            sign = -1.0 if inside[customer] else 1.0
            change = sign * (support.inflow[customer] - attached[customer])
            violation = _needed(load + sign * support.share[customer]) - entering - change
            if violation > worst + 1e-9 and members + sign > 0:
                worst, flipped = violation, customer
            if sign > 0 and attached[customer] + load_weight * support.share[customer] > pull:
                chosen, pull = customer, attached[customer] + load_weight * support.share[customer]
        if worst > violations[slot] + _LEAST_VIOLATION:
            violations[slot] = worst
            for customer in range(len(inside)):
                sets[slot, customer] = inside[customer] != (customer == flipped)
        if members >= large and seed % (len(inside) // 12 + 1) and entering > 1.5:
            break
    for place in range(count):
        customer = touched[place]
        inside[customer], growth.is_touched[customer], attached[customer] = False, False, 0.0


@inlined
def _include(support: Support, growth: _Growth, customer: int, count: int) -> int:
    growth.inside[customer] = True
    for edge in range(support.first[customer], support.first[customer + 1]):
        other = support.other[edge]
        growth.attached[other] += support.flow[edge]
        if not growth.is_touched[other]:
            growth.is_touched[other], growth.touched[count] = True, other
            count += 1
    return count


@inlined
def _needed(load: float) -> float:
    return max(1.0, float(np.ceil(load - ROUNDING_SLACK)))
