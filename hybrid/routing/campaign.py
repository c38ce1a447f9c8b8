"""The hybrid's annealing, on as many cores as it is given from one step to the next.

A small instance gets a walk on each core. A large one gets one walk, cut into regions anew at each step.
"""

import math
import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...heuristics.routing.annealing.parameters import AnnealingParameters
from ...heuristics.routing.annealing.search import Annealer
from ...heuristics.routing.network import Terrain
from ...heuristics.routing.regions import split_into_regions
from ...instances.routing.graph import Routes
from ..budget import Budget
from ..lanes import Pace, side_by_side
from ..run import Run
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


class Campaign:
    def __init__(self, run: Run[Routes], budget: Budget, terrain: Terrain, pool: RoutePool, rounds: Rounds) -> None:
        self._run, self._budget, self._terrain, self._pool = run, budget, terrain, pool
        self._rng = np.random.default_rng(run.limits.seed)
        self._annealers: list[tuple[Annealer, Pace]] = []
        first, _ = self._annealer(0, run.best_solution)
        self._walks = [first.current()]
        self._rounds = rounds
        self._round_best: tuple[float, Routes] = math.inf, []
        self._hand_in(first.best_cost, first.best())

    @property
    def finished(self) -> bool:
        return self._budget.progress >= 1

    @property
    def outcome(self) -> Routes:
        """The best plan of the round's colder half, which need not be the run's best; failing that, the last."""
        return self._round_best[1] or self._walks[0]

    def step(self, cores: int) -> None:
        self.anneal(cores)
        if self._rounds.ended:
            self._pool.ripe = self._budget.warmed_up
            self._rounds.begin_next()

    def anneal(self, cores: int) -> None:
        """One step of the current round."""
        with self._budget.searching():
            self._anneal(cores)

    def _anneal(self, cores: int) -> None:
        run = self._run
        if (origin := self._rounds.take_origin()) is not None:
            self._walks = [origin]
        count = self._regions_per_walk(cores)
        walks = max(1, cores // count)
        self._walks += [self._walks[0]] * (walks - len(self._walks))
        cut = [self._cut(walk, count) for walk in self._walks[:walks]]
        regions = [region for walk in cut for region in walk]
        cores = min(cores, len(regions))
        for core in range(cores):
            self._annealer(core, self._walks[0])
        with self._rounds.cooling():
            side_by_side(run, [partial(self._search, core, regions[core::cores], cores) for core in range(cores)])
            run.iterations += sum(region.iterations for region in regions)
        for index, walk in enumerate(cut):
            self._walks[index] = [route for region in walk for route in region.routes]
            self._hand_in(
                sum(region.best_cost for region in walk), [route for region in walk for route in region.best or []]
            )

    def _annealer(self, core: int, start: Routes | None) -> tuple[Annealer, Pace]:
        if core == len(self._annealers):
            annealer = Annealer(self._terrain, AnnealingParameters(), self._run.limits.seed_of(core), start)
            self._annealers.append((annealer, Pace(100, BATCH_SECONDS)))
        return self._annealers[core]

    def _regions_per_walk(self, cores: int) -> int:
        customers = len(self._terrain.graph.customers)
        for_each_core = math.ceil(customers / LARGEST_REGION / cores)
        most = min(customers // SMALLEST_REGION, len(self._walks[0]) // FEWEST_ROUTES_IN_REGION)
        return max(1, min(cores * for_each_core, most))

    def _cut(self, walk: Routes, count: int) -> list[_Region]:
        """The regions share the spare vehicles."""
        groups = split_into_regions(self._terrain.graph, walk, count, self._rng)
        spare = self._rng.multinomial(self._terrain.network.max_routes - len(walk), [1 / len(groups)] * len(groups))
        return [_Region(routes, len(routes) + int(extra)) for routes, extra in zip(groups, spare, strict=True)]

    def _search(self, core: int, regions: list[_Region], cores: int) -> None:
        run, (annealer, pace), cooled = self._run, self._annealers[core], self._rounds.cooled
        seconds = min(REGION_SECONDS, self._rounds.longest_step / len(regions))
        share = self._budget.step_iterations(cores * len(regions))
        for region in regions:
            annealer.restart(region.routes, region.max_routes)
            deadline = time.perf_counter() + seconds
            while not run.over and region.iterations < share:
                region.iterations += pace.advance(annealer, cooled, at_most=share - region.iterations)
                if cooled >= POOLING_FROM:
                    self._pool.add(annealer.valid_routes(), merit=cooled)
                if time.perf_counter() >= deadline:
                    break
            region.routes, region.best, region.best_cost = annealer.current(), annealer.best(), annealer.best_cost

    def _hand_in(self, cost: float, routes: Routes) -> None:
        if self._rounds.cooled < 0.5:
            self._round_best = math.inf, []
        elif cost < self._round_best[0]:
            self._round_best = cost, routes
        if self._run.is_beaten_by(cost):
            self._run.solution(routes)
            self._rounds.note_own(routes)
