"""`tabu` for `vrp`: tabu search with a candidate list (Glover and Laguna 1997), whose moves are small ruins.

An iteration makes the best of a sample of moves, even at a loss, unless it brings back an arc that was removed lately.
"""

import math
from typing import NamedTuple

import numpy as np

from ...instances.routing.graph import Routes
from ...support.errors import InputError
from ...support.kernels import inlined, kernel
from ...support.numbers import Ints
from ..randomness import below
from ..routing.annealing.parameters import AnnealingParameters
from ..routing.annealing.settings import Settings
from ..routing.annealing.solution import RouteTable, Solution
from ..routing.rich.data import Rich
from ..routing.route import Rules
from ..routing.tabu.parameters import TabuParameters
from .annealing import RichAnnealer
from .data import RichData
from .loop import RUIN, Moves, cost_of, end_iteration, rebuild, settle
from .requests import Requests

TABU_SLOTS = 2**16
SAMPLES = 25
WORST_DELTA = 1.5  # in typical arc costs
SHAKE_TEMPERATURE = 0.3  # in the same


class Memory(NamedTuple):
    tabu_until: Ints  # by the hash of an arc
    tenure: int
    worst_delta: float


class RichTabuSearch(RichAnnealer):
    """One iteration is one move."""

    batch = 20

    def __init__(self, data: RichData, parameters: TabuParameters, seed: int, start: Routes | None) -> None:
        if parameters.period != TabuParameters.period:
            raise InputError("period does not apply to a real fleet, whose penalties adapt as in sa. Leave it out.")
        super().__init__(data, AnnealingParameters(removed=6, neighbours=parameters.neighbours), seed, start)
        self._tabu, self._stale, self._gained_at = parameters, 0, math.inf
        self._memory = Memory(np.zeros(TABU_SLOTS, dtype=np.int64), parameters.tenure, WORST_DELTA * data.typical_cost)

    def advance(self, iterations: int, progress: float) -> None:
        patience = self._tabu.patience * max(1, len(self._data.graph.customers) // 20)
        while iterations > 0:
            steps = min(iterations, patience - self._stale)
            walk(self._problem.rules, self._solution, self._requests, self._settings, self._moves, self._memory, steps)
            self._review()
            iterations, self._stale = iterations - steps, (self._stale + steps) * (self.best_cost >= self._gained_at)
            self._gained_at = self.best_cost
            if self._stale >= patience:
                self._stale, self._memory.tabu_until[:] = 0, 0
                if self.best_cost < math.inf:
                    self.restart(self.best())
                self.advance_at(SHAKE_TEMPERATURE * self._data.typical_cost, self._tabu.shake)


@kernel
def walk(
    rules: Rules,
    solution: Solution,
    requests: Requests,
    settings: Settings,
    moves: Moves,
    memory: Memory,
    iterations: int,
) -> None:
    """The chosen move is made again from the random state that it began with."""
    rich: Rich = rules.rich  # type: ignore[assignment]
    state, rng = solution.state[0], solution.rng
    for _ in range(iterations):
        least, chosen, chosen_limit, latest = memory.worst_delta, rng[0], -math.inf, rng[0]
        to_best = state.best_cost * (1 - 1e-9) - cost_of(rich, solution, requests)
        for sample in range(SAMPLES + 1):
            if sample == SAMPLES:
                if chosen_limit == -math.inf:
                    break
                rng[0], least = chosen, chosen_limit
            began = rng[0]
            delta = rebuild(rules, rich, solution, requests, settings, moves, least, RUIN)
            is_chosen = delta < least and _is_admissible(rich, solution, memory, delta < to_best)
            if is_chosen and sample == SAMPLES:
                _mark_arcs(rich, solution, memory)
            elif is_chosen:
                chosen, chosen_limit, least = began, least, delta
            settle(rules, rich, solution, requests, is_chosen and sample == SAMPLES)
            end_iteration(rules, rich, solution, requests, settings)
            rng[0] = latest = latest if sample == SAMPLES else rng[0]


@inlined
def _arc(rich: Rich, table: RouteTable, row: int, place: int) -> int:
    """The hash of the arc that leaves that place, in either direction. All reloads are alike."""
    last = rich.switches[0].first_reload
    one, other = min(int(table.stops[row, place]), last), min(int(table.stops[row, place + 1]), last)
    return int((min(one, other) * 40_507 + max(one, other) * 977 + one * other) % TABU_SLOTS)


@inlined
def _is_admissible(rich: Rich, solution: Solution, memory: Memory, aspires: bool) -> bool:
    """It must change something, and bring back no tabu arc unless it makes the best plan."""
    change, is_tabu, now = 0, False, solution.state[0].iterations
    for row in range(solution.state[0].touched):
        slot = solution.touched[row]
        for place in range(solution.plan.routes[slot].length + (solution.plan.routes[slot].length > 0)):
            arc = _arc(rich, solution.plan, slot, place)
            change, is_tabu = change + arc * arc, is_tabu or memory.tabu_until[arc] > now
        for place in range(solution.undo.routes[row].length + (solution.undo.routes[row].length > 0)):
            change -= _arc(rich, solution.undo, row, place) ** 2
    return (change != 0 and not is_tabu) or aspires


@inlined
def _mark_arcs(rich: Rich, solution: Solution, memory: Memory) -> None:
    until = solution.state[0].iterations + SAMPLES * (memory.tenure + below(solution.rng, memory.tenure + 1))
    for row in range(solution.state[0].touched):
        for place in range(solution.undo.routes[row].length + 1):
            memory.tabu_until[_arc(rich, solution.undo, row, place)] = until
    for slot in solution.touched[: solution.state[0].touched]:
        for place in range(solution.plan.routes[slot].length + 1):
            memory.tabu_until[_arc(rich, solution.plan, slot, place)] = 0
