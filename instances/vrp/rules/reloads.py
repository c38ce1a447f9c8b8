"""A vehicle reloads only where it may, and no more often than it may."""

from collections.abc import Iterator

from ....support.numbers import counted
from ...instance import Violation, violation
from ..drive import Drive


def route_violations(route: Drive) -> Iterator[Violation]:
    vehicle, number = route.vehicle, route.number
    depots = [route.instance.statement.ids[route.stops[place]] for place in route.reloads]
    for depot in dict.fromkeys(depots):
        if depot not in vehicle.reload_at:
            allowed = f"may reload only at {', '.join(vehicle.reload_at)}" if vehicle.reload_at else "may not reload"
            message = f"route {number} reloads at {depot}, and {vehicle.id} {allowed}"
            yield violation("reload", message, route=number, site=depot)
    if vehicle.reload_at and (limit := vehicle.max_reloads) is not None and len(depots) > limit:
        message = f"route {number} reloads {counted(len(depots), 'time')}; the limit is {limit}"
        yield violation("reload", message, len(depots), limit, route=number, site=depots[limit])
