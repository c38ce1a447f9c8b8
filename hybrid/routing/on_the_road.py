"""A truck that has left serves only the stops that it has loaded for, so its route is settled by itself."""

import math
from collections.abc import Iterator, Sequence
from itertools import count

from ...instances.routing.graph import Graph
from ...support.numbers import exceeds
from .repair import keeps_rules, near_old_order, with_stops


def own_stops_kept(graph: Graph, route: list[int], head: int, loaded: float, priority: Sequence[float]) -> list[int]:
    """As many of the route's stops as it can still serve, by priority, and as near their old order as is valid."""

    def holds(stops: list[int]) -> bool:
        return not exceeds(math.fsum(graph.demand[stops]), loaded * (1 + 1e-9))

    if holds(route) and keeps_rules(graph, route):
        return route
    options, tail = [], route[1 + head :]
    for order in (
        sorted(tail, key=lambda stop: -priority[stop]),
        sorted(tail, key=lambda stop: (-priority[stop], graph.closes[stop])),
    ):
        kept = route[: 1 + head]
        for stop in order:
            in_order = [site for site in route if site in kept or site == stop]
            if holds(in_order):
                kept = (
                    in_order if keeps_rules(graph, in_order) else with_stops(graph, kept, [stop], count(), head) or kept
                )
        options.append(kept)
    best = max(options, key=lambda kept: sorted((priority[stop] for stop in kept[1:]), reverse=True))
    return near_old_order(graph, best, route, head)


def reorderings(graph: Graph, route: list[int], head: int) -> Iterator[list[int]]:
    """The valid routes with one stop in its best place, or with all that is ahead reversed."""
    for place in range(1 + head, len(route)):
        if moved := with_stops(graph, route[:place] + route[place + 1 :], [route[place]], count(), head):
            yield moved
    turned = route[: 1 + head] + route[:head:-1]
    if keeps_rules(graph, turned):
        yield turned
