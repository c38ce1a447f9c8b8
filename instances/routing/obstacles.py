"""Causes that rule out every plan, found without a search. Each is a proof; finding none proves nothing."""

import math

from ...support.numbers import counted, exceeds, shown
from .graph import Graph


def find_obstacle(graph: Graph) -> str | None:
    return _oversized_demand(graph) or _fleet_too_small(graph)


def _oversized_demand(graph: Graph) -> str | None:
    largest, capacity = int(graph.demand.argmax()), graph.fleet.capacity
    if not exceeds(graph.demand[largest], capacity):
        return None
    return f"customer {graph.ids[largest]} needs {shown(graph.demand[largest])}, and a vehicle holds {shown(capacity)}"


def _fleet_too_small(graph: Graph) -> str | None:
    total, count = math.fsum(graph.demand), graph.fleet.count
    if count is None or total <= count * graph.load_limit() * (1 + 1e-15):
        return None
    return (
        f"the demands add up to {shown(total)}, and {counted(count, 'vehicle')} can carry "
        f"{shown(count * graph.fleet.capacity)}"
    )
