"""The routes of a plan, as a table."""

from collections.abc import Callable
from typing import Any

from ..hybrid.result import Result
from ..instances.instance import Json
from ..instances.routing.instance import RoutingInstance
from ..support.numbers import counted
from .text import figure, long_table


def route_lines(
    instance: RoutingInstance[Any], result: Result, more: Callable[[Json], Json] = lambda route: {}
) -> list[str]:
    """`more` gives further figures of a route, by their headings."""
    assert result.plan is not None
    further = [more(route) for route in result.plan["routes"]]
    routes = [route | added for route, added in zip(result.plan["routes"], further, strict=True)]
    names = ("load", "distance", "duration", *dict.fromkeys(name for added in further for name in added))
    if instance.travel:  # one of the two is the distance, and they say their units
        names = ("load", "km", "minutes", *names[2 if instance.graph.service.any() else 3 :])
    figures = [name for name in names if any(name in route for route in routes)]
    rows = [["route", *figures, "stops"]]
    for number, route in enumerate(routes, start=1):
        path = round_trip(route, _stops(instance, route))
        rows.append([str(number), *(figure(route.get(name)) for name in figures), path])
    lines = long_table(rows, ">" * (1 + len(figures)) + "<")
    lines.append(fleet_line(instance, result))
    if instance.travel and (speed := instance.travel.minutes.speed):
        lines.append(f"Minutes are those of a straight line at {figure(speed)} km/h; --speed or --roads changes that.")
    return lines


def round_trip(route: Json, stops: list[str]) -> str:
    return " > ".join([route["depot"], *stops, route["depot"]]) if stops else "(not driven)"


def fleet_line(instance: RoutingInstance[Any], result: Result) -> str:
    assert result.plan is not None
    stops = {stop for route in result.plan["routes"] for stop in route["stops"]}
    visited = counted(sum(customer.id in stops for customer in instance.customers), "customer")
    used = counted(result.metrics["routes"], "route")
    return f"{visited} on {used}; a vehicle holds {figure(instance.vehicles.capacity)}."


def _stops(instance: RoutingInstance[Any], route: Json) -> list[str]:
    """One that gets only a part of its demand here has that part beside it."""
    graph = instance.graph
    if "amounts" not in route:
        return list(route["stops"])
    return [
        stop if amount == graph.demand[graph.number_of.get(stop, 0)] else f"{stop} ({figure(amount)})"
        for stop, amount in zip(route["stops"], route["amounts"], strict=True)
    ]
