"""`tabu`: always make the best move that brings back no arc removed lately, even if the plan gets dearer."""

import math
from typing import NamedTuple

import numpy as np

from ...instances.routing.graph import Routes
from ...support.kernels import inlined, kernel
from ...support.numbers import Ints
from ..randomness import below
from ..routing.annealing.loop import scale_weight
from ..routing.annealing.update import roll_back
from ..routing.route import LOAD
from .data import Recourse, StochasticData
from .moves import Move, Segment, draft, ends_of, least_delta, moves_a_customer, numbered_move
from .parameters import TabuParameters
from .search import PlanSearch
from .solution import LEAST_GAIN, Plan, evaluate, is_invalid, settle

FOCUS = 24  # an iteration tries the moves of one customer and of so many of its neighbours
ARC_ENTRIES = 2**16  # arcs that share an entry are tabu together, which does no harm
PENALTY_STEP = 1.15
MOST_PERTURBATIONS = 4  # perturbations in a row after which the search returns to its best plan


class Memory(NamedTuple):
    expiry: Ints  # the iteration until which an arc is tabu
    tenure: int
    neighbours: int


class TabuSearch(PlanSearch):
    batch = 10

    def __init__(self, stochastic: StochasticData, parameters: TabuParameters, seed: int, start: Routes | None) -> None:
        super().__init__(stochastic, seed, start)
        self._parameters, self._rng = parameters, np.random.default_rng(seed)
        self._memory = Memory(np.zeros(ARC_ENTRIES, np.int64), parameters.tenure, parameters.neighbours)
        self._iteration = self._stale = self._perturbations = 0
        self._centre = 1

    def advance(self, iterations: int, progress: float) -> None:
        while iterations:
            if self._stale >= self._parameters.patience:
                self._move_on()
            steps, before = min(iterations, self._parameters.patience - self._stale), self.best_cost
            _walk(self._recourse, self._plan, self._memory, self._centre, self._iteration, steps)
            self._note_best()
            self._iteration, iterations = self._iteration + steps, iterations - steps
            self._stale += steps
            if self.best_cost < before:
                self._stale, self._perturbations = 0, MOST_PERTURBATIONS

    def _move_on(self) -> None:
        """Turn to another part of the plan."""
        self._perturbations += 1
        # Going on from there spoils one part while it mends another, which only a small plan can afford.
        is_large = self._data.graph.size > 4 * FOCUS
        if (is_large or self._perturbations >= MOST_PERTURBATIONS) and self.best_cost < math.inf:
            self._decode(self._plan.best)
            self._perturbations = 0
        self._centre, self._stale = int(self._rng.integers(1, self._data.graph.size)), 0
        self._perturb(self._centre, 1 + int(self._rng.integers(self._parameters.shake)))


@kernel
def _walk(data: Recourse, plan: Plan, memory: Memory, centre: int, done: int, steps: int) -> None:
    for iteration in range(done, done + steps):
        customer, number = _best_move(data, plan, memory, centre, iteration)
        if customer:
            move = numbered_move(data, plan, customer, number)
            expiry = iteration + 1 + memory.tenure + below(plan.solution.rng, memory.tenure + 1)
            for segment in (move.host, move.guest):
                stops = plan.solution.plan.stops[segment.slot]
                for place in (segment.first, segment.end):
                    memory.expiry[_entry(data, stops[place - 1], stops[place])] = expiry
            draft(data, plan, move)
            settle(data, plan, math.inf)
        scale_weight(
            plan.solution.penalties, LOAD, PENALTY_STEP if is_invalid(data, plan.solution) else 1 / PENALTY_STEP
        )


@inlined
def _best_move(data: Recourse, plan: Plan, memory: Memory, centre: int, iteration: int) -> tuple[int, int]:
    """A customer and the number of its move; 0 for none. A tabu move counts only if it gives a new best plan."""
    state, near = plan.solution.state[0], data.rules.network.neighbours
    least, mover, chosen, noise = math.inf, 0, 0, LEAST_GAIN * state.cost
    record = -math.inf if is_invalid(data, plan.solution) else state.best_cost - state.cost - noise
    for rank in range(-1, min(FOCUS, near.shape[1])):
        customer = centre if rank < 0 else int(near[centre, rank])
        for number in range(moves_a_customer(data, memory.neighbours)):
            move = numbered_move(data, plan, customer, number)
            bound = least_delta(data, plan, move)
            if bound >= least:
                continue
            tabu = _restores_arc(data, plan, memory, move.host, move.guest, move, iteration)
            tabu = tabu or _restores_arc(data, plan, memory, move.guest, move.host, move, iteration)
            limit = min(least, record) if tabu else least
            if bound < limit:
                draft(data, plan, move)
                delta = evaluate(data, plan, limit)
                roll_back(data.rules, plan.solution)
                if delta < limit and abs(delta) > noise:  # or the plan would be the same one
                    least, mover, chosen = delta, customer, number
    return mover, chosen


@inlined
def _restores_arc(
    data: Recourse, plan: Plan, memory: Memory, old: Segment, new: Segment, move: Move, iteration: int
) -> bool:
    before, after = plan.solution.plan.stops[old.slot, old.first - 1], plan.solution.plan.stops[old.slot, old.end]
    entry, way_out = (after, before) if new.first == new.end else ends_of(plan, new, move.turned)
    latest = max(memory.expiry[_entry(data, before, entry)], memory.expiry[_entry(data, way_out, after)])
    return bool(latest > iteration and entry + before > 0)


@inlined
def _entry(data: Recourse, one: int, other: int) -> int:
    """The same for both directions, since a route may be turned round at any time."""
    return int(data.marks[0, min(one, other)] ^ data.marks[1, max(one, other)]) % ARC_ENTRIES
