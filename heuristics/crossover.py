"""Crossovers that know orders and routes, and no rule that a route must keep."""

import math

from ..support.kernels import inlined, kernel
from ..support.numbers import Flags, Floats, Ints
from .population import AFTER, BEFORE, ORDER

END_OF_ORDER = -1


@kernel
def order_crossover(one: Ints, other: Ints, child: Ints, start: int, length: int, taken: Flags) -> None:
    """Keep `length` entries of one permutation, from `start` on, and go round with the rest in the other's order.

    `taken` is room for a flag for each value.
    """
    size = len(one)
    for place in range(size):
        taken[one[place]] = False
    for place in range(start, start + length):
        child[place % size] = one[place % size]
        taken[one[place % size]] = True
    filled = start + length
    for place in range(start + length, start + length + size):
        if not taken[other[place % size]]:
            child[filled % size] = other[place % size]
            filled += 1


@kernel
def route_exchange(
    host: Ints, donor: Ints, child: Ints, depots: int, remoteness: Floats, count: int, taken: Flags
) -> None:
    """Give the host the donor's `count` routes that come nearest by `remoteness`, which has an entry for each site.

    The host's routes lose those customers, and a route that loses half of them is dropped. So the child's order may
    lack customers; it then ends with END_OF_ORDER. Of its other rows, only the sites before customers are written.
    """
    size, filled = host.shape[1], depots
    for site in range(size):
        taken[site] = False
    for _ in range(count):
        nearest, least = -1, math.inf
        for site in range(depots, size):
            if not taken[site] and remoteness[site] <= least:
                nearest, least = site, remoteness[site]
        if nearest >= 0:
            while donor[BEFORE, nearest] >= depots:
                nearest = donor[BEFORE, nearest]
            filled = _copy_route(donor, child, depots, nearest, filled, taken)
    for place in range(depots, size):
        first = host[ORDER, place]
        if host[BEFORE, first] < depots:
            balance, site = 0, first
            while site >= depots:
                balance += -1 if taken[site] else 1
                site = host[AFTER, site]
            if balance > 0:
                filled = _copy_route(host, child, depots, first, filled, taken)
    if filled < size:
        child[ORDER, filled] = END_OF_ORDER


@inlined
def _copy_route(parent: Ints, child: Ints, depots: int, site: int, filled: int, taken: Flags) -> int:
    before = parent[BEFORE, site]
    while site >= depots:
        if not taken[site]:
            child[ORDER, filled], child[BEFORE, site], taken[site] = site, before, True
            before, filled = site, filled + 1
        site = parent[AFTER, site]
    return filled
