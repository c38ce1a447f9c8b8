"""A label's ng-memory (Baldacci, Mingozzi and Roberti 2011) and its states in the subset rows, as bits.

A row's state is the weight that the label has gathered since it last paid or forgot. Each state but 0 has a bit.
"""

from typing import NamedTuple

import numpy as np

from ....support.aggregates import aggregate
from ....support.kernels import inlined
from ....support.numbers import Flags, Floats, Indices, Ints, unsigned
from .constraints import Duals
from .instructions import Singles, lowest_place
from .paths import Paths, offsets
from .problem import Problem

MOST_ITEMS = 63  # at one site
MARGIN = 1e-5  # of a term of a sum in single precision: more than the rounding of 64 of them
# What a state's bit is related to, within its row: the states that are no higher; those with which it makes the row's
# denominator; and what a visit to the site changes, beyond what it would do to the state 0.
LOWER, CLASHING, CHANGED = range(3)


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
    kept: Ints  # by arc, the bits of its tail that it does not forget; empty if no row remembers by edges
    # By site, the bits of:
    counted: Ints  # the rows that count it
    paying: Ints  # the states that a visit takes to the denominator
    begun: Ints  # the states to which a visit takes the state 0
    graded: Ints  # the rows with more than one bit
    # By site and place of the bit:
    relations: Ints  # with the kind of relation first
    penalty: Floats
    charges: Singles  # a trifle less than that
    refunds: Singles  # and negated


def slots_of(remembers: Flags) -> Slots:
    """From a table with a line for each site and a column for each item."""
    sites, items = np.nonzero(remembers)
    places = np.arange(len(sites)) - np.searchsorted(sites, sites)
    bit, item = np.zeros(remembers.shape[::-1], np.int64), np.zeros((len(remembers), MOST_ITEMS), np.int32)
    bit[items, sites], item[sites, places] = 1 << places, items
    return Slots(bit, item, bit.sum(axis=0))


def memories_of(neighbours: Slots, duals: Duals) -> Memories:
    weights, denominators = duals.members.astype(np.int64), duals.denominators.astype(np.int64)
    memory, penalties = duals.memory, duals.penalties
    rows, first = np.repeat(np.arange(len(penalties)), denominators - 1), offsets(denominators - 1)
    subsets = slots_of(memory[:, rows])
    sites, places = np.nonzero(subsets.every[:, None] >> np.arange(MOST_ITEMS) & 1)
    row = rows[items := subsets.item[sites, places]]
    state, weight, whole = items - first[row] + 1, weights[sites, row], denominators[row]

    def below(state: Ints) -> Ints:
        """The bits of the states from 1 to this one. They are next to each other."""
        return np.asarray(((1 << state) - 1) << (places - (items - first[row])), np.int64)

    def bit_of(state: Ints) -> Ints:
        return below(state) ^ below(np.maximum(state - 1, 0))

    relations, penalty = np.zeros((3, *subsets.item.shape), np.int64), np.zeros(subsets.item.shape)
    relations[LOWER, sites, places] = below(state)
    relations[CLASHING, sites, places] = below(whole - 1) ^ below(whole - 1 - state)
    relations[CHANGED, sites, places] = bit_of(weight) ^ bit_of((state + weight) % whole)
    penalty[sites, places] = penalties[row]
    masks = np.zeros((4, *subsets.item.shape), np.int64)
    masks[:, sites, places] = np.array([weight > 0, state + weight >= whole, state == weight, whole > 2]) << places
    counted, paying, begun, graded = masks.sum(axis=2)
    charges = np.minimum(penalty * (1 - MARGIN), 1e30).astype(np.float32)
    kept = _kept_on_arcs(duals, np.add.reduceat(subsets.bit, first[:-1]))
    return Memories(neighbours, subsets, kept, counted, paying, begun, graded, relations, penalty, charges, -charges)


