"""Routes that the search has passed through, for recombining."""

import threading
from dataclasses import dataclass

from ...instances.routing.check import drive
from ...instances.routing.graph import Graph, Routes

MAX_ROUTES = 60_000
LAST_FROM = 0.85  # of a run; from then on, a recombination may be the last, and is never skipped


def route_costs(graph: Graph, routes: Routes) -> list[float]:
    """What each route's arcs and vehicle cost."""
    driven = drive(graph, graph.plan_of(routes))
    return [each.distance * each.vehicle.cost_per_distance + each.vehicle.fixed_cost for each in driven]


@dataclass(slots=True)
class _Entry:
    cost: float
    route: list[int]
    merit: float


class RoutePool:
    """The cheapest known order of each set of customers from each depot. Any thread may add to it."""

    def __init__(self) -> None:
        self._entries: dict[tuple[int, ...], _Entry] = {}
        self._lock = threading.Lock()
        self.is_wanted = True  # else nothing is added, and nothing recombined
        self.ready = False  # set by the search when a round has ended
        self._has_had_last = False

    def offer_for_last_time(self, progress: float) -> bool:
        """Get ready once near the end of the run. Says whether that was now."""
        is_now = progress > LAST_FROM and not self._has_had_last
        self.ready, self._has_had_last = self.ready or is_now, self._has_had_last or is_now
        return is_now

    def add(self, routes: list[tuple[float, list[int]]], merit: float) -> None:
        """The routes of most merit are the first to be recombined."""
        with self._lock:
            entries = self._entries
            for cost, route in routes:
                if (entry := entries.get(key := tuple(sorted(route)))) is None:
                    entries[key] = _Entry(cost, route, merit)
                    continue
                entry.merit = max(entry.merit, merit)
                if cost < entry.cost:
                    entry.cost, entry.route = cost, route
            if len(entries) > MAX_ROUTES:
                self._entries = dict(sorted(entries.items(), key=lambda item: -item[1].merit)[: MAX_ROUTES // 2])

    def best(self, count: int) -> list[tuple[float, list[int]]]:
        with self._lock:
            chosen = sorted(self._entries.values(), key=lambda entry: -entry.merit)[:count]
            return [(entry.cost, entry.route) for entry in chosen]
