"""On a day that has begun, a plan keeps what is done, and a trip under way delivers only what it has aboard."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from ....support.numbers import counted, exceeds, shown
from ...instance import Violation, violation
from ..definition import Definition
from ..drive import Drive
from ..parts import Amount, Plan, Route
from .load import shown_load


def plan_violations(instance: Definition, plan: Plan) -> Iterator[Violation]:
    if not instance.underway:
        return
    used, idle = Counter(route.vehicle for route in plan if route.stops), Counter[str]()
    for number, past in instance.underway.pasts.items():
        route = plan[number - 1] if number <= len(plan) else Route(past.vehicle, ())
        ahead, end, fault = route.stops[len(past.stops) :], instance.vehicle_of[past.vehicle].end, None
        if route.vehicle != past.vehicle and (route.stops or past.has_left):
            fault = f"belongs to {past.vehicle}, not to {route.vehicle}"
        elif route.stops[: len(past.stops)] != past.stops:
            fault = f"has been to {', '.join(past.stops)}, and must begin with that"
        elif ahead and past.out_of_service:
            fault = f"is out of service, and cannot go on to {ahead[0]}"
        elif ahead and past.arrival is not None and end not in (None, ahead[0]):
            fault = f"has ended at {end}, and can go on only by a reload there"
        if fault:
            yield violation("past", f"route {number} {fault}", route=number)
        idle[past.vehicle] += not route.stops and (past.has_left or past.out_of_service)
    for name, lost in idle.items():
        if lost and (count := instance.vehicle_of[name].count) is not None and used[name] > max(0, count - lost):
            message = f"the plan has {counted(used[name], 'route')} of {name}; the fleet has {count - lost} left"
            yield violation("fleet", message, used[name], count - lost)


def route_violations(route: Drive) -> Iterator[Violation]:
    instance, past = route.instance, route.past
    if not (instance.underway and past and past.has_left):
        return
    problem, brought = instance.statement, defaultdict[int, list[Amount]](list)
    for place in range(route.done, route.trip_under_way.stop):
        site = route.stops[place]
        brought[site].append(problem.demands[site] if route.amounts is None else route.amounts[place])
    for site, amounts in brought.items():
        customer, number = problem.customers[site], route.number
        needed = map(math.fsum, zip(*amounts, strict=True))
        loaded = past.aboard.get(customer.id, problem.nothing)
        for name, needs, has in zip(instance.load_names, needed, loaded, strict=True):
            if exceeds(needs, has):
                message = (
                    f"route {number} brings {shown_load(needs, name)} to {customer.id}, and loaded {shown(has)} for it"
                )
                yield violation("aboard", message, needs, has, route=number, site=customer.id)
        if customer.release > past.free and customer.id not in past.aboard:
            message = f"route {number} serves {customer.id} on a trip that began before its release"
            yield violation("aboard", message, route=number, site=customer.id)
