"""`ga` and `tabu` in each trial of the race. Their local search moves whole routes between depots by itself."""

from typing import Any

import numpy as np

from ...instances.routing.graph import Routes
from ..routing.data import ProblemData
from ..routing.genetic.parameters import GeneticParameters
from ..routing.genetic.search import GeneticSearch
from ..routing.tabu.parameters import TabuParameters
from ..routing.tabu.search import TabuSearch
from ..search import Search
from .estimator import DepotEstimator
from .protocols import Depots
from .race import Race
from .search import DepotSearch
from .shortlist import Shortlist
from .trial import TrialSetup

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
    estimator = DepotEstimator(data)

    def new_search(seed: int, start: Routes, depots: Depots) -> Search[Routes]:
        return kind(estimator.prepaid, parameters, seed, start, np.isin(np.arange(data.graph.depots), depots))

    return Race(estimator, Shortlist(estimator), TrialSetup(new_search, first_effort), seed)
