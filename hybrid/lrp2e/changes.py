"""What a repair has changed. Routes keep their numbers, so that the changes can be told by them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from ...instances.instance import Json
from ...instances.lrp2e.graph import Graph
from ...instances.lrp2e.parts import Plan, Route
from ...instances.routing import sites
from ..routing import changes as routing


def numbered_as_before(graph: Graph, before: Plan, mended: Plan) -> Plan:
    """Each route takes the place of the old one that it shares most with. An old one that is left stays, empty."""
    place_of = {(route.period, stop): place for place, route in enumerate(mended) for stop in route.stops}
    shared = Counter(
        (number, place)
        for number, route in enumerate(before)
        for stop in route.stops
        if (place := place_of.get((route.period, stop))) is not None
    )
    heirs: dict[int, int] = {}
    for number, place in sorted(shared, key=lambda at: (-shared[at], before[at[0]].depot != mended[at[1]].depot)):
        if number not in heirs and place not in heirs.values():
            heirs[number] = place
    kept = (mended[heirs[number]] if number in heirs else _emptied(graph, old) for number, old in enumerate(before))
    return (*kept, *(route for place, route in enumerate(mended) if place not in heirs.values()))


def _emptied(graph: Graph, route: Route) -> Route:
    is_facility = graph.number_of.get(route.depot, graph.size) < graph.centres.stop
    return Route(
        route.period if route.period - 1 in graph.periods else 1,
        route.depot if is_facility else graph.ids[0],
        route.vehicle if route.vehicle in graph.vehicle_ids else graph.vehicle_ids[0],
        (),
    )


def list_changes(graph: Graph, before: Plan, after: Plan) -> list[Json]:
    """Those of routing, each with its `period`; and a facility's new vehicle."""
    changes = list(_new_vehicles(before, after))
    for number, (old, new) in enumerate(zip(before, after, strict=False), start=1):
        if old.period - 1 not in graph.periods or (not old.stops and replace(old, stops=new.stops) != new):
            message = f"route {number} names a period, a facility or a vehicle that does not exist, and is not driven"
            changes.append(
                {"change": "removed", "period": None, "stop": None, "from": number, "to": None, "message": message}
            )
    for period in graph.periods:
        for change in routing.list_changes(_of_period(before, period + 1), _of_period(after, period + 1)):
            if change["to"] is None and not (
                change["stop"] in graph.number_of and graph.due[period, graph.number_of[change["stop"]]]
            ):
                change["message"] = f"the visit to {change['stop']} leaves route {change['from']}"
            changes.append(change | {"period": period + 1, "message": f"period {period + 1}: {change['message']}"})
    return changes


def _of_period(plan: Plan, period: int) -> sites.Plan:
    return tuple(sites.Route(route.depot, route.stops if route.period == period else ()) for route in plan)


def _new_vehicles(before: Plan, after: Plan) -> Iterator[Json]:
    vehicle_of = {route.depot: route.vehicle for route in after if route.stops}
    for facility, old in dict.fromkeys((route.depot, route.vehicle) for route in before if route.stops):
        if (new := vehicle_of.get(facility, old)) != old:
            message = f"{facility} has the vehicle {new}, not {old}"
            unset = dict.fromkeys(("period", "stop", "from", "to"))
            yield {"change": "vehicle", **unset, "facility": facility, "message": message}
