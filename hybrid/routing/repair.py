"""Mends a plan with few changes: first who rides on which route, then each route as near its old order as is valid."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from ...heuristics.routing.data import ProblemData
from ...heuristics.routing.reassign import reassign
from ...instances.routing.check import check_plan, drive, route_violations
from ...instances.routing.graph import Graph, Routes
from ...instances.routing.sites import Plan

MOST_TRIALS = 2000  # checks of a route, in the search for an order like its old one


def mend(data: ProblemData, plan: Plan, seed: int, gives_up: Callable[[bool], bool]) -> Plan | None:
    """A valid plan whose routes keep their numbers, or None."""
    graph = data.graph
    slots = _known_stops_once(graph, plan)
    if check_plan(graph, cleaned := graph.plan_of(slots)).valid:
        return cleaned
    found = reassign(data, slots, seed, gives_up)
    if found is None:
        return None
    kept = [near_old_order(graph, new, old) for new, old in zip(found, slots, strict=False)]
    return graph.plan_of(kept + [route for route in found[len(slots) :] if len(route) > 1])


def _known_stops_once(graph: Graph, plan: Plan) -> Routes:
    """Of a customer's several visits, drop those on overloaded routes first, then the longest detours."""
    number_of, depots = graph.number_of, graph.depots
    slots = [
        [depot if (depot := number_of.get(route.depot, 0)) < depots else 0]
        + [site for stop in route.stops if (site := number_of.get(stop, -1)) >= depots]
        for route in plan
    ]
    for customer, visits in Counter(stop for route in slots for stop in route[1:]).items():
        for _ in range(visits - 1):
            places = [(route, place) for route in slots for place, stop in enumerate(route) if stop == customer]
            route, place = max(places, key=lambda visit: _gain_without(graph, *visit))
            del route[place]
    return slots


def _gain_without(graph: Graph, route: list[int], place: int) -> tuple[bool, bool, float]:
    shorter = route[:place] + route[place + 1 :]
    detour = detours(graph, shorter, route[place])[place - 1]
    return not keeps_rules(graph, route), keeps_rules(graph, shorter), detour


def near_old_order(graph: Graph, new: list[int], old: list[int], head: int = 0) -> list[int]:
    """The stops of `new` in the order of `old`, with one of them out of it if need be; failing that, `new` itself.

    The first `head` stops, which both have, stay first.
    """
    if len(new) == 1:
        return old[:1]
    staying, had = set(new[1:]), set(old[1:])
    base = [new[0], *(stop for stop in old[1:] if stop in staying)]
    arrivals = [stop for stop in new[1:] if stop not in had]
    trials = iter(range(MOST_TRIALS))
    if len(base) > 1 and (route := with_stops(graph, base, arrivals, trials, head)):
        return route
    options = (
        with_stops(graph, [site for site in base if site != stop], [stop, *arrivals], trials, head)
        for stop in base[1 + head :]
    )
    return min(filter(None, options), key=lambda route: drive(graph, graph.plan_of([route]))[0].distance, default=new)


def with_stops(graph: Graph, route: list[int], stops: list[int], trials: Iterator[int], head: int) -> list[int] | None:
    """Insert each stop in its cheapest valid place; None if one has none, or the trials run out."""
    if not stops:
        return route if keeps_rules(graph, route) else None
    for stop in stops:
        places = head + np.argsort(detours(graph, route, stop)[head:])
        for place, _ in zip(places.tolist(), trials, strict=False):
            if keeps_rules(graph, longer := [*route[: place + 1], stop, *route[place + 1 :]]):
                route = longer
                break
        else:
            return None
    return route


def detours(graph: Graph, route: list[int], stop: int) -> list[float]:
    """The added distance of a stop after each site of a route, where a missing arc counts as very long."""
    before, after, via = np.array(route), np.roll(route, -1), np.full(len(route), stop)
    inward, onward, direct = (
        np.minimum(graph.lengths(*leg), 1e30) for leg in ((before, via), (via, after), (before, after))
    )
    return list((inward + onward - direct).tolist())


def keeps_rules(graph: Graph, route: list[int]) -> bool:
    return not any(any(route_violations(graph, each)) for each in drive(graph, graph.plan_of([route])))
