"""The hybrid's annealing, on as many cores as it is given from one step to the next.

A small instance gets a chain on each core. A large one gets one chain, cut into regions anew at each step.
"""

import math
import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...heuristics.routing.annealing.parameters import AnnealingParameters
from ...heuristics.routing.annealing.search import Annealer
from ...heuristics.routing.network import ProblemData
from ...heuristics.routing.regions import split_into_regions
from ...instances.routing.graph import Routes
from ..budget import Budget
from ..run import Run
from ..threads import BatchSizer, in_parallel
from .pool import RoutePool
from .rounds import Rounds

REGION_SECONDS = 0.04  # how long a region is searched before the borders are drawn again
BATCH_SECONDS = 0.005  # between two looks at the clock, and two additions to the pool
LARGEST_REGION = 600  # customers
SMALLEST_REGION = 120
FEWEST_ROUTES_IN_REGION = 4
POOLING_FROM = 0.4  # of a round's cooling; routes from hotter plans are rarely of use


@dataclass
class _Region:
    routes: Routes
    max_routes: int
    best: Routes | None = None
    best_cost: float = math.inf
    iterations: int = 0


class AnnealingDriver:
    def __init__(self, run: Run[Routes], budget: Budget, data: ProblemData, pool: RoutePool, rounds: Rounds) -> None:
        self._run, self._budget, self._data, self._pool = run, budget, data, pool
        self._rng = np.random.default_rng(run.limits.seed)
        self._annealers: list[tuple[Annealer, BatchSizer]] = []
        first, _ = self._annealer(0, run.best_solution)
        self._chains = [first.current()]
        self._rounds = rounds
        self._round_best: tuple[float, Routes] = math.inf, []
        self._report(first.best_cost, first.best())

    @property
    def finished(self) -> bool:
        return self._budget.progress >= 1

    @property
    def outcome(self) -> Routes:
        """The best plan of the round's colder half, which need not be the run's best; failing that, the last."""
        return self._round_best[1] or self._chains[0]

    def step(self, cores: int) -> None:
        self.anneal(cores)
        if self._rounds.ended:
            self._pool.ready = self._budget.warmed_up
            self._rounds.begin_next()

    def anneal(self, cores: int) -> None:
        """One step of the current round."""
        with self._budget.searching():
            self._anneal(cores)

    def _anneal(self, cores: int) -> None:
        run = self._run
        if (origin := self._rounds.take_origin()) is not None:
            self._chains = [origin]
        count = self._regions_per_chain(cores)
        chains = max(1, cores // count)
        self._chains += [self._chains[0]] * (chains - len(self._chains))
        cut = [self._cut(chain, count) for chain in self._chains[:chains]]
        regions = [region for chain in cut for region in chain]
        cores = min(cores, len(regions))
        for core in range(cores):
            self._annealer(core, self._chains[0])
        with self._rounds.cooling():
            in_parallel(run, [partial(self._search, core, regions[core::cores], cores) for core in range(cores)])
            run.iterations += sum(region.iterations for region in regions)
        for index, chain in enumerate(cut):
            self._chains[index] = [route for region in chain for route in region.routes]
            self._report(
                sum(region.best_cost for region in chain), [route for region in chain for route in region.best or []]
            )

    def _annealer(self, core: int, start: Routes | None) -> tuple[Annealer, BatchSizer]:
        if core == len(self._annealers):
            annealer = Annealer(self._data, AnnealingParameters(), self._run.limits.seed_of(core), start)
            self._annealers.append((annealer, BatchSizer(100, BATCH_SECONDS)))
        return self._annealers[core]

    def _regions_per_chain(self, cores: int) -> int:
        customers = len(self._data.graph.customers)
        for_each_core = math.ceil(customers / LARGEST_REGION / cores)
        most = min(customers // SMALLEST_REGION, len(self._chains[0]) // FEWEST_ROUTES_IN_REGION)
        return max(1, min(cores * for_each_core, most))

    def _cut(self, chain: Routes, count: int) -> list[_Region]:
        """The regions share the spare vehicles."""
        groups = split_into_regions(self._data.graph, chain, count, self._rng)
        spare = self._rng.multinomial(self._data.network.max_routes - len(chain), [1 / len(groups)] * len(groups))
        return [_Region(routes, len(routes) + int(extra)) for routes, extra in zip(groups, spare, strict=True)]

    def _search(self, core: int, regions: list[_Region], cores: int) -> None:
        run, (annealer, sizer), cooled = self._run, self._annealers[core], self._rounds.cooled
        seconds = min(REGION_SECONDS, self._rounds.longest_step / len(regions))
        share = self._budget.step_iterations(cores * len(regions))
        for region in regions:
            annealer.restart(region.routes, region.max_routes)
            deadline = time.perf_counter() + seconds
            while not run.over and region.iterations < share:
                region.iterations += sizer.advance(annealer, cooled, at_most=share - region.iterations)
                if cooled >= POOLING_FROM:
                    self._pool.add(annealer.valid_routes(), merit=cooled)
                if time.perf_counter() >= deadline:
                    break
            region.routes, region.best, region.best_cost = annealer.current(), annealer.best(), annealer.best_cost

    def _report(self, cost: float, routes: Routes) -> None:
        if self._rounds.cooled < 0.5:
            self._round_best = math.inf, []
        elif cost < self._round_best[0]:
            self._round_best = cost, routes
        if self._run.is_beaten_by(cost):
            self._run.solution(routes)
            self._rounds.note_own(routes)
