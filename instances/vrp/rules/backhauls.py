"""With `backhauls_last`, a trip begins with a stop that has no pickup, and ends with all those that have one."""

from collections.abc import Iterator
from itertools import pairwise

from ...instance import Violation, violation
from ..drive import Drive


def route_violations(route: Drive) -> Iterator[Violation]:
    customers, number = route.instance.statement.customers, route.number
    for trip in route.trips if route.instance.backhauls_last else ():
        stops = [customers[route.stops[place]] for place in trip]
        if stops and any(stops[0].pickup):
            message = f"route {number} begins a trip with the pickup at {stops[0].id}; a delivery must come first"
            yield violation("backhaul", message, route=number, site=stops[0].id)
        for before, after in pairwise(stops):
            if any(before.pickup) and not any(after.pickup):
                message = f"route {number} serves {after.id} after the pickup at {before.id}; pickups must come last"
                yield violation("backhaul", message, route=number, site=after.id)
