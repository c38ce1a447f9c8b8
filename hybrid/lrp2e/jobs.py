"""What the worker process does for two echelons. Each job imports its solver there, never in the caller."""

from ...instances.lrp2e.graph import Graph, IndexedRoutes
from ...instances.routing import graph as routing
from ...models.findings import Forward
from ...support.numbers import Floats
from ..channel import Channel


def choose_vehicles(channel: Channel, graph: Graph, trips: IndexedRoutes) -> None:
    from ...heuristics.lrp2e.vehicles import with_cheapest_vehicles

    if (changed := with_cheapest_vehicles(graph, trips)) is not None:
        channel.solution(changed)


def recombine(
    channel: Channel, graph: routing.Graph, routes: routing.Routes, costs: Floats, incumbent: int, seconds: float
) -> tuple[bool, list[routing.Routes]]:
    """Whether the time sufficed, and the ever cheaper plans that were found."""
    from ...models.routing import partition

    plans: list[routing.Routes] = []  # of one period only, so they stay in the worker
    found = Forward(solution=plans.append)
    return partition.recombine(graph, found, routes, costs, incumbent, seconds, graph.cost_step), plans
