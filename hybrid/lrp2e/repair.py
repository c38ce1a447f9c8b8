"""Mends a two-echelon plan: under its own facilities and vehicles if it can, else under others near them."""

from collections import Counter
from collections.abc import Callable, Iterator

from ...heuristics.lrp2e.data import Design, TwoEchelonData, design_of
from ...heuristics.lrp2e.designs import Designs
from ...heuristics.lrp2e.repair import UNKNOWN, mend_period
from ...instances.lrp2e.graph import Graph, IndexedRoute, IndexedRoutes
from ...instances.lrp2e.parts import Plan, Route

VARIANTS_TRIED = 8


def mend_nearby(data: TwoEchelonData, plan: Plan, seed: int, gives_up: Callable[[], bool]) -> IndexedRoutes | None:
    for design in _nearby_designs(data, plan, gives_up):
        if gives_up():
            break
        if mended := mend_under(data, plan, design, seed, gives_up):
            return mended
    return None


def mend_under(
    data: TwoEchelonData, plan: Plan, design: Design, seed: int, gives_up: Callable[[], bool]
) -> IndexedRoutes | None:
    given, mended = _understood(data.graph, plan), []
    for period in data.graph.periods:
        own = [trip for trip in given if trip.period == period]
        if (trips := mend_period(data, period, design, own, seed, gives_up)) is None:
            return None
        mended += trips
    return mended


def with_given_vehicles(data: TwoEchelonData, plan: Plan, trips: IndexedRoutes) -> Design:
    """The design of these trips, but that a facility keeps the plan's vehicle where it is free and no smaller."""
    design = design_of(trips)
    for facility, vehicle in _given_design(data, plan).items():
        is_free = list(design.values()).count(vehicle) < data.graph.vehicle_count[vehicle]
        if facility in design and is_free and data.vehicle_limits[vehicle] >= data.vehicle_limits[design[facility]]:
            design[facility] = vehicle
    return design


def _understood(graph: Graph, plan: Plan) -> IndexedRoutes:
    """The plan without vehicles, unknown stops, second visits, and under single-trip second routes."""
    trips: dict[object, IndexedRoute] = {}
    visited: set[tuple[int, int]] = set()
    for number, route in enumerate(plan):
        facility, period = _facility_of(graph, route), route.period - 1
        wanted = graph.echelon_of(facility).stops if period in graph.periods else ()
        sites = dict.fromkeys(graph.number_of.get(stop, UNKNOWN) for stop in route.stops)
        if stops := tuple(site for site in sites if site in wanted and (period, site) not in visited):
            visited.update((period, stop) for stop in stops)
            key = (period, facility) if graph.single_trip else number
            trips[key] = IndexedRoute(period, facility, UNKNOWN, (trips[key].stops if key in trips else ()) + stops)
    return list(trips.values())


def _facility_of(graph: Graph, route: Route) -> int:
    facility = graph.number_of.get(route.depot, UNKNOWN)
    return facility if facility < graph.centres.stop else UNKNOWN


def _given_design(data: TwoEchelonData, plan: Plan) -> Design:
    """Each facility gets the vehicle that it uses most, else the largest that is left, else it closes."""
    graph, left = data.graph, data.graph.vehicle_count.copy()
    routes = (route for route in plan if _facility_of(graph, route) != UNKNOWN for _ in route.stops)
    uses = Counter(
        (_facility_of(graph, route), graph.vehicle_number_of.get(route.vehicle, UNKNOWN)) for route in routes
    )
    wishes = [pair for pair, _ in uses.most_common()]
    largest_first = sorted(range(len(left)), key=lambda vehicle: -data.vehicle_limits[vehicle])
    design: Design = {}
    for facility, vehicle in [*wishes, *((facility, other) for facility, _ in wishes for other in largest_first)]:
        if facility not in design and vehicle in graph.echelon_of(facility).vehicles and left[vehicle]:
            design[facility], left[vehicle] = vehicle, left[vehicle] - 1
    return design


def _nearby_designs(data: TwoEchelonData, plan: Plan, gives_up: Callable[[], bool]) -> Iterator[Design]:
    """Its own, grown until it may hold the demand; then those with one more change, the least disturbing first."""
    designs, design = Designs(data, seed=0), _given_design(data, plan)
    familiar = {data.graph.vehicle_number_of.get(route.vehicle) for route in plan}

    def drawbacks(other: Design) -> tuple[float, int, float]:
        """A vehicle whose facility has gone fits that one's routes."""
        lack, cost = designs.lack_and_cost(other)
        return lack, len(familiar.difference(other.values())), cost

    while (lack := designs.lack_and_cost(design)[0]) and not gives_up():
        larger = (other for other in designs.variants(design) if other.keys() >= design.keys())
        if designs.lack_and_cost(grown := min(larger, key=drawbacks, default=design))[0] >= lack:
            break
        design = grown
    if not designs.lack_and_cost(design)[0]:
        yield design

    def changes(other: Design) -> int:
        """Closing a facility moves all its stops."""
        return len(other.items() - design.items()) + 2 * len(design.keys() - other.keys())

    variants = [designs.design(pairs) for _, pairs in designs.neighbours(designs.pairs_of(design))]
    yield from sorted(variants, key=changes)[:VARIANTS_TRIED]
