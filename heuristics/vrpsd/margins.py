"""A start for large instances: the annealer of plain routing, on mean demands, with room left in every vehicle.

It runs many times as fast as a search that prices recourse, and so can settle the number and shape of the routes.
Short anneals find the margin whose plan costs least in expectation, and a long one follows at that margin.
"""

import math

import numpy as np

from ...instances.routing.graph import Routes
from ..routing.annealing.parameters import AnnealingParameters
from ..routing.annealing.search import Annealer
from ..routing.data import ProblemData
from ..search import Search
from .annealing import Annealer as RecourseAnnealer
from .data import StochasticData
from .parameters import AnnealingParameters as RecourseParameters

MARGINS = (1.4, 1.0, 0.6, 0.25, 1.9, 2.5)  # in standard deviations of a full vehicle's demand; the likeliest first
TRIAL_SHARE = 0.35  # of the search
TRIAL_COOLED_AT_START = 0.4
FLEET_SLACK = 1.002


class MarginSearch(Search[Routes]):
    batch = Annealer.batch

    def __init__(self, stochastic: StochasticData, seed: int) -> None:
        self._stochastic, self._seed = stochastic, seed
        self._limits = load_limits(stochastic)
        self._stage = 0  # the trial of that load limit; or, after the last, the long anneal
        self._best: Routes = []
        self._best_limit = self._limits[0]
        self._begin(self._limits[0])

    def advance(self, iterations: int, progress: float) -> None:
        trials = len(self._limits)
        tried = trials * progress / TRIAL_SHARE
        if self._stage < min(int(tried), trials):
            self.conclude()
            self._stage = self._stage + 1 if tried < trials else trials
            self._begin(self._limits[self._stage] if self._stage < trials else self._best_limit)
        if self._stage < trials:
            cooled = TRIAL_COOLED_AT_START + (1 - TRIAL_COOLED_AT_START) * min(tried - self._stage, 1.0)
        else:
            cooled = (progress - TRIAL_SHARE) / (1 - TRIAL_SHARE)
        self._annealer.advance(iterations, cooled)

    def conclude(self) -> None:
        """Price the anneal in hand. A plan that eats into its margin may still be valid."""
        routes = self._annealer.best() if self._annealer.best_cost < math.inf else self._annealer.current()
        priced = RecourseAnnealer(self._stochastic, RecourseParameters(), self._seed, routes)
        if priced.best_cost < self.best_cost:
            self.best_cost, self._best, self._best_limit = priced.best_cost, priced.best(), self._limit

    def best(self) -> Routes:
        return self._best

    def _begin(self, limit: float) -> None:
        self._limit = limit
        self._annealer = Annealer(_with_limit(self._stochastic, limit), AnnealingParameters(), self._seed, start=None)


def load_limits(stochastic: StochasticData) -> list[float]:
    """What a route may carry under each margin, as far as the fleet has room; no limit twice.

    Where the rules let a route take more than a vehicle holds, routes that plan on a refill are tried as well.
    """
    rules, capacity = stochastic.expected.rules, stochastic.capacity
    most = float(rules.load.limit)
    least = max(FLEET_SLACK * float(rules.load.demand.sum()) / rules.fleet.size, capacity / 2)
    fulls = [capacity, most] if stochastic.plans_refills else [capacity]
    limits = (full - margin * math.sqrt(stochastic.variance_a_unit * full) for margin in MARGINS for full in fulls)
    return list(dict.fromkeys(min(max(limit, least), most) for limit in limits))


def _with_limit(stochastic: StochasticData, limit: float) -> ProblemData:
    """A customer who needs more than the limit just fills a vehicle."""
    load = stochastic.data.rules.load
    tighter = load._replace(limit=limit, demand=np.minimum(load.demand, limit))
    return stochastic.data.with_rules(network=stochastic.expected.rules.network, load=tighter)
