"""`tabu` as the layer above sees it."""

import math

import numpy as np

from ....instances.routing.graph import Routes
from ....support.numbers import Flags, Ints, records
from ...search import Search
from ..data import ProblemData
from ..local.genomes import first_genome, routes_of
from ..local.solution import empty_solution
from .memory import PROGRESS, Memory
from .parameters import TabuParameters
from .walk import Settings, walk

TABU_SLOTS = 2**14
# In typical arc costs.
REACH, WORST_DELTA, THRESHOLD = 0.3, 1.5, 0.7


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
        self._data, self._rules = data, data.rules.copy()
        self._solution = empty_solution(data, parameters.neighbours, seed, usable_depots)
        self._memory = _empty_memory(data, self._solution.partners)
        genome = first_genome(data, start, self._solution.depots.usable)
        self._settings = Settings(
            genome,
            genome.copy(),
            parameters.tenure,
            parameters.period,
            parameters.patience,
            parameters.shake,
            THRESHOLD * data.typical_cost,
        )

    def advance(self, iterations: int, progress: float) -> None:
        walk(self._rules, self._solution, self._memory, self._settings, iterations)
        self.best_cost = float(self._memory.progress.best_cost[0])

    def best(self) -> Routes:
        return routes_of(self._settings.best, self._data.graph.depots)


def _empty_memory(data: ProblemData, partners: Ints) -> Memory:
    size, depots = data.graph.size, data.graph.depots
    progress = records(1, PROGRESS)
    progress.best_cost = math.inf
    mentioned = partners[depots:].ravel()
    order = np.argsort(mentioned, kind="stable")
    rows, columns = np.divmod(order, max(1, partners.shape[1]))
    shape = size, partners.shape[1] + depots
    return Memory(
        progress,
        tabu_until=np.zeros(TABU_SLOTS, dtype=np.int64),
        deltas=np.full(shape, math.inf),
        kinds=np.zeros(shape, dtype=np.int64),
        least_deltas=np.full(size, math.inf),
        mentions=np.column_stack([rows + depots, columns]).astype(np.int64),
        first_mention=np.searchsorted(mentioned[order], np.arange(size + 1)).astype(np.int64),
        reach=REACH * data.typical_cost,
        worst_delta=WORST_DELTA * data.typical_cost,
    )
