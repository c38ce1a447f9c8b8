"""Loads as small whole numbers, as fine as the time for pricing allows."""

from typing import NamedTuple

import numpy as np

from ....instances.routing.graph import Graph
from ....support.numbers import Ints
from ...tolerance import TOLERANCE_SHARE

_MOST_STEPS = 1000
_MOST_LABELS = 8_000_000  # of 24 bytes
_HASTE = 0.03  # the share of the bound that an ascent loses, times its steps, for each stop of a route
_SAMPLE = 500


class Grid(NamedTuple):
    weights: Ints  # of the customers
    capacity: int
    kept: float  # the share of the load that rounding leaves


def grid_of(graph: Graph, labels: float, most_steps: int) -> Grid | None:
    """For the tightest load of the largest vehicle, and an ascent of so many labels a customer. None if all is lost.

    Shares that add up to 1 or less, times less than `capacity` + 1 and rounded down, add up to `capacity` or less.
    """
    loads = graph.loads[graph.depots : graph.customers.stop]
    limits = np.minimum(graph.load_limits(TOLERANCE_SHARE).max(axis=0), loads.sum(axis=0))
    shares = np.minimum(loads / np.where(limits > 0, limits, 1.0), 1.0)
    shares = shares[:, shares.sum(axis=0).argmax()]
    sample = np.sort(shares)[:: -1 - len(shares) // _SAMPLE]
    steps = np.arange(1, min(most_steps, _MOST_STEPS, _MOST_LABELS // len(shares)) + 1)
    if not (len(steps) and sample.any()):
        return None
    kept = np.floor(sample * (steps[:, None] + 0.999)).sum(axis=1) / steps / sample.sum()
    chosen = int((np.minimum(kept, 1.0) - _HASTE / sample.mean() * steps / labels).argmax())
    weights = np.floor(shares * (steps[chosen] + 0.999)).astype(np.int64)
    return Grid(weights, int(steps[chosen]), float(kept[chosen])) if weights.any() else None
