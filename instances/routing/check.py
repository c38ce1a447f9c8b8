"""The checker: the rules of a routing plan, on the user's own numbers. It shares no code with any solver."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...support.numbers import counted, exceeds, shown
from ..instance import Verdict, Violation
from .graph import Graph
from .sites import Plan, Route


@dataclass(frozen=True)
class Drive:
    """One route as it is driven, without the stops that the instance does not know."""

    number: int  # as the user counts routes, from 1
    sites: list[int]  # from the depot back to the depot
    legs: list[float]
    leg_times: list[float]
    load: float
    amounts: list[float] | None = None  # where the plan states them

    @property
    def depot(self) -> int:
        return self.sites[0]

    @property
    def stops(self) -> list[int]:
        return self.sites[1:-1]

    @property
    def distance(self) -> float:
        return math.fsum(self.legs)

    def duration(self, graph: Graph) -> float:
        """Travel and service; waiting does not count."""
        return math.fsum([*self.leg_times, *graph.service[self.stops].tolist()])

    def starts(self, graph: Graph) -> list[float]:
        """When service starts at each stop, and last when the vehicle is back."""
        opens, service = graph.opens[self.sites].tolist(), graph.service[self.sites].tolist()
        starts = [opens[0]]
        for leg, travel in enumerate(self.leg_times):
            starts.append(max(starts[-1] + service[leg] + travel, opens[leg + 1]))
        return starts[1:]


def check_plan(graph: Graph, plan: Plan) -> Verdict:
    drives = drive(graph, plan)
    violations = list(_visits(graph, plan))
    for each in drives:
        violations.extend(route_violations(graph, each))
    violations.extend(_fleet(graph, plan))
    if graph.locates:
        violations.extend(_depot_loads(graph, drives))
    priced = not any(violation.rule in ("unknown-id", "no-arc") for violation in violations)
    return Verdict(cost(graph, drives) if priced else None, violations)


def drive(graph: Graph, plan: Plan) -> list[Drive]:
    """The routes that leave a known depot for at least one known customer."""
    number_of, depots = graph.number_of, graph.depots
    paths = {}
    for number, route in enumerate(plan, start=1):
        depot = number_of.get(route.depot, depots)
        stops = [site for stop in route.stops if (site := number_of.get(stop, -1)) >= depots]
        if depot < depots and stops:
            paths[number] = [depot, *stops, depot]
    # One look-up for the whole plan; the legs that would join two routes are not used.
    sites = np.array([site for path in paths.values() for site in path], dtype=np.int64)
    legs = times = graph.lengths(sites[:-1], sites[1:]).tolist()
    if graph.travel_times is not graph.distances:
        times = graph.travel_times.between(sites[:-1], sites[1:]).tolist()
    demands = graph.demand[sites].tolist()
    drives, first = [], 0
    for number, path in paths.items():
        last = first + len(path) - 1
        amounts = _stated_amounts(graph, plan[number - 1])
        load = math.fsum(amounts or demands[first:last])
        drives.append(Drive(number, path, legs[first:last], times[first:last], load, amounts))
        first = last + 1
    return drives


def _stated_amounts(graph: Graph, route: Route) -> list[float] | None:
    if route.amounts is None:
        return None
    stops = zip(route.stops, route.amounts, strict=True)
    return [amount for stop, amount in stops if graph.number_of.get(stop, -1) >= graph.depots]


def cost(graph: Graph, drives: list[Drive]) -> float:
    distance = math.fsum(leg for each in drives for leg in each.legs)
    opening = [graph.opening_cost[depot] for depot in {each.depot for each in drives}]
    return math.fsum([graph.fleet.cost_per_distance * distance, graph.fleet.fixed_cost * len(drives), *opening])


def depot_loads(graph: Graph, drives: list[Drive]) -> dict[int, float]:
    """What each open depot supplies."""
    demands: dict[int, list[float]] = defaultdict(list)
    for each in drives:
        demands[each.depot] += each.amounts or graph.depot_demand[each.stops].tolist()
    return {depot: math.fsum(demands[depot]) for depot in sorted(demands)}


def route_violations(graph: Graph, route: Drive) -> Iterator[Violation]:
    """The rules that a route can break by itself."""
    name, fleet = f"route {route.number}", graph.fleet
    if exceeds(route.load, fleet.capacity):
        yield Violation("capacity", f"{name} carries {shown(route.load)}; the limit is {shown(fleet.capacity)}")
    if math.inf in route.legs:
        for leg, length in enumerate(route.legs):
            if length == math.inf:
                origin, destination = graph.ids[route.sites[leg]], graph.ids[route.sites[leg + 1]]
                yield Violation("no-arc", f"{name} goes from {origin} to {destination}, where there is no arc")
        return  # it has no times to judge
    if graph.has_duration_limit and exceeds(duration := route.duration(graph), fleet.max_duration):
        yield Violation(
            "duration", f"{name} takes {shown(duration)} with service; the limit is {shown(fleet.max_duration)}"
        )
    if graph.has_windows:
        for site, start in zip(route.sites[1:], route.starts(graph), strict=True):
            if exceeds(start, graph.closes[site]):
                action = "is back at depot" if site == route.depot else "starts service at"
                lateness = f"at {shown(start)}; its window closes at {shown(graph.closes[site])}"
                yield Violation("window", f"{name} {action} {graph.ids[site]} {lateness}")


def _visits(graph: Graph, plan: Plan) -> Iterator[Violation]:
    number_of, depots = graph.number_of, graph.depots
    first_visit: dict[str, int] = {}
    repeated: dict[str, list[int]] = {}
    for number, route in enumerate(plan, start=1):
        if number_of.get(route.depot, depots) >= depots:
            yield Violation("unknown-id", f"route {number} leaves from {route.depot}, which is not a depot")
        for stop in route.stops:
            if number_of.get(stop, -1) < depots:
                kind = "a depot, not a customer" if stop in number_of else "not a customer of this instance"
                yield Violation("unknown-id", f"route {number} stops at {stop}, which is {kind}")
            elif stop in first_visit:
                repeated.setdefault(stop, [first_visit[stop]]).append(number)
            else:
                first_visit[stop] = number
    for stop, routes in repeated.items():
        where = " and ".join(f"route {number}" for number in routes)
        yield Violation("repeated", f"customer {stop} is visited {len(routes)} times, on {where}")
    if len(first_visit) < len(graph.customers):
        for customer in graph.ids[depots:]:
            if customer not in first_visit:
                yield Violation("missing", f"customer {customer} is on no route")


def _fleet(graph: Graph, plan: Plan) -> Iterator[Violation]:
    used, count = sum(1 for route in plan if route.stops), graph.fleet.count
    if count is not None and used > count:
        yield Violation("fleet", f"the plan has {used} routes; the fleet has {counted(count, 'vehicle')}")


def _depot_loads(graph: Graph, drives: list[Drive]) -> Iterator[Violation]:
    for depot, load in depot_loads(graph, drives).items():
        if exceeds(load, capacity := graph.depot_capacity[depot]):
            message = f"depot {graph.ids[depot]} supplies {shown(load)}; the limit is {shown(capacity)}"
            yield Violation("facility-capacity", message)
