"""Time windows, and the limit on a route's duration."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..coarse import longest_drive
from ..families import Resource

if TYPE_CHECKING:
    from ..model import RoutingModel

MODEL_HANDLES = frozenset({"windows", "duration"})


def constrain(model: "RoutingModel") -> None:
    graph, travel = model.graph, model.graph.travel_times.matrix
    if graph.has_windows:
        with model.block("windows"):
            closes = np.minimum(graph.closes, math.ceil(graph.opens.max() + longest_drive(graph)))
            legs = graph.service[:, None] + travel
            model.accumulate(Resource("clock", "arrival_within_window", legs, closes, graph.opens, waits=True))
    if graph.has_duration_limit:
        with model.block("duration"):
            most = model.limit(graph.fleet.max_duration, ceiling=math.ceil(longest_drive(graph)))
            model.accumulate(Resource("duration", "duration_within_limit", travel + graph.service, most, graph.service))
