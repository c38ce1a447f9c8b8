"""Both ends of a shipment are on one trip, and it is collected first."""

from collections.abc import Iterator

from ...instance import Violation, violation
from ..drive import Drive


def route_violations(route: Drive) -> Iterator[Violation]:
    problem = route.instance.statement
    for trip in route.trips if problem.shipment_at else ():
        ends = [site for site in route.stops[trip.start : trip.stop] if site in problem.shipment_at]
        order = {problem.ids[site]: place for place, site in enumerate(ends)}
        for site in dict.fromkeys(ends):
            shipment, here = problem.shipment_at[site], problem.ids[site]
            origin, destination, name = shipment.origin, shipment.destination, f"shipment {shipment.id}"
            if destination not in order:
                fault = f"collects {name} at {origin}, and does not deliver it to {destination} on that trip"
            elif origin not in order:
                fault = f"delivers {name} to {destination}, and does not collect it at {origin} on that trip"
            elif here == destination and order[destination] < order[origin]:
                fault = f"delivers {name} to {destination} before it collects it at {origin}"
            else:
                continue
            yield violation("shipment", f"route {route.number} {fault}", route=route.number, site=here)
