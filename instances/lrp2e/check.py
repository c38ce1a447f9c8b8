"""The checker: the rules of a two-echelon plan, on the user's own numbers. It shares no code with any solver."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...support.numbers import counted, exceeds, shown
from ..instance import Verdict, Violation, violation
from .graph import Graph
from .parts import Plan, Route


@dataclass(frozen=True)
class Drive:
    """One route as it is driven, without the stops that it cannot have."""

    number: int  # as the user counts routes, from 1
    period: int  # from 0
    facility: int
    vehicle: int | None
    stops: list[int]
    legs: list[float]
    load: float

    @property
    def distance(self) -> float:
        return math.fsum(self.legs)


Shifts = dict[tuple[int, int], list[Drive]]  # by facility and period


def check_plan(graph: Graph, plan: Plan) -> Verdict:
    drives = drive(graph, plan)
    shifts = shifts_of(drives)
    violations = [
        *(broken for number, route in enumerate(plan, start=1) for broken in _names(graph, number, route)),
        *_visits(graph, drives, shifts),
        *(broken for each in drives for broken in _route_violations(graph, each)),
        *_vehicles(graph, drives),
        *_facility_loads(graph, shifts),
        *(_single_trips(graph, shifts) if graph.single_trip else ()),
    ]
    priced = not any(broken.rule in ("unknown-id", "no-arc") for broken in violations)
    return Verdict(_cost(graph, drives, shifts) if priced else None, violations)


def drive(graph: Graph, plan: Plan) -> list[Drive]:
    """The routes that leave a known facility in a known period for at least one stop of their echelon."""
    needs = graph.demand.tolist()
    served: dict[tuple[int, int], list[float]] = defaultdict(list)
    drives = []
    for echelon in (graph.second, graph.first):  # a centre needs what its customers do
        for number, route in enumerate(plan, start=1):
            facility, period = graph.number_of.get(route.depot, -1), route.period - 1
            if facility not in echelon.facilities or period not in graph.periods:
                continue
            if stops := [site for stop in route.stops if (site := graph.number_of.get(stop, -1)) in echelon.stops]:
                path = np.array([facility, *stops, facility])
                legs = echelon.distances.between(path[:-1], path[1:]).tolist()
                amounts = [amount for stop in stops for amount in served.get((stop, period), [needs[period][stop]])]
                served[facility, period] += amounts
                vehicle = graph.vehicle_number_of.get(route.vehicle)
                drives.append(Drive(number, period, facility, vehicle, stops, legs, math.fsum(amounts)))
    return sorted(drives, key=lambda each: each.number)


def shifts_of(drives: list[Drive]) -> Shifts:
    shifts: Shifts = {}
    for each in drives:
        shifts.setdefault((each.facility, each.period), []).append(each)
    return dict(sorted(shifts.items()))


def vehicle_cost(graph: Graph, shift: list[Drive]) -> float:
    """What the vehicles of one facility cost in one period, travel aside."""
    vehicles = [each.vehicle for each in shift if each.vehicle is not None]
    return math.fsum([*graph.period_cost[list(set(vehicles))], *graph.trip_cost[vehicles]])


def travel_cost(graph: Graph, drives: list[Drive]) -> float:
    rates = graph.cost_per_distance.tolist()
    return math.fsum(rates[each.vehicle] * each.distance for each in drives if each.vehicle is not None)


def capacity_taken(graph: Graph, facility: int, shift: list[Drive]) -> float:
    """What a facility's capacity must cover in one period."""
    if graph.single_trip and facility in graph.depots:
        return math.fsum(graph.capacity[centre] for each in shift for centre in each.stops)
    return math.fsum(each.load for each in shift)


def _cost(graph: Graph, drives: list[Drive], shifts: Shifts) -> float:
    opening = graph.opening_cost[list({each.facility for each in drives})]
    return math.fsum([*opening, *(vehicle_cost(graph, shift) for shift in shifts.values()), travel_cost(graph, drives)])


def _named(graph: Graph, site: int) -> str:
    kind = "depot" if site in graph.depots else "centre" if site in graph.centres else "customer"
    return f"{kind} {graph.ids[site]}"


def _names(graph: Graph, number: int, route: Route) -> Iterator[Violation]:
    name, facility = f"route {number}", graph.number_of.get(route.depot, graph.size)
    if route.period - 1 not in graph.periods:
        horizon = counted(len(graph.periods), "period")
        yield Violation("unknown-id", f"{name} is in period {route.period}; there are {horizon}, counted from 1")
    if route.vehicle not in graph.vehicle_number_of:
        yield Violation("unknown-id", f"{name} has the vehicle {route.vehicle}, which this instance does not have")
    if facility >= graph.centres.stop:
        yield Violation("unknown-id", f"{name} leaves from {route.depot}, which is neither a depot nor a centre")
        return
    wanted = "centre" if facility in graph.depots else "customer"
    for stop in route.stops:
        if graph.number_of.get(stop, -1) not in graph.echelon_of(facility).stops:
            message = f"{name} leaves {_named(graph, facility)} and stops at {stop}, which is not a {wanted}"
            yield Violation("unknown-id", message)


