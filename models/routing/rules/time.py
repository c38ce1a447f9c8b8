"""Time windows, and the limit on a route's duration."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ....instances.routing.graph import Graph
from ....support.numbers import Flags, Floats
from ...tolerance import TOLERANCE_SHARE
from ..coarse import longest_drive
from ..families import Resource
from ..proof.resources import PricedResource, additive

if TYPE_CHECKING:
    from ..model import RoutingModel

MODEL_HANDLES = frozenset({"windows", "duration"})

_GRID_CELLS, _MOST_CELLS = 500_000, 3_000_000  # sites x keys: as a rule, and where the shortest arc asks for more
_NEAR_ARCS = 10
_WAITING = 0.2  # what it counts for, beside driving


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


def possible_arcs(graph: Graph) -> Flags:
    arcs, service, travel = np.ones((graph.size, graph.size), np.bool_), graph.service, graph.travel_times
    if graph.has_windows:
        arcs &= (graph.opens + service)[:, None] + travel.matrix <= graph.latest_starts(TOLERANCE_SHARE)
    if graph.has_duration_limit:
        arcs &= service[:, None] + service + travel.matrix <= graph.duration_limit(TOLERANCE_SHARE)
    return arcs


def windows_are_common(graph: Graph) -> bool:
    return bool(np.isfinite(graph.closes[graph.depots :]).mean() > 0.1)


def is_narrow(graph: Graph) -> Flags:
    """By site: whether it is open for less than a third of the day."""
    day = graph.closes[: graph.depots].max() - graph.opens[: graph.depots].min()
    return np.asarray(graph.closes - graph.opens < day / 3)


def near_in_time(graph: Graph, costs: Floats) -> Flags:
    """The few best arcs into and out of each site, where forced waiting counts too (Vidal et al. 2013)."""
    travel, exists = graph.travel_times.matrix, np.isfinite(costs)
    rate = costs.sum(where=exists) / (travel.sum(where=exists) or 1.0)
    waiting = np.maximum(graph.opens - (graph.closes + graph.service)[:, None] - np.where(exists, travel, 0.0), 0.0)
    costs, count = costs + _WAITING * rate * waiting, min(_NEAR_ARCS, graph.size - 1)
    # A narrow window has its neighbours among those too, however many sites nearby are open all day.
    near, narrow = np.zeros_like(exists), is_narrow(graph)
    for among in (exists, exists & narrow & narrow[:, None]):
        ranked = np.where(among, costs, np.inf)
        for axis in (0, 1):
            near |= ranked < np.partition(ranked, count, axis=axis).take([count], axis)
    return near


def clock_resource(graph: Graph, arcs: Flags) -> PricedResource | None:
    if not graph.has_windows:
        return None
    use = np.where(arcs, graph.service[:, None] + graph.travel_times.matrix, np.inf)
    latest = graph.latest_starts(TOLERANCE_SHARE)
    never_later = graph.opens.max() + use.max(axis=1, where=arcs, initial=0.0).sum()
    horizon = float(max(min(latest[: graph.depots].max(), never_later * 1.001), graph.opens.max()))
    return PricedResource(use, graph.opens, np.minimum(latest, horizon), horizon)


def duration_resource(graph: Graph) -> PricedResource | None:
    if not graph.has_duration_limit:
        return None
    return additive(graph.service, graph.travel_times.matrix, graph.duration_limit(TOLERANCE_SHARE))


def on_grid(graph: Graph, arcs: Flags, time: PricedResource, most_keys: int) -> PricedResource | None:
    """None where the grid is too coarse for the arcs."""
    finest, customers = time.horizon / min(most_keys, _GRID_CELLS // graph.size), slice(graph.depots, None)
    if finest == 0:
        return None
    decimal = 10.0 ** math.floor(math.log10(finest))
    units = decimal * np.array([0.1, 0.2, 0.25, 0.5, 1, 2, 2.5, 5, 10, 20])
    shortest = time.use[customers, customers].min(where=arcs[customers, customers], initial=np.inf)
    unit = min(units[units >= finest].min(), units.max(where=units <= shortest * (1 + 1e-12), initial=0.0))
    if unit * min(most_keys, _MOST_CELLS // graph.size) < time.horizon * (1 - 1e-9):
        return None
    # The nudge of a limit outweighs those of all the arcs of a route.
    use, least = np.floor(time.use / unit + 1e-9), np.floor(time.least / unit + 1e-9)
    # Keys that no label can have would only take time.
    common = int(np.gcd.reduce(np.append(use[arcs], least).astype(np.int64))) or 1
    most, horizon = np.floor(time.most / unit + 1e-4), math.floor(time.horizon / unit + 1e-4)
    return PricedResource(use / common, least / common, np.floor(most / common), horizon // common)
