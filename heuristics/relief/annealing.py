"""`sa`: simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983) over the random moves, with restarts."""

import math

from ...instances.relief.tables import Dispatch, Tables
from ...support.kernels import kernel
from ..randomness import Rng, uniform
from .moves import random_move
from .parameters import AnnealingParameters
from .search import ReliefSearch
from .solution import Incumbent, Solution, change, commit, keep_if_best, roll_back

FIRST_COOLING = 2000  # moves for each vehicle


class Annealer(ReliefSearch):
    """It cools again and again, each time for longer, and the last cooling ends with the run."""

    batch = 5000

    def __init__(self, tables: Tables, parameters: AnnealingParameters, seed: int, start: Dispatch | None) -> None:
        super().__init__(tables, seed, start)
        self._hottest = parameters.start_temperature * self._typical_trip()
        self._cooling = parameters.end_temperature / parameters.start_temperature
        vehicles, towns = tables.reachable.shape
        # Beyond this length, another start helps more than slower cooling.
        self._longest = FIRST_COOLING * vehicles * (vehicles + towns)
        self._length, self._done, self._began = FIRST_COOLING * vehicles, 0, 0.0

    def advance(self, iterations: int, progress: float) -> None:
        if self._done >= self._length and progress < 0.95:
            growth = 2 if progress < 0.03 else 100
            self._length, self._done, self._began = min(growth * self._length, self._longest), 0, progress
        cooled = min(1.0, max(self._done / self._length, (progress - self._began) / (1 - self._began)))
        self.anneal_at(cooled, iterations)
        self._done += iterations

    def anneal_at(self, cooled: float, iterations: int) -> None:
        """`cooled` runs from 0 at the start temperature to 1 at the end temperature."""
        temperature = self._hottest * self._cooling**cooled
        anneal(self._tables, self._solution, self._incumbent, self._rng, temperature, iterations)
        self._note_best()


@kernel
def anneal(tables: Tables, solution: Solution, incumbent: Incumbent, rng: Rng, temperature: float, moves: int) -> None:
    for _ in range(moves):
        random_move(tables, solution, rng)
        gained = change(tables, solution)
        if gained >= 0 or gained > temperature * math.log(uniform(rng)):
            commit(tables, solution, gained)
            if gained > 0:
                keep_if_best(tables, solution, incumbent)
        else:
            roll_back(tables, solution)
