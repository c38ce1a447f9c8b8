"""One period under one design, as the layers above see it."""

import math

import numpy as np

from ...instances.lrp2e.graph import Trip, Trips
from ...support.numbers import Ints, records
from ..randomness import seeded
from .coupling import Style, anneal
from .ground import Design, Ground
from .insertion import complete
from .tree import CENTRE, DEPOT, NODE, NONE, POST, RESTING, RULE, TALLY, Tree, read, write

FIRST_PRICE, LOWEST_PRICE = 4.0, 0.02  # of a typical demand's excess, in typical arc costs
LEAST_RATE = 1e-300  # so that a missing arc costs infinitely much, where 0 would give no number


class Record:
    """The best plan of a period under a design, of all heats. It is replaced at one stroke, so threads may share it."""

    held: tuple[float, Ints] = math.inf, np.empty(0, dtype=np.int64)


class Period:
    def __init__(self, ground: Ground, number: int, design: Design, seed: int) -> None:
        self.number, self._ground, self._design = number, ground, design
        self.tree = _bare_tree(ground, number, design, seed)
        self._tally = np.asarray(self.tree.tally)
        self._script, self._best = np.full((2, 3 * ground.graph.size + 1), NONE, dtype=np.int64)

    @property
    def best_cost(self) -> float:
        return float(self._tally["best_cost"][0])

    def go_to(self, trips: Trips) -> None:
        """They leave the design's facilities, and have no site twice. Customers that they leave out are inserted."""
        script = [site for trip in trips for site in (trip.facility, *trip.stops, NONE)]
        self._script[: len(script) + 1] = [*script, NONE]
        read(self.tree, self._script)
        complete(self.tree, not trips or self.tree.single_trip)
        self.advance(Style(0.0, 0, 0.0, 0.0, False), 0)

    def advance(self, style: Style, iterations: int) -> None:
        anneal(self.tree, style, self._script, self._best, iterations)

    def best(self) -> Trips:
        return self._trips_in(self._best)

    def share_best(self, record: Record) -> None:
        """The cheaper of its own best plan and the record takes the other's place."""
        cost, script = record.held
        if self.best_cost < cost:
            record.held = self.best_cost, self._best.copy()
        elif cost < self.best_cost:
            self._tally["best_cost"], self._best[:] = cost, script

    def current(self) -> Trips:
        """The plan may break rules."""
        write(self.tree, self._script)
        return self._trips_in(self._script)

    def _trips_in(self, script: Ints) -> Trips:
        sites, trips, start = script.tolist(), [], 0
        while (facility := sites[start]) != NONE:
            end = sites.index(NONE, start)
            trips.append(Trip(self.number, facility, self._design[facility], tuple(sites[start + 1 : end])))
            start = end + 1
        return trips


def _bare_tree(ground: Ground, period: int, design: Design, seed: int) -> Tree:
    graph, size, facilities = ground.graph, ground.graph.size, ground.graph.centres.stop
    opened = np.array(sorted(design), dtype=np.int64)
    vehicles = [design[facility] for facility in opened.tolist()]
    # Plain arrays are filled much faster than record arrays.
    nodes, posts, rules, tally = (
        np.asarray(records(rows, layout))
        for rows, layout in ((2 * size, NODE), (facilities, POST), (RESTING + 1, RULE), (1, TALLY))
    )
    nodes["site"][:size], nodes["load"][:size], nodes["limit"][:facilities] = (
        range(size),
        graph.demand[period],
        ground.limits,
    )
    nodes["rule"][: len(graph.depots)], nodes["rule"][len(graph.depots) : facilities] = DEPOT, CENTRE
    nodes["rate"][opened] = np.maximum(graph.cost_per_distance[vehicles], LEAST_RATE)
    posts["vehicle_limit"][opened], posts["reserve"] = ground.vehicle_limits[vehicles], ground.reserves
    posts["trip_cost"][opened], posts["period_cost"][opened] = graph.trip_cost[vehicles], graph.period_cost[vehicles]
    units = np.array([*[ground.typical_cost / ground.typical_demand] * RESTING, ground.dearest or 1.0])
    rules["price"], rules["lowest_price"] = FIRST_PRICE * units, LOWEST_PRICE * units
    tally["best_cost"] = math.inf
    return Tree(
        ground.lengths,
        ground.lengths_into,
        ground.neighbours,
        no_arc_cost=2 * ground.dearest or 1.0,
        single_trip=graph.single_trip,
        depots=opened[opened < len(graph.depots)],
        centres=opened[opened >= len(graph.depots)],
        posts=posts.view(np.recarray),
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
