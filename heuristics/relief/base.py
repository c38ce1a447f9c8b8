"""What the searches share: a board with a first plan on it, and the best plan so far."""

import numpy as np

from ...instances.relief.tables import Dispatch, Tables
from ...support.kernels import kernel
from ...support.numbers import Ints
from ..randomness import Rng, seeded, shuffle
from ..search import Search
from .board import Board, keep_if_best, lay_out, new_board, nothing_kept, send_empty, settle
from .loading import top_up


class BoardSearch(Search[Dispatch]):
    def __init__(self, tables: Tables, seed: int, start: Dispatch | None) -> None:
        self._tables, self._rng = tables, seeded(seed)
        self._board = new_board(tables)
        self._kept = nothing_kept(self._board)
        self._order = np.argsort(-tables.capacity, kind="stable").astype(np.int64)
        self._begin()
        if start:
            self.take_up(start)

    def _begin(self) -> None:
        construct(self._tables, self._board, self._order)
        keep_if_best(self._tables, self._board, self._kept)
        self._note_best()

    def take_up(self, dispatch: Dispatch) -> None:
        """Go on from this plan. Its loads are cut to what the rules allow."""
        lay_out(self._tables, self._board, *(np.array(part, dtype=np.int64) for part in dispatch))
        keep_if_best(self._tables, self._board, self._kept)
        self._note_best()

    def best(self) -> Dispatch:
        return Dispatch.of(self._kept.destination, self._kept.units)

    def _note_best(self) -> None:
        self.best_cost = -float(self._kept.score[0])

    def _typical_trip(self) -> float:
        """The size of a trip's score, to measure changes by."""
        tables = self._tables
        steps = max(np.ptp(tables.utilisation_points), np.ptp(tables.ration_points), np.ptp(tables.size_match))
        return float(max(np.abs(self._board.points).mean(), steps) or abs(tables.repeat) or 1.0)


@kernel
def construct(tables: Tables, board: Board, order: Ints) -> None:
    """Send each vehicle in turn where its size fits best and few others go, and fill it."""
    for vehicle in order:
        send_empty(board, vehicle, board.destination[vehicle])
    for vehicle in order:
        board.visitors[board.destination[vehicle]] -= 1  # it does not compete with itself
        best, most = -1, 0.0
        for town in range(len(tables.population)):
            appeal = (
                tables.size_match[vehicle, town] + tables.repeat * board.visitors[town] + 1e-3 * tables.population[town]
            )
            if tables.reachable[vehicle, town] and (best < 0 or appeal > most):
                best, most = town, appeal
        board.visitors[board.destination[vehicle]] += 1
        send_empty(board, vehicle, best)
        top_up(tables, board, vehicle)
    settle(tables, board)


@kernel
def construct_at_random(tables: Tables, board: Board, order: Ints, rng: Rng) -> None:
    shuffle(rng, order, len(order))
    construct(tables, board, order)
