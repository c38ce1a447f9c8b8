"""Depots that are a matter of choice, cost or capacity. A segment's supply is what it takes of its depot's capacity."""

import math
from typing import NamedTuple

from ....instances.routing.graph import Graph
from ....support.kernels import inlined
from ....support.numbers import Floats, Ints
from . import TOLERANCE_SHARE


class Depots(NamedTuple):
    supply: Floats  # of each site
    limit: Floats
    opening_cost: Floats

    def part(self, sites: Ints) -> "Depots":
        return self._replace(supply=self.supply[sites])


def depots_of(graph: Graph) -> Depots:
    return Depots(graph.depot_demand.copy(), graph.depot_limits(TOLERANCE_SHARE), graph.opening_cost)


@inlined
def supply(depots: Depots | None, site: int) -> float:
    if depots is None:
        return 0.0
    return float(depots.supply[site])


@inlined
def oversupply(depots: Depots | None, depot: int, supplied: float) -> float:
    """Negative where there is room."""
    if depots is None:
        return -math.inf
    return float(supplied - depots.limit[depot])


@inlined
def opening_cost(depots: Depots | None, depot: int) -> float:
    if depots is None:
        return 0.0
    return float(depots.opening_cost[depot])
