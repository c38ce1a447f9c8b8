"""The rules on who gets how much, where a demand may be split or left unserved; and why one is left."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...support.numbers import LIMIT_TOLERANCE, Flags, counted, exceeds, plain, shown
from ..instance import Json, Verdict, Violation
from .check import check_plan
from .graph import Graph
from .obstacles import ROOM, find_obstacle, served_alone
from .reach import connected, earliest_starts, least_travel
from .sites import Plan, Route

_NO_ROOM = "finds no vehicle with room left"


def amounts_of(graph: Graph, route: Route) -> tuple[float, ...]:
    """A route that states none brings each stop its whole demand."""
    if route.amounts is not None:
        return route.amounts
    return tuple(float(graph.demand[graph.number_of.get(stop, 0)]) for stop in route.stops)


def oversized(graph: Graph) -> Flags:
    return np.array([exceeds(demand, graph.fleet.capacity) for demand in graph.demand.tolist()])


def received(graph: Graph, plan: Plan) -> dict[int, list[float]]:
    """What each visited customer gets, visit by visit."""
    amounts = defaultdict(list)
    for route in plan:
        for stop, amount in zip(route.stops, amounts_of(graph, route), strict=True):
            if (site := graph.number_of.get(stop, -1)) >= graph.depots:
                amounts[site].append(amount)
    return dict(amounts)


def unmet(graph: Graph, plan: Plan) -> dict[int, float]:
    """What each customer lacks. One that needs nothing but a visit lacks 0."""
    totals = {site: math.fsum(amounts) for site, amounts in received(graph, plan).items()}
    return {
        site: float(graph.demand[site]) - totals.get(site, 0)
        for site in graph.customers
        if site not in totals or exceeds(graph.demand[site], totals[site])
    }


def check_deliveries(graph: Graph, plan: Plan, split: bool, allow_unserved: bool) -> Verdict:
    verdict = check_plan(graph, plan)
    others = [violation for violation in verdict.violations if violation.rule not in ("missing", "repeated")]
    return replace(verdict, violations=[*_wrong_amounts(graph, plan, split, allow_unserved), *others])


def _wrong_amounts(graph: Graph, plan: Plan, split: bool, allow_unserved: bool) -> Iterator[Violation]:
    """Only a demand above one vehicle comes in parts. Any other comes whole, or not at all."""
    visits, in_parts = received(graph, plan), oversized(graph) & split
    for site in graph.customers:
        name, demand, total = f"customer {graph.ids[site]}", graph.demand[site], math.fsum(visits.get(site, ()))
        if site not in visits:
            if not allow_unserved:
                yield Violation("missing", f"{name} is on no route")
        elif len(visits[site]) > 1 and not in_parts[site]:
            yield Violation("repeated", f"{name} is visited {len(visits[site])} times, and may be visited once")
        elif exceeds(total, demand):
            yield Violation("repeated", f"{name} gets {shown(total)}, and needs only {shown(demand)}")
        elif exceeds(demand, total) and not (allow_unserved and in_parts[site]):
            yield Violation("missing", f"{name} gets {shown(total)}, and needs {shown(demand)}")


def split_obstacle(graph: Graph) -> str | None:
    """A cause that holds however the large demands are cut."""
    large = oversized(graph)
    if not large.any():
        return find_obstacle(graph)
    total, fleet = math.fsum(graph.demand), graph.fleet
    for holders, holds in (
        (counted(fleet.count or 0, "vehicle"), (fleet.count or math.inf) * fleet.capacity),
        (counted(graph.depots, "depot"), math.fsum(graph.depot_capacity)),
    ):
        if total > holds * (1 + 3 * LIMIT_TOLERANCE):  # each may get a little less, and each carry a little more
            return f"the demands add up to {shown(total)}, and {holders} can supply {shown(holds)}"
    whole = np.where(large, 0.0, graph.demand)
    return find_obstacle(replace(graph, loads=whole[:, None], depot_demand=whole))


def beyond_help(graph: Graph, split: bool) -> dict[int, str]:
    """The customers that provably no plan can serve, each with the reason."""
    whole = ~(oversized(graph) & split)
    causes = [
        (oversized(graph) & whole, "needs more than a vehicle holds, which --split allows"),
        ((graph.demand > graph.depot_limits().max()) & whole, "needs more than any depot holds"),
    ]
    if not served_alone(graph).all():
        causes = [*_cut_off(graph), *(_out_of_time(graph) if graph.timed else ()), *causes]
    return {site: reason for sites, reason in reversed(causes) for site in np.flatnonzero(sites).tolist()}


def _cut_off(graph: Graph) -> Iterator[tuple[Flags, str]]:
    if graph.distances.given is not None or graph.travel_times.given is not None:
        arcs = graph.arcs()
        yield ~connected(arcs, graph.depots), "is cut off: no way leads there"
        yield ~connected(arcs.T, graph.depots), "is cut off: no way leads back"


def _out_of_time(graph: Graph) -> Iterator[tuple[Flags, str]]:
    starts, latest = earliest_starts(graph), graph.latest_starts() * ROOM
    rest = graph.service + least_travel(graph, homeward=True)
    is_customer = np.arange(graph.size) >= graph.depots
    for late, reason in (
        (starts > latest, "cannot be reached before it closes"),
        (starts + rest > latest[: graph.depots].max(), "leaves no time to be back before the depot closes"),
        (least_travel(graph, homeward=False) + rest > graph.duration_limit() * ROOM, "takes longer than a route may"),
    ):
        yield late & is_customer, reason


def unserved_json(graph: Graph, plan: Plan, reasons: dict[int, str]) -> list[Json]:
    """Where no reason is proven, the one given says only what is true of this plan."""
    loads = [math.fsum(amounts_of(graph, route)) for route in plan if route.stops]
    has_spare = len(loads) < (graph.fleet.count or math.inf)
    lightest, capacity = 0 if has_spare else min(loads), graph.fleet.capacity
    return [
        {
            "id": graph.ids[site],
            "amount": plain(amount),
            "reason": reasons.get(site)
            or (_NO_ROOM if exceeds(lightest + amount, capacity) else "has no place on these routes"),
        }
        for site, amount in unmet(graph, plan).items()
    ]
