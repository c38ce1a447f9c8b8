"""A route uses only arcs that exist, and keeps its vehicle's limits on stops, distance, travel time and duration."""

import math
from collections.abc import Iterator

from ....support.numbers import exceeds, shown
from ...instance import Violation, violation
from ..drive import Drive


def route_violations(route: Drive) -> Iterator[Violation]:
    vehicle, number = route.vehicle, route.number
    if vehicle.max_stops is not None and (stops := len(route.stops) - len(route.reloads)) > vehicle.max_stops:
        message = f"route {number} makes {stops} stop{'s' * (stops > 1)}; the limit is {vehicle.max_stops}"
        yield violation("stops", message, stops, vehicle.max_stops, route=number)
    if not route.has_arcs:
        yield from _missing_arcs(route)
        return
    for rule, wording, amount, limit in (
        ("distance", "is {} long", route.distance, vehicle.max_distance),
        ("duration", "takes {} with service", route.duration, vehicle.max_duration),
        ("travel-time", "travels for {}", math.fsum(route.leg_times), vehicle.max_travel_time),
    ):
        if exceeds(amount, limit):
            message = f"route {number} {wording.format(shown(amount))}; the limit is {shown(limit)}"
            yield violation(rule, message, amount, limit, route=number)


def _missing_arcs(route: Drive) -> Iterator[Violation]:
    path = [route.vehicle.start, *(route.instance.statement.ids[site] for site in route.stops), route.vehicle.end]
    for origin, destination, length in zip(path, path[1:], route.legs, strict=False):
        if length == math.inf:
            message = f"route {route.number} goes from {origin} to {destination}, where there is no arc"
            yield violation("no-arc", message, route=route.number, site=destination)
