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
        broken = np.zeros(paths.total, np.bool_)
        for number, route in enumerate(paths.routes()):
            amount = self.least[route[0]]
            for tail, head in zip(route, [*route[1:], route[0]], strict=True):
                amount = max(amount + self.use[tail, head], self.least[head])
                broken[number] |= amount > self.most[head] + SLACK * self.horizon
        return broken


def additive(at_sites: Floats, on_arcs: Floats | float, limit: float) -> PricedResource:
    """A label holds half of what its own site uses, so that two that meet add up to the whole route."""
    use = (at_sites[:, None] + at_sites) / 2 + on_arcs
    return PricedResource(use, np.zeros(len(at_sites)), np.full(len(at_sites), limit), limit)
