"""What differs between two plans whose routes have the same numbers, stop by stop."""

import math
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator
from itertools import zip_longest
from typing import Any

from ...instances.instance import Json
from ...instances.routing.deliveries import amounts_of, oversized
from ...instances.routing.graph import Graph
from ...instances.routing.instance import RoutingInstance
from ...instances.routing.sites import Plan, Route
from ...support.numbers import shown

_APART = "\0"  # no id that is read from a file holds it

Brought = dict[str, tuple[float, ...]]  # by stop, what a route brings it of each load


def list_changes(before: Plan, after: Plan) -> list[Json]:
    """`after` is valid. A change has its kind, the `stop`, the routes `from` and `to`, and a `message`."""
    route_of = {stop: number for number, route in enumerate(after, start=1) for stop in route.stops}
    stayed = {
        stop for number, route in enumerate(before, start=1) for stop in route.stops if route_of.get(stop) == number
    }
    changes, accounted = [], set()
    for number, route in enumerate(before, start=1):
        kept = []
        for stop in route.stops:
            target = route_of.get(stop)
            if target is None:
                changes.append(_change("removed", stop, number, None, f"is no customer, and leaves route {number}"))
            elif stop in accounted or (stop in stayed and target != number):
                changes.append(_change("removed", stop, number, None, f"was repeated; one visit leaves route {number}"))
            elif target != number:
                changes.append(_change("moved", stop, number, target, f"moves from route {number} to route {target}"))
                accounted.add(stop)
            else:
                kept.append(stop)
                accounted.add(stop)
        if kept:
            changes.extend(_reordered(number, route.stops, kept, after[number - 1].stops))
            if (depot := after[number - 1].depot) != route.depot:
                message = f"route {number} leaves from {depot}, not from {route.depot}"
                changes.append({"change": "depot", "stop": None, "from": number, "to": number, "message": message})
    for stop, number in route_of.items():
        if stop not in accounted:
            changes.append(_change("added", stop, None, number, f"was missing, and joins route {number}"))
    return changes


def _reordered(number: int, old: tuple[str, ...], kept: list[str], new: tuple[str, ...]) -> Iterator[Json]:
    """The fewest stops whose moving explains the new order: all but a longest sequence that is in both."""
    place_of = {stop: place for place, stop in enumerate(new)}
    staying = set(kept)
    ends: list[int] = []  # the least place at which a rising sequence of each length ends
    chains: list[tuple[str, ...]] = []
    for stop in (stop for stop in old if stop in staying):
        length = bisect_left(ends, place_of[stop])
        ends[length : length + 1] = [place_of[stop]]
        chains[length : length + 1] = [(*(chains[length - 1] if length else ()), stop)]
    in_order = set(chains[-1])
    for stop in kept:
        if stop not in in_order:
            yield _change("reordered", stop, number, number, f"is now stop {place_of[stop] + 1} of route {number}")


def _change(kind: str, stop: str, origin: int | None, target: int | None, what: str) -> Json:
    return {"change": kind, "stop": stop, "from": origin, "to": target, "message": f"{stop} {what}"}


def delivery_changes(instance: RoutingInstance[Any], before: Plan, after: Plan) -> list[Json]:
    """`list_changes` for any instance: a stop may have gone unserved, or get its demand in parts."""
    if not instance.states_amounts:
        return list_changes(before, after)
    graph, large = instance.graph, oversized(instance.graph)
    in_parts = {graph.ids[site] for site in graph.customers if large[site] and instance.split}
    brought = [_brought(graph, route) for route in before], [_brought(graph, route) for route in after]
    return changes_of_deliveries(
        before, after, set(graph.ids[graph.depots :]), in_parts, brought, lambda each: shown(each[0])
    )


def changes_of_deliveries(
    before: Plan,
    after: Plan,
    customers: Collection[str],
    in_parts: set[str],
    brought: tuple[list[Brought], list[Brought]],
    show: Callable[[tuple[float, ...]], str],
) -> list[Json]:
    visited = {stop for route in after for stop in route.stops}
    changes = []
    for change in list_changes(_visits_apart(before, in_parts), _visits_apart(after, in_parts)):
        stop, origin = change["stop"], change["from"]
        if stop and _APART in stop:
            if change["change"] == "reordered":
                name = stop.partition(_APART)[0]
                changes.append(change | {"stop": name, "message": change["message"].replace(stop, name)})
        elif stop not in visited and stop in customers:
            changes.append(_change("unserved", stop, origin, None, f"goes unserved, and leaves route {origin}"))
        elif change["change"] == "added":
            changes.append(_change("added", stop, None, change["to"], f"was unserved, and joins route {change['to']}"))
        else:
            changes.append(change)
    return [*changes, *_amount_changes(*brought, in_parts, show)]


def _visits_apart(plan: Plan, in_parts: set[str]) -> Plan:
    """Each visit to such a stop gets a name that it has on no other route."""

    def renamed(number: int, stops: tuple[str, ...]) -> Iterator[str]:
        for place, stop in enumerate(stops):
            yield f"{stop}{_APART}{number} {stops[:place].count(stop)}" if stop in in_parts else stop

    return tuple(Route(route.depot, tuple(renamed(number, route.stops))) for number, route in enumerate(plan))


def _amount_changes(
    before: list[Brought], after: list[Brought], in_parts: set[str], show: Callable[[tuple[float, ...]], str]
) -> Iterator[Json]:
    for number, (old, new) in enumerate(zip_longest(before, after, fillvalue=Brought()), start=1):
        for stop in (stop for stop in old | new if stop in in_parts or (stop in old and stop in new)):
            if stop not in new:
                yield _change("removed", stop, number, None, f"no longer gets {show(old[stop])} from route {number}")
            elif stop not in old:
                yield _change("added", stop, None, number, f"now gets {show(new[stop])} from route {number}")
            elif not all(map(math.isclose, old[stop], new[stop])):
                what = f"gets {show(new[stop])} from route {number}, not {show(old[stop])}"
                yield _change("amount", stop, number, number, what)


def _brought(graph: Graph, route: Route) -> Brought:
    totals: Brought = {}
    for stop, amount in zip(route.stops, amounts_of(graph, route), strict=True):
        totals[stop] = (totals.get(stop, (0,))[0] + amount,)
    return totals
