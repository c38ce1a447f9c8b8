"""A label's ng-memory (Baldacci, Mingozzi and Roberti 2011) and its odd visits to subset rows, as bits."""

from typing import NamedTuple

import numpy as np

from ....support.aggregates import aggregate
from ....support.kernels import inlined
from ....support.numbers import Flags, Floats, Indices, Ints
from .paths import Paths
from .problem import Problem

MOST_ITEMS = 62  # at one site
_PLACES = 67  # the powers of two differ modulo 67, which finds a bit's place in a table without a loop


@aggregate
class Slots(NamedTuple):
    """Each site has a numbering of its own for the items that it remembers."""

    bit: Ints  # [item, site]; 0 where the site forgets the item
    item: Indices  # [site, place of the bit]
    every: Ints  # all the bits of a site


@aggregate
class Memories(NamedTuple):
    neighbours: Slots
    subsets: Slots
    member_of: Ints  # for each site, the bits of the subset rows that count it
    penalty: Floats  # [site, place of the bit]


def slots_of(remembers: Flags) -> Slots:
    """From a table with a line for each site and a column for each item."""
    sites, items = np.nonzero(remembers)
    bits = np.int64(1) << (np.arange(len(sites)) - np.searchsorted(sites, sites))
    bit, item = np.zeros(remembers.shape[::-1], np.int64), np.zeros((len(remembers), _PLACES), np.int32)
    bit[items, sites], item[sites, bits % _PLACES] = bits, items
    return Slots(bit, item, bit.sum(axis=0))


def memories_of(neighbours: Slots, members: Flags, memory: Flags, penalties: Floats) -> Memories:
    subsets = slots_of(memory)
    return Memories(neighbours, subsets, (subsets.bit * members.T).sum(axis=0), np.append(penalties, 0)[subsets.item])


def by_place(bits: Ints, values: Floats) -> Floats:
    """The table that `sum_over` reads."""
    table = np.zeros(_PLACES)
    table[bits % _PLACES] = values
    return table


class Neighbourhoods:
    """An ng-route may return to a customer only by way of another that does not remember it."""

    def __init__(self, problem: Problem, neighbours: int) -> None:
        depots, count = problem.depots, min(neighbours, problem.customers) - 1
        self._remembers = np.zeros((problem.size, problem.size), np.bool_)
        for site in range(depots, problem.size):  # line by line, which spares a large instance two matrices
            trips = problem.costs[site, depots:] + problem.costs[depots:, site]
            self._remembers[site, problem.covers[depots + np.argpartition(trips, count)[:count]]] = True
        self._covers = problem.covers
        self._remembers[np.arange(problem.size), self._covers] = False
        self._number_slots()

    def _number_slots(self) -> None:
        """All members of a group are one item."""
        self.slots = slots_of(self._remembers)
        members = np.flatnonzero(self._covers != np.arange(len(self._covers)))
        self.slots.bit[members] = self.slots.bit[self._covers[members]]

    def forbid_cycles(self, paths: Paths, most: int) -> None:
        """Grow memories, where they have room, to rule out the cycles of these routes."""
        grown = False
        for _, customer, between in sorted(_cycles(paths, self._covers), key=lambda cycle: len(cycle[2])):
            forgetful = [site for site in between if not self._remembers[site, customer]]
            if forgetful and self._remembers[forgetful].sum(axis=1).max() < most:
                self._remembers[forgetful, customer] = True
                grown = True
        if grown:
            del self.slots  # a matrix, which must not be held twice
            self._number_slots()

    def admit(self, paths: Paths) -> Flags:
        admitted = np.ones(paths.total, np.bool_)
        for route, customer, between in _cycles(paths, self._covers):
            admitted[route] &= not self._remembers[between, customer].all()
        return admitted


def _cycles(paths: Paths, covers: Ints) -> list[tuple[int, int, list[int]]]:
    """Each return to a customer: the route, the customer, and the stops in between."""
    owners, covered = paths.owners(), covers[paths.sites]
    order = np.lexsort((covered, owners))
    again = (np.diff(covered[order]) == 0) & (np.diff(owners[order]) == 0)
    return [
        (int(owners[start]), int(covered[start]), paths.sites[start + 1 : end].tolist())
        for start, end in zip(order[:-1][again], order[1:][again], strict=True)
    ]


@inlined
def carried(slots: Slots, bits: int, tail: int, head: int) -> int:
    """What `head` keeps of the bits of `tail`, in its own numbering."""
    kept = 0
    while bits:
        lowest = bits & -bits
        kept |= slots.bit[slots.item[tail, lowest % _PLACES], head]
        bits ^= lowest
    return kept


@inlined
def marked_bits(slots: Slots, site: int, marked: Flags) -> int:
    bits, bit = 0, 1
    while bit <= slots.every[site]:
        if marked[slots.item[site, bit % _PLACES]]:
            bits |= bit
        bit <<= 1
    return bits


@inlined
def penalty_of(memories: Memories, bits: int, site: int) -> float:
    return sum_over(memories.penalty[site], bits) if bits else 0.0


@inlined
def penalty_is_within(memories: Memories, bits: int, site: int, room: float) -> bool:
    while bits and room >= 0:
        lowest = bits & -bits
        room -= memories.penalty[site, lowest % _PLACES]
        bits ^= lowest
    return room >= 0


@inlined
def sum_over(values: Floats, bits: int) -> float:
    total = 0.0
    while bits:
        lowest = bits & -bits
        total += values[lowest % _PLACES]
        bits ^= lowest
    return total
