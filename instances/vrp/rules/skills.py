"""A vehicle has every skill that its stops need, and is among the vehicles that they list."""

from collections.abc import Iterator

from ...instance import Violation, violation
from ..drive import Drive
from ..statement import may_serve


def route_violations(route: Drive) -> Iterator[Violation]:
    problem, vehicle = route.instance.statement, route.vehicle
    for site in route.stops if problem.has_skills else ():
        if (customer := problem.customers.get(site)) and not may_serve(vehicle, customer):
            lacking = " and ".join(skill for skill in customer.needs if skill not in vehicle.skills)
            fault = f"lacks {lacking}" if lacking else f"is not among its vehicles: {', '.join(customer.vehicles)}"
            message = f"route {route.number} serves {customer.id} with {vehicle.id}, which {fault}"
            yield violation("skill", message, route=route.number, site=customer.id)
