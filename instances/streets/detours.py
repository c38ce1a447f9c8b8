"""Which routes of an old plan drove along a road that has been closed since."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ...support.errors import listed
from ..instance import Json
from .paths import Streets


def blocked_routes(streets: Streets, earlier_closures: Sequence[str], routes: Sequence[Json]) -> dict[int, list[str]]:
    """By route number, the roads that are in its way. The routes are those of a result's plan."""
    if set(streets.closures) <= set(earlier_closures):
        return {}
    earlier, blocked = replace(streets, closures=tuple(earlier_closures)), {}
    for number, route in enumerate(routes, start=1):
        legs = [leg for leg in pairwise([route["depot"], *route["stops"], route["depot"]]) if leg not in streets.driven]
        if roads := streets.closures_among(link for leg in legs for link in earlier.links_along(*leg)):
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
        if number in blocked and (old["depot"], old["stops"]) == (new["depot"], new["stops"])
    ]
