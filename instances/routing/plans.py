"""Routing plans as users give them: routes by id, or lists of customers in the numbering of a .sol file."""

from collections.abc import Container, Mapping, Sequence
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
    return Route(graph.ids[0], numbered_stops(numbers, graph.ids, graph.number_of))


def numbered_stops(numbers: Sequence[Any], ids: Sequence[str], taken: Container[str]) -> tuple[str, ...]:
    """`ids` are the depot and then the customers."""
    stops = []
    for place, number in enumerate(numbers):
        if isinstance(number, bool) or not isinstance(number, int | np.integer):
            raise expected('customer numbers, or {"stops": [id, ...]} for ids', number)
        if number == 0 and place in (0, len(numbers) - 1):
            continue  # many programs write the depot at both ends
        stops.append(ids[int(number)] if 0 <= number < len(ids) else _unused_id(taken, f"#{number}"))
    return tuple(stops)


def _unused_id(taken: Container[str], wanted: str) -> str:
    """A number past the last customer must not be mistaken for the id of a real one."""
    return _unused_id(taken, "#" + wanted) if wanted in taken else wanted
