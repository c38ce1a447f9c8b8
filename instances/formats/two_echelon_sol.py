"""The solution files published for the two-echelon sets: `index - a -> b(load) -> a - cost`, with sites from 0."""

import re
from typing import Any

from ...support.errors import InputError
from ..instance import Instance, Json
from ..lrp2e.graph import Graph
from ..lrp2e.instance import Lrp2e
from .tokens import Line, lines_of, node_id

_LOAD = re.compile(r"\([^()]*\)")


def recognises(text: str) -> bool:
    return bool(re.search(r"^[^\S\n]*\d+[^\S\n]*-[^\S\n]*\d+[^\S\n]*->", text, re.M))


def parse(text: str, instance: Instance[Any]) -> Json:
    """The file as a bare plan. It states no total cost."""
    if not isinstance(instance, Lrp2e):
        raise InputError(f"holds a plan for lrp2e, and the instance is of {instance.problem}. Name the right one.")
    if instance.periods > 1 or len(instance.first_vehicles) > 1 or len(instance.second_vehicles) > 1:
        raise InputError("names no periods and no vehicles, and this instance has several. Give the plan in JSON.")
    return {"routes": [_route(line, instance.graph) for line in lines_of(text)]}


def _route(line: Line, graph: Graph) -> Json:
    first, *others = _LOAD.sub("", line.text).split("->")
    if not others or "-" not in first:
        raise line.error("is no route such as '0 - 1 -> 13(14.0) -> 21(20.0) -> 1 - 11101.0'. Write each on one line.")
    words = [first.split("-", 1)[1], *others[:-1], others[-1].split("-", 1)[0]]
    numbers = [int(line.value(word.strip(), "a site's number", node_id)) for word in words]
    if numbers[0] != numbers[-1]:
        raise line.error(f"leaves site {numbers[0]} and ends at {numbers[-1]}. End each route where it starts.")
    # A number past the last site becomes an id that the checker reports as unknown.
    facility, *stops = (graph.ids[site] if 0 <= site < graph.size else f"site #{site}" for site in numbers[:-1])
    return {"depot": facility, "stops": stops}
