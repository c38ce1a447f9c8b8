"""The checker: the rules of a routing plan, on the user's own numbers. It shares no code with any solver."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..instance import Verdict, Violation, violation
from .rules import files_with
from .sites import Fleet, Plan, Route
from .statement import Stated, Statement


class Drive(NamedTuple):
    """One route as it is driven, without the stops that the instance does not know."""

    number: int  # as the user counts routes, from 1
    vehicle: Fleet
    sites: list[int]  # from the depot back to the depot
    legs: list[float]  # infinite where there is no arc
    leg_times: list[float]
    load: float
    amounts: list[float] | None  # where the plan states them

    @property
    def depot(self) -> int:
        return self.sites[0]

    @property
    def stops(self) -> list[int]:
        return self.sites[1:-1]

    @property
    def distance(self) -> float:
        return math.fsum(self.legs)


def check_plan(stated: Stated, plan: Plan) -> Verdict:
    problem, routes = stated.statement, drive(stated, plan)
    violations = [*_visits(problem, plan, routes), *route_violations(stated, *routes)]
    for file in files_with("plan_violations", problem.added).values():
        violations.extend(file.plan_violations(problem, plan, routes))
    priced = not any(each.rule in ("unknown-id", "no-arc") for each in violations)
    return Verdict(cost(stated, routes) if priced else None, violations)


def drive(stated: Stated, plan: Plan) -> list[Drive]:
    """The routes that leave a known depot for at least one known customer."""
    problem, paths = stated.statement, {}
    number_of, depots = problem.number_of, len(problem.depots)
    for number, route in enumerate(plan, start=1):
        depot = number_of.get(route.depot, depots)
        stops = [site for stop in route.stops if (site := number_of.get(stop, -1)) >= depots]
        if depot < depots and stops:
            paths[number] = [depot, *stops, depot]
    # One look-up for the whole plan; the legs that would join two routes are not used.
    in_order = list(chain.from_iterable(paths.values()))
    sites, demands = np.array(in_order, np.int64), list(map(problem.demands.__getitem__, in_order))
    legs, times = (each.tolist() for each in problem.legs(sites[:-1], sites[1:]))
    routes, first = [], 0
    for number, path in paths.items():
        last, vehicle = first + len(path) - 1, problem.depots[path[0]].vehicles or problem.vehicles
        amounts = _stated_amounts(problem, plan[number - 1])
        load = problem.load_of(amounts or demands[first + 1 : last])
        routes.append(Drive(number, vehicle, path, legs[first:last], times[first:last], load, amounts))
        first = last + 1
    return routes


def _stated_amounts(problem: Statement, route: Route) -> list[float] | None:
    if route.amounts is None:
        return None
    stops = zip(route.stops, route.amounts, strict=True)
    return [amount for stop, amount in stops if problem.number_of.get(stop, -1) in problem.customers]


def cost(stated: Stated, routes: list[Drive]) -> float:
    problem, legs_at = stated.statement, defaultdict[float, list[float]](list)
    for route in routes:
        legs_at[route.vehicle.cost_per_distance] += route.legs
    driving = [rate * math.fsum(legs) for rate, legs in legs_at.items()]
    paid = problem.forced_open | {problem.ids[route.sites[0]] for route in routes}
    opening = [depot.opening_cost for depot in problem.depots if depot.id in paid]
    return math.fsum([*driving, *[route.vehicle.fixed_cost for route in routes], *opening])


def route_violations(stated: Stated, *routes: Drive) -> Iterator[Violation]:
    """The rules that a route can break by itself."""
    problem = stated.statement
    files = files_with("route_violations", problem.added).values()
    for route in routes:
        for file in files:
            yield from file.route_violations(problem, route)
        if math.inf in route.legs:
            for leg in np.flatnonzero(np.isinf(route.legs)).tolist():
                origin, destination = problem.ids[route.sites[leg]], problem.ids[route.sites[leg + 1]]
                message = f"route {route.number} goes from {origin} to {destination}, where there is no arc"
                yield violation("no-arc", message, route=route.number, site=destination)


def _visits(problem: Statement, plan: Plan, routes: list[Drive]) -> Iterator[Violation]:
    visited = set(chain.from_iterable([route.stops for route in routes]))
    if len(routes) == len(plan) and len(visited) == len(problem.customers) == sum(len(each.stops) for each in plan):
        return  # as nearly always, and much faster than what follows
    number_of, depots = problem.number_of, len(problem.depots)
    first_visit: dict[str, int] = {}
    repeated: dict[str, list[int]] = {}
    for number, route in enumerate(plan, start=1):
        if number_of.get(route.depot, depots) >= depots:
            kind = "forced closed" if route.depot in problem.forced_closed else "not a depot"
            message = f"route {number} leaves from {route.depot}, which is {kind}"
            yield violation("unknown-id", message, route=number, site=route.depot)
        for stop in route.stops:
            if number_of.get(stop, -1) < depots:
                kind = "a depot, not a customer" if stop in number_of else "not a customer of this instance"
                message = f"route {number} stops at {stop}, which is {kind}"
                yield violation("unknown-id", message, route=number, site=stop)
            elif stop in first_visit:
                repeated.setdefault(stop, [first_visit[stop]]).append(number)
            else:
                first_visit[stop] = number
    for stop, numbers in repeated.items():
        where = " and ".join(f"route {number}" for number in numbers)
        message = f"customer {stop} is visited {len(numbers)} times, on {where}"
        yield violation("repeated", message, len(numbers), 1, site=stop)
    for customer in problem.ids[depots:]:
        if customer not in first_visit:
            yield violation("missing", f"customer {customer} is on no route", site=customer)
