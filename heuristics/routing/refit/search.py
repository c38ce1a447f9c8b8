"""Serves as many as it can by rank, cheaply, and with few customers away from the routes that they came with."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ....instances.routing.graph import Graph, Routes
from ....support.numbers import Floats, Ints, Records, records
from ...randomness import seeded
from ..network import TOLERANCE_SHARE, Facilities, ProblemData
from .loop import Heat, Memory, refit
from .rings import NODE, NOWHERE, WISH, Rings

BATCH = 100  # iterations between two looks at the clock
# In mean demands. A visit has a weight of its own, so that a customer counts who needs nothing.
VISIT_WEIGHT, AMOUNT_NOISE, FIRST_AMOUNT_HEAT = 1e-6, 1e-8, 0.1
AMOUNT_COOLING, COST_COOLING = 0.0005, 0.01  # the last heat as a share of the first


@dataclass(frozen=True, kw_only=True)
class Wishes:
    """Routes are counted from 0."""

    ranks: Ints  # of each site; 0 is served first
    homes: Sequence[list[int]] = ()  # the routes that customers should stay on
    moving_cost: float = 0.0
    most_moved: int = 2**31
    heads: Sequence[int] = ()  # for each route, how many of its first stops are fixed
    ended: Collection[int] = ()  # routes that take no further stops
    max_routes: int | None = None


class Refitter:
    def __init__(self, data: ProblemData, routes: Routes, wishes: Wishes, seed: int) -> None:
        """The routes keep every rule, but may leave customers out and may have no stops."""
        graph = data.graph
        facilities = Facilities(graph.depot_demand, graph.depot_limits(TOLERANCE_SHARE), graph.opening_cost)
        self._graph, self._given, self._rules = graph, len(routes), (data.network, data.schedule, facilities)
        nodes = _linked(graph.size, [*routes, *[[0]] * (graph.max_routes + len(wishes.ended) - len(routes))])
        self._rings = Rings(
            nodes.copy(),
            _wish_table(data, len(nodes), routes, wishes),
            graph.size,
            wishes.max_routes or graph.max_routes,
            float(wishes.moving_cost),
            int(wishes.most_moved),
            AMOUNT_NOISE * _mean_demand(graph),
            np.zeros(graph.depots),
            np.zeros(graph.depots, dtype=np.int32),
            seeded(seed),
        )
        score, kept_score, best_score = np.full((3, int(wishes.ranks.max()) + 2), math.inf)
        queue, keys = np.zeros(graph.size, dtype=np.int32), np.zeros(graph.size)
        self._memory = Memory(score, nodes, kept_score, nodes.copy(), best_score, queue, keys)

    @property
    def serves_all(self) -> bool:
        return not self._memory.best_score[:-1].any()

    def fill(self) -> None:
        """Add to the best plan everyone for whom it has a place, and go on from there."""
        memory = self._memory
        memory.kept[:], memory.kept_score[:] = memory.best, memory.best_score
        lacking: Floats | None = None
        while lacking is None or not np.array_equal(lacking, memory.best_score[:-1]):  # a stop may open a way
            lacking = memory.best_score[:-1].copy()
            refit(*self._rules, self._rings, memory, Heat(1.0, 1.0), 1, True)

    def anneal(self, cost_heat: float, iterations: int, progress: Callable[[], float]) -> None:
        """`progress` hurries the cooling where time is short, and ends it at 1."""
        amount_heat = FIRST_AMOUNT_HEAT * _mean_demand(self._graph)
        for done in range(0, iterations, BATCH):
            if (cooled := max(done / iterations, progress())) >= 1:
                break
            heat = Heat(amount_heat * AMOUNT_COOLING**cooled, (cost_heat or 1.0) * COST_COOLING**cooled)
            refit(*self._rules, self._rings, self._memory, heat, BATCH, False)

    def best(self) -> Routes:
        """Each given route in its place, and then any new ones."""
        sites, after, routes = self._memory.best.site.tolist(), self._memory.best.after.tolist(), []
        for start in range(self._graph.size, len(sites)):
            route, at = [sites[start]], after[start]
            while at != start:
                route.append(at)
                at = after[at]
            routes.append(route)
        return routes[: self._given] + [route for route in routes[self._given :] if len(route) > 1]


def _mean_demand(graph: Graph) -> float:
    return float(graph.demand[graph.depots :].mean()) or 1.0


def _linked(size: int, routes: Routes) -> Records:
    nodes = records(size + len(routes), NODE)
    nodes.site[:] = [*range(size), *(route[0] for route in routes)]
    nodes.route[:], nodes.cost[:] = NOWHERE, math.nan
    for start, route in enumerate(routes, start=size):
        ring = [start, *route[1:]]
        nodes.before[ring], nodes.after[ring], nodes.route[ring] = np.roll(ring, 1), np.roll(ring, -1), start
    return nodes


def _wish_table(data: ProblemData, count: int, routes: Routes, wishes: Wishes) -> Records:
    graph, table = data.graph, records(count, WISH)
    table.home[:], table.rank[: graph.size] = NOWHERE, wishes.ranks
    table.weight[: graph.size] = graph.demand + VISIT_WEIGHT * _mean_demand(graph)
    for start, route in enumerate(wishes.homes, start=graph.size):
        table.home[route[1:]] = start
    for route, head in zip(routes, wishes.heads, strict=False):
        table.fixed[route[1 : 1 + head]] = True
    table.fixed[[graph.size + route for route in wishes.ended]] = True
    return table
