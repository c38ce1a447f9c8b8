"""`tabu`: always make the best move that brings back no arc removed lately, even if the plan gets dearer."""

import math
from typing import NamedTuple

import numpy as np

from ...instances.routing.graph import Routes
from ...support.kernels import inlined, kernel
from ...support.numbers import Ints
from ..randomness import below
from .ground import Ground, StochasticData
from .moves import Move, Stretch, draft, ends_of, least_change, moves_a_customer, numbered_move
from .parameters import TabuParameters
from .plan import LEAST_GAIN, Plan, price_change, roll_back, scale_price, settle
from .rebuilding import lay_out, shake
from .search import PlanSearch

FOCUS = 24  # an iteration tries the moves of one customer and of so many of its neighbours
ARC_ENTRIES = 2**16  # arcs that share an entry are tabu together, which does no harm
PRICE_STEP = 1.15
WANDERINGS = 4  # shakes in a row after which the search returns to its best plan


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
        self._iteration = self._stale = self._wanderings = 0
        self._centre = 1

    def advance(self, iterations: int, progress: float) -> None:
        while iterations:
            if self._stale >= self._parameters.patience:
                self._move_on()
            steps, before = min(iterations, self._parameters.patience - self._stale), self.best_cost
            _walk(self._ground, self._plan, self._memory, self._centre, self._iteration, steps)
            self._note_best()
            self._iteration, iterations = self._iteration + steps, iterations - steps
            self._stale += steps
            if self.best_cost < before:
                self._stale, self._wanderings = 0, WANDERINGS

    def _move_on(self) -> None:
        """Turn to another part of the plan."""
        self._wanderings += 1
        # Wandering spoils one part while it mends another, which only a small plan can afford.
        is_large = self._data.graph.size > 4 * FOCUS
        if (is_large or self._wanderings >= WANDERINGS) and self.best_cost < math.inf:
            lay_out(self._ground, self._plan, self._plan.best)
            self._wanderings = 0
        self._centre, self._stale = int(self._rng.integers(1, self._data.graph.size)), 0
        shake(self._ground, self._plan, self._centre, 1 + int(self._rng.integers(self._parameters.shake)))


@kernel
def _walk(ground: Ground, plan: Plan, memory: Memory, centre: int, done: int, steps: int) -> None:
    for iteration in range(done, done + steps):
        customer, number = _best_move(ground, plan, memory, centre, iteration)
        if customer:
            move = numbered_move(ground, plan, customer, number)
            expiry = iteration + 1 + memory.tenure + below(plan.rng, memory.tenure + 1)
            for stretch in (move.host, move.guest):
                stops = plan.stops[stretch.slot]
                for place in (stretch.first, stretch.end):
                    memory.expiry[_entry(ground, stops[place - 1], stops[place])] = expiry
            draft(plan, move)
            settle(ground, plan, math.inf)
        scale_price(plan, PRICE_STEP if plan.tally[0].flaws else 1 / PRICE_STEP)


@inlined
def _best_move(ground: Ground, plan: Plan, memory: Memory, centre: int, iteration: int) -> tuple[int, int]:
    """A customer and the number of its move; 0 for none. A tabu move counts only if it gives a new best plan."""
    tally, near = plan.tally[0], ground.network.neighbours
    least, mover, chosen, noise = math.inf, 0, 0, LEAST_GAIN * tally.cost
    record = -math.inf if tally.flaws else tally.best_cost - tally.cost - noise
    for rank in range(-1, min(FOCUS, near.shape[1])):
        customer = centre if rank < 0 else int(near[centre, rank])
        for number in range(moves_a_customer(ground, memory.neighbours)):
            move = numbered_move(ground, plan, customer, number)
            bound = least_change(ground, plan, move)
            if bound >= least:
                continue
            tabu = _restores_arc(ground, plan, memory, move.host, move.guest, move, iteration)
            tabu = tabu or _restores_arc(ground, plan, memory, move.guest, move.host, move, iteration)
            limit = min(least, record) if tabu else least
            if bound < limit:
                draft(plan, move)
                change = price_change(ground, plan, limit)
                roll_back(ground, plan)
                if change < limit and abs(change) > noise:  # or the plan would be the same one
                    least, mover, chosen = change, customer, number
    return mover, chosen


@inlined
def _restores_arc(
    ground: Ground, plan: Plan, memory: Memory, old: Stretch, new: Stretch, move: Move, iteration: int
) -> bool:
    before, after = plan.stops[old.slot, old.first - 1], plan.stops[old.slot, old.end]
    entry, way_out = (after, before) if new.first == new.end else ends_of(plan, new, move.turned)
    latest = max(memory.expiry[_entry(ground, before, entry)], memory.expiry[_entry(ground, way_out, after)])
    return bool(latest > iteration and entry + before > 0)


@inlined
def _entry(ground: Ground, one: int, other: int) -> int:
    """The same for both directions, since a route may be turned round at any time."""
    return int(ground.marks[0, min(one, other)] ^ ground.marks[1, max(one, other)]) % ARC_ENTRIES
