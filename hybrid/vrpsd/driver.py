"""The hybrid's search: rounds of annealing on the expected cost, with a chain on each core that it is given.

On a small instance each core spends half of its time on sprints, which bring the pool routes of other kinds.
"""

import math
import time
from functools import partial
from itertools import cycle

from ...heuristics.vrpsd.annealing import Annealer
from ...heuristics.vrpsd.ground import StochasticData
from ...heuristics.vrpsd.parameters import AnnealingParameters
from ...heuristics.vrpsd.sprints import Sprinter
from ...instances.routing.graph import Routes
from ..budget import Budget
from ..routing.pool import RoutePool
from ..routing.rounds import Rounds
from ..run import Run
from ..threads import CHECKING_SHARE, BatchSizer, in_parallel

STEP_SECONDS, BATCH_SECONDS = 0.04, 0.003
POOLING_FROM = 0.3  # of a round's cooling; routes from hotter plans are rarely of use
MOST_CUSTOMERS_FOR_SPRINTS = 130


class AnnealingDriver:
    def __init__(self, run: Run[Routes], budget: Budget, stochastic: StochasticData, pool: RoutePool) -> None:
        self._run, self._budget, self._stochastic, self._pool = run, budget, stochastic, pool
        self._chains: list[list[tuple[Annealer, BatchSizer]]] = []  # of each core; the first follows the rounds
        self._rounds = Rounds(run, budget, len(stochastic.data.graph.customers))
        self._reported, self._next_check = math.inf, 0.0
        self._add_chain()
        self.report()

    @property
    def finished(self) -> bool:
        return self._budget.progress >= 1

    def step(self, cores: int) -> None:
        with self._budget.searching():
            self._anneal(cores)
        if self._rounds.ended:
            self._pool.ready = self._budget.warmed_up
            self._rounds.begin_next()

    def _anneal(self, cores: int) -> None:
        run = self._run
        while len(self._chains) < cores:
            self._add_chain()
        if (origin := self._rounds.take_origin()) is not None:
            for chains in self._chains:
                chains[0][0].go_to(origin)
        done = [0] * cores
        with self._rounds.cooling():
            in_parallel(run, [partial(self._search, core, done) for core in range(cores)])
            run.iterations += sum(done)
        if self._rounds.ended or self.finished or time.perf_counter() >= self._next_check:
            self.report()

    def report(self) -> None:
        """The search's own costs are nearly the checker's, so they are compared only with one another."""
        started = time.perf_counter()
        leader = min((annealer for chains in self._chains for annealer, _ in chains), key=lambda each: each.best_cost)
        if leader.best_cost < self._reported:
            self._reported, routes = leader.best_cost, leader.best()
            self._run.solution(routes)
            if self._run.best and self._run.best.solution is routes and not isinstance(leader, Sprinter):
                self._rounds.note_own(routes)
        self._next_check = started + (time.perf_counter() - started) / CHECKING_SHARE

    def _add_chain(self) -> None:
        start, limits, core = self._run.best_solution, self._run.limits, len(self._chains)
        annealers = [Annealer(self._stochastic, AnnealingParameters(), limits.seed_of(core), start)]
        if len(self._stochastic.data.graph.customers) <= MOST_CUSTOMERS_FOR_SPRINTS:
            annealers.append(Sprinter(self._stochastic, limits.seed_of(limits.threads + core)))
        self._chains.append([(annealer, BatchSizer(10, BATCH_SECONDS)) for annealer in annealers])

    def _search(self, core: int, done: list[int]) -> None:
        run, chains = self._run, self._chains[core]
        deadline = time.perf_counter() + min(STEP_SECONDS, self._rounds.longest_step)
        share = self._budget.step_iterations(len(done))
        for annealer, sizer in cycle(chains):
            if run.over or done[core] >= share:
                break
            cooled = annealer.cooled if isinstance(annealer, Sprinter) else self._rounds.cooled
            done[core] += sizer.advance(annealer, cooled, at_most=share - done[core])
            if cooled >= POOLING_FROM:
                self._pool.add(annealer.valid_routes(), merit=cooled)
            if time.perf_counter() >= deadline:
                break
