"""The amounts and limits of a model: all finite, and either the user's own or small whole numbers."""

import math
from typing import NamedTuple

import numpy as np

from ...instances.lrp2e.graph import Graph
from ...support.numbers import LIMIT_TOLERANCE, Floats
from ..routing.coarse import MILP_STEPS, on_grid


class Loads(NamedTuple):
    demand: Floats  # periods x sites
    vehicle: Floats
    facility: Floats
    # Under single-trip, one entry a facility: the capacity that a centre claims, or that a depot can cover.
    cover: Floats


def own_loads(graph: Graph) -> Loads:
    peak = max(math.fsum(demands) for demands in graph.demand)
    cover = np.concatenate(_finite_cover(graph, graph.capacity))
    return Loads(graph.demand, np.minimum(graph.vehicle_capacity, peak), np.minimum(graph.capacity, peak), cover)


def coarse_loads(graph: Graph) -> Loads:
    """Every valid plan stays valid. Amounts are rounded down, so a plan that just breaks a limit may become so."""
    peak = max(math.fsum(demands) for demands in graph.demand)
    vehicles, facilities = graph.vehicle_limits(), graph.facility_limits()
    depots, centres = _finite_cover(graph, facilities)
    centres, depots = on_grid(centres, depots, MILP_STEPS)
    if graph.single_trip:
        facilities[graph.depots] = np.inf
    demand, limits = on_grid(graph.demand.ravel(), np.minimum(np.concatenate([vehicles, facilities]), peak), MILP_STEPS)
    vehicles, facilities = np.split(limits, [len(vehicles)])
    return Loads(demand.reshape(graph.demand.shape), vehicles, facilities, np.concatenate([depots, centres]))


def fewest(limits: Floats, total: float) -> int:
    """How many of them it takes to hold the total, whatever the checker tolerates; at least one."""
    return 1 + int((np.cumsum(np.sort(loosened(limits))[::-1]) < total).sum())


def loosened(limits: Floats) -> Floats:
    """Beyond the checker's tolerance, and the noise of adding floats."""
    return limits * (1 + 2 * LIMIT_TOLERANCE)


def _finite_cover(graph: Graph, limits: Floats) -> tuple[Floats, Floats]:
    """Of the depots and of the centres. Only a depot without a limit covers a centre without one."""
    depots, centres = limits[graph.depots], graph.capacity[graph.centres]
    limited = math.fsum(centres[np.isfinite(centres)])
    centres = np.where(np.isfinite(centres), centres, 2 * limited + 1)
    return np.where(np.isfinite(depots), np.minimum(depots, limited), math.fsum(centres)), centres
