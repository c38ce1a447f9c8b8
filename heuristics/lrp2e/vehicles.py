"""The exact choice of vehicles for routes that stay as they are: an assignment problem."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...instances.lrp2e.check import check_plan, drive
from ...instances.lrp2e.graph import Graph, IndexedRoutes


def with_cheapest_vehicles(graph: Graph, routes: IndexedRoutes) -> IndexedRoutes | None:
    """None where the valid plan has them already."""
    plan = graph.plan_of(routes)
    chosen: dict[int, int] = {}
    drives, limits = drive(graph, plan), graph.vehicle_limits(0.5)
    for echelon in graph.echelons:
        facilities = sorted({route.facility for route in routes}.intersection(echelon.facilities))
        fleet = np.repeat(echelon.vehicles, np.minimum(graph.vehicle_count[echelon.vehicles], len(facilities)))
        costs = np.empty((len(facilities), len(fleet)))
        for row, facility in enumerate(facilities):
            own = [each for each in drives if each.facility == graph.ids[facility]]
            present = next(route.vehicle for route in routes if route.facility == facility)
            costs[row] = (
                len({each.period for each in own}) * graph.period_cost[fleet] + len(own) * graph.trip_cost[fleet]
            )
            costs[row] += sum(each.distance for each in own) * graph.cost_per_distance[fleet]
            costs[row, (limits[fleet] < max(each.load for each in own)) & (fleet != present)] = np.inf
        chosen |= dict(zip(facilities, fleet[linear_sum_assignment(costs)[1]].tolist(), strict=True))
    changed = [route._replace(vehicle=chosen[route.facility]) for route in routes]
    before, after = check_plan(graph, plan).objective, check_plan(graph, graph.plan_of(changed)).objective
    return changed if before is not None and after is not None and after < before else None
