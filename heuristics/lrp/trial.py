"""A trial of one set of depots: a search for routes from those depots alone, cooled from start to end."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic

from ..search import Search
from .protocols import Depots, Solution

STAGES = 25  # the fewest temperatures in a trial


@dataclass(frozen=True)
class TrialSetup(Generic[Solution]):
    """A search for routes, and how much of it a set of depots gets."""

    new_search: Callable[[int, Solution, Depots], Search[Solution]]  # given a seed, a start and the depots
    first_effort: int  # iterations of a set's first trial
    longest_final: float = math.inf  # in iterations
    final_share: float = 1.0  # of the run, at most
    starts_afresh: bool = False  # whether it loses little by not going on from a set's best plan


@dataclass(frozen=True)
class Cooling:
    """A trial ends after its iterations, or when the run's progress reaches `ends_at`."""

    iterations: float
    begins_at: float
    ends_at: float
    cooled: float  # how far along the cooling it starts


class Trial(Search[Solution]):
    def __init__(self, depots: Depots, rung: int, search: Search[Solution], cooling: Cooling) -> None:
        self.depots, self.rung, self.search, self.cooling = depots, rung, search, cooling
        self.best_cost = search.best_cost  # without the opening costs
        self.iterations = 0
        self.cooled = cooling.cooled

    def advance(self, iterations: int, progress: float) -> None:
        """It may end before it has used them all."""
        cooling, until = self.cooling, self.iterations + iterations
        timed = (progress - cooling.begins_at) / max(cooling.ends_at - cooling.begins_at, 1e-9)
        while self.iterations < until and not self.finished:
            batch = int(min(until - self.iterations, max(1, cooling.iterations / STAGES)))
            self.iterations += batch
            done = min(1.0, max(timed, self.iterations / cooling.iterations))
            self.cooled = cooling.cooled + (1 - cooling.cooled) * done
            self.search.advance(batch, self.cooled)
            self.finished = done == 1
        self.best_cost = self.search.best_cost

    def best(self) -> Solution:
        return self.search.best()
