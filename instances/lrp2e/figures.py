"""What a result says of a plan: each route's load and distance, the cost by part, and how full each facility is."""

from ...support.numbers import known_sum, plain
from ..instance import Json
from .check import Drive, Shifts, capacity_taken, drive, shifts_of, travel_cost, vehicle_cost
from .graph import Echelon, Graph
from .parts import Plan, Route


def describe_plan(graph: Graph, plan: Plan) -> tuple[Json, Json]:
    drives = {each.number: each for each in drive(graph, plan)}
    shifts = shifts_of(list(drives.values()))
    routes = [_route(graph, route, drives.get(number)) for number, route in enumerate(plan, start=1)]
    echelons = [_echelon(graph, echelon, shifts) for echelon in graph.echelons]
    metrics = {
        "routes": sum(1 for route in plan if route.stops),
        "distance": known_sum(route["distance"] for route in routes),
        "opening_cost": known_sum(echelon["opening_cost"] for echelon in echelons),
        "vehicle_cost": known_sum(cost for echelon in echelons for cost in echelon["vehicle_costs"]),
        "travel_cost": known_sum(cost for echelon in echelons for cost in echelon["travel_costs"]),
        "echelons": echelons,
        "facilities": [_facility(graph, facility, shifts) for facility in sorted({each for each, _ in shifts})],
    }
    return {"routes": routes}, metrics


def _route(graph: Graph, route: Route, driven: Drive | None) -> Json:
    figures: Json = {"period": route.period, "depot": route.depot, "vehicle": route.vehicle, "stops": list(route.stops)}
    facility = graph.number_of.get(route.depot, -1)
    figures["echelon"] = 1 if facility in graph.depots else 2 if facility in graph.centres else None
    if driven is None:
        return figures | {"load": 0, "distance": None if route.stops else 0}
    whole = len(driven.stops) == len(route.stops)
    return figures | {"load": plain(driven.load), "distance": known_sum([driven.distance]) if whole else None}


def _echelon(graph: Graph, echelon: Echelon, shifts: Shifts) -> Json:
    """Its opening cost, and its other costs by period."""
    opened = sorted({facility for facility, _ in shifts if facility in echelon.facilities})
    by_period = [[shifts.get((facility, period), []) for facility in opened] for period in graph.periods]
    return {
        "opening_cost": known_sum(graph.opening_cost[opened]),
        "vehicle_costs": [known_sum(vehicle_cost(graph, shift) for shift in period) for period in by_period],
        "travel_costs": [known_sum(travel_cost(graph, shift) for shift in period) for period in by_period],
    }


def _facility(graph: Graph, facility: int, shifts: Shifts) -> Json:
    by_period = [shifts.get((facility, period), []) for period in graph.periods]
    vehicles = [graph.vehicle_ids[each.vehicle] for shift in by_period for each in shift if each.vehicle is not None]
    return {
        "id": graph.ids[facility],
        "echelon": 1 if facility in graph.depots else 2,
        "vehicle": vehicles[0] if vehicles else None,
        "capacity": known_sum([graph.capacity[facility]]),
        "routes": [len(shift) for shift in by_period],
        "loads": [known_sum(each.load for each in shift) for shift in by_period],
        "capacity_taken": [known_sum([capacity_taken(graph, facility, shift)]) for shift in by_period],
    }
