"""CVRPLIB's solution files, where customers count from 1 in file order, and TSPLIB's tours."""

import re
from collections.abc import Sequence
from typing import Any

from ...support.errors import InputError
from ...support.numbers import shown
from ..fields import count, number, whole
from ..instance import Instance, Json
from ..routing.instance import RoutingInstance
from ..vrp.instance import Vrp
from . import vrp_sol
from .tokens import lines_of, node_id
from .vrplib_layout import split_entries

_ROUTE = re.compile(r"Route\s*+(?:#?\s*+(\d+))?\s*+:(.*)", re.I)
_COST = re.compile(r"(?:Total\s+)?Cost\s*+[:=]?\s*+(\S+)(?:\s+\(.*\))?", re.I)
_LIKE_A_ROUTE = re.compile(r"(Route|Vehicle|Tour|Truck)\b.*\d\s+\d|Route\b|[-+.]?\d", re.I)


def recognises(text: str) -> bool:
    return bool(re.search(r"^[^\S\n]*(Route\b|Cost\b|TOUR_SECTION\b)", text, re.M | re.I))


def parse(text: str, instance: Instance[Any]) -> Json:
    """The file as a result, with its `plan` and the `objective` that it claims."""
    ids = _site_ids(instance)
    if re.search(r"^[^\S\n]*TOUR_SECTION[\s:]", text, re.M | re.I):
        return {"plan": _parse_tour(text, instance, ids)}
    routes, numbers, claimed = [], list[int](), None
    for line in lines_of(text):
        if route := _ROUTE.fullmatch(line.text):
            words = route[2].replace(",", " ").split()
            numbers.append(line.value(route[1], "the route's number", whole) if route[1] else len(numbers) + 1)
            routes.append([int(line.value(word, "a customer's number", node_id)) for word in words])
        elif cost := _COST.fullmatch(line.text):
            claimed = line.value(cost[1], "the cost", number)
        elif _LIKE_A_ROUTE.match(line.text):
            raise line.error("is not a route. Write each on one line, as in 'Route #1: 21 31 19'.")
    if not isinstance(instance, Vrp):
        return {"plan": routes, "objective": claimed}
    plan = vrp_sol.plan_of(instance, list(zip(numbers, routes, strict=True)))
    return {"plan": plan, "objective": claimed and vrp_sol.unscaled(instance, plan, claimed)}


def _parse_tour(text: str, instance: Instance[Any], ids: Sequence[str]) -> Json:
    """One cycle of node numbers, in which the numbers past the last node are copies of the depot."""
    if isinstance(instance, Vrp) and len(instance.depots) + len(instance.vehicles) > 2:
        raise InputError("a tour does not say which depot or vehicle a route has. Give a .sol file, or JSON.")
    entries = split_entries(text)
    last_copy = entries["DIMENSION"].value(count) if "DIMENSION" in entries else 0
    depots = {ids[0], *map(str, range(len(ids) + 1, min(last_copy, 2 * len(ids)) + 1))}
    cycle = [row.value(word, "a node's number", node_id) for row in entries["TOUR_SECTION"].rows for word in row.words]
    cycle = [node for node in cycle if node != "-1"]
    start = next((place for place, node in enumerate(cycle) if node in depots), 0)
    routes: list[list[str]] = [[]]
    for node in cycle[start:] + cycle[:start]:
        if node in depots:
            routes.append([])
        else:
            routes[-1].append(node)
    return {"routes": [{"stops": stops} for stops in routes if stops]}


def write(instance: Instance[Any], plan: Json, objective: float | None) -> str:
    number_of = {site: place for place, site in enumerate(_site_ids(instance))}
    lines, routes = [], plan["routes"]
    in_order = enumerate((route["stops"] for route in routes), start=1)
    for place, stops in vrp_sol.numbered(instance, routes) if isinstance(instance, Vrp) else in_order:
        if unknown := [stop for stop in stops if stop not in number_of]:
            raise InputError(f"a .sol file has no number for the unknown stop {unknown[0]}. Write .json instead.")
        lines.append(" ".join([f"Route #{place}:", *(str(number_of[stop]) for stop in stops)]))
    if objective is not None:
        lines.append(f"Cost {shown(objective)}")
    return "\n".join(lines) + "\n"


def require_fit(instance: Instance[Any]) -> None:
    _site_ids(instance)
    if isinstance(instance, RoutingInstance | Vrp) and instance.split:
        raise InputError("a .sol file has no place for the amounts of split demands. Use .json.")


def _site_ids(instance: Instance[Any]) -> Sequence[str]:
    if isinstance(instance, Vrp):
        return list(instance.number_of)
    if not isinstance(instance, RoutingInstance) or len(instance.depots) != 1:
        raise InputError("a .sol file holds routes from a single depot, which this instance's are not. Use .json.")
    return instance.graph.ids
