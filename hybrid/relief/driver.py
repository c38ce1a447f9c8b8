"""The hybrid's search: an annealer on each free core, in ever longer rounds."""

from ...heuristics.relief.annealing import Annealer
from ...heuristics.relief.parameters import AnnealingParameters
from ...instances.relief.tables import Dispatch, Tables
from ..budget import Budget, TimeSlice
from ..scheduler import Driver
from ..threads import Reporter

MOVES_A_TEMPERATURE = 3000
FIRST_ROUND = 2000  # moves for each vehicle
GROWTH = 16
POLISHING = 0.6  # how far along the cooling a round starts that goes on from the run's best plan


class ReliefDriver(Driver[Dispatch]):
    def __init__(self, budget: Budget, tables: Tables) -> None:
        super().__init__(budget)
        self._tables, self._annealers = tables, [_Reannealer(budget, tables, 0)]

    def step(self, cores: int) -> None:
        budget, annealers = self._budget, self._annealers
        annealers += [_Reannealer(budget, self._tables, core) for core in range(len(annealers), cores)]
        budget.step(self._search, cores)
        budget.warmed_up |= annealers[0].rounds > 0
        budget.stalled = annealers[0].rounds > 3

    def _search(self, core: int, time_slice: TimeSlice) -> None:
        annealer = self._annealers[core]
        while not time_slice.spent:
            time_slice.advance(annealer, self._budget.progress)
        if annealer.reporter.due:
            annealer.reporter.report(annealer)

    def conclude(self) -> None:
        for annealer in self._annealers:
            annealer.reporter.report(annealer)


class _Reannealer(Annealer):
    """Rounds from the start temperature take turns with cooler ones that polish the best plan, whoever found it."""

    def __init__(self, budget: Budget, tables: Tables, core: int) -> None:
        run = self._run = budget.run
        super().__init__(tables, AnnealingParameters(), run.limits.seed_of(core), run.best_solution)
        self._length = FIRST_ROUND * len(tables.capacity)
        self._longest = self._length * sum(tables.reachable.shape)
        self.rounds, self.reporter = 0, Reporter(run, core)
        self.reporter.report(self)
        self.anneal_at(0, 0)  # load the kernel now, and not in the first step's time

    def advance(self, iterations: int, progress: float) -> None:
        """A round that the run's end would cut short cools faster."""
        for done in range(0, iterations, MOVES_A_TEMPERATURE):
            if self._done >= self._length:
                self._next_round(progress)
            warmest, moves = POLISHING if self.rounds % 2 else 0.0, min(MOVES_A_TEMPERATURE, iterations - done)
            hurried = (progress - self._began) / max(1e-9, 0.97 - self._began)
            self.anneal_at(warmest + (1 - warmest) * min(1.0, max(self._done / self._length, hurried)), moves)
            self._done += moves

    def _next_round(self, progress: float) -> None:
        self.reporter.report(self)
        self.rounds, self._done, self._began = self.rounds + 1, 0, progress
        if self.rounds % 2 and self._run.best:
            self.take_up(self._run.best.solution)
        else:
            self._length = min(GROWTH * self._length, self._longest)
