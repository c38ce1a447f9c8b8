"""Planning again: first a valid plan that moves few stops, then the few further moves that a detour makes pay."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any

from ...heuristics.routing.data import ProblemData
from ...heuristics.routing.reassign import dear_move
from ...heuristics.routing.selective import Preferences, SelectiveSearch
from ...instances.routing.check import cost, drive, route_violations
from ...instances.routing.commitments import Commitments
from ...instances.routing.graph import Graph, Routes
from ...instances.routing.instance import RoutingInstance
from ...instances.routing.sites import Plan
from ...instances.routing.visits import Visits
from ...support.errors import InputError
from ..run import Run
from .on_the_road import own_stops_kept, reorderings
from .partial_plans import iterations_for, ranks_of, share_of_time, topped_up, within_rules
from .priorities import filled_by_priority
from .repair import mend, near_old_order

MOVED_SHARE = 0.2  # of the stops; no more change trucks, unless that lets everyone be served
MOVE_WORTH, REORDERING_WORTH = 0.25, 0.05  # what such a change must save, in legs of the plan's mean cost
MENDING_SHARE = IMPROVING_SHARE = 0.6  # of the time that remains


def mended(run: Run[Any], instance: RoutingInstance[Any], commitments: Commitments) -> Plan | None:
    """A valid plan that keeps the commitments and, where stops may go unserved, serves as much as it can."""
    plan, heads, ended = commitments.plan, commitments.heads, commitments.ended
    visits = Visits.wanted(instance, plan, commitments.driven)
    if not visits.parts:
        return tuple(replace(route, stops=(), amounts=None) for route in plan)
    data, old = ProblemData.of(visits.instance.graph), visits.routes_of(plan)
    graph, progress = data.graph, share_of_time(run, MENDING_SHARE)
    if not (commitments.bind or instance.allow_unserved):
        found = mend(data, graph.plan_of(old), run.limits.seed, lambda _: progress() >= 1)
        return found and visits.plan_of([[graph.number_of[at] for at in (each.depot, *each.stops)] for each in found])
    _require_valid_heads(visits, commitments)
    start, heads = [each[: 1 + heads[at]] if at in ended else each for at, each in enumerate(old)], list(heads)
    priority = [*[0.0] * graph.depots, *(each.priority * instance.allow_unserved for each in visits.instance.customers)]
    for slot in commitments.loaded.keys() - ended:
        start[slot] = own_stops_kept(graph, old[slot], heads[slot], commitments.loaded[slot], priority)
        heads[slot] = len(start[slot]) - 1
    start, ended = within_rules(graph, start, heads), ended.union(commitments.loaded)
    wanted = Preferences(
        ranks=ranks_of(visits, start, old), homes=old, moving_cost=dear_move(data), heads=heads, ended=ended
    )
    routes = None if visits.instance.obstacle() else _reinserted(run, data, start, wanted)
    if routes is None or _stops(routes) < len(graph.customers):
        if not instance.allow_unserved:
            return None
        # Since some go without anyway, the last few units are not worth a plan that no driver would recognise.
        spare = _moves_left(instance, plan, _stops(start))
        routes = _reinserted(run, data, start, replace(wanted, homes=start, most_moved=spare))
    if instance.allow_unserved:
        routes = filled_by_priority(visits, data, routes, wanted, run.limits.seed)
    routes[: len(old)] = [near_old_order(graph, *each) for each in zip(routes, old, heads, strict=False)]
    if instance.allow_unserved:  # the old order may have a place that the search's order had not
        routes = filled_by_priority(visits, data, routes, wanted, run.limits.seed)
    return topped_up(instance, visits.plan_of(routes), heads, ended)


def _reinserted(run: Run[Any], data: ProblemData, start: Routes, wanted: Preferences) -> Routes:
    search = SelectiveSearch(data, start, wanted, run.limits.seed)
    search.fill()
    if _stops(start) < len(data.graph.customers):
        search.anneal(wanted.moving_cost / 10, iterations_for(data.graph), share_of_time(run, MENDING_SHARE))
    return search.best()


def _require_valid_heads(visits: Visits, commitments: Commitments) -> None:
    graph, driven = visits.owner.graph, commitments.driven
    faults = [violation.message for each in drive(graph, driven) for violation in route_violations(graph, each)]
    for number, (route, found) in enumerate(zip(driven, visits.routes_of(driven), strict=True), start=1):
        if route.stops and (len(found) <= len(route.stops) or graph.ids[found[0]] != route.depot):
            faults.append(f"route {number} has a stop or a depot that the instance no longer allows there")
    rules = ("fleet", "facility-capacity")
    faults += [violation.message for violation in visits.owner.check(driven).violations if violation.rule in rules]
    if faults:
        raise InputError(f"--served: with only its served stops, {faults[0]}. Check them, and the other flags.")


def improved(
    run: Run[Any], instance: RoutingInstance[Any], plan: Plan, commitments: Commitments, detoured: Collection[int]
) -> Plan:
    """A valid plan, made cheaper by the changes that are worth a driver's trouble. It takes no further truck."""
    visits = Visits.made_by(instance, plan)
    if not visits.parts:
        return plan
    data = ProblemData.of(visits.instance.graph)
    routes, old = visits.routes_of(plan), visits.routes_of(commitments.plan)
    graph, used = data.graph, sum(len(route) > 1 for route in routes)
    legs = sum(each.distance * each.vehicle.cost_per_distance for each in drive(graph, graph.plan_of(routes)))
    mean_leg = legs / (_stops(routes) + used)
    stayed = sum(len(set(new[1:]) & set(before[1:])) for new, before in zip(routes, old, strict=False))
    heads = list(commitments.heads)
    for slot in commitments.loaded:
        if slot in detoured:
            routes[slot] = _shortened(graph, routes[slot], heads[slot], REORDERING_WORTH * mean_leg)
        heads[slot] = len(routes[slot]) - 1
    wanted = Preferences(
        ranks=ranks_of(visits),
        homes=routes,
        moving_cost=MOVE_WORTH * mean_leg,
        most_moved=_moves_left(instance, commitments.plan, stayed),
        heads=heads,
        ended=commitments.ended.union(commitments.loaded),
        max_routes=used,
    )
    search = SelectiveSearch(data, routes, wanted, run.limits.seed)
    search.fill()
    search.anneal(mean_leg, iterations_for(graph), share_of_time(run, IMPROVING_SHARE))
    found = search.best()
    for slot, (new, before) in enumerate(zip(found, routes, strict=False)):
        familiar = near_old_order(graph, new, before, heads[slot] if slot < len(old) else 0)
        is_untouched = familiar == before and slot not in detoured
        if is_untouched or _cost(graph, familiar) - _cost(graph, new) < REORDERING_WORTH * mean_leg:
            found[slot] = familiar
    return min(plan, visits.plan_of(found), key=lambda each: instance.check(each).objective or 0)


def _shortened(graph: Graph, route: list[int], head: int, worth: float) -> list[int]:
    while (
        _cost(graph, best := min(reorderings(graph, route, head), key=partial(_cost, graph), default=route))
        < _cost(graph, route) - worth
    ):
        route = best
    return route


def _moves_left(instance: RoutingInstance[Any], old: Plan, stayed: int) -> int:
    """A stop that is cut off has left its truck too; one that was taken out of the table does not count."""
    stops = sum(stop in instance.graph.number_of for route in old for stop in route.stops)
    return max(0, int(MOVED_SHARE * stops) - (stops - stayed))


def _stops(routes: Routes) -> int:
    return sum(len(route) - 1 for route in routes)


def _cost(graph: Graph, route: list[int]) -> float:
    return cost(graph, drive(graph, graph.plan_of([route])))
