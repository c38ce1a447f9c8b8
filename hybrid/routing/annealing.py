"""The hybrid's annealing, on as many cores as it is given from one step to the next.

A small instance gets a chain on each core. A large one gets one chain, decomposed into regions anew
once each has had its step.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...heuristics.routing.annealing.parameters import AnnealingParameters
from ...heuristics.routing.annealing.search import Annealer
from ...heuristics.routing.data import ProblemData
from ...heuristics.routing.network import MAX_SITES_WITH_MATRIX
from ...heuristics.routing.regions import split_into_regions
from ...instances.routing.graph import Routes
from ..budget import Budget, TimeSlice
from ..scheduler import Driver
from ..threads import HeldPlan
from .pool import RoutePool
from .rounds import Rounds

LARGEST_REGION = 600  # customers; but where routes are long, as many as
ROUTES_IN_REGION = 12  # so many routes have, while their arcs fit a matrix
SMALLEST_REGION = 120
FEWEST_ROUTES_IN_REGION = 4
POOLING_FROM = 0.4  # of a round's cooling; routes from hotter plans are rarely of use


@dataclass
class Region:
    routes: Routes
    max_routes: int
    share: tuple[Any, ...] = ()  # what else it has of the whole problem, where routes do not say it all
    best: Routes | None = None
    best_cost: float = math.inf


class AnnealingDriver(Driver[Routes]):
    # Valid regions make a valid plan only if no rule ties their routes together, but for the size of the fleet.
    regions_handle = frozenset({"capacity", "several-loads", "windows", "duration", "fleet-size"})

    def __init__(self, budget: Budget, data: ProblemData, pool: RoutePool, rounds: Rounds) -> None:
        super().__init__(budget)
        self._data, self._graph, self._pool, self._rounds = data, data.graph, pool, rounds
        self._rng = np.random.default_rng(self._run.limits.seed)
        first = self._new_annealer(0, self._run.best_solution)
        self._annealers, self._chains = [first], [first.current()]
        self._regions: list[list[Region]] = []  # of each chain
        self._waiting: list[Region] = []  # those that have not had their step
        self._round_best: tuple[float, Routes] = math.inf, []
        self._held, self._own_cost = HeldPlan(self._run), math.inf
        self._report(first.best_cost, first.best())

    @property
    def outcome(self) -> Routes:
        """The best plan of the round's colder half, which need not be the run's best; failing that, the last."""
        return self._round_best[1] or self._chains[0]

    def step(self, cores: int) -> None:
        self.anneal(cores)
        if self._rounds.ended:
            self._rounds.begin_next(self._pool)

    def anneal(self, cores: int) -> None:
        """One step of the current round."""
        if (origin := self._rounds.take_origin(self._own_cost)) is not None:
            self._chains, self._waiting = [origin], []
            self._own_cost = self._run.best.objective if self._run.best else math.inf
        if not self._waiting:
            count = self._regions_per_chain(cores)
            chains = max(1, cores // count)
            self._chains += [self._chains[0]] * (chains - len(self._chains))
            self._regions = [self._cut(chain, count) for chain in self._chains[:chains]]
            self._waiting = [region for chain in self._regions for region in chain]
        regions, self._waiting = self._waiting[:cores], self._waiting[cores:]
        for core in range(len(self._annealers), len(regions)):
            self._annealers.append(self._new_annealer(core, self._chains[0]))

        def search(core: int, time_slice: TimeSlice) -> None:
            self._search(self._annealers[core], regions[core], time_slice)

        self._rounds.step(search, len(regions), math.ceil(sum(map(len, self._regions)) / cores))
        if not self._waiting or self._rounds.ended:
            self._join_regions()
        if self._rounds.ended:
            self.conclude()

    def conclude(self) -> None:
        self._held.report()

    def _join_regions(self) -> None:
        self._waiting = []
        for index, chain in enumerate(self._regions):
            self._chains[index] = [route for region in chain for route in region.routes]
            best = [route for region in chain for route in region.best or []]
            self._report(sum(region.best_cost for region in chain), best)

    def _new_annealer(self, core: int, start: Routes | None) -> Annealer:
        return Annealer(self._data, AnnealingParameters(), self._run.limits.seed_of(core), start)

    def _regions_per_chain(self, cores: int) -> int:
        customers = len(self._graph.customers)
        with_long_routes = min(ROUTES_IN_REGION * customers / max(len(self._chains[0]), 1), 0.8 * MAX_SITES_WITH_MATRIX)
        for_each_core = math.ceil(customers / max(LARGEST_REGION, with_long_routes) / cores)
        most = min(customers // SMALLEST_REGION, len(self._chains[0]) // FEWEST_ROUTES_IN_REGION)
        return max(1, min(cores * for_each_core, most)) if self._graph.rules <= self.regions_handle else 1

    def _cut(self, chain: Routes, count: int) -> list[Region]:
        """The regions share the spare vehicles."""
        groups = split_into_regions(self._graph, chain, count, self._rng)
        spare = self._rng.multinomial(self._graph.max_routes - len(chain), [1 / len(groups)] * len(groups))
        return [Region(routes, len(routes) + int(extra)) for routes, extra in zip(groups, spare, strict=True)]

    def _restart(self, annealer: Annealer, region: Region) -> None:
        annealer.restart(region.routes, region.max_routes)

    def _search(self, annealer: Annealer, region: Region, time_slice: TimeSlice) -> None:
        self._restart(annealer, region)
        while not time_slice.spent:
            time_slice.advance(annealer, cooled := self._rounds.cooled)
            if cooled >= POOLING_FROM and len(self._graph.customers) < 1500:
                self._pool.add(annealer.valid_routes(), merit=cooled)
        region.routes, region.best, region.best_cost = annealer.current(), annealer.best(), annealer.best_cost

    def _report(self, cost: float, routes: Routes) -> None:
        if self._rounds.cooled < 0.5:
            self._round_best = math.inf, []
        elif cost < self._round_best[0]:
            self._round_best = cost, routes
        self._own_cost = min(self._own_cost, cost)
        self._held.offer(cost, routes)
        self._held.report_if_due()
