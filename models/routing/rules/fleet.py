"""The number of vehicles."""

from typing import TYPE_CHECKING

import numpy as np

from ....instances.routing.graph import Graph
from ..proof.rows import Crossing, Row
from .load import least_vehicles

if TYPE_CHECKING:
    from ..model import RoutingModel

MODEL_HANDLES = frozenset({"fleet-size"})


def constrain(model: "RoutingModel") -> None:
    if (size := model.graph.fleet_size) is not None:
        with model.block("fleet"):
            model.require("routes_within_fleet", model.arcs.routes <= model.limit(size))


def master_rows(graph: Graph) -> list[Row]:
    """As many routes as the load needs, and no more than the fleet has."""
    everyone = np.arange(graph.size) >= graph.depots
    enough = Crossing(inside=everyone, lower=least_vehicles(graph, np.flatnonzero(everyone)), lasting=True)
    within_fleet = Crossing(inside=everyone, upper=graph.max_routes, lasting=True)
    return [enough] if graph.fleet_size is None else [enough, within_fleet]
