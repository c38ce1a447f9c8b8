"""A period's second echelon as a plain routing problem from several depots, under a first echelon that stays."""

import math
from collections import defaultdict

import numpy as np

from ...instances.distances import Distances
from ...instances.lrp2e.graph import Trip, Trips
from ...instances.routing.graph import Graph, Routes
from ...instances.routing.sites import Fleet
from .ground import Design, Ground, design_of


class District:
    """Some centres of a valid period, with their customers. In its `graph` they are numbered anew, in that order."""

    def __init__(self, ground: Ground, trips: Trips, centres: list[int]) -> None:
        graph, self._period, self._design = ground.graph, trips[0].period, design_of(trips)
        own = [trip for trip in trips if trip.facility in centres]
        self._sites = [*centres, *sorted(stop for trip in own for stop in trip.stops)]
        self.number_of = {site: number for number, site in enumerate(self._sites)}
        self.routes = [[self.number_of[site] for site in (trip.facility, *trip.stops)] for trip in own]
        vehicles, limits = [self._design[centre] for centre in centres], _centre_limits(ground, trips)
        distances = Distances(given=ground.lengths[np.ix_(self._sites, self._sites)])
        fleet = Fleet(
            capacity=float(graph.vehicle_capacity[vehicles].max()),
            count=len(centres) if graph.single_trip else None,
            fixed_cost=float(graph.trip_cost[vehicles[0]]),
            cost_per_distance=float(graph.cost_per_distance[vehicles[0]]),
        )
        ids, capacities = tuple(graph.ids[site] for site in self._sites), np.array([limits[each] for each in centres])
        demand = graph.demand[self._period, self._sites]
        self.graph = Graph.untimed(ids, fleet, distances, demand, capacities, np.zeros(len(centres)))

    def merged(self, trips: Trips, routes: Routes) -> Trips:
        """The period with these routes in the place of the district's. No depot visits a centre left without one."""
        sites, design = self._sites, self._design
        resting = set(sites[: self.graph.depots]) - {sites[route[0]] for route in routes}
        kept = (trip for trip in trips if trip.facility not in self.number_of)
        others = (trip._replace(stops=tuple(stop for stop in trip.stops if stop not in resting)) for trip in kept)
        new = ([sites[site] for site in route] for route in routes)
        own = [Trip(self._period, centre, design[centre], tuple(stops)) for centre, *stops in new]
        return [*(trip for trip in others if trip.stops), *own]


def alike_centres(ground: Ground, design: Design) -> list[list[int]]:
    """The centres in groups that plain routing can treat as one fleet."""
    graph, groups = ground.graph, defaultdict(list)
    for centre in sorted(set(design).intersection(graph.centres)):
        vehicle = design[centre]
        kind = graph.vehicle_capacity[vehicle], graph.trip_cost[vehicle], graph.cost_per_distance[vehicle]
        groups[centre if graph.single_trip else kind].append(centre)
    return list(groups.values())


def centre_loads(ground: Ground, trips: Trips) -> dict[int, float]:
    """In one period."""
    loads: dict[int, float] = defaultdict(float)
    for trip in trips:
        if trip.facility in ground.graph.centres:
            loads[trip.facility] += math.fsum(ground.graph.demand[trip.period, list(trip.stops)])
    return loads


def _centre_limits(ground: Ground, trips: Trips) -> dict[int, float]:
    """Loads that are valid in any mix: centres share the room that their vehicle and their depot have left."""
    graph, loads = ground.graph, centre_loads(ground, trips)
    total = math.fsum(loads.values())
    room = {centre: max(min(graph.capacity[centre], total) - load, 0.0) for centre, load in loads.items()}
    supplies = [trip for trip in trips if trip.facility in graph.depots]
    holders = [(graph.vehicle_capacity[trip.vehicle], trip.stops) for trip in supplies]
    for depot in () if graph.single_trip else graph.depots:
        centres = tuple(stop for trip in supplies if trip.facility == depot for stop in trip.stops)
        holders.append((graph.capacity[depot], centres))
    for limit, centres in holders:
        left, wanted = max(limit - sum(loads[centre] for centre in centres), 0), sum(room[centre] for centre in centres)
        for centre in centres if wanted > left else ():
            room[centre] *= left / wanted
    return {centre: loads[centre] + room[centre] for centre in loads}
