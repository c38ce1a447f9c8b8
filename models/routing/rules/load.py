"""The capacity of a vehicle."""

import math
from typing import TYPE_CHECKING

from ....instances.routing.packing import bins_needed
from ..families import Resource

if TYPE_CHECKING:
    from ..model import RoutingModel

MODEL_HANDLES = frozenset({"capacity"})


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
