"""Stochastic demands: what failures and preventive refills add to a route's cost, under optimal restocking.

No segment sums this up. It is never negative, so searches screen a move without it, and then work it out exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from ....support.kernels import inlined, subroutine
from ....support.numbers import Floats, Ints, Sites
from ....support.recourse import Demands, least_load, step_back, when_full
from ..network import Network, arc_cost

MEMO_BITS = 18
_KEY_MASK = 2**62 - 1


class Recourse(NamedTuple):
    """The network then has each arc by the cheaper of its two ways, straight or through the depot."""

    straight: Floats  # each arc's own cost; empty where the network has no matrix either
    home: Floats  # the cost from each site to the depot
    away: Floats
    demands: Demands
    counts: bool  # or each demand is taken for its mean
    failures: Floats  # roughly, how often a route runs out, by its mean load; this only guides insertion
    cells_a_unit: float
    marks: Ints  # two random numbers a site, for the keys of routes
    # One search's room for the recursion, and the recourse of the routes that it has evaluated lately
    vectors: Floats = np.zeros((0, 0))
    keys: Ints = np.zeros(0, np.int64)
    known: Floats = np.zeros(0)

    def copy(self) -> "Recourse":
        entries, vectors = 2 ** min(MEMO_BITS, 2 * len(self.home)), np.zeros((3, self.demands.capacity + 1))
        return self._replace(vectors=vectors, keys=np.full(entries, -1, np.int64), known=np.zeros(entries))


@inlined
def failure_cost(rule: Recourse | None, load: float, customer: int) -> float:
    """If a route of that mean load ran out at the customer, as often as it does anywhere."""
    if rule is None:
        return 0.0
    cell = int(min(load * rule.cells_a_unit, len(rule.failures) - 1.0))
    return float(rule.demands.trip[customer] * rule.failures[cell])


@subroutine
def orient(network: Network, rule: Recourse | None, stops: Sites) -> float:
    """Turn a route's customers round if that is cheaper in expectation, and return its recourse."""
    if rule is None:
        return 0.0
    turning, least, recourse, here = 0.0, math.inf, 0.0, 0
    for place in range(0 if network.symmetric else len(stops) + 1):
        site = stops[place] if place < len(stops) else 0
        turning, here = turning + arc_cost(network, site, here) - arc_cost(network, here, site), site
    for backwards in range(2 if len(stops) > 1 else 1):
        if turning * backwards < least:
            found = recourse_of(network, rule, stops, backwards == 1)
            if turning * backwards + found < least:
                least, recourse = turning * backwards + found, found
                for place in range(backwards * len(stops) // 2):
                    stops[place], stops[-1 - place] = stops[-1 - place], stops[place]
    return recourse


@inlined
def recourse_of(network: Network, rule: Recourse | None, stops: Sites, backwards: bool) -> float:
    if rule is None:
        return 0.0
    demands, length, key, reach, most, tail = rule.demands, len(stops), 0, 0.0, 0.0, 0
    for place in range(length + 1 if rule.counts else 0):
        head = stops[place] if place < length else 0
        key = (key + rule.marks[int(backwards), tail] * rule.marks[1 - backwards, head]) & _KEY_MASK
        reach, most, tail = reach + demands.reach[head], most + demands.most[head], head
    if min(reach + demands.margin, most) <= demands.capacity:
        return 0.0
    entry = (key >> 20) & (len(rule.keys) - 1)
    if rule.keys[entry] != key:
        window, following = (0, 0), 0
        for done in range(length):
            stop = stops[done if backwards else length - 1 - done]
            reach, most = reach - demands.reach[stop], most - demands.most[stop]
            later, out = rule.vectors[done % 2], rule.vectors[1 - done % 2]
            detour, lowest = _detour(network, rule, stop, following), least_load(demands, reach, most)
            window, following = step_back(demands, stop, detour, later, window, lowest, out, rule.vectors[2]), stop
        rule.keys[entry], rule.known[entry] = key, when_full(demands, rule.vectors[length % 2], window)
    return float(rule.known[entry])


@inlined
def _detour(network: Network, rule: Recourse, stop: int, following: int) -> float:
    through_depot = float(rule.home[stop] + rule.away[following])
    if len(rule.straight):
        return through_depot - float(rule.straight[stop, following])
    return max(through_depot - arc_cost(network, stop, following), 0.0)  # only rounding could make it negative
