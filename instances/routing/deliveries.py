"""The rules on who gets how much, where a demand may be split or left unserved; and why one is left."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...support.numbers import LIMIT_TOLERANCE, Flags, counted, exceeds, plain, shown
from ..instance import Json, Verdict, Violation, violation
from .check import check_plan
from .graph import Graph
from .obstacles import find_obstacle, unservable
from .rules import BASIC_RULES
from .sites import Plan, Route
from .statement import Stated

HANDLES = BASIC_RULES
_NO_ROOM = "finds no vehicle with room left"


def amounts_of(stated: Stated, route: Route) -> tuple[float, ...]:
    """A route that states none brings each stop its whole demand."""
    if route.amounts is not None:
        return route.amounts
    return tuple(stated.statement.demands[stated.statement.number_of.get(stop, 0)] for stop in route.stops)


def oversized(stated: Stated) -> Flags:
    return np.array([exceeds(demand, stated.statement.vehicles.capacity) for demand in stated.statement.demands])


def received(stated: Stated, plan: Plan) -> dict[int, list[float]]:
    """What each visited customer gets, visit by visit."""
    number_of, customers, amounts = stated.statement.number_of, stated.statement.customers, defaultdict(list)
    for route in plan:
        for stop, amount in zip(route.stops, amounts_of(stated, route), strict=True):
            if (site := number_of.get(stop, -1)) in customers:
                amounts[site].append(amount)
    return dict(amounts)


def unmet(stated: Stated, plan: Plan) -> dict[int, float]:
    """What each customer lacks. One that needs nothing but a visit lacks 0."""
    problem, totals = stated.statement, {site: math.fsum(amounts) for site, amounts in received(stated, plan).items()}
    return {
        site: problem.demands[site] - totals.get(site, 0)
        for site in problem.customers
        if site not in totals or exceeds(problem.demands[site], totals[site])
    }


def check_deliveries(stated: Stated, plan: Plan, split: bool, allow_unserved: bool) -> Verdict:
    verdict = check_plan(stated, plan)
    others = [each for each in verdict.violations if each.rule not in ("missing", "repeated")]
    return replace(verdict, violations=[*_wrong_amounts(stated, plan, split, allow_unserved), *others])


def _wrong_amounts(stated: Stated, plan: Plan, split: bool, allow_unserved: bool) -> Iterator[Violation]:
    """Only a demand above one vehicle comes in parts. Any other comes whole, or not at all."""
    problem, visits, in_parts = stated.statement, received(stated, plan), oversized(stated) & split
    for site in problem.customers:
        id, demand, total = problem.ids[site], problem.demands[site], math.fsum(visits.get(site, ()))
        if site not in visits:
            if not allow_unserved:
                yield violation("missing", f"customer {id} is on no route", site=id)
        elif (count := len(visits[site])) > 1 and not in_parts[site]:
            message = f"customer {id} is visited {count} times, and may be visited once"
            yield violation("repeated", message, count, 1, site=id)
        elif exceeds(total, demand):
            message = f"customer {id} gets {shown(total)}, and needs only {shown(demand)}"
            yield violation("repeated", message, total, demand, site=id)
        elif exceeds(demand, total) and not (allow_unserved and in_parts[site]):
            message = f"customer {id} gets {shown(total)}, and needs {shown(demand)}"
            yield violation("missing", message, total, demand, site=id)


def split_obstacle(graph: Graph) -> str | None:
    """A cause that holds however the large demands are cut."""
    if not graph.rules <= HANDLES:
        return None
    if not oversized(graph).any():
        return find_obstacle(graph)
    total, fleet = math.fsum(graph.demand), graph.fleet
    for holders, holds in (
        (counted(fleet.count or 0, "vehicle"), (fleet.count or math.inf) * fleet.capacity),
        (counted(graph.depots, "depot"), math.fsum(graph.depot_capacity)),
    ):
        if total > holds * (1 + 3 * LIMIT_TOLERANCE):  # each may get a little less, and each carry a little more
            return f"the demands add up to {shown(total)}, and {holders} can supply {shown(holds)}"
    return find_obstacle(_without_large_demands(graph))


def beyond_help(graph: Graph, split: bool) -> dict[int, str]:
    """The customers that provably no plan can serve, each with the reason."""
    causes = list(unservable(_without_large_demands(graph) if split else graph))
    return {site: each.reason for each in reversed(causes) for site in np.flatnonzero(each.sites).tolist()}


def _without_large_demands(graph: Graph) -> Graph:
    whole = np.where(oversized(graph), 0.0, graph.demand)
    return replace(graph, loads=whole[:, None], depot_demand=whole)


def unserved_json(stated: Stated, plan: Plan, reasons: dict[int, str]) -> list[Json]:
    """Where no reason is proven, the one given says only what is true of this plan."""
    fleet, loads = stated.statement.vehicles, [math.fsum(amounts_of(stated, route)) for route in plan if route.stops]
    has_spare = len(loads) < (fleet.count or math.inf)
    lightest, capacity = 0 if has_spare else min(loads), fleet.capacity
    return [
        {
            "id": stated.statement.ids[site],
            "amount": plain(amount),
            "reason": reasons.get(site)
            or (_NO_ROOM if exceeds(lightest + amount, capacity) else "has no place on these routes"),
        }
        for site, amount in unmet(stated, plan).items()
    ]
