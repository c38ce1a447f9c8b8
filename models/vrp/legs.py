"""What a type of vehicle can drive between two customers, and what that takes.

A reload is a kind of leg, from one customer by way of a depot to the next, so the model needs no copies of depots
(the replenishment arcs of Boland, Clarke and Nemhauser 2000). Customers are numbered from 1.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...instances.routing.sites import ALWAYS_OPEN, Window
from ...instances.vrp.instance import Vrp
from ...instances.vrp.parts import Depot, Vehicle
from ..routing.families import Pair

TERMINAL = 0  # as a tail, the start of a route; as a head, its end


@dataclass(slots=True, eq=False)
class Leg:
    vehicle: Vehicle
    tail: int
    via: Depot | None  # where it reloads
    head: int
    distance: float  # infinite where an arc is missing
    to_reload: float  # the time to that depot
    onward: float  # the time from there, or from the tail, to the head
    work: float  # setup and service at the head
    cost: float  # all but wages and prizes
    used: Any = None  # its variable, if the model has the leg

    @property
    def pair(self) -> Pair:
        return self.tail, self.head

    @property
    def reload_time(self) -> float:
        return self.via.reload_time if self.via else 0.0

    @property
    def travel_time(self) -> float:
        return self.to_reload + self.onward

    @property
    def duration(self) -> float:
        return self.to_reload + self.reload_time + self.onward + self.work

    @property
    def begins_trip(self) -> bool:
        return self.tail == TERMINAL or self.via is not None

    @property
    def ends_trip(self) -> bool:
        return self.head == TERMINAL or self.via is not None


class Travel:
    """The legs of one type of vehicle."""

    def __init__(self, instance: Vrp, vehicle: Vehicle) -> None:
        self.vehicle, self._instance, self._offset = vehicle, instance, len(instance.depots) - 1
        lengths, times, tolls = instance.travel_of(vehicle)
        own_costs = np.zeros_like(lengths.matrix) if tolls is None else tolls.matrix
        figures = np.stack([lengths.matrix, times.matrix * vehicle.time_factor, own_costs], axis=-1)
        figures[np.isinf(figures).any(axis=-1)] = math.inf, 0.0, 0.0
        self._figures, self._places = figures.tolist(), instance.places.tolist()
        self._service, self._setup = (each.tolist() for each in instance.stop_times(vehicle))
        self._start, self._end = (instance.number_of.get(depot or "") for depot in (vehicle.start, vehicle.end))

    def legs(self) -> Iterator[Leg]:
        """All that exist."""
        instance, nodes = self._instance, range(len(self._instance.customers) + 1)
        depots = [depot for depot in instance.depots if depot.id in self.vehicle.reload_at]
        for tail in nodes:
            for head in nodes:
                for via in (None, *depots) if tail and head else (None,):
                    if tail != head and (leg := self.leg(tail, via, head)).distance < math.inf:
                        yield leg

    def leg(self, tail: int, via: Depot | None, head: int) -> Leg:
        vehicle, nothing = self.vehicle, (0.0, 0.0, 0.0)
        origin, site = tail + self._offset if tail else self._start, head + self._offset if head else self._end
        distance, to_reload, tolls = nothing
        if via is not None and origin is not None:
            depot = self._instance.number_of[via.id]
            (distance, to_reload, tolls), origin = self._figures[origin][depot], depot
        further, onward, further_tolls = nothing if origin is None or site is None else self._figures[origin][site]
        distance, work = distance + further, 0.0
        if head and site is not None:
            is_elsewhere = origin is None or self._places[origin] != self._places[site]
            work = self._service[site] + self._setup[site] * is_elsewhere
        cost = vehicle.fixed_cost * (tail == TERMINAL) + vehicle.cost_per_distance * distance + tolls + further_tolls
        cost += vehicle.cost_per_travel_time * (to_reload + onward) + vehicle.cost_per_service_time * work
        return Leg(vehicle, tail, via, head, distance, to_reload, onward, work, cost)


def terminal_windows(instance: Vrp, vehicle: Vehicle) -> tuple[Window, Window]:
    """When it may leave, and when its route may end."""
    start, end = (
        ALWAYS_OPEN if depot is None else instance.depots[instance.number_of[depot]].window
        for depot in (vehicle.start, vehicle.end)
    )
    opens, closes = vehicle.window
    return (max(opens, start[0]), min(closes, start[1])), (end[0], min(closes, end[1]))


def most_on_a_route(legs: Sequence[Leg], amounts: Sequence[float]) -> float:
    """No route adds up more of these amounts, of which each leg has one."""
    largest: dict[int, float] = {}
    for leg, amount in zip(legs, amounts, strict=True):
        largest[leg.head] = max(amount, largest.get(leg.head, 0.0))
    return math.fsum(largest.values()) * (1 + 1e-9)
