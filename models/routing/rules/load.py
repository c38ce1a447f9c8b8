"""The capacity of a vehicle."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ....instances.routing.graph import Graph
from ....instances.routing.packing import bins_needed
from ....support.numbers import Flags, Floats, Ints, all_whole
from ...tolerance import TOLERANCE_SHARE
from ..families import Resource
from ..proof.resources import MOST_KEYS, PricedResource, additive

if TYPE_CHECKING:
    from ..model import RoutingModel

MODEL_HANDLES = frozenset({"capacity"})

ROUNDING_SLACK = 1e-9  # of a vehicle, so that the noise of adding floats never asks for one more
_GRID_CELLS = 2_000_000  # sites x keys


def constrain(model: "RoutingModel") -> None:
    graph, total = model.graph, math.fsum(model.graph.demand)
    with model.block("capacity"):
        most = model.limit(graph.fleet.capacity, ceiling=math.ceil(total))
        model.accumulate(Resource("load", "load_within_capacity", graph.demand, most, least=graph.demand))
        if model.complete:  # its limit may yet be changed
            model.require("enough_routes_for_demand", total <= most * model.arcs.routes)
        else:
            model.require(
                "enough_routes_for_demand", bins_needed(graph.demand, graph.load_limit()) <= model.arcs.routes
            )


def limit(graph: Graph) -> float:
    """The most that a route can carry."""
    return min(graph.load_limit(TOLERANCE_SHARE), float(graph.demand.sum()))


def shares(graph: Graph) -> Floats:
    """Of a vehicle, that each site takes."""
    return graph.demand / (graph.load_limit() or 1.0)


def least_vehicles(graph: Graph, customers: Ints) -> int:
    """The right-hand side of their rounded capacity cut."""
    return vehicles_for(float(shares(graph)[customers].sum()))


def vehicles_for(load: float) -> int:
    """For customers whose shares of a vehicle add up to this."""
    return max(1, math.ceil(load - ROUNDING_SLACK))


def possible_arcs(graph: Graph) -> Flags:
    return np.asarray(graph.demand[:, None] + graph.demand <= graph.load_limit(TOLERANCE_SHARE))


def resource(graph: Graph) -> PricedResource:
    return additive(graph.demand, 0.0, limit(graph))


def resource_on_grid(graph: Graph, most_keys: int = MOST_KEYS) -> tuple[Floats, PricedResource]:
    """Whole weights of at least 1. A weight that has to be raised to 1 raises the limit too."""
    demand = graph.demand[graph.depots :]
    grid = min(most_keys, _GRID_CELLS // graph.size) // 2
    empty = int((demand == 0).sum())
    unit = limit(graph) / grid or 1.0
    for decimals in (1, 10, 100, 1000):
        whole = np.round(demand * decimals)
        if demand.any() and all_whole(np.round(demand * decimals, 9)) and 0 < whole.max() < 1e15:
            common = int(np.gcd.reduce(whole.astype(np.int64))) / decimals
            if common >= unit:
                unit = common / min(empty + 1, math.floor(common / unit))
            break
    weights = np.floor(demand / unit + 1e-9)
    most = math.floor(limit(graph) / unit + 1e-4) + int((weights == 0).sum())
    weights = np.concatenate([np.zeros(graph.depots), 2 * np.clip(weights, 1, most + 1)])
    return weights, additive(weights, 0.0, 2 * most)
