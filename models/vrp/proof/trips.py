"""The types of trip that the proof of a `vrp` prices, each with a pricing problem of its own.

A column is one trip. A vehicle that cannot reload has one type, which is its whole day. One that can has a type for
each way to begin and to end, and the master's rows tie their numbers together. Releases divide each type again, by
how late its trips must set out.
"""

import math
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....instances.vrp.graph import VrpGraph
from ....support.numbers import Ints

_MOST_TYPES_BY_SITES = 16_000  # each takes a run of the labelling
_MOST_RELEASES = 6
# For each pair of sites: of vehicles that differ on the road, without and with time, and of a type of trip
_UNTIMED_BYTES, _TIMED_BYTES, _TYPE_BYTES = 25, 95, 10
_MOST_BYTES = 400_000_000


class Ends(NamedTuple):
    from_start: bool
    from_reload: bool
    to_end: bool
    to_reload: bool

    @property
    def is_first(self) -> bool:
        """Such a trip pays the fixed cost, and takes a vehicle."""
        return not self.from_reload

    @property
    def is_whole_day(self) -> bool:
        return not (self.from_reload or self.to_reload)


WHOLE_DAY, ANY_TRIP = Ends(True, False, True, False), Ends(True, True, True, True)
FIRST, MIDDLE, LAST = Ends(True, False, False, True), Ends(False, True, False, True), Ends(False, True, True, False)
_FIRST_OR_ONLY, _LATER = Ends(True, False, True, True), Ends(False, True, True, True)


class TripType(NamedTuple):
    classes: tuple[int, ...]  # one, unless there are too many to price; then a trip has the best figures of these
    ends: Ends
    released: tuple[float, float]  # the last release among its stops is at least the first, and below the second


def trip_types(graph: VrpGraph, most: int) -> list[TripType] | None:
    """None if even one type of vehicle would take too much memory."""
    ranked = sorted(range(graph.depots), key=lambda number: figures_of(graph, number))
    fleets, releases = len(ranked), min(_MOST_RELEASES, 1 + len(graph.customers) // 4)
    while fleets:
        parts = [tuple(part.tolist()) for part in np.array_split(ranked, min(fleets, most))]
        spans = _spans_of_release(graph, releases)
        types = [TripType(part, ends, span) for part in parts for ends in _ends_of(graph, part) for span in spans]
        if _is_affordable(graph, types, most if len(parts) > 1 or len(spans) > 1 else len(types)):
            return types
        fleets, releases = (len(parts), len(spans) - 1) if len(spans) > 1 else (len(parts) * 3 // 4, 1)
    return None


def figures_of(graph: VrpGraph, number: int) -> tuple[float, ...]:
    """Classes with the same figures share the matrices of their pricing."""
    classes, duties = graph.classes, graph.duties
    limits = longest_drive(graph, number), duties.max_distance[number], duties.max_travel_time[number]
    rates = classes.cost_per_distance[number], duties.cost_per_time[number]
    return graph.tables_of[number], *classes.capacity[number], *rates, *limits, duties.max_stops[number]


def alike(graph: VrpGraph, types: Sequence[TripType]) -> list[list[int]]:
    """The numbers of the types that share matrices."""
    found: dict[Hashable, list[int]] = {}
    for number, each in enumerate(types):
        found.setdefault(frozenset(figures_of(graph, member) for member in each.classes), []).append(number)
    return list(found.values())


def longest_drive(graph: VrpGraph, number: int) -> float:
    """The most travel, service and reloading in a day. Breaks take their time out of the vehicle's window."""
    duties, breaks = graph.duties, graph.breaks[number]
    hours = duties.day_closes[number] - duties.day_opens[number]
    rested = hours - sum(each.duration for each in breaks) if breaks else math.inf
    return float(max(min(graph.classes.max_duration[number], duties.max_shift[number], rested), 0.0))


def reloads_of(graph: VrpGraph, number: int) -> Ints:
    return graph.reloads.start + np.flatnonzero(graph.allowed[number, graph.reloads.start :])


def most_reloads(graph: VrpGraph, classes: Sequence[int]) -> int:
    return int(min(graph.duties.max_reloads[list(classes)].max(), len(graph.customers) - 1))


def _ends_of(graph: VrpGraph, classes: tuple[int, ...]) -> tuple[Ends, ...]:
    """Ways that cost the same are priced as one."""
    if not (reloads := most_reloads(graph, classes)):
        return (WHOLE_DAY,)
    number, sites = classes[0], np.array(graph.customers)[None]
    tables, depots = graph.tables[graph.tables_of[number]], np.append(number, reloads_of(graph, number))[:, None]
    leaving, entering = tables.cost.between(depots, sites), tables.cost.between(sites, depots)
    if len(classes) == 1 and (entering[0] != entering[1:].min(axis=0)).any():
        return (WHOLE_DAY, FIRST, LAST, MIDDLE)[: 3 + (reloads > 1)]
    first_is_special = (
        len(classes) > 1
        or graph.classes.fixed_cost[number]
        or graph.duties.overtime_rate[number]
        or tables.service[depots].any()
        or (leaving[0] != leaving[1:].min(axis=0)).any()
        or (graph.fleet_size is not None and graph.depots > 1)
    )
    return (_FIRST_OR_ONLY, _LATER) if first_is_special else (ANY_TRIP,)


def _spans_of_release(graph: VrpGraph, most: int) -> list[tuple[float, float]]:
    late = graph.release[graph.release > graph.opens[: graph.depots].min()]
    if not len(late) or not graph.has_windows:
        return [(0.0, math.inf)]
    edges = np.unique(late)
    if len(edges) >= most:
        edges = np.unique(np.quantile(late, np.arange(1, most) / most, method="lower"))
    return list(pairwise([0.0, *edges.tolist(), math.inf]))


def _is_affordable(graph: VrpGraph, types: Sequence[TripType], most: int) -> bool:
    size = len(types) + len(graph.customers)
    is_timed = graph.timed or graph.rules & {"shift", "wages", "longest-shift", "limits", "several-loads", "pickups"}
    by_pair = len(alike(graph, types)) * (_TIMED_BYTES if is_timed else _UNTIMED_BYTES) + len(types) * _TYPE_BYTES
    return len(types) <= most and len(types) * size <= _MOST_TYPES_BY_SITES and by_pair * size**2 <= _MOST_BYTES
