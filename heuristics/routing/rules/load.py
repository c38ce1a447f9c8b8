"""Capacity. A segment's load is the sum of its demands.

Searches keep the first load as a plain sum, since it rules out most moves. Any other is one of the `further` rules.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....instances.routing.graph import Graph
from ....support.kernels import inlined
from ....support.numbers import Flags, Floats, Ints
from . import TOLERANCE_SHARE
from .fleet import ByClass, by_class, of_class


class Load(NamedTuple):
    demand: Floats
    limit: ByClass

    def part(self, sites: Ints) -> "Load":
        return Load(self.demand[sites], self.limit)

    def fit(self, vehicles: int | NDArray[np.integer], loads: Floats) -> Flags:
        return loads <= (self.limit[vehicles] if isinstance(self.limit, np.ndarray) else self.limit)

    def most_stops(self, depots: int) -> int:
        """How many customers the largest vehicle could take."""
        return int(np.searchsorted(np.cumsum(np.sort(self.demand[depots:])), np.max(self.limit), side="right"))


def load_of(graph: Graph, general: bool) -> Load:
    return Load(graph.loads[:, 0].copy(), by_class(graph.load_limits(TOLERANCE_SHARE)[:, 0], general))


@inlined
def overload(rule: Load, vehicle: int, load: float) -> float:
    """Negative where there is room."""
    return load - of_class(rule.limit, vehicle)


class OtherLoads(NamedTuple):
    limits: Floats  # by class and load
    mean_demands: Floats


def segments_of(graph: Graph) -> tuple[OtherLoads, Floats]:
    demands, limits = graph.loads[:, 1:], graph.load_limits(TOLERANCE_SHARE)[:, 1:].copy()
    return OtherLoads(limits, np.where(demands.any(axis=0), demands.mean(axis=0), 1.0)), demands


@inlined
def join(rule: OtherLoads, left: Floats, right: Floats, origin: int, destination: int, joined: Floats) -> None:
    for load in range(len(joined)):
        joined[load] = left[load] + right[load]


@inlined
def excess(rule: OtherLoads, segment: Floats, vehicle: int) -> float:
    total = 0.0
    for load in range(len(segment)):
        total += max(segment[load] - rule.limits[vehicle, load], 0.0) / rule.mean_demands[load]
    return total
