"""`ga` and `tabu` in each heat of the race. Their local search moves whole routes between depots by itself."""

from typing import Any

import numpy as np

from ...instances.routing.graph import Routes
from ..routing.genetic.parameters import GeneticParameters
from ..routing.genetic.search import GeneticSearch
from ..routing.network import Terrain
from ..routing.tabu.parameters import TabuParameters
from ..routing.tabu.search import TabuSearch
from ..search import Search
from .heat import Engine
from .search import DepotSearch
from .siting import Depots

FIRST_CHILDREN = 15
FIRST_MOVES_PER_CUSTOMER = 8


def genetic_search(terrain: Terrain, parameters: GeneticParameters, seed: int, start: Routes | None) -> DepotSearch:
    return DepotSearch(terrain, _engine(GeneticSearch, parameters, FIRST_CHILDREN), seed, start)


def tabu_search(terrain: Terrain, parameters: TabuParameters, seed: int, start: Routes | None) -> DepotSearch:
    moves = FIRST_MOVES_PER_CUSTOMER * len(terrain.graph.customers)
    return DepotSearch(terrain, _engine(TabuSearch, parameters, moves), seed, start)


def _engine(kind: type[GeneticSearch | TabuSearch], parameters: Any, first_effort: int) -> Engine:
    def new_search(terrain: Terrain, seed: int, start: Routes, depots: Depots) -> Search[Routes]:
        return kind(terrain, parameters, seed, start, np.isin(np.arange(terrain.graph.depots), depots))

    return Engine(new_search, first_effort)
