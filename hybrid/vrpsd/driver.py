"""The hybrid's search: rounds of annealing on the expected cost, with a chain on each core that it is given.

On a small instance each core spends half of its time on short restarts, which bring the pool routes of other kinds.
"""

from itertools import cycle

from ...heuristics.vrpsd.annealing import Annealer
from ...heuristics.vrpsd.data import StochasticData
from ...heuristics.vrpsd.parameters import AnnealingParameters
from ...heuristics.vrpsd.sprints import Sprinter
from ...instances.routing.graph import Routes
from ..budget import Budget, TimeSlice
from ..routing.pool import RoutePool
from ..routing.rounds import Rounds
from ..scheduler import Driver
from ..threads import Reporter

POOLING_FROM = 0.3  # of a round's cooling; routes from hotter plans are rarely of use
MOST_CUSTOMERS_FOR_SPRINTS = 130


class VrpsdDriver(Driver[Routes]):
    def __init__(self, budget: Budget, stochastic: StochasticData, pool: RoutePool) -> None:
        super().__init__(budget)
        self._stochastic, self._pool, self._reporter = stochastic, pool, Reporter(self._run)
        self._rounds = Rounds(budget, len(stochastic.data.graph.customers))
        self._chains = [self._new_chains(0)]  # of each core; the first follows the rounds
        self.conclude()

    def step(self, cores: int) -> None:
        self._chains += [self._new_chains(core) for core in range(len(self._chains), cores)]
        if (origin := self._rounds.take_origin()) is not None:
            for chains in self._chains:
                chains[0].go_to(origin)
        self._rounds.step(self._search, cores, 1)
        if self._rounds.ended or self._budget.spent or self._reporter.due:
            self.conclude()
        if self._rounds.ended:
            self._rounds.begin_next(self._pool)

    def conclude(self) -> None:
        leader = min((chain for chains in self._chains for chain in chains), key=lambda each: each.best_cost)
        before = self._run.best
        self._reporter.report(leader)
        if self._run.best and self._run.best is not before and not isinstance(leader, Sprinter):
            self._rounds.note_own(self._run.best.objective)

    def _new_chains(self, core: int) -> list[Annealer]:
        start, limits = self._run.best_solution, self._run.limits
        chains = [Annealer(self._stochastic, AnnealingParameters(), limits.seed_of(core), start)]
        if len(self._stochastic.data.graph.customers) <= MOST_CUSTOMERS_FOR_SPRINTS:
            chains.append(Sprinter(self._stochastic, limits.seed_of(limits.threads + core)))
        return chains

    def _search(self, core: int, time_slice: TimeSlice) -> None:
        for chain in cycle(self._chains[core]):
            if time_slice.spent:
                break
            cooled = chain.cooled if isinstance(chain, Sprinter) else self._rounds.cooled
            time_slice.advance(chain, cooled)
            if cooled >= POOLING_FROM:
                self._pool.add(chain.valid_routes(), merit=cooled)
