"""The hybrid's search: annealing finds the shape of a plan, and genetic search and reannealing perfect it.

When the population stalls, a new round of annealing brings it a different plan to cross with.
"""

import math

from ...heuristics.routing.data import ProblemData
from ...instances.routing.graph import Routes
from ..budget import Budget
from ..scheduler import Driver
from .annealing import AnnealingDriver
from .decomposition import Decomposition
from .islands import Islands
from .pool import LAST_FROM, RoutePool
from .rounds import Rounds

# Up to so many customers, so many iterations of annealing come first. They nearly always find the optimum, and a run
# whose proof closes by then never loads or compiles genetic search.
FEW_CUSTOMERS, ITERATIONS_FOR_FEW = 50, 2_000_000
MOST_CUSTOMERS_FOR_EARLY_GA = 100  # up to here, the short first round is annealing enough to start with
MOST_CUSTOMERS_FOR_GA = 450  # beyond, reannealing gains several times as much in the same time
FEWEST_SECONDS_FOR_GA = 0.75  # loading it would take much of a shorter run
# A round of annealing has this many iterations for each pair of customers,
ITERATIONS_A_PAIR = 20
# but ends by this share of the run: the first figure for the smallest instances, the second for the largest.
LATEST_HANDOVER = (0.5, 0.65)
PATIENCE = 1.5  # how long a population may bring nothing, in rounds of annealing


def new_driver(budget: Budget, data: ProblemData, pool: RoutePool) -> Driver[Routes]:
    customers = len(data.graph.customers)
    if customers <= MOST_CUSTOMERS_FOR_GA and budget.horizon >= FEWEST_SECONDS_FOR_GA and not budget.is_short:
        return HybridDriver(budget, data, pool)
    return annealing_alone(budget, Decomposition(budget.run, data), pool)


def annealing_alone(budget: Budget, decomposition: Decomposition, pool: RoutePool) -> Driver[Routes]:
    customers = len(decomposition.graph.customers)
    return AnnealingDriver(budget, decomposition, pool, Rounds(budget, customers, ITERATIONS_A_PAIR * customers))


class HybridDriver(Driver[Routes]):
    def __init__(self, budget: Budget, data: ProblemData, pool: RoutePool) -> None:
        super().__init__(budget)
        self._pool, customers = pool, len(data.graph.customers)
        self._iterations = ITERATIONS_A_PAIR * max(customers, 50) ** 2
        earliest, latest = LATEST_HANDOVER
        self._handover = earliest + (latest - earliest) * customers / MOST_CUSTOMERS_FOR_GA
        self._islands = Islands(budget, data)
        self._annealing_first = ITERATIONS_FOR_FEW if customers <= FEW_CUSTOMERS else 0
        if not self._annealing_first:
            self._islands.load()  # on a first run, the worker compiles the annealer meanwhile
        self._rounds = Rounds(budget, customers)
        self._annealing = AnnealingDriver(budget, Decomposition(budget.run, data), pool, self._rounds)
        self._objective, self._improved_at = math.inf, 0.0
        self._fruitless_rounds = 0
        self._needs_shaping = customers > MOST_CUSTOMERS_FOR_EARLY_GA
        self._reannealing_lead = 0.0  # how much more of the run it has had than genetic search

    def step(self, cores: int) -> None:
        if self._rounds.ended:
            self._improve(cores)
            self._review()
            return
        self._annealing.anneal(cores)
        if not self._rounds.ended:
            return
        if self._needs_shaping:
            self._needs_shaping = False
            self._begin_round(until=self._handover)
        elif self._run.iterations < self._annealing_first and self._budget.progress < LATEST_HANDOVER[0] / 2:
            self._begin_round(until=self._handover)
        else:
            self._islands.adopt(self._annealing.outcome)
            self._improved_at = self._budget.progress
        self._budget.warmed_up = True

    def conclude(self) -> None:
        self._annealing.conclude()

    def _improve(self, cores: int) -> None:
        """Each finds what the other misses, so they have equal time."""
        began = self._budget.progress
        if self._reannealing_lead < 0 and self._annealing.can_reanneal:
            self._annealing.reanneal(cores)
            self._reannealing_lead += self._budget.progress - began
        else:
            self._islands.step(cores)
            self._reannealing_lead -= self._budget.progress - began

    def _begin_round(self, until: float) -> None:
        self._rounds.begin_hot(min(self._budget.progress + self._budget.share_of(self._iterations), until))

    def _review(self) -> None:
        budget, best = self._budget, self._run.best
        if best and best.objective < self._objective:
            self._objective, self._improved_at, self._fruitless_rounds = best.objective, budget.progress, 0
        round_share = budget.share_of(self._iterations)
        stalls = budget.progress - self._improved_at > PATIENCE * round_share
        is_last = self._pool.offer_for_last_time(budget.progress)
        if is_last or (stalls and budget.progress + 2 * round_share < 1):
            self._islands.contribute_to(self._pool)
            self._pool.ready = True
            if not is_last:
                self._fruitless_rounds += 1
                self._begin_round(until=LAST_FROM)
        budget.stalled = self._fruitless_rounds > 1
