"""The checker of `vrp`: every rule, on the user's own instance. It shares no code with any solver."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..instance import Verdict, Violation, facts_of
from .costs import plan_costs, route_costs
from .definition import Definition
from .drive import Drive, drive
from .parts import Plan, Route
from .rules import backhauls, fleet, limits, load, pairing, past, reloads, skills, time, visits


class RouteVerdict(NamedTuple):
    """The cost and the shift are infinite where an id is unknown or an arc is missing."""

    violations: list[Violation]
    cost: float  # without prizes and the cost of the longest shift, which belong to a plan
    shift: float


def check_plan(instance: Definition, plan: Plan) -> Verdict:
    routes, made = drive(instance, plan), visits.visits_of(instance, plan)
    unknown = list(visits.unknown_ids(instance, plan))
    violations = [
        *unknown,
        *visits.plan_violations(instance, made),
        *(broken for route in routes for broken in _route_violations(route)),
        *fleet.plan_violations(instance, plan),
        *past.plan_violations(instance, plan),
    ]
    if unknown or not all(route.has_arcs for route in routes):
        return Verdict(None, violations)
    return Verdict(math.fsum(plan_costs(instance, routes, visits.unmet(instance, made)).values()), violations)


def check_route(instance: Definition, route: Route) -> RouteVerdict:
    """The rules that a route can break by itself. Who is visited, and how often, is a matter of the whole plan."""
    return check_routes(instance, (route,))[0]


def check_routes(instance: Definition, routes: Plan) -> list[RouteVerdict]:
    """`check_route` for each, and quicker than one by one."""
    verdicts = [RouteVerdict([], 0.0, 0.0) for _ in routes]
    for each in drive(instance, routes):
        figures = (math.fsum(route_costs(each).values()), each.shift) if each.has_arcs else (math.inf, math.inf)
        verdicts[each.number - 1] = RouteVerdict(list(_route_violations(each)), *figures)
    for place, route in enumerate(routes):
        if unknown := list(visits.unknown_ids(instance, (route,))):
            verdicts[place] = RouteVerdict(unknown, math.inf, math.inf)
    return verdicts


def _route_violations(route: Drive) -> Iterator[Violation]:
    """What is done is not judged, and a vehicle that only drives home needs no more than a way there."""
    behind = (
        set(route.past.stops) - {route.instance.statement.ids[site] for site in route.stops[route.done :]}
        if route.past
        else ()
    )
    for rule in (skills, reloads, pairing, backhauls, load, limits, time, past):
        for broken in rule.route_violations(route):
            site = facts_of(broken).site
            is_of_the_end = site == route.vehicle.end and rule is time
            if broken.rule == "no-arc" or (not route.is_over and (is_of_the_end or site not in behind)):
                yield broken
