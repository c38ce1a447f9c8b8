"""Cordeau's solution files: the cost, then `depot vehicle duration load 0 stop ... 0` for each route."""

import re
from typing import Any

from ...support.errors import InputError
from ..fields import count, number
from ..instance import Instance, Json
from ..vrp.instance import Vrp
from .tokens import lines_of, node_id

_START_OF_SERVICE = re.compile(r"\([^()\n]*+\)")  # after a stop, where there are windows


def recognises(text: str) -> bool:
    return bool(re.match(r"\s*+[\d.]++[^\S\n]*+\n\s*+[1-9]\d*+(?:[^\S\n]++[\d.]++){3}[^\S\n]++0[\s(]", text))


def parse(text: str, instance: Instance[Any]) -> Json:
    if not isinstance(instance, Vrp):
        raise InputError(f"is a solution in Cordeau's format, which is for a vrp, not a {instance.problem}.")
    head, *rows = lines_of(_START_OF_SERVICE.sub(" ", text))
    routes = []
    for row in rows:
        if len(row.words) < 5:
            raise row.error("is not a route. Write its depot, vehicle, duration and load, and then its stops.")
        if (depot := row.value(row.words[0], "the depot's number", count)) > len(instance.vehicles):
            raise row.error(f"names depot {depot}, and the instance has vehicles at {len(instance.vehicles)}.")
        stops = [row.value(word, "a customer's number", node_id) for word in row.words[4:]]
        ends = stops[0] == "0", len(stops) - (stops[-1] == "0")
        routes.append({"vehicle": instance.vehicles[depot - 1].id, "stops": stops[ends[0] : ends[1]]})
    return {"plan": {"routes": routes}, "objective": head.value(head.text, "the cost", number)}
