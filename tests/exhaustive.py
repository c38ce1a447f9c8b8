"""The optimum of a tiny graph by trying everything, with the checker as the only judge. Good for 7 customers."""

import math
from functools import cache
from itertools import combinations, permutations

from routeproof.instances.routing.check import check_plan, drive, route_violations


def cheapest_routes(graph):
    """For each depot and set of customers that can share a route, the cheapest one: {(depot, set): (cost, route)}."""
    room = graph.load_limits(2).max(axis=0)
    candidates = [
        [depot, *order]
        for size in range(1, len(graph.customers) + 1)
        for stops in combinations(graph.customers, size)
        if (graph.loads[list(stops)].sum(axis=0) <= room).all()
        for order in permutations(stops)
        for depot in range(graph.depots)
    ]
    cheapest = {}
    for route, driven in zip(candidates, drive(graph, graph.plan_of(candidates)), strict=True):
        key, cost = (route[0], frozenset(route[1:])), driven.distance
        if cost < cheapest.get(key, (math.inf,))[0] and not any(route_violations(graph, driven)):
            cheapest[key] = (cost, route)
    return cheapest


def optimum(graph):
    """The cost and the routes of a best plan, or (inf, None) where there is none."""
    cheapest = cheapest_routes(graph)

    @cache
    def partitions(left):
        if not left:
            return [[]]
        first = min(left)
        return [
            [route, *rest]
            for (_, stops), (_, route) in cheapest.items()
            if first in stops and stops <= left
            for rest in partitions(left - stops)
        ]

    def cost_of(routes):
        rates, fixed = graph.classes.cost_per_distance, graph.classes.fixed_cost
        driving = sum(cheapest[depot, frozenset(stops)][0] * rates[depot] + fixed[depot] for depot, *stops in routes)
        return driving + sum(graph.opening_cost[depot] for depot in {route[0] for route in routes})

    for routes in sorted(partitions(frozenset(graph.customers)), key=cost_of):
        if len(routes) <= graph.max_routes and (verdict := check_plan(graph, graph.plan_of(routes))).valid:
            return verdict.objective, routes
    return math.inf, None
