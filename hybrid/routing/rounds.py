"""How a hybrid run is divided into rounds of cooling.

A short first round gives the proof a plan to work with. The next ones grow, and in turn start hot or reheat the best
plan. The last polishes whatever is best by then, the recombination's answer included, unless reannealing takes its
place. A short run has one round.

The proof's flows guide a round. After one that brought nothing, the next goes without, since they may mislead.
"""

import math
from collections.abc import Callable

from ...instances.routing.graph import Flows, Routes
from ..budget import WARM_UP_SHARE, Budget, TimeSlice
from ..run import Run
from .pool import RoutePool

# Lengths of rounds, in iterations a customer
FIRST_LENGTH, GROWTH, LONGEST = 1000, 3, 25_000
LONGEST_STEP = 0.08  # seconds; setting a region up takes about 0.002
POLISH_SHARE = 0.08  # of the run
# Reannealing gets this share, less what so many iterations a customer take: up to there one long anneal gains more.
REANNEALING_SHARE, ANNEALING_FIRST = 0.4, 1000
# How far along the cooling a round starts.
HOT, REHEATED, POLISHING = 0.0, 0.3, 0.7
GUIDED_UNTIL = 0.8  # of the cooling


class Rounds:
    def __init__(self, budget: Budget, customers: int, shortest: int = 0) -> None:
        """`shortest` is the least length of the rounds after the first, in iterations a customer."""
        self._shortest = shortest
        self._run: Run[Routes] = budget.run
        self._budget, self._customers = budget, customers
        self._number = 0
        self._length = FIRST_LENGTH
        self._began_at, self._ends_at = 0.0, WARM_UP_SHARE
        self._starts_anew, self._own_cost = False, math.inf
        self._objectives: list[float | None] = []  # the best at the start of each later round
        self.cooled, self.is_polishing, self._is_guided = REHEATED, False, True
        if budget.is_short:
            self.begin_hot(1.0)

    @property
    def ended(self) -> bool:
        return self.cooled >= 1 and self._ends_at < 1

    @property
    def flows(self) -> Flows | None:
        """Those that guide the search now."""
        return self._budget.flows if self._is_guided and self.cooled < GUIDED_UNTIL else None

    def step(self, search: Callable[[int, TimeSlice], None], cores: int, turns: int) -> None:
        """`Budget.step`, and cool by as much. What the exact side takes between steps shortens the rest evenly.

        It takes so many `turns` to search the whole plan once.
        """
        # Steps are short enough for the round to have a good many temperatures.
        seconds = max((self._ends_at - self._began_at) * self._budget.horizon / 30, 0.002)
        if self._number == 0 and self._customers < 200:
            seconds = min(seconds, 0.01)
        before = self._budget.progress
        self._budget.step(search, cores, min(LONGEST_STEP, seconds / turns))
        left = self._ends_at - before
        searched = (self._budget.progress - before) / left if left > 0 else 1.0
        self.cooled = min(1.0, self.cooled + (1 - self.cooled) * searched)
        if self._number == 0:  # the speed of the search is not known yet, so count
            done = self._run.iterations / (FIRST_LENGTH * self._customers)
            self.cooled = min(1.0, max(self.cooled, REHEATED + (1 - REHEATED) * done))

    def begin_next(self, pool: RoutePool, ends_in_reannealing: bool = False) -> None:
        pool.ready = self._number > 0
        budget = self._budget
        self._begin()
        budget.warmed_up = True
        budget.stalled = len(self._objectives) > 2 and self._objectives[-1] == self._objectives[-3]
        self._length = max(min(self._length * GROWTH, LONGEST), self._shortest)
        last = POLISH_SHARE
        if ends_in_reannealing:
            last = max(REANNEALING_SHARE - budget.share_of(ANNEALING_FIRST * self._customers), POLISH_SHARE / 2)
        share, left = budget.share_of(self._length * self._customers), 1 - last - budget.progress
        if left < POLISH_SHARE:
            self._ends_at, self.cooled, self.is_polishing = 1.0, POLISHING, True
        else:
            self._ends_at = budget.progress + (share if left > 2 * share else left)
            self.cooled = HOT if self._number % 2 else REHEATED

    def begin_hot(self, ends_at: float) -> None:
        """In place of `begin_next`, for a caller with a schedule of its own."""
        self._begin()
        self._ends_at, self.cooled = ends_at, HOT

    def _begin(self) -> None:
        objective = self._run.best.objective if self._run.best else None
        self._is_guided = not self._is_guided or objective not in self._objectives[-1:]
        self._objectives.append(objective)
        self._number, self._began_at, self._starts_anew = self._number + 1, self._budget.progress, True

    def note_own(self, cost: float) -> None:
        self._own_cost = min(self._own_cost, cost)

    def take_origin(self) -> Routes | None:
        """A plan to go on from now: a round's start, or in the last round one that beats the search's own best."""
        best, starts_anew, self._starts_anew = self._run.best, self._starts_anew, False
        if best and (starts_anew or (self._ends_at == 1 and best.objective < self._own_cost * (1 - 1e-9))):
            self._own_cost = best.objective
            return best.solution
        return None
