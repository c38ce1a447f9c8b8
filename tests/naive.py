"""A plain twin of the searches' route module: what routes cost with their penalties, from the stops alone."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from routeproof.heuristics.routing.route import TOLERANCE_SHARE


@lru_cache(1)
def _limits(graph):
    limits = graph.load_limits, graph.duration_limits, graph.latest_starts, graph.depot_limits
    return *(each(TOLERANCE_SHARE) for each in limits), np.where(graph.arcs(), graph.travel_times.matrix, 0)


def route_excess(graph, route):
    """Of the first load, of time, of the depot's supply (never by a route) and of the other loads."""
    vehicle, clock, duration, warp = route[0], graph.opens[route[0]], 0.0, 0.0
    loads, durations, closes, _, times = _limits(graph)
    for origin, site in pairwise([*route, vehicle]):
        leg = graph.service[origin] + times[origin, site]
        clock, duration = max(clock + leg, graph.opens[site]), duration + leg
        clock, warp = min(clock, closes[site]), warp + max(0, clock - closes[site])
    late = warp + max(0, duration - durations[vehicle])
    first, *others = np.maximum(graph.loads[route].sum(axis=0) - loads[vehicle], 0)
    return [
        first,
        late,
        0,
        sum(each / (mean or 1) for each, mean in zip(others, graph.loads.mean(axis=0)[1:], strict=True)),
    ]


def route_value(data, route, weights, least_excess=(0, 0, 0, 0)):
    classes, costs, vehicle = data.graph.classes, data.rules.network.costs, route[0]
    share = classes.cost_per_distance[vehicle] / classes.cost_per_distance.max()
    cost = classes.fixed_cost[vehicle] + share * sum(costs[arc] for arc in pairwise([*route, vehicle]))
    return cost + _penalty(route_excess(data.graph, route), weights, least_excess)


def penalised_cost(data, routes, weights, least_excess=(0, 0, 0, 0)):
    graph, value = data.graph, sum(route_value(data, route, weights, least_excess) for route in routes)
    for depot in {route[0] for route in routes}:
        supplied = sum(graph.depot_demand[route].sum() for route in routes if route[0] == depot)
        excess = [0, 0, supplied - _limits(graph)[3][depot], 0]
        value += graph.opening_cost[depot] + _penalty(excess, weights, least_excess)
    return value


def _penalty(excess, weights, least_excess):
    return sum(
        weight * (each + least) for each, weight, least in zip(excess, weights, least_excess, strict=True) if each > 0
    )
