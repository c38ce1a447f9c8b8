"""What a result says of a plan: each route's load and distance, the cost by part, and how full each facility is."""

from ...support.numbers import known_sum, plain
from ..instance import Json
from .check import Drive, Shifts, capacity_taken, drive, opened, shifts_of, travel_cost, vehicle_cost
from .parts import Plan, Route
from .statement import Stated, Statement


def describe_plan(stated: Stated, plan: Plan) -> tuple[Json, Json]:
    problem, drives = stated.statement, {each.number: each for each in drive(stated, plan)}
    shifts = shifts_of(problem, list(drives.values()))
    routes = [_route(problem, route, drives.get(number)) for number, route in enumerate(plan, start=1)]
    echelons = [_echelon(problem, echelon, shifts) for echelon in (1, 2)]
    metrics = {
        "routes": sum(1 for route in plan if route.stops),
        "distance": known_sum(route["distance"] for route in routes),
        "opening_cost": known_sum(echelon["opening_cost"] for echelon in echelons),
        "vehicle_cost": known_sum(cost for echelon in echelons for cost in echelon["vehicle_costs"]),
        "travel_cost": known_sum(cost for echelon in echelons for cost in echelon["travel_costs"]),
        "echelons": echelons,
        "facilities": [_facility(problem, facility, shifts) for facility in opened(shifts)],
    }
    return {"routes": routes}, metrics


def _route(problem: Statement, route: Route, driven: Drive | None) -> Json:
    figures: Json = {"period": route.period, "depot": route.depot, "vehicle": route.vehicle, "stops": list(route.stops)}
    figures["echelon"] = problem.echelon_of(route.depot)
    if driven is None:
        return figures | {"load": 0, "distance": None if route.stops else 0}
    whole = len(driven.stops) == len(route.stops)
    return figures | {"load": plain(driven.load), "distance": known_sum([driven.distance]) if whole else None}


def _echelon(problem: Statement, echelon: int, shifts: Shifts) -> Json:
    """Its opening cost, and its other costs by period."""
    facilities = [each for each in opened(shifts) if problem.echelon_of(each) == echelon]
    by_period = [[shifts.get((facility, period), []) for facility in facilities] for period in problem.periods]
    return {
        "opening_cost": known_sum(problem.facility_of[each].opening_cost for each in facilities),
        "vehicle_costs": [known_sum(map(vehicle_cost, period)) for period in by_period],
        "travel_costs": [known_sum(map(travel_cost, period)) for period in by_period],
    }


def _facility(problem: Statement, facility: str, shifts: Shifts) -> Json:
    by_period = [shifts.get((facility, period), []) for period in problem.periods]
    return {
        "id": facility,
        "echelon": problem.echelon_of(facility),
        "vehicle": next((each.vehicle.id for shift in by_period for each in shift if each.vehicle), None),
        "capacity": known_sum([problem.facility_of[facility].capacity]),
        "routes": [len(shift) for shift in by_period],
        "loads": [known_sum(each.load for each in shift) for shift in by_period],
        "capacity_taken": [known_sum([capacity_taken(problem, facility, shift)]) for shift in by_period],
    }
