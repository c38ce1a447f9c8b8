"""Some routes of a plan as a region, which an annealer searches by itself."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...heuristics.routing.annealing.parameters import AnnealingParameters
from ...heuristics.routing.annealing.search import Annealer
from ...heuristics.routing.data import ProblemData
from ...instances.routing.graph import Flows, Routes
from ..run import Run


@dataclass
class Region:
    routes: Routes
    max_routes: int
    share: tuple[Any, ...] = ()  # what else it has of the whole problem, where routes do not say it all
    best: Routes | None = None
    best_cost: float = math.inf


class Decomposition:
    """It keeps an annealer for each core."""

    # Valid regions make a valid plan only if no rule ties their routes together, but for the size of the fleet.
    handles = frozenset({"capacity", "several-loads", "windows", "duration", "fleet-size"})
    most_customers_pooled = 450  # beyond, set partitioning gains less than the search would in its time

    def __init__(self, run: Run[Routes], data: ProblemData) -> None:
        self._run, self._data, self.graph = run, data, data.graph
        self.rng = np.random.default_rng(run.limits.seed)
        self.annealers = [self._new_annealer(0, run.best_solution)]

    @property
    def applies(self) -> bool:
        return self.graph.rules <= self.handles

    def prepare(self, cores: int, plan: Routes) -> None:
        self.annealers += [self._new_annealer(core, plan) for core in range(len(self.annealers), cores)]

    def regions_of(self, groups: list[Routes], shares: list[float]) -> list[Region]:
        """The groups make up a plan, and get these shares of its spare vehicles."""
        spare = self.rng.multinomial(self.graph.max_routes - sum(map(len, groups)), shares)
        return [Region(routes, len(routes) + int(extra)) for routes, extra in zip(groups, spare, strict=True)]

    def annealer_on(self, region: Region, core: int, flows: Flows | None = None, cooled: float = 0.0) -> Annealer:
        """It is guided by the flows, as suits that point of the cooling."""
        self.annealers[core].follow(flows, cooled)
        self.annealers[core].restart(region.routes, region.max_routes, None, 0.0, *region.share)
        return self.annealers[core]

    def _new_annealer(self, core: int, start: Routes | None) -> Annealer:
        return Annealer(self._data, AnnealingParameters(), self._run.limits.seed_of(core), start)
