"""The checker: the rules of a two-echelon plan, on the user's own parts. It shares no code with any solver."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...support.numbers import counted, exceeds, shown
from ..instance import Verdict, Violation, violation
from .parts import Plan, Route, Vehicle
from .statement import Stated, Statement

_SERVED_BY = {"depot": "centre", "centre": "customer"}


@dataclass(frozen=True)
class Drive:
    """One route as it is driven, without the stops that it cannot have."""

    number: int  # as the user counts routes and periods, from 1
    period: int
    facility: str
    vehicle: Vehicle | None
    stops: list[str]
    legs: list[float]
    amounts: list[float]  # what each stop receives
    load: float

    @property
    def distance(self) -> float:
        return math.fsum(self.legs)


Shifts = dict[tuple[str, int], list[Drive]]  # by facility and period


def check_plan(stated: Stated, plan: Plan) -> Verdict:
    problem, drives = stated.statement, drive(stated, plan)
    shifts = shifts_of(problem, drives)
    violations = [
        *(broken for number, route in enumerate(plan, start=1) for broken in _names(problem, number, route)),
        *_visits(problem, drives, shifts),
        *(broken for each in drives for broken in _route_violations(each)),
        *_vehicles(problem, shifts),
        *_facility_loads(problem, shifts),
        *(_single_trips(problem, shifts) if problem.single_trip else ()),
    ]
    priced = not any(broken.rule in ("unknown-id", "no-arc") for broken in violations)
    return Verdict(_cost(problem, drives, shifts) if priced else None, violations)


def drive(stated: Stated, plan: Plan) -> list[Drive]:
    """The routes that leave a known facility in a known period for at least one stop of their echelon."""
    problem, drives = stated.statement, []
    role_of, row_of, demands_of = problem.role_of, problem.row_of, problem.demands_of
    served: dict[tuple[str, int], list[float]] = defaultdict(list)
    # The second echelon comes first, since a centre needs what its customers do.
    for role, distances in ("centre", problem.second_distances), ("depot", problem.first_distances):
        for number, route in enumerate(plan, start=1):
            facility, period, vehicle = route.depot, route.period, problem.vehicle_of.get(route.vehicle)
            if role_of.get(facility) != role or period not in problem.periods:
                continue
            if stops := [stop for stop in route.stops if role_of.get(stop) == _SERVED_BY[role]]:
                path = np.array([row_of[site] for site in (facility, *stops, facility)])
                legs = distances.between(path[:-1], path[1:]).tolist()
                if role == "centre":
                    amounts = demands = [demands_of[stop][period - 1] for stop in stops]
                    served[facility, period] += demands
                else:
                    amounts = [math.fsum(served[stop, period]) for stop in stops]
                    demands = [demand for stop in stops for demand in served[stop, period]]
                drives.append(Drive(number, period, facility, vehicle, stops, legs, amounts, math.fsum(demands)))
    return sorted(drives, key=lambda each: each.number)


def shifts_of(problem: Statement, drives: list[Drive]) -> Shifts:
    """In the order of the facilities, and then of the periods."""
    shifts: Shifts = {}
    for each in sorted(drives, key=lambda each: (problem.row_of[each.facility], each.period)):
        shifts.setdefault((each.facility, each.period), []).append(each)
    return shifts


def opened(shifts: Shifts) -> list[str]:
    return list(dict.fromkeys(facility for facility, _ in shifts))


def vehicle_cost(shift: list[Drive]) -> float:
    """What the vehicles of one facility cost in one period, travel aside."""
    vehicles = [each.vehicle for each in shift if each.vehicle]
    period_costs = {each.id: each.period_cost for each in vehicles}
    return math.fsum([*period_costs.values(), *(each.trip_cost for each in vehicles)])


def travel_cost(drives: list[Drive]) -> float:
    return math.fsum(each.vehicle.cost_per_distance * each.distance for each in drives if each.vehicle)


def capacity_taken(problem: Statement, facility: str, shift: list[Drive]) -> float:
    """What a facility's capacity must cover in one period."""
    if _covers_capacities(problem, facility):
        return math.fsum(problem.facility_of[centre].capacity for each in shift for centre in each.stops)
    return math.fsum(each.load for each in shift)


def _covers_capacities(problem: Statement, facility: str) -> bool:
    return problem.single_trip and problem.role_of[facility] == "depot"


def _cost(problem: Statement, drives: list[Drive], shifts: Shifts) -> float:
    opening = [problem.facility_of[each].opening_cost for each in opened(shifts)]
    return math.fsum([*opening, *map(vehicle_cost, shifts.values()), travel_cost(drives)])


def _named(problem: Statement, site: str) -> str:
    return f"{problem.role_of[site]} {site}"


