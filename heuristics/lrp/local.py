"""`ga` and `tabu` in each heat of the race. Their local search moves whole routes between depots by itself."""

from typing import Any

import numpy as np

from ...instances.routing.graph import Routes
from ..routing.genetic.parameters import GeneticParameters
from ..routing.genetic.search import GeneticSearch
from ..routing.network import ProblemData
from ..routing.tabu.parameters import TabuParameters
from ..routing.tabu.search import TabuSearch
from ..search import Search
from .choice import Depots
from .heat import Engine
from .race import Race
from .search import DepotSearch
from .shortlist import Shortlist
from .siting import Siting

FIRST_CHILDREN = 15
FIRST_MOVES_PER_CUSTOMER = 8


def genetic_search(data: ProblemData, parameters: GeneticParameters, seed: int, start: Routes | None) -> Search[Routes]:
    return DepotSearch(_race(data, GeneticSearch, parameters, FIRST_CHILDREN, seed), start)


def tabu_search(data: ProblemData, parameters: TabuParameters, seed: int, start: Routes | None) -> Search[Routes]:
    moves = FIRST_MOVES_PER_CUSTOMER * len(data.graph.customers)
    return DepotSearch(_race(data, TabuSearch, parameters, moves, seed), start)


def _race(
    data: ProblemData, kind: type[GeneticSearch | TabuSearch], parameters: Any, first_effort: int, seed: int
) -> Race[Routes]:
    siting = Siting(data)

    def new_search(seed: int, start: Routes, depots: Depots) -> Search[Routes]:
        return kind(siting.prepaid, parameters, seed, start, np.isin(np.arange(data.graph.depots), depots))

    return Race(siting, Shortlist(siting), Engine(new_search, first_effort), seed)
