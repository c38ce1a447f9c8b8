"""What a planner acts on: what each driver has done and must be told, and who goes without."""

import math
from collections import Counter, defaultdict
from typing import Any

from ..hybrid.result import Result
from ..instances.instance import Instance, Json
from ..instances.vrp.instance import Vrp
from ..support.errors import listed
from ..support.numbers import counted
from .text import figure, long_table

# What a change means to the route that it is from, and to the one that it is to.
_TOLD = {
    "moved": ("drop {}", "add {}"),
    "removed": ("drop {}", None),
    "unserved": ("drop {}", None),
    "added": (None, "add {}"),
    "amount": (None, "new amount for {}"),
    "reordered": (None, "new place in the order for {}"),
    "depot": (None, "new depot"),
    "rerouted": (None, "same stops, new streets"),
    "reload": (None, "other reloads"),
    "returned": (None, "some goods stay aboard"),
    "stranded": (None, "out of service"),
}


def driver_lines(result: Result) -> list[str]:
    if not result.changes or result.plan is None or "stops_kept" not in result.metrics:
        return []
    told: dict[int, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for change in result.changes:
        for number, words in zip((change["from"], change["to"]), _TOLD[change["change"]], strict=True):
            if words:
                told[number][words].append(change["stop"] or "")
    routes: list[Json] = result.plan["routes"]
    lines, left = ["For each driver:"], {each["route"] for each in result.metrics.get("undelivered", ())}
    for number, route in enumerate(routes, start=1):
        news = "; ".join(words.format(listed(stops)) for words, stops in told[number].items())
        if news or route["stops"]:
            idle = "" if route["stops"] or number in left else "; stay at the depot"
            lines.append(f"  route {number}: {news or 'no change'}{idle}")
    reloads = sum(step["type"] == "reload" for route in routes for step in route.get("schedule", ()))
    stops = counted(sum(len(route["stops"]) for route in routes) - reloads, "stop")
    return [*lines, f"{result.metrics['stops_kept']} of the {stops} are on the truck that they were on."]


def unserved_lines(result: Result) -> list[str]:
    if not (unserved := result.metrics.get("unserved")) or "left_out" in result.metrics:  # a fleet's lines have them
        return []
    rows = [[each["id"], figure(each["amount"]), each["reason"]] for each in unserved]
    lines = long_table([["unserved", "lacks", "because it"], *rows], "<><")
    lacking = figure(math.fsum(each["amount"] for each in unserved))
    served = figure(result.metrics["load"])
    return [*lines, f"The plan delivers {served}, and leaves a need of {lacking} at {counted(len(unserved), 'stop')}."]


def stops_behind(instance: Instance[Any]) -> Counter[int]:
    """By the number of a route, how many stops it had made when the plan was repaired."""
    if isinstance(instance, Vrp) and instance.underway:
        return Counter({number: len(past.stops) for number, past in instance.underway.pasts.items()})
    return Counter(leg["route"] for leg in instance.options.get("driven", ()))
