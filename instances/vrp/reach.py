"""Lower bounds on a vehicle's way between two sites. A detour may beat the direct arc, so all paths count."""

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...support.numbers import Floats
from ..routing.graph import Graph
from ..routing.reach import ROOM, detours_never_pay, least_travel
from ..routing.sites import Fleet
from .classes import reloads_at
from .definition import Definition
from .parts import Vehicle

_MOST_ARCS = 60_000_000  # in all searches together; beyond that, a way is taken to need nothing
_ARCS_A_ROW = 2_000  # a step of a search takes as long as this many arcs, however few it has


class Way(NamedTuple):
    length: float
    travel_time: float
    time: float  # with the service at the stops on the way


class Reach:
    def __init__(self, instance: Definition) -> None:
        self._instance, self._arcs_left = instance, _MOST_ARCS
        self._rows: dict[Hashable, Floats] = {}
        least = [min([each.service, *each.service_by_vehicle.values()]) for each in instance.customers]
        #: The least that any vehicle takes at each site.
        self.service = np.array([*(depot.reload_time for depot in instance.depots), *least], dtype=float)

    def direct(self, vehicle: Vehicle, origin: int | None, destination: int | None) -> Way:
        """None is an open end."""
        if origin is None or destination is None:
            return Way(0.0, 0.0, 0.0)
        lengths, times, _ = self._instance.travel_of(vehicle)
        figures = []
        for table in (lengths, times):
            if min(origin, destination) >= len(self._instance.depots):
                figures.append(float(table.between(np.array(origin), np.array(destination))))
                continue
            homeward = destination < origin
            if (key := (table, min(origin, destination), homeward)) not in self._rows:
                every = np.arange(table.size)
                ends = (every, np.array(destination)) if homeward else (np.array(origin), every)
                self._rows[key] = table.between(*ends)
            figures.append(float(self._rows[key][max(origin, destination)]))
        length, time = figures[0], figures[1] * vehicle.time_factor
        return Way(length, time, time) if length + time < np.inf else Way(np.inf, np.inf, np.inf)

    def least(self, vehicle: Vehicle, origin: int | None, destination: int | None) -> Way:
        """Each figure may be that of another path. Those that nothing limits are left at 0."""
        if origin is None or destination is None:
            return Way(0.0, 0.0, 0.0)
        homeward = destination < len(self._instance.depots)
        source, target = (destination, origin) if homeward else (origin, destination)
        limited = {"length": vehicle.max_distance < np.inf, "travel_time": vehicle.max_travel_time < np.inf}
        return Way(
            *(
                float(self._search(vehicle, measure, source, homeward)[target]) if limited.get(measure, True) else 0.0
                for measure in Way._fields
            )
        )

    def _search(self, vehicle: Vehicle, measure: str, source: int, homeward: bool) -> Floats:
        instance, depots, size = self._instance, len(self._instance.depots), len(self.service)
        lengths, times, _ = instance.travel_of(vehicle)
        table, other, factor = (lengths, times, 1.0) if measure == "length" else (times, lengths, vehicle.time_factor)
        key = measure, table, other, factor, source, homeward, reloads_at(vehicle)
        if key not in self._rows and self._arcs_left > 0:
            sites = np.array([source, *map(instance.number_of.get, reloads_at(vehicle)), *range(depots, size)])
            zeros, among = np.zeros(len(sites)), table.among(sites)
            graph = Graph.untimed(("",) * len(sites), Fleet(capacity=1), among, zeros, zeros[:1], zeros[:1])
            graph = replace(
                graph,
                distances=among if other is table else other.among(sites),
                service=self.service[sites] / factor if measure == "time" else zeros,
            )
            self._arcs_left -= size if detours_never_pay(graph) else size * (size + _ARCS_A_ROW)
            self._rows[key] = row = np.zeros(size)
            row[sites[1:]] = least_travel(graph, homeward=homeward)[1:] * factor / ROOM
        return self._rows.get(key, np.zeros(size))
