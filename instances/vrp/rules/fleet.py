"""There are no more routes than vehicles: of each type, and in all."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ....support.numbers import counted
from ...instance import Violation, violation
from ..drive import Drive

if TYPE_CHECKING:
    from ..instance import Vrp


def plan_violations(instance: "Vrp", routes: list[Drive]) -> Iterator[Violation]:
    for name, used in Counter(route.vehicle.id for route in routes).items():
        if (count := instance.vehicle_of[name].count) is not None and used > count:
            message = f"the plan has {used} routes of {name}; the fleet has {counted(count, 'such vehicle')}"
            yield violation("fleet", message, used, count)
    if (limit := instance.max_routes) is not None and len(routes) > limit:
        yield violation("fleet", f"the plan has {len(routes)} routes; the limit is {limit}", len(routes), limit)