def _visits(graph: Graph, drives: list[Drive], shifts: Shifts) -> Iterator[Violation]:
    visits: dict[tuple[int, int], list[int]] = defaultdict(list)
    for each in drives:
        for stop in each.stops:
            visits[stop, each.period].append(each.number)
    for period in graph.periods:
        for site in range(graph.centres.start, graph.size):
            is_needed = not graph.only_needed or graph.demand[period, site] > 0
            routes, due = (
                visits.get((site, period), []),
                is_needed if site in graph.customers else (site, period) in shifts,
            )
            if len(routes) == due:
                continue
            name, when = _named(graph, site), f"in period {period + 1}"
            where = " and ".join(f"route {number}" for number in routes)
            if not routes:
                lack = "is on no route" if site in graph.customers else "has a route, but no depot supplies it"
                yield Violation("missing", f"{name} {lack} {when}")
            elif not due:
                lack = "demand" if site in graph.customers else "route"
                yield Violation("trips", f"{name} has no {lack} {when}, yet it is visited, on {where}")
            if len(routes) > 1:
                yield violation("repeated", f"{name} is visited {len(routes)} times {when}, on {where}", len(routes), 1)


def _route_violations(graph: Graph, route: Drive) -> Iterator[Violation]:
    name, sites = f"route {route.number}", [route.facility, *route.stops, route.facility]
    if route.vehicle is not None and exceeds(route.load, limit := graph.vehicle_capacity[route.vehicle]):
        carrier = f"vehicle {graph.vehicle_ids[route.vehicle]}"
        message = f"{name} carries {shown(route.load)}; the limit of {carrier} is {shown(limit)}"
        yield violation("capacity", message, route.load, limit, route=route.number)
    for leg, length in enumerate(route.legs):
        if length == math.inf:
            origin, destination = graph.ids[sites[leg]], graph.ids[sites[leg + 1]]
            yield Violation("no-arc", f"{name} goes from {origin} to {destination}, where there is no arc")


def _vehicles(graph: Graph, drives: list[Drive]) -> Iterator[Violation]:
    pairs = sorted({(each.facility, each.vehicle) for each in drives if each.vehicle is not None})
    vehicles_of, facilities_of = defaultdict(list), defaultdict(list)
    for facility, vehicle in pairs:
        vehicles_of[facility].append(graph.vehicle_ids[vehicle])
        facilities_of[vehicle].append(graph.ids[facility])
        if vehicle not in graph.echelon_of(facility).vehicles:
            message = f"{_named(graph, facility)} uses {graph.vehicle_ids[vehicle]}, a vehicle of the other echelon"
            yield Violation("vehicle", message)
    for facility, vehicles in vehicles_of.items():
        if len(vehicles) > 1:
            uses = f"{_named(graph, facility)} uses {' and '.join(vehicles)}"
            yield violation("vehicle", f"{uses}; a facility has one vehicle, the same in all periods", len(vehicles), 1)
    for vehicle, facilities in facilities_of.items():
        if len(facilities) > (count := graph.vehicle_count[vehicle]):
            serves = f"vehicle {graph.vehicle_ids[vehicle]} serves {' and '.join(facilities)}"
            message = f"{serves}; its count is {count}, and no vehicle serves two facilities"
            yield violation("vehicle", message, len(facilities), count)


def _facility_loads(graph: Graph, shifts: Shifts) -> Iterator[Violation]:
    for (facility, period), shift in shifts.items():
        if exceeds(taken := capacity_taken(graph, facility, shift), limit := graph.capacity[facility]):
            what = "centres with a capacity of " if graph.single_trip and facility in graph.depots else ""
            supply = f"{_named(graph, facility)} supplies {what}{shown(taken)} in period {period + 1}"
            message = f"{supply}; the limit is {shown(limit)}"
            yield violation("facility-capacity", message, taken, limit, site=graph.ids[facility])


def _single_trips(graph: Graph, shifts: Shifts) -> Iterator[Violation]:
    for facility in sorted({facility for facility, _ in shifts}):
        for period in graph.periods:
            if (routes := len(shifts.get((facility, period), []))) != 1:
                has = f"{_named(graph, facility)} has {counted(routes, 'route')} in period {period + 1}"
                message = f"{has}; under single-trip an open facility has one in every period"
                yield violation("trips", message, routes, 1, site=graph.ids[facility])
