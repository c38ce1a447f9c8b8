"""`tabu` as the layer above sees it."""

import math

import numpy as np

from ....instances.routing.graph import Routes
from ....support.numbers import Flags, Ints, records
from ...search import Search
from ..local.board import empty_board
from ..local.layout import first_genome, routes_of
from ..network import ProblemData
from .memory import COURSE, Memory
from .parameters import TabuParameters
from .walk import Itinerary, walk

TABU_SLOTS = 2**14
# In typical arc costs.
REACH, WORST_CHANGE, LEEWAY = 0.3, 1.5, 0.7


class TabuSearch(Search[Routes]):
    """Granular tabu search (Toth and Vigo, 2003). One iteration is one move."""

    def __init__(
        self,
        data: ProblemData,
        parameters: TabuParameters,
        seed: int,
        start: Routes | None,
        usable_depots: Flags | None = None,
    ) -> None:
        self.batch = min(max(50_000 // data.graph.size, 1), 50)
        self._data = data
        self._board = empty_board(data, parameters.neighbours, seed, usable_depots)
        self._memory = _empty_memory(data, self._board.partners)
        genome = first_genome(data, start, self._board.depots.usable)
        self._itinerary = Itinerary(
            genome,
            genome.copy(),
            parameters.tenure,
            parameters.period,
            parameters.patience,
            parameters.shake,
            LEEWAY * data.typical_cost,
        )

    def advance(self, iterations: int, progress: float) -> None:
        data = self._data
        rules = data.network, data.schedule, data.facilities
        walk(*rules, self._board, self._memory, self._itinerary, iterations)
        self.best_cost = float(self._memory.course.best_cost[0])

    def best(self) -> Routes:
        return routes_of(self._itinerary.best, self._data.graph.depots)


def _empty_memory(data: ProblemData, partners: Ints) -> Memory:
    size, depots = data.graph.size, data.graph.depots
    course = records(1, COURSE)
    course.best_cost = math.inf
    mentioned = partners[depots:].ravel()
    order = np.argsort(mentioned, kind="stable")
    rows, columns = np.divmod(order, max(1, partners.shape[1]))
    shape = size, partners.shape[1] + depots
    return Memory(
        course,
        tabu_until=np.zeros(TABU_SLOTS, dtype=np.int64),
        changes=np.full(shape, math.inf),
        kinds=np.zeros(shape, dtype=np.int64),
        least_changes=np.full(size, math.inf),
        mentions=np.column_stack([rows + depots, columns]).astype(np.int64),
        first_mention=np.searchsorted(mentioned[order], np.arange(size + 1)).astype(np.int64),
        reach=REACH * data.typical_cost,
        worst_change=WORST_CHANGE * data.typical_cost,
    )
