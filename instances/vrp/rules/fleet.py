"""There are no more routes than vehicles: of each type, and in all."""

from collections import Counter
from collections.abc import Iterator

from ....support.numbers import counted
from ...instance import Violation, violation
from ..definition import Definition
from ..parts import Plan


def plan_violations(instance: Definition, plan: Plan) -> Iterator[Violation]:
    routes = [route.vehicle for route in plan if route.stops and route.vehicle in instance.vehicle_of]
    for name, used in Counter(routes).items():
        if (count := instance.vehicle_of[name].count) is not None and used > count:
            message = f"the plan has {used} routes of {name}; the fleet has {counted(count, 'such vehicle')}"
            yield violation("fleet", message, used, count)
    if (limit := instance.max_routes) is not None and len(routes) > limit:
        yield violation("fleet", f"the plan has {len(routes)} routes; the limit is {limit}", len(routes), limit)
