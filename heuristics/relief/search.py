"""What the searches share: a solution, built greedily at first, and the best plan so far."""

import numpy as np

from ...instances.relief.tables import Dispatch, Tables
from ...support.kernels import kernel
from ...support.numbers import Ints
from ..randomness import Rng, seeded, shuffle
from ..search import Search
from .loading import top_up
from .solution import Solution, keep_if_best, new_solution, no_incumbent, recompute, send_empty, set_plan


class ReliefSearch(Search[Dispatch]):
    def __init__(self, tables: Tables, seed: int, start: Dispatch | None) -> None:
        self._tables, self._rng = tables, seeded(seed)
        self._solution = new_solution(tables)
        self._incumbent = no_incumbent(self._solution)
        self._order = np.argsort(-tables.capacity, kind="stable").astype(np.int64)
        self._begin()
        if start:
            self.take_up(start)

    def _begin(self) -> None:
        construct(self._tables, self._solution, self._order)
        keep_if_best(self._tables, self._solution, self._incumbent)
        self._note_best()

    def take_up(self, dispatch: Dispatch) -> None:
        """Go on from this plan. Its loads are cut to what the rules allow."""
        set_plan(self._tables, self._solution, *(np.array(part, dtype=np.int64) for part in dispatch))
        keep_if_best(self._tables, self._solution, self._incumbent)
        self._note_best()

    def best(self) -> Dispatch:
        return Dispatch.of(self._incumbent.destination, self._incumbent.units)

    def _note_best(self) -> None:
        self.best_cost = -float(self._incumbent.score[0])

    def _typical_trip(self) -> float:
        """The size of a trip's score, to measure changes by."""
        tables = self._tables
        steps = max(np.ptp(tables.utilisation_points), np.ptp(tables.ration_points), np.ptp(tables.size_match))
        return float(max(np.abs(self._solution.points).mean(), steps) or abs(tables.repeat) or 1.0)


@kernel
def construct(tables: Tables, solution: Solution, order: Ints) -> None:
    """Send each vehicle in turn where its size fits best and few others go, and fill it."""
    for vehicle in order:
        send_empty(solution, vehicle, solution.destination[vehicle])
    for vehicle in order:
        solution.visitors[solution.destination[vehicle]] -= 1  # it does not compete with itself
        best, most = -1, 0.0
        for town in range(len(tables.population)):
            points = tables.size_match[vehicle, town] + tables.repeat * solution.visitors[town]
            appeal = points + 1e-3 * tables.population[town]
            if tables.reachable[vehicle, town] and (best < 0 or appeal > most):
                best, most = town, appeal
        solution.visitors[solution.destination[vehicle]] += 1
        send_empty(solution, vehicle, best)
        top_up(tables, solution, vehicle)
    recompute(tables, solution)


@kernel
def construct_at_random(tables: Tables, solution: Solution, order: Ints, rng: Rng) -> None:
    shuffle(rng, order, len(order))
    construct(tables, solution, order)
