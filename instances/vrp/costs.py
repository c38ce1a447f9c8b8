"""The objective of a `vrp` plan, part by part."""

import math
from collections.abc import Collection

from .definition import Definition
from .drive import Drive

PARTS = ("fixed", "distance", "time", "overtime", "prizes")  # others are listed only where they cost something


def route_costs(route: Drive) -> dict[str, float]:
    """For a route that has all its arcs."""
    vehicle = route.vehicle
    costs = {"fixed": vehicle.fixed_cost, "distance": vehicle.cost_per_distance * route.distance}
    if vehicle.cost_per_time:
        costs["time"] = vehicle.cost_per_time * route.shift
    if vehicle.overtime:
        costs["overtime"] = vehicle.overtime.cost_per_time * max(0.0, route.shift - vehicle.overtime.after)
    if vehicle.cost_per_travel_time:
        costs["travel_time"] = vehicle.cost_per_travel_time * math.fsum(route.leg_times)
    if vehicle.cost_per_service_time:
        at_customers = [route.service[place] for trip in route.trips for place in trip]
        costs["service_time"] = vehicle.cost_per_service_time * math.fsum(at_customers + route.setup)
    if route.leg_costs:
        costs["legs"] = math.fsum(route.leg_costs)
    return costs


def plan_costs(instance: Definition, routes: list[Drive], unmet: Collection[int]) -> dict[str, float]:
    """A prize is lost unless its customer gets all of its demand, or both ends of its shipment are served."""
    problem, terms = instance.statement, {part: list[float]() for part in PARTS}
    for route in routes:
        for part, cost in route_costs(route).items():
            terms.setdefault(part, []).append(cost)
    shipments = {each.id: each.prize for site in unmet if (each := problem.shipment_at.get(site))}
    terms["prizes"] = list(filter(None, [*(problem.customers[site].prize for site in unmet), *shipments.values()]))
    if instance.longest_shift_cost:
        terms["longest_shift"] = [instance.longest_shift_cost * max((route.shift for route in routes), default=0.0)]
    return {part: math.fsum(costs) for part, costs in terms.items()}
