"""Makes priorities hold however little was searched: no stop goes without whose place stops of a lower one have."""

import math
from collections.abc import Callable, Mapping
from itertools import zip_longest
from typing import Any

from ...heuristics.routing.data import ProblemData
from ...heuristics.routing.selective import Preferences, SelectiveSearch
from ...instances.routing.graph import Routes
from ...instances.routing.instance import RoutingInstance
from ...instances.routing.visits import Visits
from .partial_plans import served_by, within_rules

MOST_PASSES = 20  # one for each priority; the last takes all that remain together


def filled_by_priority(visits: Visits, data: ProblemData, routes: Routes, wanted: Preferences, seed: int) -> Routes:
    graph = data.graph
    priority = {visit: each.priority for visit, each in enumerate(visits.instance.customers, graph.depots)}
    fixed = {stop for route, head in zip(routes, wanted.heads, strict=False) for stop in route[1 : 1 + head]}

    def filled(start: Routes, _: float) -> Routes:
        search = SelectiveSearch(data, within_rules(graph, start, wanted.heads), wanted, seed)
        search.fill()
        return search.best()

    def lack(plan: Routes) -> list[tuple[float, int]]:
        waiting = priority.keys() - served_by(plan)
        return lack_by_priority(visits.instance, {visit: visits.amounts[visit] for visit in waiting})

    return in_order_of_priority(routes, priority, fixed, filled, lack)


def in_order_of_priority(
    routes: Routes,
    priority: Mapping[int, float],
    fixed: set[int],
    filled: Callable[[Routes, float], Routes],
    lack: Callable[[Routes], Any],
) -> Routes:
    """Valid routes, with each waiting visit that has a place once those of a lower priority are out of its way.

    It is greedy insertion and looks at no clock. Routes keep their numbers, and one that gains no stop loses none.
    `filled` inserts all that it can, and first those of the given priority or more.
    """

    def from_level(route: list[int], level: float) -> list[int]:
        return [route[0], *(stop for stop in route[1:] if stop in fixed or priority[stop] >= level)]

    routes, level = filled(routes, -math.inf), math.inf
    for passes in range(1, MOST_PASSES + 1):
        served = served_by(routes)
        lowest = min((priority[stop] for stop in served - fixed), default=math.inf)
        levels = [priority[visit] for visit in priority.keys() - served if lowest < priority[visit] < level]
        if not levels:
            break
        level = max(levels)
        trial = filled([from_level(route, level) for route in routes], level)
        if passes < MOST_PASSES:
            gained = {stop for stop in served_by(trial) - served - fixed if priority[stop] >= level}
            if not gained:
                continue
            cleared = [from_level(route, level) for route in trial]
            pairs = zip_longest(cleared, routes, fillvalue=[0])
            gentle = filled([new if gained.intersection(new) else old for new, old in pairs], level)
            trial = gentle if served_by(cleared) - fixed <= served_by(gentle) else trial  # a depot may not hold both
        routes = min(routes, trial, key=lack)
    return routes


def lack_by_priority(instance: RoutingInstance[Any], lacking: Mapping[int, float]) -> list[tuple[float, int]]:
    """The amount that these sites lack and how many they are, from the highest priority down. Less is better."""
    amounts: dict[float, list[float]] = {each.priority: [] for each in instance.customers}
    for site, amount in lacking.items():
        amounts[instance.customers[site - len(instance.depots)].priority].append(amount)
    return [(math.fsum(amounts[level]), len(amounts[level])) for level in sorted(amounts, reverse=True)]
