"""The solution files published for Prodhon's instances, where depots and customers both count from 0."""

import re
from collections.abc import Sequence
from typing import Any

from ...support.errors import InputError
from ..fields import number
from ..instance import Instance, Json
from ..lrp.instance import Lrp
from .tokens import NUMBER, Line, lines_of, node_id

_LOAD = r"\s*+(?:\([^)]*\))?"
_DEPOT = re.compile(rf"Location\s*+:\s*+([^\s(]++){_LOAD}", re.I)
_ROUTE = re.compile(rf"Route\s*+#?\s*+\d++{_LOAD}\s*+:?(.*)", re.I)
_COST = re.compile(r"The\s+objective\s+is\s*+:?\s*+(\S+)", re.I)


def recognises(text: str) -> bool:
    return bool(re.search(r"^[^\S\n]*Location\s*+:\s*+\d", text, re.M | re.I))


def parse(text: str, instance: Instance[Any]) -> Json:
    """The file as a result, with its `plan` and the `objective` that it claims."""
    if not isinstance(instance, Lrp):
        raise InputError(f"holds a plan for lrp, and the instance is of {instance.problem}. Name the right one.")
    depots, customers = instance.listed_depots, [customer.id for customer in instance.customers]
    routes, depot = [], None
    for line in lines_of(text):
        if location := _DEPOT.fullmatch(line.text):
            depot = _site(line, location[1], "depot", depots)
        elif route := _ROUTE.fullmatch(line.text):
            if depot is None:
                raise line.error("is a route without a depot. Put a line such as 'Location: 0' before it.")
            stops = [_site(line, word, "customer", customers) for word in route[1].replace(",", " ").split()]
            routes.append({"depot": depot, "stops": stops})
        elif re.match(r"Route\b|Location\b", line.text, re.I) or (depot and NUMBER.match(line.text)):
            raise line.error("is neither 'Location: 0(load: 9)' nor 'Route 0(load: 9) 3 0 11'. Write each on one line.")
    return {"plan": {"routes": routes}, "objective": _claim(text, instance, {"routes": routes})}


def _claim(text: str, instance: Lrp, plan: Json) -> float | None:
    """These files state six digits and drop trailing zeros, so 5709 is a true claim for 5708.996."""
    if not (stated := _COST.search(text)) or not NUMBER.fullmatch(stated[1]):
        return None
    claimed, real = number(float(stated[1])), instance.check(instance.parse_plan(plan)).objective
    return real if real is not None and float(f"{real:.6g}") == claimed else claimed


def _site(line: Line, word: str, kind: str, ids: Sequence[str]) -> str:
    """A number past the last site becomes an id that the checker reports as unknown."""
    place = int(line.value(word, f"a {kind}'s number", node_id))
    return ids[place] if 0 <= place < len(ids) else f"{kind} #{place}"
