"""The sparse columns of the master, and how they follow from routes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....support.aggregates import aggregate
from ....support.kernels import inlined, kernel
from ....support.numbers import Flags, Floats, Indices, Ints
from .paths import Paths, selection
from .rows import Weights


class Entries(NamedTuple):
    """Column c has `value[first[c] : first[c + 1]]` in the rows at the same places."""

    first: Ints
    row: Indices
    value: Floats

    def columns(self) -> Ints:
        """The column of each entry."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def products(self, duals: Floats) -> Floats:
        return np.bincount(self.columns(), self.value * duals[self.row], len(self.first) - 1).astype(np.float64)

    def take(self, chosen: Flags) -> "Entries":
        first, places = selection(self.first, chosen)
        return Entries(first, self.row[places], self.value[places])

    def followed_by(self, other: "Entries") -> "Entries":
        first = np.append(self.first, self.first[-1] + other.first[1:])
        return Entries(first, np.append(self.row, other.row), np.append(self.value, other.value))


@aggregate
class Tables(NamedTuple):
    """For each kind of row, their numbers and what defines them. Flags are by site and row."""

    depots: int
    covers: Ints
    crossings: Ints
    inside: Flags
    discounts: Floats  # what a visit to each site takes off the crossing rows that hold it
    subsets: Ints
    members: Weights
    denominators: Weights
    memory: Flags
    edge_of: Indices  # by its two sites, or 0; empty if no subset row remembers by edges
    kept: Flags  # by edge and row
    supplies: Ints
    supplier: Ints
    weights: Floats  # by row and site
    totals: Ints
    amounts: Floats  # by route and row


class _Counts(NamedTuple):
    visits: NDArray[np.int16]
    entered: Floats
    paid: NDArray[np.int16]
    states: Weights


def entries_of(tables: Tables, paths: Paths) -> Entries:
    size, crossings, subsets = len(tables.inside), len(tables.crossings), len(tables.subsets)
    room = len(paths.sites) + paths.total * (crossings + subsets + len(tables.supplies) + len(tables.totals))
    first, row, value = np.zeros(paths.total + 1, np.int64), np.empty(room, np.int32), np.empty(room)
    visits, entered, paid = np.zeros(size, np.int16), np.zeros(crossings), np.zeros(subsets, np.int16)
    _list(tables, paths, _Counts(visits, entered, paid, np.zeros(subsets, np.int8)), Entries(first, row, value))
    return Entries(first, row[: first[-1]].copy(), value[: first[-1]].copy())


@kernel
def _list(tables: Tables, paths: Paths, counts: _Counts, entries: Entries) -> None:
    end = 0
    for route in range(len(paths.first) - 1):
        sites = paths.sites[paths.first[route] : paths.first[route + 1]]
        _count(tables, sites, counts)
        for site in sites:
            covered = tables.covers[site]
            end = _append(entries, end, covered - tables.depots, counts.visits[covered] * 1.0)
            counts.visits[covered] = 0
        for place, row in enumerate(tables.crossings):
            end = _append(entries, end, row, counts.entered[place])
            counts.entered[place] = 0
        for place, row in enumerate(tables.subsets):
            end = _append(entries, end, row, counts.paid[place] * 1.0)
            counts.paid[place] = counts.states[place] = 0
        for place, row in enumerate(tables.supplies):
            if tables.supplier[place] == sites[0]:
                weight = 0.0
                for site in sites:
                    weight += tables.weights[place, site]
                end = _append(entries, end, row, weight)
        for place in range(len(tables.totals)):
            end = _append(entries, end, tables.totals[place], tables.amounts[route, place])
        entries.first[route + 1] = end


@inlined
def _count(tables: Tables, sites: Indices, counts: _Counts) -> None:
    visits, entered, paid, states = counts
    for place in range(1, len(sites)):
        before, site = sites[place - 1], sites[place]
        visits[tables.covers[site]] += 1
        discount = tables.discounts[site]
        for row in range(len(entered)):
            entered[row] += tables.inside[site, row] * (1.0 - discount - tables.inside[before, row])
        weights, memory = tables.members[site], tables.memory[site]
        kept = tables.kept[tables.edge_of[before, site] if len(tables.edge_of) else 0]
        for row in range(len(states)):
            state = np.int8(states[row] * kept[row] + weights[row])
            is_full = state >= tables.denominators[row]
            paid[row] += is_full
            states[row] = (state - is_full * tables.denominators[row]) * memory[row]


@inlined
def _append(entries: Entries, end: int, row: int, value: float) -> int:
    if value == 0:
        return end
    entries.row[end], entries.value[end] = row, value
    return end + 1
