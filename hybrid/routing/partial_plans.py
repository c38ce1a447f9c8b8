"""Steps on plans that leave stops out, which choosing whom to serve and planning again share."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...instances.routing.check import drive, route_violations
from ...instances.routing.deliveries import amounts_of, oversized, unmet
from ...instances.routing.graph import Graph, Routes
from ...instances.routing.instance import RoutingInstance
from ...instances.routing.rules.depots import depot_loads
from ...instances.routing.sites import Plan, Route
from ...instances.routing.visits import Visits
from ...support.numbers import Ints, tolerance
from ..run import Run
from .repair import detours, keeps_rules

LEAST_ITERATIONS, ITERATIONS_PER_VISIT = 20_000, 300


def iterations_for(graph: Graph) -> int:
    return max(LEAST_ITERATIONS, ITERATIONS_PER_VISIT * graph.size)


def share_of_time(run: Run[Any], share: float, repeats: bool = True) -> Callable[[], float]:
    """How much of that share of the remaining time is used. It stays 0 at first, so that a quick search `repeats`."""
    began, seconds = run.clock.seconds, share * run.remaining

    def progress() -> float:
        used = 1.0 if run.halted or not seconds else (run.clock.seconds - began) / seconds
        if used >= 1:
            run.metrics["cut_short"] = True
        return used if used > 0.5 or not repeats else 0.0

    return progress


def served_by(routes: Routes) -> set[int]:
    return {stop for route in routes for stop in route[1:]}


def ranks_of(visits: Visits, *promised: Routes) -> Ints:
    """By priority; within one, those that the first routes visit, then those of the next, and so on."""
    ranks = np.zeros(len(visits.sites), dtype=np.int64)
    if visits.owner.allow_unserved:
        depots = len(visits.owner.depots)
        stops = [served_by(routes) for routes in promised]
        keys = [
            (-each.priority, *(visit not in some for some in stops))
            for visit, each in enumerate(visits.instance.customers, depots)
        ]
        rank_of = {key: rank for rank, key in enumerate(sorted(set(keys)))}
        ranks[depots:] = [rank_of[key] for key in keys]
    return ranks


def within_rules(graph: Graph, routes: Routes, heads: Sequence[int] = ()) -> Routes:
    """The routes without the stops that break a rule. Their heads stay, and the lightest lose their vehicles first."""
    heads = [*heads, *[0] * (len(routes) - len(heads))]
    kept = [route[: 1 + head] for route, head in zip(routes, heads, strict=True)]
    rooms, used = graph.depot_limits(0.5).copy(), Counter(head[0] for head in kept if len(head) > 1)
    for head in kept:
        rooms[head[0]] -= graph.depot_demand[head].sum()
    for slot in sorted(range(len(routes)), key=lambda slot: -graph.loads[routes[slot]].sum()):
        head, rest, kind = kept[slot], routes[slot][1 + heads[slot] :], kept[slot][0]
        if heads[slot] or (used.total() < graph.max_routes and used[kind] < graph.classes.count[kind]):
            kept[slot] = _extended(graph, head, rest, rooms[kind])
            rooms[kind] -= graph.depot_demand[kept[slot][len(head) :]].sum()
            used[kind] += len(head) == 1 < len(kept[slot])
    return kept


def _extended(graph: Graph, head: list[int], rest: list[int], room: float) -> list[int]:
    def fit(stops: list[int]) -> bool:
        return bool(graph.depot_demand[stops].sum() <= room) and keeps_rules(graph, head + stops)

    if fit(rest):
        return head + rest
    added: list[int] = []
    for stop in rest:
        if fit([*added, stop]):
            added.append(stop)
    return head + added


def topped_up(
    instance: RoutingInstance[Any], plan: Plan, heads: Sequence[int] = (), ended: Collection[int] = ()
) -> Plan:
    """Give the room that is left on the vehicles to those whose demand may come in parts, by priority."""
    if not (instance.split and instance.allow_unserved):
        return plan
    graph, routes, large = instance.graph, list(plan), oversized(instance.graph)
    lacking = {site: amount for site, amount in unmet(graph, plan).items() if large[site]}
    for site in sorted(lacking, key=lambda site: -instance.customers[site - graph.depots].priority):
        for slot in sorted(range(len(routes)), key=lambda slot: graph.ids[site] not in routes[slot].stops):
            if routes[slot].stops and slot not in ended:
                amount = min(lacking[site], _room_on(graph, tuple(routes), slot))
                head = heads[slot] if slot < len(heads) else 0
                is_noise = amount <= tolerance(graph.demand[site])
                if not is_noise and (fuller := _bringing(graph, routes[slot], site, amount, head)):
                    routes[slot] = fuller
                    lacking[site] -= amount
    return tuple(routes)


def _room_on(graph: Graph, plan: Plan, slot: int) -> float:
    (route,) = drive(graph, plan[slot : slot + 1])
    depot, room = route.depot, route.vehicle.capacity - route.load
    if math.isfinite(capacity := float(graph.depot_capacity[depot])):
        room = min(room, capacity - depot_loads(graph.statement, drive(graph, plan))[depot])
    return room


def _bringing(graph: Graph, route: Route, site: int, amount: float, head: int) -> Route | None:
    """The route with more for a customer that it has yet to visit, or with a new visit in its cheapest valid place."""
    stop, stops, amounts = graph.ids[site], route.stops, amounts_of(graph, route)
    if stop in stops[head:]:
        at = stops.index(stop, head)
        return replace(route, amounts=(*amounts[:at], amounts[at] + amount, *amounts[at + 1 :]))
    for at in np.argsort(detours(graph, graph.routes_of((route,))[0], site)).tolist():
        longer = Route(route.depot, (*stops[:at], stop, *stops[at:]), (*amounts[:at], amount, *amounts[at:]))
        if at >= head and not any(route_violations(graph, drive(graph, (longer,))[0])):
            return longer
    return None
