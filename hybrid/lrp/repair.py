"""The first step of a repair: routes whose depot is closed or unknown get another, and keep their stops."""

from dataclasses import replace

import numpy as np

from ...heuristics.lrp.assignment import Assignment, cheap_assignment
from ...instances.routing.check import drive, route_violations
from ...instances.routing.graph import Graph
from ...instances.routing.rules.depots import depot_loads
from ...instances.routing.sites import Plan
from ...support.numbers import Floats


def with_known_depots(graph: Graph, plan: Plan) -> Plan:
    """Depots that are open already take them if they can; then those are added that help most."""
    known, drives = graph.ids[: graph.depots], drive(graph, plan)
    strays = [number for number, route in enumerate(plan) if route.depot not in known]
    strays = [number for number in strays if drive(graph, (replace(plan[number], depot=known[0]),))]
    if not strays:
        return plan
    costs, weights = _costs_from_each_depot(graph, tuple(plan[number] for number in strays))
    loads = depot_loads(graph.statement, drives)
    room = np.maximum(graph.depot_limits(0.5) - [loads.get(depot, 0) for depot in range(graph.depots)], 0)

    def assigned(depots: list[int]) -> Assignment:
        return cheap_assignment(costs[:, depots], weights, room[depots])

    def badness(depots: list[int]) -> tuple[float, float]:
        assignment = assigned(depots)
        return -float(np.minimum(assignment.room, 0).sum()), assignment.cost + graph.opening_cost[depots].sum()

    depots = list(loads)
    while others := [[*depots, depot] for depot in range(graph.depots) if depot not in depots]:
        more = min(others, key=badness)
        if depots and badness(more) >= badness(depots):
            break
        depots = more
    homes = dict(zip(strays, assigned(depots).chosen.tolist(), strict=True))
    return tuple(
        replace(route, depot=known[depots[homes[number]]]) if number in homes else route
        for number, route in enumerate(plan)
    )


def _costs_from_each_depot(graph: Graph, routes: Plan) -> tuple[Floats, Floats]:
    """[route, depot], where a broken rule outweighs any distance; and what each route takes of its depot."""
    distances, faults = np.zeros((2, len(routes), graph.depots))
    for depot in range(graph.depots):
        drives = drive(graph, tuple(replace(route, depot=graph.ids[depot]) for route in routes))
        distances[:, depot] = [each.distance for each in drives]
        faults[:, depot] = [len(list(route_violations(graph, each))) for each in drives]
    costs = np.where(np.isfinite(distances), distances, 0) * graph.classes.cost_per_distance
    weights = np.array([graph.depot_demand[each.stops].sum() for each in drives])
    return costs + faults * (1 + costs.sum() + graph.opening_cost.sum()), weights
