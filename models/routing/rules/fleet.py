"""The number of vehicles."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..model import RoutingModel

MODEL_HANDLES = frozenset({"fleet-size"})


def constrain(model: "RoutingModel") -> None:
    if (size := model.graph.fleet_size) is not None:
        with model.block("fleet"):
            model.require("routes_within_fleet", model.arcs.routes <= model.limit(size))
