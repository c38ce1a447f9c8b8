"""Causes that rule out every plan, found without a search. Each is a proof; finding none proves nothing."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..streets.stranded import stranded_on_streets
from .graph import Graph
from .reach import connected
from .rules import BASIC_RULES, Unservable, files_with
from .rules.time import served_alone

# Of the cause that a customer is cut off.
HANDLES = BASIC_RULES | {"mixed-fleet", "several-loads"}


def find_obstacle(graph: Graph) -> str | None:
    """The smallest cause comes first: one customer, then all of them together."""
    if not graph.customers:
        return None
    alone = next((each.cause for each in unservable(graph) if each.sites.any()), None)
    return alone or next(filter(None, (file.obstacle(graph) for file in _proving("obstacle", graph))), None)


def unservable(graph: Graph) -> Iterator[Unservable]:
    """The customers that provably no plan can serve. Loads come last, as they are the easiest to mend."""
    if graph.rules <= HANDLES:
        yield from _cut_off(graph)
    for file in _proving("unservable", graph):
        yield from file.unservable(graph)


def _proving(part: str, graph: Graph) -> list[Any]:
    return [file for file in reversed(files_with(part, graph.added).values()) if graph.rules <= file.HANDLES]


def _cut_off(graph: Graph) -> Iterator[Unservable]:
    if (graph.distances.given is None and graph.travel_times.given is None) or served_alone(graph).all():
        return
    ids, arcs, depot = graph.ids, graph.arcs(), "the depot" if graph.depots == 1 else "a depot"
    streets = graph.distances.road_unit and stranded_on_streets(ids, arcs, range(graph.depots), graph.customers, depot)
    is_depot = np.arange(graph.size) < graph.depots
    sites = ~connected(arcs, is_depot)
    cause = f"customer {ids[sites.argmax()]} cannot be reached: no arcs lead there from {depot}"
    yield Unservable(sites, "is cut off: no way leads there", streets or cause)
    sites = ~connected(arcs.T, is_depot)
    cause = f"a vehicle cannot get back from customer {ids[sites.argmax()]}: no arcs lead from there to {depot}"
    yield Unservable(sites, "is cut off: no way leads back", streets or cause)
