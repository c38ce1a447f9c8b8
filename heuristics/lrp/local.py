"""`ga` and `tabu` in each trial of the race. Their local search moves whole routes between depots by itself."""

from collections.abc import Callable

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


def depot_search(
    data: ProblemData, parameters: GeneticParameters | TabuParameters, seed: int, start: Routes | None
) -> Search[Routes]:
    estimator, is_genetic = DepotEstimator(data), isinstance(parameters, GeneticParameters)
    kind: Callable[..., Search[Routes]] = GeneticSearch if is_genetic else TabuSearch
    first_effort = FIRST_CHILDREN if is_genetic else FIRST_MOVES_PER_CUSTOMER * len(data.graph.customers)

    def new_search(seed: int, start: Routes, depots: Depots) -> Search[Routes]:
        return kind(estimator.prepaid, parameters, seed, start, np.isin(np.arange(data.graph.depots), depots))

    return DepotSearch(Race(estimator, Shortlist(estimator), TrialSetup(new_search, first_effort), seed), start)
