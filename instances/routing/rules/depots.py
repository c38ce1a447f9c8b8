"""A depot supplies no more than its capacity."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ....support.numbers import counted, exceeds, shown
from ...fields import non_negative
from ...instance import Violation, violation
from ..check import Drive
from ..graph import Graph
from ..sites import Plan
from ..statement import Statement
from . import BASIC_RULES, Unservable

KEYS = {"depots": {"capacity": non_negative, "opening_cost": non_negative}}
HANDLES = BASIC_RULES | {"mixed-fleet", "several-loads"}


def depot_loads(problem: Statement, routes: list[Drive]) -> dict[int, float]:
    """What each open depot supplies."""
    demands: dict[int, list[Any]] = defaultdict(list)
    for route in routes:
        demands[route.depot] += route.amounts or [problem.depot_demands[stop] for stop in route.stops]
    return {depot: problem.supply_of(demands[depot]) for depot in sorted(demands)}


def plan_violations(problem: Statement, plan: Plan, routes: list[Drive]) -> Iterator[Violation]:
    limited = any(depot.capacity < math.inf for depot in problem.depots)
    for number, load in depot_loads(problem, routes).items() if limited else ():
        if exceeds(load, (depot := problem.depots[number]).capacity):
            message = f"depot {depot.id} supplies {shown(load)}; the limit is {shown(depot.capacity)}"
            yield violation("facility-capacity", message, load, depot.capacity, site=depot.id)


def unservable(graph: Graph) -> Iterator[Unservable]:
    demands, holds = graph.depot_demand, shown(graph.depot_capacity.max())
    cause = f"customer {graph.ids[demands.argmax()]} needs {shown(demands.max())}, and the largest depot holds {holds}"
    yield Unservable(demands > graph.depot_limits().max(), "needs more than any depot holds", cause)


def obstacle(graph: Graph) -> str | None:
    total, capacity = math.fsum(graph.depot_demand), math.fsum(graph.depot_capacity)
    if total <= math.fsum(graph.depot_limits()) * (1 + 1e-15):
        return None
    return (
        f"the demands add up to {shown(total)}, and {counted(graph.depots, 'depot')} can supply {shown(capacity)}, "
        f"which is {shown(total - capacity)} short"
    )