def _names(problem: Statement, number: int, route: Route) -> Iterator[Violation]:
    name = f"route {number}"
    if route.period not in problem.periods:
        horizon = counted(len(problem.periods), "period")
        yield Violation("unknown-id", f"{name} is in period {route.period}; there are {horizon}, counted from 1")
    if route.vehicle not in problem.vehicle_of:
        yield Violation("unknown-id", f"{name} has the vehicle {route.vehicle}, which this instance does not have")
    if route.depot not in problem.facility_of:
        yield Violation("unknown-id", f"{name} leaves from {route.depot}, which is neither a depot nor a centre")
        return
    wanted = _SERVED_BY[problem.role_of[route.depot]]
    for stop in route.stops:
        if problem.role_of.get(stop) != wanted:
            message = f"{name} leaves {_named(problem, route.depot)} and stops at {stop}, which is not a {wanted}"
            yield Violation("unknown-id", message)


def _visits(problem: Statement, drives: list[Drive], shifts: Shifts) -> Iterator[Violation]:
    visits: dict[tuple[str, int], list[int]] = defaultdict(list)
    for each in drives:
        for stop in each.stops:
            visits[stop, each.period].append(each.number)
    for period in problem.periods:
        due = {each.id: (each.id, period) in shifts for each in problem.centres}
        due |= {each.id: not problem.only_needed or each.demand[period - 1] > 0 for each in problem.customers}
        for site, is_due in due.items():
            if len(routes := visits.get((site, period), [])) == is_due:
                continue
            name, when, is_customer = _named(problem, site), f"in period {period}", site in problem.demands_of
            where = " and ".join(f"route {number}" for number in routes)
            if not routes:
                lack = "is on no route" if is_customer else "has a route, but no depot supplies it"
                yield Violation("missing", f"{name} {lack} {when}")
            elif not is_due:
                lack = "demand" if is_customer else "route"
                yield Violation("trips", f"{name} has no {lack} {when}, yet it is visited, on {where}")
            if len(routes) > 1:
                yield violation("repeated", f"{name} is visited {len(routes)} times {when}, on {where}", len(routes), 1)


def _route_violations(route: Drive) -> Iterator[Violation]:
    name, sites = f"route {route.number}", [route.facility, *route.stops, route.facility]
    if route.vehicle and exceeds(route.load, limit := route.vehicle.capacity):
        message = f"{name} carries {shown(route.load)}; the limit of vehicle {route.vehicle.id} is {shown(limit)}"
        yield violation("capacity", message, route.load, limit, route=route.number)
    for leg, length in enumerate(route.legs):
        if length == math.inf:
            yield Violation("no-arc", f"{name} goes from {sites[leg]} to {sites[leg + 1]}, where there is no arc")


def _vehicles(problem: Statement, shifts: Shifts) -> Iterator[Violation]:
    used: dict[str, set[str]] = defaultdict(set)
    for (facility, _), shift in shifts.items():
        used[facility] |= {each.vehicle.id for each in shift if each.vehicle}
    vehicles_of = {facility: [each for each in problem.vehicle_of if each in own] for facility, own in used.items()}
    first, facilities_of = {each.id for each in problem.first_vehicles}, defaultdict(list)
    for facility, vehicles in vehicles_of.items():
        for vehicle in vehicles:
            facilities_of[vehicle].append(facility)
            if (vehicle in first) != (problem.role_of[facility] == "depot"):
                message = f"{_named(problem, facility)} uses {vehicle}, a vehicle of the other echelon"
                yield Violation("vehicle", message)
    for facility, vehicles in vehicles_of.items():
        if len(vehicles) > 1:
            uses = f"{_named(problem, facility)} uses {' and '.join(vehicles)}"
            yield violation("vehicle", f"{uses}; a facility has one vehicle, the same in all periods", len(vehicles), 1)
    for vehicle, facilities in facilities_of.items():
        if len(facilities) > (count := problem.vehicle_of[vehicle].count):
            serves = f"vehicle {vehicle} serves {' and '.join(facilities)}"
            message = f"{serves}; its count is {count}, and no vehicle serves two facilities"
            yield violation("vehicle", message, len(facilities), count)


def _facility_loads(problem: Statement, shifts: Shifts) -> Iterator[Violation]:
    for (facility, period), shift in shifts.items():
        if exceeds(taken := capacity_taken(problem, facility, shift), limit := problem.facility_of[facility].capacity):
            what = "centres with a capacity of " if _covers_capacities(problem, facility) else ""
            supply = f"{_named(problem, facility)} supplies {what}{shown(taken)} in period {period}"
            yield violation("facility-capacity", f"{supply}; the limit is {shown(limit)}", taken, limit, site=facility)


def _single_trips(problem: Statement, shifts: Shifts) -> Iterator[Violation]:
    for facility in opened(shifts):
        for period in problem.periods:
            if (routes := len(shifts.get((facility, period), []))) != 1:
                has = f"{_named(problem, facility)} has {counted(routes, 'route')} in period {period}"
                message = f"{has}; under single-trip an open facility has one in every period"
                yield violation("trips", message, routes, 1, site=facility)
