"""`sa`: one annealing chain, cooled over the whole run."""

import math
from typing import NamedTuple

import numpy as np

from ....instances.routing.graph import Routes
from ....support.numbers import Floats
from ...randomness import seeded
from ...search import Search
from ..construction import first_routes
from ..excerpt import excerpt_of
from ..network import ProblemData
from .chain import Indices, new_chain, routes_in
from .ledger import measure_plan
from .loop import anneal
from .parameters import AnnealingParameters
from .ruin import Style

TOLL_UNTIL = 0.85  # of the cooling; after that a route opens for any saving


class Anchor(NamedTuple):
    """Makes a chain keep customers on the routes that they came with."""

    homes: Indices  # each site's slot
    moving_cost: float


class Annealer(Search[Routes]):
    batch = 2000

    def __init__(self, data: ProblemData, parameters: AnnealingParameters, seed: int, start: Routes | None) -> None:
        #: New routes leave only from these depots. It may be changed in place between two calls.
        self.usable_depots = np.ones(data.graph.depots, dtype=bool)
        self._data, self._parameters, self._rng = data, parameters, seeded(seed)
        start = start or first_routes(data)
        self._mean_arc_cost = _mean_arc_cost(data, start)
        self._prices, self._spells = _first_prices(data, self._mean_arc_cost), np.zeros(3)
        self._style = Style(
            parameters.removed,
            parameters.string_length,
            min(parameters.neighbours, data.network.neighbours.shape[1]),
            parameters.blink,
            parameters.valid_share,
            _detours_never_pay(data),
            tuple((self._prices / 1000).tolist()),
            parameters.price_pace,
            parameters.crossing,
            parameters.long_route,
        )
        self.restart(start)

    def restart(self, routes: Routes, max_routes: int | None = None, anchor: Anchor | None = None) -> None:
        """Go on from these routes, which may be a part of a plan, and forget the best. Prices stay as they are."""
        most_removed = math.ceil(4 * self._parameters.removed) + 2 * self._parameters.string_length
        max_routes = max_routes or self._data.network.max_routes
        self._excerpt = excerpt = excerpt_of(self._data, routes)
        self._rules = excerpt.network, excerpt.schedule, excerpt.facilities
        chain = new_chain(excerpt, routes, max_routes, most_removed, self._rng)
        self._chain = chain._replace(prices=self._prices, spells=self._spells, usable_depots=self.usable_depots)
        if anchor:
            self._chain = self._chain._replace(homes=anchor.homes[excerpt.sites], moving_cost=anchor.moving_cost)
        measure_plan(*self._rules, self._chain)
        self.best_cost = float(self._chain.tally[0].best_cost)

    def advance(self, iterations: int, progress: float) -> None:
        chosen, tally = self._parameters, self._chain.tally[0]
        cooling = (chosen.end_temperature / chosen.start_temperature) ** progress
        temperature = self._mean_arc_cost * chosen.start_temperature * cooling
        # Heat favours spare room, so a plan gains routes that it cannot shed when cold. Where time limits
        # the routes, the further ones are mostly wanted.
        is_charged = self._data.schedule is None and progress < TOLL_UNTIL
        tally.toll = chosen.toll * temperature * tally.routes if is_charged else 0.0
        self.advance_at(temperature, iterations)

    def advance_at(self, temperature: float, iterations: int) -> None:
        anneal(*self._rules, self._chain, self._style, temperature, iterations)
        self.best_cost = float(self._chain.tally[0].best_cost)

    def best(self) -> Routes:
        return [route for route in self.best_by_slot() if len(route) > 1]

    def best_by_slot(self) -> Routes:
        """With each route where `restart` was given it; an empty one holds only a depot."""
        return routes_in(self._excerpt, self._chain.best_stops, self._chain.best_lengths[: self._chain.tally[0].slots])

    def current(self) -> Routes:
        """Where the chain stands now. The plan may break rules."""
        plan, slots = self._chain.plan, self._chain.tally[0].slots
        return [
            route for route in routes_in(self._excerpt, plan.stops, plan.routes["length"][:slots]) if len(route) > 1
        ]

    def valid_routes(self) -> list[tuple[float, list[int]]]:
        """The cost and the sites of each current route that keeps the rules of a route."""
        plan, network = self._chain.plan, self._data.network
        routes = np.asarray(plan.routes)[: self._chain.tally[0].slots]
        valid = (routes["load"] <= network.load_limit) & (routes["lateness"] == 0) & (routes["length"] > 0)
        slots = np.flatnonzero(valid & (routes["cost"] < network.no_arc_cost))
        return list(
            zip(
                routes["cost"][slots].tolist(),
                routes_in(self._excerpt, plan.stops[slots], routes["length"][slots]),
                strict=True,
            )
        )


def _mean_arc_cost(data: ProblemData, routes: Routes) -> float:
    """The scale of temperatures. A few arcs that are dear beyond comparison must not set it."""
    graph = data.graph
    tails = np.array([site for route in routes for site in route])
    heads = np.array([site for route in routes for site in (*route[1:], route[0])])
    lengths = graph.lengths(tails, heads)
    costs = lengths[np.isfinite(lengths) & (lengths > 0)] * graph.fleet.cost_per_distance
    if not costs.any():
        return data.typical_cost
    return float(np.minimum(costs, 100 * np.median(costs)).sum() / len(lengths))


def _first_prices(data: ProblemData, mean_arc_cost: float) -> Floats:
    """For each rule, a price at which breaking it by a usual amount costs a few arcs."""
    graph = data.graph
    customers = np.arange(graph.depots, graph.size)
    trips = graph.travel_times.between(customers * 0, customers)
    usual = [graph.demand, trips[np.isfinite(trips)] / 4, graph.depot_demand]
    return np.array(
        [10 * mean_arc_cost / (np.median(amounts[amounts > 0]) if amounts.any() else 1) for amounts in usual]
    )


def _detours_never_pay(data: ProblemData) -> bool:
    """Whether the triangle inequality holds, rounding aside, on a sample. A wrong answer costs only quality."""
    graph = data.graph
    if graph.distances.given is None and graph.travel_times is graph.distances:
        return True
    start, via, end = np.random.default_rng(0).integers(0, graph.size, (3, 20_000))
    return bool(graph.arcs().all()) and all(
        np.all(table.between(start, end) <= 1.01 * (table.between(start, via) + table.between(via, end)) + table.step)
        for table in (graph.distances, graph.travel_times)[: 1 + graph.timed]
    )
