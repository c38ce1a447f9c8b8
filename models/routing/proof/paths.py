"""Many routes in two flat arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....instances.routing.graph import Routes
from ....support.numbers import Flags, Floats, Indices, Ints


class Paths(NamedTuple):
    """Route r is `sites[first[r] : first[r + 1]]`: its depot, then its stops."""

    first: Ints
    sites: Indices

    @property
    def total(self) -> int:
        return len(self.first) - 1

    @property
    def depots(self) -> Indices:
        return self.sites[self.first[:-1]]

    def owners(self) -> Ints:
        """The route of each entry of `sites`."""
        return np.repeat(np.arange(self.total), np.diff(self.first))

    def successors(self) -> Indices:
        """Where the vehicle goes from each entry of `sites`."""
        successors = np.roll(self.sites, -1)
        successors[self.first[1:] - 1] = self.depots
        return successors

    def sums(self, values: Floats | Ints | Flags) -> Floats:
        """For each route, the sum of values that are given for each entry of `sites`."""
        return np.add.reduceat(values, self.first[:-1], dtype=np.float64)

    def costs(self, matrix: Floats) -> Floats:
        return self.sums(matrix[self.sites, self.successors()])

    def hashes(self, symmetric: bool) -> Ints:
        """Of the arcs of each route, or of its edges."""
        tails, heads = self.sites.astype(np.int64), self.successors().astype(np.int64)
        if symmetric:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        mixed = ((tails << 20) + heads + 1) * 0x2545F4914F6CDD1D
        return np.add.reduceat((mixed ^ mixed >> 29) * 0x5851F42D4C957F2D, self.first[:-1])

    def take(self, chosen: Ints | Indices | Flags) -> "Paths":
        first, places = selection(self.first, chosen)
        return Paths(first, self.sites[places])

    def routes(self) -> Routes:
        sites, first = self.sites.tolist(), self.first.tolist()
        return [sites[first[route] : first[route + 1]] for route in range(self.total)]


def offsets(lengths: Sequence[int] | Ints | Indices) -> Ints:
    first = np.zeros(len(lengths) + 1, np.int64)
    first[1:] = np.cumsum(lengths)
    return first


def selection(first: Ints, chosen: Ints | Indices | Flags) -> tuple[Ints, Ints]:
    """For some of the stretches that start at `first`: their new starts, and the old places of their entries."""
    starts, ends = first[:-1][chosen], first[1:][chosen]
    new_first = offsets(ends - starts)
    return new_first, np.arange(new_first[-1]) + np.repeat(starts - new_first[:-1], ends - starts)


def paths_of(routes: Routes) -> Paths:
    sites = np.array([site for route in routes for site in route], np.int32)
    return Paths(offsets([len(route) for route in routes]), sites)


def joined(parts: Sequence[Paths]) -> Paths:
    if not parts:
        return paths_of([])
    lengths = np.concatenate([np.diff(part.first) for part in parts])
    return Paths(offsets(lengths), np.concatenate([part.sites for part in parts]))
