"""Which routes of an old plan drove along a road that has been closed since."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any

from ...support.errors import listed
from ..instance import Json
from .travel import Travelling


def blocked_routes(
    instance: Travelling[Any], earlier_closures: Sequence[str], routes: Sequence[Json]
) -> dict[int, list[str]]:
    """By route number, the roads that are in its way. The routes are those of a result's plan."""
    blocked, earlier = {}, cache(lambda streets: replace(streets, closures=tuple(earlier_closures)))
    for number, route in enumerate(routes, start=1):
        streets = instance.streets_of(route.get("vehicle"))
        if streets is None or set(streets.closures) <= set(earlier_closures):
            continue
        legs = [leg for leg in pairwise(instance.sites_along(route)) if leg not in streets.driven]
        if roads := streets.closures_among(link for leg in legs for link in earlier(streets).links_along(*leg)):
            blocked[number] = roads
    return blocked


def rerouted(blocked: dict[int, list[str]], before: Sequence[Json], after: Sequence[Json]) -> list[Json]:
    """The changes for drivers whose list of stops would not tell them that their way has changed."""
    return [
        {
            "change": "rerouted",
            "stop": None,
            "from": number,
            "to": number,
            "roads": blocked[number],
            "message": f"route {number} has the same stops, on new streets: it avoids {listed(blocked[number])}",
        }
        for number, (old, new) in enumerate(zip(before, after, strict=False), start=1)
        if number in blocked and all(old.get(key) == new.get(key) for key in ("depot", "start", "end", "stops"))
    ]
