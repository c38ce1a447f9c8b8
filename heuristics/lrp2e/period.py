"""One period under one design, as the layers above see it."""

import math

import numpy as np

from ...instances.lrp2e.graph import IndexedRoute, IndexedRoutes
from ...support.numbers import Ints, records
from ..randomness import seeded
from .annealing import Settings, anneal
from .data import Design, TwoEchelonData
from .insertion import complete
from .tree import CENTRE, DEPOT, FACILITY, IDLE, NODE, NONE, RULE, TALLY, Tree, read, write

FIRST_PENALTY, LOWEST_PENALTY = 4.0, 0.02  # of a typical demand's excess, in typical arc costs
LEAST_RATE = 1e-300  # so that a missing arc costs infinitely much, where 0 would give no number


class BestOfPeriod:
    """The best plan of a period under a design, of all trials. It is replaced at once, so threads may share it."""

    held: tuple[float, Ints] = math.inf, np.empty(0, dtype=np.int64)


class Period:
    def __init__(self, data: TwoEchelonData, number: int, design: Design, seed: int) -> None:
        self.number, self._data, self._design = number, data, design
        self.tree = _bare_tree(data, number, design, seed)
        self._tally = np.asarray(self.tree.tally)
        self._sites: list[int] = data.network(number).sites.tolist()
        self._number_of = {site: at for at, site in enumerate(self._sites)}
        self._is_idle = not data.graph.due[number].any()
        if self._is_idle:
            self._tally["best_cost"] = 0.0
        self._encoded, self._best = np.full((2, 3 * data.graph.size + 1), NONE, dtype=np.int64)

    @property
    def best_cost(self) -> float:
        return float(self._tally["best_cost"][0])

    def go_to(self, routes: IndexedRoutes) -> None:
        """They leave the design's facilities, and have no site twice. Customers that they leave out are inserted."""
        if self._is_idle:
            return
        encoded = [site for route in self._renumbered(routes) for site in (*route, NONE)]
        self._encoded[: len(encoded) + 1] = [*encoded, NONE]
        read(self.tree, self._encoded)
        complete(self.tree, not routes or self.tree.single_trip)
        self.advance(Settings(0.0, 0, 0.0, 0.0, False), 0)

    def _renumbered(self, routes: IndexedRoutes) -> list[list[int]]:
        """Without the customers that are not due, and without visits to centres that have no route."""
        first, number_of = self._data.graph.centres.stop, self._number_of
        busy = {route.facility for route in routes if any(stop >= first and stop in number_of for stop in route.stops)}
        kept = (
            [
                route.facility,
                *(number_of[stop] for stop in route.stops if stop in (busy if stop < first else number_of)),
            ]
            for route in routes
        )
        return [route for route in kept if len(route) > 1]

    def advance(self, settings: Settings, iterations: int) -> None:
        if not self._is_idle:
            anneal(self.tree, settings, self._encoded, self._best, iterations)

    def best(self) -> IndexedRoutes:
        return self._routes_in(self._best)

    def share_best(self, record: BestOfPeriod) -> None:
        """The cheaper of its own best plan and the record takes the other's place."""
        cost, encoded = record.held
        if self.best_cost < cost:
            record.held = self.best_cost, self._best.copy()
        elif cost < self.best_cost:
            self._tally["best_cost"], self._best[:] = cost, encoded

    def current(self) -> IndexedRoutes:
        """The plan may break rules."""
        write(self.tree, self._encoded)
        return self._routes_in(self._encoded)

    def _routes_in(self, encoded: Ints) -> IndexedRoutes:
        sites, routes, start = encoded.tolist(), [], 0
        while (facility := sites[start]) != NONE:
            end = sites.index(NONE, start)
            stops = tuple(self._sites[stop] for stop in sites[start + 1 : end])
            routes.append(IndexedRoute(self.number, facility, self._design[facility], stops))
            start = end + 1
        return routes


def _bare_tree(data: TwoEchelonData, period: int, design: Design, seed: int) -> Tree:
    network = data.network(period)
    graph, size, facilities = data.graph, len(network.sites), data.graph.centres.stop
    opened = np.array(sorted(design), dtype=np.int64)
    vehicles = [design[facility] for facility in opened.tolist()]
    # Plain arrays are filled much faster than record arrays.
    nodes, terms, rules, tally = (
        np.asarray(records(rows, layout))
        for rows, layout in ((2 * size, NODE), (facilities, FACILITY), (IDLE + 1, RULE), (1, TALLY))
    )
    nodes["site"][:size], nodes["load"][:size] = range(size), graph.demand[period, network.sites]
    nodes["limit"][:facilities] = data.limits
    nodes["rule"][: len(graph.depots)], nodes["rule"][len(graph.depots) : facilities] = DEPOT, CENTRE
    nodes["rate"][opened] = np.maximum(graph.cost_per_distance[vehicles], LEAST_RATE)
    terms["vehicle_limit"][opened], terms["reserve"] = data.vehicle_limits[vehicles], data.reserves
    terms["trip_cost"][opened], terms["period_cost"][opened] = graph.trip_cost[vehicles], graph.period_cost[vehicles]
    units = np.array([*[data.typical_cost / data.typical_demand] * IDLE, data.cost_ceiling or 1.0])
    rules["penalty"], rules["lowest_penalty"] = FIRST_PENALTY * units, LOWEST_PENALTY * units
    tally["best_cost"] = math.inf
    return Tree(
        network.lengths,
        network.lengths_into,
        network.neighbours,
        no_arc_cost=2 * data.cost_ceiling or 1.0,
        single_trip=graph.single_trip,
        depots=opened[opened < len(graph.depots)],
        centres=opened[opened >= len(graph.depots)],
        facilities=terms.view(np.recarray),
        nodes=nodes.view(np.recarray),
        rules=rules.view(np.recarray),
        tally=tally.view(np.recarray),
        heads=np.zeros(size, dtype=np.int64),
        log=np.empty((6 * size, 3), dtype=np.int64),
        removed=np.zeros(size, dtype=np.int64),
        keys=np.zeros(size),
        candidates=np.zeros(2 * size, dtype=np.int64),
        rng=seeded(seed),
    )
