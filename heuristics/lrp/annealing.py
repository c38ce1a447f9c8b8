"""`sa`: SISR (Christiaens and Vanden Berghe 2020) in each trial of the race, with whole routes changing depots."""

import math

import numpy as np

from ...instances.routing.graph import Routes
from ..routing.annealing.parameters import AnnealingParameters
from ..routing.annealing.search import Annealer
from ..routing.data import ProblemData
from ..search import Search
from .estimator import DepotEstimator
from .protocols import Depots
from .race import Race
from .search import DepotSearch
from .shortlist import Shortlist
from .transfer import with_best_depots
from .trial import TrialSetup

# In iterations a customer
FIRST_EFFORT, LONGEST_FINAL, TRANSFER_PERIOD = 100, 10_000, 8
FINAL_SHARE = 0.15


class DepotAnnealer(Search[Routes]):
    """Annealing from some of the depots. Removing strings seldom gives a long route another one, so that is added."""

    batch = Annealer.batch

    def __init__(
        self, data: ProblemData, parameters: AnnealingParameters, seed: int, start: Routes, depots: Depots
    ) -> None:
        self._data, self._depots = data, np.array(depots)
        self._annealer = Annealer(data, parameters, seed, start)
        self._annealer.usable_depots[:] = np.isin(np.arange(data.graph.depots), depots)
        self._period = max(TRANSFER_PERIOD * len(data.graph.customers), 1000)
        self._until_transfer = self._period
        self._earlier_best: Routes = []  # a restart makes the annealer forget its best
        self.best_cost = self._annealer.best_cost

    def advance(self, iterations: int, progress: float) -> None:
        while iterations:
            batch = min(iterations, self._until_transfer)
            self._annealer.advance(batch, progress)
            self.best_cost = min(self.best_cost, self._annealer.best_cost)
            iterations, self._until_transfer = iterations - batch, self._until_transfer - batch
            if not self._until_transfer:
                self._transfer_routes()

    def best(self) -> Routes:
        return self._annealer.best() if self._annealer.best_cost == self.best_cost else self._earlier_best

    def valid_routes(self) -> list[tuple[float, list[int]]]:
        return self._annealer.valid_routes()

    def _transfer_routes(self) -> None:
        self._until_transfer, routes = self._period, self._annealer.current()
        if (moved := with_best_depots(self._data, routes, self._depots)) != routes:
            if self.best_cost < math.inf:
                self._earlier_best = self.best()
            self._annealer.restart(moved)
            self.best_cost = min(self.best_cost, self._annealer.best_cost)


def annealing_race(data: ProblemData, parameters: AnnealingParameters, seed: int) -> Race[Routes]:
    estimator, customers = DepotEstimator(data), len(data.graph.customers)
    setup: TrialSetup[Routes] = TrialSetup(
        lambda seed, start, depots: DepotAnnealer(estimator.prepaid, parameters, seed, start, depots),
        first_effort=FIRST_EFFORT * customers,
        longest_final=LONGEST_FINAL * customers,
        final_share=FINAL_SHARE,
        starts_afresh=True,
    )
    return Race(estimator, Shortlist(estimator), setup, seed)


def annealing_search(
    data: ProblemData, parameters: AnnealingParameters, seed: int, start: Routes | None
) -> Search[Routes]:
    return DepotSearch(annealing_race(data, parameters, seed), start)
