"""Mends a two-echelon plan: under its own facilities and vehicles if it can, else under others near them."""

from collections import Counter
from collections.abc import Callable, Iterator

from ...heuristics.lrp2e.designs import Designs
from ...heuristics.lrp2e.ground import Design, Ground, design_of
from ...heuristics.lrp2e.mending import mend_period
from ...instances.lrp2e.graph import Graph, Trip, Trips
from ...instances.lrp2e.parts import Plan

VARIANTS_TRIED = 8
NO_VEHICLE = -1


def mend_nearby(ground: Ground, plan: Plan, seed: int, gives_up: Callable[[], bool]) -> Trips | None:
    for design in _nearby_designs(ground, _given_design(ground, _understood(ground.graph, plan))):
        if gives_up():
            break
        if mended := mend_under(ground, plan, design, seed, gives_up):
            return mended
    return None


def mend_under(ground: Ground, plan: Plan, design: Design, seed: int, gives_up: Callable[[], bool]) -> Trips | None:
    given, mended = _understood(ground.graph, plan), []
    for period in ground.graph.periods:
        own = [trip for trip in given if trip.period == period]
        if (trips := mend_period(ground, period, design, own, seed, gives_up)) is None:
            return None
        mended += trips
    return mended


def with_given_vehicles(ground: Ground, plan: Plan, trips: Trips) -> Design:
    """The design of these trips, but that a facility keeps the plan's vehicle where it is free and no smaller."""
    design = design_of(trips)
    for facility, vehicle in _given_design(ground, _understood(ground.graph, plan)).items():
        is_free = list(design.values()).count(vehicle) < ground.graph.vehicle_count[vehicle]
        if facility in design and is_free and ground.vehicle_limits[vehicle] >= ground.vehicle_limits[design[facility]]:
            design[facility] = vehicle
    return design


def _understood(graph: Graph, plan: Plan) -> Trips:
    """The plan without what it cannot have: unknown ids, second visits, and under single-trip second routes."""
    trips: dict[object, Trip] = {}
    visited: set[tuple[int, int]] = set()
    for number, route in enumerate(plan):
        facility, period = graph.number_of.get(route.depot, graph.size), route.period - 1
        if facility >= graph.centres.stop or period not in graph.periods:
            continue
        echelon, vehicle = graph.echelon_of(facility), graph.vehicle_number_of.get(route.vehicle, NO_VEHICLE)
        sites = dict.fromkeys(graph.number_of.get(stop, -1) for stop in route.stops)
        if stops := tuple(site for site in sites if site in echelon.stops and (period, site) not in visited):
            visited.update((period, stop) for stop in stops)
            key = (period, facility) if graph.single_trip else number
            stops = (trips[key].stops if key in trips else ()) + stops
            trips[key] = Trip(period, facility, vehicle if vehicle in echelon.vehicles else NO_VEHICLE, stops)
    return list(trips.values())


def _given_design(ground: Ground, trips: Trips) -> Design:
    """Each facility gets the vehicle that it uses most, else the largest that is left, else it closes."""
    graph, left = ground.graph, ground.graph.vehicle_count.copy()
    uses = Counter((trip.facility, trip.vehicle) for trip in trips for _ in trip.stops)
    wishes = [pair for pair, _ in uses.most_common() if pair[1] != NO_VEHICLE]
    for (facility, _), _ in uses.most_common():
        vehicles = sorted(graph.echelon_of(facility).vehicles, key=lambda vehicle: -ground.vehicle_limits[vehicle])
        wishes += [(facility, vehicle) for vehicle in vehicles]
    design: Design = {}
    for facility, vehicle in wishes:
        if facility not in design and left[vehicle]:
            design[facility], left[vehicle] = vehicle, left[vehicle] - 1
    return design


def _nearby_designs(ground: Ground, given: Design) -> Iterator[Design]:
    """Itself, then those with another vehicle or a facility more or less, then those with one exchanged."""
    designs = Designs(ground, seed=0)
    if designs.ranked(iter([given])):
        yield given
    variants = [designs.design(posts) for _, posts in designs.ranked(designs.variants(given))]

    def changes(design: Design) -> int:
        """Closing a facility moves all its stops."""
        return len(design.items() - given.items()) + 2 * len(given.keys() - design.keys())

    yield from sorted(variants, key=changes)[:VARIANTS_TRIED]
