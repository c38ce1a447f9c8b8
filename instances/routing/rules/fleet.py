"""There are no more routes than vehicles: in all, and at each depot that has its own."""

import math
from collections.abc import Iterator

from ....support.numbers import counted, shown
from ...fields import count, non_negative
from ...instance import Violation, violation
from ..check import Drive
from ..graph import Graph
from ..packing import bins_needed, bins_that_suffice
from ..sites import Plan
from ..statement import Statement
from . import BASIC_RULES

KEYS = {"vehicles": {"count": count, "fixed_cost": non_negative, "cost_per_distance": non_negative}}
HANDLES = BASIC_RULES


def plan_violations(problem: Statement, plan: Plan, routes: list[Drive]) -> Iterator[Violation]:
    used = [route.depot for route in plan if route.stops]
    if (size := problem.vehicles.count) is not None and len(used) > size:
        message = f"the plan has {len(used)} routes; the fleet has {counted(size, 'vehicle')}"
        yield violation("fleet", message, len(used), size)
    for depot in problem.depots:
        if depot.vehicles and (size := depot.vehicles.count) is not None and (own := used.count(depot.id)) > size:
            message = f"depot {depot.id} has {counted(own, 'route')}, and {counted(size, 'vehicle')}"
            yield violation("fleet", message, own, size, site=depot.id)


def obstacle(graph: Graph) -> str | None:
    size = graph.fleet_size
    if size is None or bins_needed(graph.demand, graph.load_limit()) <= size:
        return None
    total, enough = math.fsum(graph.demand), bins_that_suffice(graph.demand, graph.load_limit(0.5))
    if total <= size * graph.load_limit():
        return packing_cause(graph, enough)
    return (
        f"the demands add up to {shown(total)}, and {counted(size, 'vehicle')} can carry "
        f"{shown(size * graph.fleet.capacity)}; {enough} vehicles would hold them"
    )


def packing_cause(graph: Graph, enough: int) -> str:
    fleet = f"{counted(graph.max_routes, 'vehicle')} of capacity {shown(graph.fleet.capacity)}"
    return f"the demands do not pack into {fleet}; {enough} vehicles would hold them"
