"""`tabu`: tabu search (Glover 1989) on a sample of the random moves, with aspiration.

The best move is made, even when it is worse, unless it undoes a recent change.
"""

from typing import NamedTuple

from ...instances.relief.tables import Dispatch, Tables
from ...support.kernels import inlined, kernel
from ...support.numbers import Ints
from ..randomness import Rng, below
from .moves import random_move
from .parameters import TabuParameters
from .search import ReliefSearch
from .solution import Incumbent, Solution, beats, change, commit, keep_if_best, recompute, roll_back, set_plan, whole

SHAKE = 12  # most random moves after the best plan is taken up again


class Memory(NamedTuple):
    clock: Ints  # the iteration, and that of the last improvement or shake
    return_from: Ints  # by vehicle and destination: the first iteration at which it may go back
    reload_from: Ints  # by vehicle and supply: the first at which it may get back what was taken off
    candidates: int
    tenure: int
    patience: int


class TabuSearch(ReliefSearch):
    def __init__(self, tables: Tables, parameters: TabuParameters, seed: int, start: Dispatch | None) -> None:
        super().__init__(tables, seed, start)
        candidates = parameters.candidates * len(tables.capacity)
        returns, reloads = whole(*tables.reachable.shape), whole(*self._solution.units.shape)
        self._memory = Memory(whole(2), returns, reloads, candidates, parameters.tenure, parameters.patience)
        self.batch = 1 + 5000 // candidates

    def advance(self, iterations: int, progress: float) -> None:
        search(self._tables, self._solution, self._incumbent, self._memory, self._rng, iterations)
        self._note_best()


@kernel
def search(tables: Tables, solution: Solution, incumbent: Incumbent, memory: Memory, rng: Rng, iterations: int) -> None:
    clock = memory.clock
    for _ in range(iterations):
        clock[0] += 1
        if _make_best_move(tables, solution, incumbent, memory, rng):
            _forbid_undoing(solution, memory, clock[0] + 2 + below(rng, memory.tenure))
            commit(tables, solution, change(tables, solution))
        if keep_if_best(tables, solution, incumbent):
            clock[1] = clock[0]
        elif clock[0] - clock[1] > memory.patience:
            clock[1] = clock[0]
            set_plan(tables, solution, incumbent.destination, incumbent.units)
            for _ in range(1 + below(rng, SHAKE)):
                random_move(tables, solution, rng)
                recompute(tables, solution)


@inlined
def _make_best_move(tables: Tables, solution: Solution, incumbent: Incumbent, memory: Memory, rng: Rng) -> bool:
    """A move is remembered as the state of the generator that made it."""
    best, chosen, found = 0.0, rng[0], False
    for _ in range(memory.candidates):
        state = rng[0]
        random_move(tables, solution, rng)
        gained = change(tables, solution)
        is_better = abs(gained) > 1e-12 * abs(solution.tally[0].score) and (gained > best or not found)
        if is_better and (
            beats(solution.tally[0].score + gained, incumbent.score[0]) or not _is_tabu(solution, memory)
        ):
            best, chosen, found = gained, state, True
        roll_back(tables, solution)
    if found:
        state, rng[0] = rng[0], chosen
        random_move(tables, solution, rng)
        rng[0] = state
    return found


@inlined
def _is_tabu(solution: Solution, memory: Memory) -> bool:
    for place in range(solution.tally[0].touched):
        vehicle = solution.touched[place]
        if solution.destination[vehicle] != solution.former_destination[vehicle]:
            if memory.clock[0] < memory.return_from[vehicle, solution.destination[vehicle]]:
                return True
            continue
        for supply in range(len(solution.sent)):
            reloads = solution.units[vehicle, supply] > solution.former_units[vehicle, supply]
            if reloads and memory.clock[0] < memory.reload_from[vehicle, supply]:
                return True
    return False


@inlined
def _forbid_undoing(solution: Solution, memory: Memory, until: int) -> None:
    for place in range(solution.tally[0].touched):
        vehicle = solution.touched[place]
        if solution.destination[vehicle] != solution.former_destination[vehicle]:
            memory.return_from[vehicle, solution.former_destination[vehicle]] = until
            continue
        for supply in range(len(solution.sent)):
            if solution.units[vehicle, supply] < solution.former_units[vehicle, supply]:
                memory.reload_from[vehicle, supply] = until
