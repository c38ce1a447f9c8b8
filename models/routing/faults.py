"""Reading a solver's arcs as routes, and finding the part of them that no valid plan can contain."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...instances.routing.check import Drive, check_plan, drive, route_violations
from ...instances.routing.graph import Graph, Routes
from ...instances.routing.rules.depots import depot_loads
from ...instances.routing.rules.time import starts_of
from ...support.numbers import exceeds
from ..bounds import Bounds, objective_if_valid
from ..findings import Findings


class Fault(NamedTuple):
    """A valid plan uses at most `most` of these arcs."""

    arcs: list[tuple[int, int]]
    most: int


def routes_along(arcs: list[tuple[int, int]], depots: int) -> Routes:
    """The routes in arcs that enter and leave each customer once. Loops that miss the depots are left out."""
    following = {origin: destination for origin, destination in arcs if origin >= depots}
    routes = [[origin, destination] for origin, destination in arcs if origin < depots]
    for route in routes:
        while (stop := following.pop(route[-1], 0)) >= depots:
            route.append(stop)
    return routes


def cost_if_valid(graph: Graph, routes: Routes) -> float | None:
    return objective_if_valid(check_plan(graph, graph.plan_of(routes)))


def bounds_for(graph: Graph, findings: Findings[Routes]) -> Bounds[Routes]:
    return Bounds(findings, partial(cost_if_valid, graph), graph.cost_step)


def faults_of(graph: Graph, routes: Routes) -> Iterator[Fault]:
    """For routes that were read off a solver's arcs; the customers that they leave out form loops."""
    drives = drive(graph, graph.plan_of(routes))
    if looping := sorted(set(graph.customers).difference(*routes)):
        yield within(looping, routes=1)
    for route in drives:
        if route.load > graph.load_limit():
            yield within(route.stops, routes=2)
        elif any(route_violations(graph, route)):
            yield _all_of(list(pairwise(_until_too_late(graph, route))))
    for depot, load in depot_loads(graph.statement, drives).items():
        if exceeds(load, graph.depot_capacity[depot]):
            yield _all_of([arc for route in drives if route.depot == depot for arc in pairwise(route.sites)])


def within(customers: list[int], routes: int) -> Fault:
    """These customers need so many routes."""
    return Fault([(i, j) for i in customers for j in customers if i != j], len(customers) - routes)


def _all_of(arcs: list[tuple[int, int]]) -> Fault:
    return Fault(arcs, len(arcs) - 1)


def _until_too_late(graph: Graph, route: Drive) -> list[int]:
    late = np.flatnonzero(np.array(starts_of(graph.statement, route)) > graph.latest_starts()[route.sites[1:]])
    return route.sites[: late[0] + 2] if len(late) else route.sites
