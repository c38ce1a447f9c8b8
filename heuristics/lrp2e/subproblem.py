"""A period's second echelon as a plain routing problem from several depots, under a first echelon that stays."""

import math
from collections import defaultdict

import numpy as np

from ...instances.distances import Distances
from ...instances.lrp2e.graph import IndexedRoute, IndexedRoutes
from ...instances.routing.graph import Graph, Routes
from ...instances.routing.sites import Fleet
from .data import Design, TwoEchelonData, design_of


class Subproblem:
    """Some centres of a valid period, with their customers. In its `graph` they are numbered anew, in that order."""

    def __init__(self, data: TwoEchelonData, routes: IndexedRoutes, centres: list[int]) -> None:
        graph, self._period, self._design = data.graph, routes[0].period, design_of(routes)
        own = [route for route in routes if route.facility in centres]
        self._sites = [*centres, *sorted(stop for route in own for stop in route.stops)]
        self.number_of = {site: number for number, site in enumerate(self._sites)}
        self.routes = [[self.number_of[site] for site in (route.facility, *route.stops)] for route in own]
        vehicles, limits = [self._design[centre] for centre in centres], _centre_limits(data, routes)
        distances = Distances(given=data.lengths[np.ix_(self._sites, self._sites)])
        fleet = Fleet(
            capacity=float(graph.vehicle_capacity[vehicles].max()),
            count=len(centres) if graph.single_trip else None,
            fixed_cost=float(graph.trip_cost[vehicles[0]]),
            cost_per_distance=float(graph.cost_per_distance[vehicles[0]]),
        )
        ids, capacities = tuple(graph.ids[site] for site in self._sites), np.array([limits[each] for each in centres])
        demand = graph.demand[self._period, self._sites]
        self.graph = Graph.untimed(ids, fleet, distances, demand, capacities, np.zeros(len(centres)))

    def merged(self, routes: IndexedRoutes, found: Routes) -> IndexedRoutes:
        """The period with the routes found in the place of its own. No depot visits a centre left without one."""
        sites, design = self._sites, self._design
        idle = set(sites[: self.graph.depots]) - {sites[route[0]] for route in found}
        kept = (route for route in routes if route.facility not in self.number_of)
        others = (route._replace(stops=tuple(stop for stop in route.stops if stop not in idle)) for route in kept)
        new = ([sites[site] for site in route] for route in found)
        own = [IndexedRoute(self._period, centre, design[centre], tuple(stops)) for centre, *stops in new]
        return [*(route for route in others if route.stops), *own]


def alike_centres(data: TwoEchelonData, design: Design) -> list[list[int]]:
    """The centres in groups that plain routing can treat as one fleet."""
    graph, groups = data.graph, defaultdict(list)
    for centre in sorted(set(design).intersection(graph.centres)):
        vehicle = design[centre]
        kind = graph.vehicle_capacity[vehicle], graph.trip_cost[vehicle], graph.cost_per_distance[vehicle]
        groups[centre if graph.single_trip else kind].append(centre)
    return list(groups.values())


def centre_loads(data: TwoEchelonData, routes: IndexedRoutes) -> dict[int, float]:
    """In one period."""
    loads: dict[int, float] = defaultdict(float)
    for route in routes:
        if route.facility in data.graph.centres:
            loads[route.facility] += math.fsum(data.graph.demand[route.period, list(route.stops)])
    return loads


def _centre_limits(data: TwoEchelonData, routes: IndexedRoutes) -> dict[int, float]:
    """Loads that are valid in any mix: centres share the room that their vehicle and their depot have left."""
    graph, loads = data.graph, centre_loads(data, routes)
    total = math.fsum(loads.values())
    room = {centre: max(min(graph.capacity[centre], total) - load, 0.0) for centre, load in loads.items()}
    supplies = [route for route in routes if route.facility in graph.depots]
    holders = [(graph.vehicle_capacity[route.vehicle], route.stops) for route in supplies]
    for depot in () if graph.single_trip else graph.depots:
        centres = tuple(stop for route in supplies if route.facility == depot for stop in route.stops)
        holders.append((graph.capacity[depot], centres))
    for limit, centres in holders:
        left, wanted = max(limit - sum(loads[centre] for centre in centres), 0), sum(room[centre] for centre in centres)
        for centre in centres if wanted > left else ():
            room[centre] *= left / wanted
    return {centre: loads[centre] + room[centre] for centre in loads}
