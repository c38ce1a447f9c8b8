"""Steps on `vrp` plans that leave stops out, which choosing whom to serve and planning again share."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...instances.vrp.check import check_route
from ...instances.vrp.classes import or_infinite, reloads_at
from ...instances.vrp.cutting import part_of, rest_of
from ...instances.vrp.drive import drive
from ...instances.vrp.instance import Vrp
from ...instances.vrp.parts import Amount, Plan, Route
from ...instances.vrp.rules.load import loads_on
from ...instances.vrp.rules.visits import received
from ...instances.vrp.visits import large_demands

MOST_PLACES = 30  # of a route, that are tried for a further visit


def keeps_rules(instance: Vrp, route: Route) -> bool:
    return not check_route(instance, route).violations


def only(instance: Vrp, route: Route, keeps: Callable[[str], bool]) -> Route:
    """The route with only some of its customers, and with the reloads that still lie between two."""
    depots, places = len(instance.depots), list[int]()
    is_reload = [instance.number_of.get(stop, depots) < depots for stop in route.stops]
    for place, stop in enumerate(route.stops):
        if (places and not is_reload[places[-1]]) if is_reload[place] else keeps(stop):
            places.append(place)
    if places and is_reload[places[-1]]:
        places.pop()
    amounts = route.amounts and tuple(route.amounts[place] for place in places)
    return Route(route.vehicle, tuple(route.stops[place] for place in places), amounts or None)


def valid_part(instance: Vrp, route: Route, first: Collection[str] = ()) -> Route:
    """The route without the stops that break a rule. The `first` are the last to go."""
    route = only(instance, route, lambda _: True)
    if keeps_rules(instance, route):
        return route
    vehicle, problem = instance.vehicle_of[route.vehicle], instance.statement
    pairs = [(place, stop) for place, stop in enumerate(route.stops) if instance.number_of[stop] < problem.depots]
    barred = {place for place, stop in pairs if stop not in reloads_at(vehicle)}
    stops = [stop for place, stop in enumerate(route.stops) if place not in barred]
    amounts = route.amounts and tuple(each for place, each in enumerate(route.amounts) if place not in barred)
    route, kept = Route(route.vehicle, tuple(stops), amounts), set[str]()
    for stop in sorted(stops, key=lambda stop: stop not in first):
        shipment = problem.shipment_at.get(instance.number_of[stop])
        more = kept | ({shipment.origin, shipment.destination} if shipment else {stop})
        if more != kept and keeps_rules(instance, only(instance, route, more.__contains__)):
            kept = more
    return only(instance, route, kept.__contains__)


def detours(instance: Vrp, route: Route, stop: str) -> list[int]:
    """The places before which the stop could go, the shortest detour first."""
    vehicle, site = instance.vehicle_of[route.vehicle], instance.number_of[stop]
    path = np.array(
        [site if at is None else instance.number_of[at] for at in (vehicle.start, *route.stops, vehicle.end)]
    )
    table, via = instance.travel_of(vehicle)[0], np.full(len(path) - 1, site)
    inward, onward, direct = (
        np.minimum(table.between(*leg), 1e30) for leg in ((path[:-1], via), (via, path[1:]), (path[:-1], path[1:]))
    )
    return list(np.argsort(inward + onward - direct, kind="stable").tolist())


def inserted(route: Route, place: int, stops: Sequence[str], amounts: Sequence[Amount] = ()) -> Route:
    given = (*(route.amounts or ())[:place], *amounts, *(route.amounts or ())[place:])
    return Route(route.vehicle, (*route.stops[:place], *stops, *route.stops[place:]), given if amounts else None)


def spare_vehicles(instance: Vrp, plan: Plan) -> list[str]:
    """The types of which the plan could use one more."""
    used = Counter(route.vehicle for route in plan if route.stops)
    if used.total() >= or_infinite(instance.max_routes):
        return []
    return [each.id for each in instance.vehicles if used[each.id] < or_infinite(each.count)]


def topped_up(instance: Vrp, plan: Plan, sites: Collection[int], stops: Callable[[], bool]) -> Plan:
    """Give these customers, whose demands come in parts, the room that is left. The plan states its amounts."""
    routes, customers = list(plan), instance.statement.customers
    for site in sorted(large_demands(instance).intersection(sites), key=lambda site: -customers[site].priority):
        rest = rest_of(customers[site].demand, received(instance, tuple(routes)).get(site, ()))
        while any(rest) and not stops() and (found := next(_fuller_routes(instance, routes, site, rest), None)):
            slot, route, part = found
            routes[slot : slot + 1], rest = [route], rest_of(customers[site].demand, [part], rest)
    return tuple(routes)


def _fuller_routes(instance: Vrp, routes: list[Route], site: int, rest: Amount) -> Iterator[tuple[int, Route, Amount]]:
    """Those that visit it already come first, and further vehicles last."""
    stop, empty = instance.statement.ids[site], {each.vehicle: at for at, each in enumerate(routes) if not each.stops}
    used = sorted(((at, each) for at, each in enumerate(routes) if each.stops), key=lambda at: stop not in at[1].stops)
    spare = [(empty.get(name, len(routes)), Route(name, ())) for name in spare_vehicles(instance, tuple(routes))]
    for slot, route in used + spare:
        for fuller, part in _with_more(instance, route, site, rest):
            if keeps_rules(instance, fuller):
                yield slot, fuller, part


def _with_more(instance: Vrp, route: Route, site: int, rest: Amount) -> Iterator[tuple[Route, Amount]]:
    """By a visit that it makes, by a new one, or by a new trip."""
    problem, vehicle = instance.statement, instance.vehicle_of[route.vehicle]
    customer, trips = problem.customers[site], []
    least = tuple(1e-6 * each for each in customer.demand)
    for driven in drive(instance, (route,)):
        for trip in driven.trips:
            most = map(max, zip(*loads_on(driven, trip), strict=True))
            room = tuple(float(f"{limit - load:.12g}") for limit, load in zip(vehicle.capacity, most, strict=True))
            part = part_of(customer, rest, tuple(max(0.0, each) for each in room))
            trips += [(trip, part)] * (
                part == rest or any(some > noise for some, noise in zip(part, least, strict=True))
            )
    for trip, part in trips:
        for place in (place for place in trip if route.stops[place] == customer.id and route.amounts):
            amounts = list(route.amounts or ())
            amounts[place] = tuple(map(math.fsum, zip(amounts[place], part, strict=True)))
            yield replace(route, amounts=tuple(amounts)), part
    for trip, part in trips:
        places = [place for place in detours(instance, route, customer.id) if trip.start <= place <= trip.stop]
        yield from ((inserted(route, place, [customer.id], [part]), part) for place in places[:MOST_PLACES])
    if any(part := part_of(customer, rest, vehicle.capacity)):
        if not route.stops:
            yield Route(route.vehicle, (customer.id,), (part,)), part
        for depot in reloads_at(vehicle) if route.stops else ():
            yield inserted(route, len(route.stops), [depot, customer.id], [problem.nothing, part]), part
            yield inserted(route, 0, [customer.id, depot], [part, problem.nothing]), part