def _kept_on_arcs(duals: Duals, bits: Ints) -> Ints:
    """`bits` are by binding row and site."""
    constraints, size = duals.constraints, bits.shape[1]
    if not len(constraints.edges):
        return np.zeros((0, 0), np.int64)
    kept = np.repeat(bits[~constraints.on_edges[duals.binding]].sum(axis=0)[:, None], size, axis=1)
    binds = duals.binding[constraints.edge_rows]
    rows, ends = np.cumsum(duals.binding)[constraints.edge_rows[binds]] - 1, np.divmod(constraints.edges[binds], size)
    for tails, heads in (ends, ends[::-1]):
        np.add.at(kept.ravel(), tails * size + heads, bits[rows, tails])
    return kept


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
        _, starts, ends = _returns(paths, self._covers)
        for cycle in np.argsort(ends - starts, kind="stable"):
            customer, between = self._covers[paths.sites[starts[cycle]]], paths.sites[starts[cycle] + 1 : ends[cycle]]
            forgetful = [site for site in between if not self._remembers[site, customer]]
            if forgetful and self._remembers[forgetful].sum(axis=1).max() < most:
                self._remembers[forgetful, customer] = True
                grown = True
        if grown:
            del self.slots  # a matrix, which must not be held twice
            self._number_slots()

    def admit(self, paths: Paths) -> Flags:
        admitted = np.ones(paths.total, np.bool_)
        routes, starts, ends = _returns(paths, self._covers)
        if len(routes):
            first = offsets(ends - starts - 1)
            returns = np.repeat(np.arange(len(routes)), np.diff(first))
            between = paths.sites[np.arange(first[-1]) + (starts + 1 - first[:-1])[returns]]
            forgets = ~self._remembers[between, self._covers[paths.sites[starts]][returns]]
            admitted[routes[np.bincount(returns, forgets, len(routes)) == 0]] = False
        return admitted


def _returns(paths: Paths, covers: Ints) -> tuple[Ints, Ints, Ints]:
    """Each return to a customer: the route, and the places of the two visits in `paths.sites`."""
    owners = paths.owners()
    visits = owners * len(covers) + covers[paths.sites]
    order = np.argsort(visits, kind="stable")
    again = np.flatnonzero(np.diff(visits[order]) == 0)
    return owners[order[again]], order[again], order[again + 1]


@inlined
def carried(slots: Slots, bits: int, tail: int, head: int) -> int:
    """What `head` keeps of the bits of `tail`, in its own numbering."""
    kept = 0
    while bits:
        kept |= slots.bit[unsigned(slots.item[unsigned(tail), lowest_place(bits)]), unsigned(head)]
        bits &= bits - 1
    return kept


@inlined
def marked_bits(slots: Slots, site: int, marked: Flags) -> int:
    bits, place = 0, 0
    while slots.every[site] >> place:
        bits |= int(marked[slots.item[site, place]]) << place
        place += 1
    return bits


@inlined
def penalty_of(memories: Memories, bits: int, site: int) -> float:
    total = 0.0
    while bits:
        total += memories.penalty[unsigned(site), lowest_place(bits)]
        bits &= bits - 1
    return total


@inlined
def related(memories: Memories, kind: int, states: int, site: int) -> int:
    """`LOWER` or `CLASHING`. In a row with one bit, that is the bit itself."""
    graded = states & memories.graded[unsigned(site)]
    return _combined(memories, kind, graded, site, states ^ graded)


@inlined
def after_visit(memories: Memories, states: int, site: int) -> int:
    counted = states & memories.counted[unsigned(site)]
    return _combined(memories, CHANGED, counted, site, states ^ counted ^ memories.begun[unsigned(site)])


@inlined
def _combined(memories: Memories, kind: int, bits: int, site: int, total: int) -> int:
    while bits:
        total ^= memories.relations[kind, unsigned(site), lowest_place(bits)]
        bits &= bits - 1
    return total
