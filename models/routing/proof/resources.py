"""A resource in pricing: what a route uses up, in a form that reads the same forwards and backwards."""

from typing import NamedTuple

import numpy as np

from ....support.numbers import Flags, Floats
from .paths import Paths

MOST_KEYS = 5000  # of a grid
SLACK = 2e-12  # of a horizon, for the order in which floats are added


class PricedResource(NamedTuple):
    use: Floats  # along each arc
    least: Floats  # at each site; a smaller amount is raised to this
    most: Floats
    horizon: float

    def reversed(self) -> "PricedResource":
        return PricedResource(self.use.T, self.horizon - self.most, self.horizon - self.least, self.horizon)

    def broken_by(self, paths: Paths) -> Flags:
        broken, amounts = np.zeros(paths.total, np.bool_), self.least[paths.depots].astype(np.float64)
        lengths, successors = np.diff(paths.first), paths.successors()
        for place in range(lengths.max(initial=0)):
            routes = np.flatnonzero(lengths > place)
            tails, heads = paths.sites[paths.first[routes] + place], successors[paths.first[routes] + place]
            amounts[routes] = np.maximum(amounts[routes] + self.use[tails, heads], self.least[heads])
            broken[routes] |= amounts[routes] > self.most[heads] + SLACK * self.horizon
        return broken


def additive(at_sites: Floats, on_arcs: Floats | float, limit: float) -> PricedResource:
    """A label holds half of what its own site uses, so that two that meet add up to the whole route."""
    use = (at_sites[:, None] + at_sites) / 2 + on_arcs
    return PricedResource(use, np.zeros(len(at_sites)), np.full(len(at_sites), limit), limit)
