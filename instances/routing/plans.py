"""Routing plans as users give them: routes by id, or lists of customers in the numbering of a .sol file."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...support.errors import InputError
from ...support.numbers import counted
from ..fields import Fields, expected, identifier, non_negative, sequence
from .graph import Graph
from .sites import Plan, Route


def parse_plan(graph: Graph, data: Any, with_amounts: bool) -> Plan:
    routes = Fields(data if isinstance(data, Mapping) else {"routes": data}, known=None)
    return routes.each("routes", lambda route: _parse_route(graph, route, with_amounts))


def _parse_route(graph: Graph, data: Any, with_amounts: bool) -> Route:
    if not isinstance(data, Mapping):
        return _numbered_route(graph, sequence(data))
    route = Fields(data, known=None)
    depot = route.required("depot", identifier) if "depot" in route or graph.depots > 1 else graph.ids[0]
    stops = route.each("stops", identifier)
    amounts = route.each("amounts", non_negative) if with_amounts and "amounts" in route else None
    if amounts is not None and len(amounts) != len(stops):
        raise InputError(f"has {counted(len(stops), 'stop')} and {counted(len(amounts), 'amount')}. Give one a stop.")
    return Route(depot, stops, amounts)


def _numbered_route(graph: Graph, numbers: Sequence[Any]) -> Route:
    if graph.depots > 1:
        raise InputError('has no depot, and this instance has several. Write it as {"depot": id, "stops": [id, ...]}.')
    ids, stops = graph.ids, []
    for place, number in enumerate(numbers):
        if isinstance(number, bool) or not isinstance(number, int | np.integer):
            raise expected('customer numbers, or {"stops": [id, ...]} for ids', number)
        if number == 0 and place in (0, len(numbers) - 1):
            continue  # many programs write the depot at both ends
        stops.append(ids[number] if 0 <= number < len(ids) else _unused_id(graph, f"#{number}"))
    return Route(ids[0], tuple(stops))


def _unused_id(graph: Graph, wanted: str) -> str:
    """A number past the last customer must not be mistaken for the id of a real one."""
    return _unused_id(graph, "#" + wanted) if wanted in graph.number_of else wanted
