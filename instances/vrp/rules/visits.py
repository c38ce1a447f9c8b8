"""Each customer is visited once, unless it has a prize, and one of each group. Under `split`, who gets how much."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ....support.numbers import exceeds, shown
from ...instance import Violation, violation
from ..definition import Definition
from ..parts import Amount, Plan
from .load import shown_load


class Visits(NamedTuple):
    routes: dict[int, list[int]]  # by visited customer, the number of the route of each visit
    received: dict[int, Amount]  # by visited customer; empty where the plan states no amounts and splits nothing


def visits_of(instance: Definition, plan: Plan) -> Visits:
    number_of, problem, routes = instance.number_of, instance.statement, dict[int, list[int]]()
    for number, route in enumerate(plan, start=1):
        for stop in route.stops:
            if (site := number_of.get(stop, -1)) >= problem.depots:
                routes.setdefault(site, []).append(number)
    if not instance.split and all(route.amounts is None for route in plan):
        return Visits(routes, {})
    parts = received(instance, plan)
    return Visits(routes, {site: tuple(map(math.fsum, zip(*each, strict=True))) for site, each in parts.items()})


def received(instance: Definition, plan: Plan) -> dict[int, list[Amount]]:
    """What each visited customer gets, visit by visit."""
    problem, amounts = instance.statement, defaultdict(list)
    for route in plan:
        for place, stop in enumerate(route.stops):
            if (site := instance.number_of.get(stop, -1)) in problem.customers:
                amounts[site].append(problem.demands[site] if route.amounts is None else route.amounts[place])
    return dict(amounts)


def unmet(instance: Definition, visits: Visits) -> dict[int, Amount]:
    """What each customer lacks of its demand, if it lacks anything or is not visited."""
    problem, lacking = instance.statement, {}
    for site in problem.customers if visits.received or len(visits.routes) < len(problem.customers) else ():
        if site not in visits.routes:
            lacking[site] = problem.demands[site]
        elif site in visits.received and any(map(exceeds, problem.demands[site], visits.received[site])):
            pairs = zip(problem.demands[site], visits.received[site], strict=True)
            lacking[site] = tuple(needs - gets if exceeds(needs, gets) else 0.0 for needs, gets in pairs)
    return lacking


def unknown_ids(instance: Definition, plan: Plan) -> Iterator[Violation]:
    for number, route in enumerate(plan, start=1):
        if route.vehicle not in instance.vehicle_of:
            message = f"route {number} is driven by {route.vehicle}, which is not a vehicle of this instance"
            yield violation("unknown-id", message, route=number)
        for stop in route.stops:
            if stop not in instance.number_of:
                message = f"route {number} stops at {stop}, which is not a customer or depot of this instance"
                yield violation("unknown-id", message, route=number, site=stop)


def plan_violations(instance: Definition, visits: Visits) -> Iterator[Violation]:
    problem = instance.statement
    for site, customer in problem.customers.items():
        numbers = visits.routes.get(site)
        if numbers is None:
            if not instance.allow_unserved and customer.group is None and problem.prize_of(site) is None:
                yield violation("missing", f"customer {customer.id} is on no route", site=customer.id)
        elif len(numbers) > 1 and not (instance.split and site in problem.oversized):
            where = " and ".join(f"route {number}" for number in numbers)
            message = f"customer {customer.id} is visited {len(numbers)} times, on {where}"
            yield violation("repeated", message, len(numbers), 1, site=customer.id)
        elif visits.received:
            yield from _wrong_amounts(instance, site, visits.received[site])
    for group, members in problem.groups.items():
        served = [problem.ids[site] for site in members if site in visits.routes]
        if len(served) > 1:
            message = f"{' and '.join(served)} are visited, and group {group} takes one visit"
            yield violation("group", message, len(served), 1, site=served[1])
        elif not served and not instance.allow_unserved:
            yield violation("group", f"no customer of group {group} is visited", 0, 1, site=problem.ids[members[0]])


def _wrong_amounts(instance: Definition, site: int, total: Amount) -> Iterator[Violation]:
    """Only a demand above every vehicle comes in parts. Any other comes whole, or not at all."""
    customer = instance.statement.customers[site]
    may_lack = instance.allow_unserved and instance.split and site in instance.statement.oversized
    for name, gets, needs in zip(instance.load_names, total, customer.demand, strict=True):
        if (is_more := exceeds(gets, needs)) or (exceeds(needs, gets) and not may_lack):
            message = (
                f"customer {customer.id} gets {shown_load(gets, name)}, and needs {'only ' * is_more}{shown(needs)}"
            )
            yield violation("repeated" if is_more else "missing", message, gets, needs, site=customer.id)
