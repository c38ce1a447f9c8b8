"""The master's rows for a real fleet, and its columns besides trips: prizes, overtime and the longest shift."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ....instances.vrp.graph import VrpGraph
from ....support.numbers import Flags, Floats, Ints
from ...routing.proof.problem import Extras
from ...routing.proof.rows import Total
from ..demands import SLACK, Demands
from .trips import FIRST, LAST, TripType, longest_drive, most_reloads


class FleetRows:
    """The extras are the longest shift if it has a cost, each fleet's overtime, and then the prizes."""

    def __init__(self, graph: VrpGraph, types: Sequence[TripType]) -> None:
        self._graph, self._types = graph, types
        #: For each class, or each set of classes that is priced as one, which types of trip are its own.
        self.fleets = {
            classes: np.array([each.classes == classes for each in types])
            for classes in dict.fromkeys(each.classes for each in types)
        }
        self.is_first = np.array([each.ends.is_first for each in types])
        paying = [classes for classes in self.fleets if graph.duties.overtime_rate[list(classes)].min() > 0]
        self.overtime = {classes: extra for extra, classes in enumerate(paying, int(graph.longest_shift_cost > 0))}
        self.most_trips = sum(self._count(classes) * (1 + most_reloads(graph, classes)) for classes in self.fleets)
        if not graph.reload_nodes:
            self.most_trips = graph.max_routes

    @property
    def adds_durations(self) -> bool:
        limited = any(self._working_time(classes) < math.inf for classes in self.fleets)
        return bool(limited or self.overtime or self._graph.longest_shift_cost)

    def extras(self, demands: Demands, scale: float, unit: float, longest: float) -> Extras:
        """Times are in this `unit`. No plan's longest shift is below `longest`."""
        graph, optional = self._graph, np.isfinite(demands.prize)
        rates = [graph.longest_shift_cost] * (graph.longest_shift_cost > 0)
        rates += [graph.duties.overtime_rate[list(classes)].min() for classes in self.overtime]
        requests, of_customer = np.unique(demands.request[optional]), np.full(len(optional), -1)
        of_customer[optional] = len(rates) + np.searchsorted(requests, demands.request[optional])
        cost = np.append(np.array(rates) * unit, demands.prize[requests]) * scale
        least = np.zeros(len(cost))
        least[: graph.longest_shift_cost > 0] = longest / unit * (1 - SLACK)
        return Extras(cost, least, np.where(np.arange(len(cost)) < len(rates), np.inf, 1.0), of_customer)

    def rows(self, unit: float) -> Iterator[Total]:
        """Times are in this `unit`, which keeps the rows' entries near 1."""
        graph, everyone = self._graph, np.ones(len(self._types))
        for classes, own in self.fleets.items():
            yield from self._counting_rows(classes, own)
            yield from self._time_rows(classes, own, unit)
        if graph.longest_shift_cost:  # it is no shorter than the mean
            yield _total(0 * everyone, everyone / unit, weight=-graph.max_routes * (1 + SLACK), upper=0)
        if graph.reload_nodes and len(self.fleets) > 1 and graph.fleet_size is not None:
            yield _total(self.is_first, upper=graph.max_routes)

    def _counting_rows(self, classes: tuple[int, ...], own: Flags) -> Iterator[Total]:
        graph, ends = self._graph, [each.ends for each in self._types]
        first, count, reloads = own & self.is_first, self._count(classes), most_reloads(graph, classes)
        if not first.any():  # any trip may be the first
            if count * (1 + reloads) < len(graph.customers):
                yield _total(own, upper=count * (1 + reloads))
            return
        if count < (len(graph.customers) if reloads else graph.max_routes):
            yield _total(first, upper=count)
        if reloads:
            reloading = first & np.array([each.to_reload for each in ends])
            yield _total((own & ~first) / reloads * (1 - SLACK) - reloading, upper=0)
        if (balance := own * np.array([int(each == FIRST) - int(each == LAST) for each in ends])).any():
            yield _total(balance, lower=0, upper=0)

    def _time_rows(self, classes: tuple[int, ...], own: Flags, unit: float) -> Iterator[Total]:
        graph, first, count = self._graph, own & self.is_first, self._count(classes)
        released = np.array([each.released[0] for each in self._types])
        # The trips that wait for a release fit into what is left of the days after it, and after their first trips'.
        for release in np.unique(released).tolist():
            if (hours := self._working_time(classes, release)) < math.inf:
                later = (own & (released >= release)) / unit
                left = np.array([self._working_time(classes, max(release, each)) for each in released])
                yield _total(-left / unit * first, later, upper=0 if first.any() else count * hours / unit)
        if classes in self.overtime:  # the sum of what each shift passes is no less than what their sum passes
            regular = graph.duties.overtime_after[list(classes)].max() / unit * (1 + SLACK)
            yield _total(-regular * first, own / unit, extra=self.overtime[classes], weight=-1.0, upper=0)
        if graph.longest_shift_cost and count < graph.max_routes:
            yield _total(0 * own, own / unit, weight=-count * (1 + SLACK), upper=0)

    def _count(self, classes: tuple[int, ...]) -> int:
        return int(min(self._graph.classes.count[list(classes)].sum(), self._graph.max_routes))

    def _working_time(self, classes: tuple[int, ...], release: float = 0.0) -> float:
        """Of one vehicle's trips after a release. Infinite without reloads, since the pricing then sees to it."""
        graph = self._graph
        if not most_reloads(graph, classes):
            return math.inf
        hours = (graph.closes[each] * (1 + SLACK) - max(graph.opens[each], release) for each in classes)
        drives = (longest_drive(graph, each) * (1 + SLACK) + SLACK * graph.opens.max() for each in classes)
        return float(max(max(map(min, hours, drives)), 0.0))


def _total(per_route: Floats | Flags | Ints, per_time: Floats | None = None, **rest: Any) -> Total:
    per_time = np.zeros(len(per_route)) if per_time is None else per_time
    return Total(per_route=per_route.astype(np.float64), per_time=per_time, lasting=True, **rest)
