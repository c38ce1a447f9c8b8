"""The hybrid's search: an annealer on each free core, in ever longer rounds."""

import math
from functools import partial

from ...heuristics.relief.annealing import Annealer
from ...heuristics.relief.parameters import AnnealingParameters
from ...instances.relief.tables import Dispatch, Tables
from ..budget import Budget
from ..run import Run
from ..threads import in_parallel

MOVES_AT_ONCE = 30_000  # with up to six supplies; more make a move slower
FIRST_ROUND = 2000  # moves for each vehicle
GROWTH = 16
POLISHING = 0.6  # how far along the cooling a round starts that goes on from the run's best plan


class AnnealingDriver:
    """Rounds from the start temperature take turns with cooler ones that polish the best plan, whoever found it."""

    def __init__(self, run: Run[Dispatch], budget: Budget, tables: Tables) -> None:
        self._run, self._budget, self._tables = run, budget, tables
        self._threads: list[_Rounds] = []

    @property
    def finished(self) -> bool:
        limit = self._run.limits.iterations
        return limit is not None and self._run.iterations >= limit and self._budget.warmed_up

    def step(self, cores: int) -> None:
        run, budget = self._run, self._budget
        while len(self._threads) < cores:
            self._threads.append(_Rounds(run, self._tables, len(self._threads)))
        limit = run.limits.iterations
        moves = MOVES_AT_ONCE * 6 // max(6, len(self._tables.weight))
        moves = moves if limit is None else min(moves, math.ceil(max(0, limit - run.iterations) / cores))
        with budget.searching():
            in_parallel(run, [partial(thread.advance, moves, budget) for thread in self._threads[:cores]])
        run.iterations += moves * cores
        budget.warmed_up = self._threads[0].rounds > 0 or budget.progress > 0.05
        budget.stalled = self._threads[0].rounds > 3


class _Rounds:
    def __init__(self, run: Run[Dispatch], tables: Tables, number: int) -> None:
        self._run, self._number = run, number
        self._annealer = Annealer(tables, AnnealingParameters(), run.limits.seed_of(number), run.best_solution)
        self._length, self._done = FIRST_ROUND * len(tables.capacity), 0
        self._longest = self._length * sum(tables.reachable.shape)
        self._began, self._reported = 0.0, math.inf
        self.rounds = 0

    def advance(self, moves: int, budget: Budget) -> None:
        """A round that the run's end would cut short cools faster."""
        if self._done >= self._length:
            self._next_round(budget)
        pieces, warmest = 10, POLISHING if self.rounds % 2 else 0.0
        hurried = (budget.progress - self._began) / max(1e-9, 0.97 - self._began)
        for piece in range(pieces):
            cooled = min(1.0, max(self._done / self._length, hurried))
            batch = (moves + piece) // pieces
            self._annealer.anneal_at(warmest + (1 - warmest) * cooled, batch)
            self._done += batch
        if self._annealer.best_cost < self._reported:
            self._reported = self._annealer.best_cost
            self._run.solution(self._annealer.best(), self._number)

    def _next_round(self, budget: Budget) -> None:
        self.rounds, self._done, self._began = self.rounds + 1, 0, budget.progress
        if self.rounds % 2 and self._run.best:
            self._annealer.take_up(self._run.best.solution)
        else:
            self._length = min(GROWTH * self._length, self._longest)
