"""Regions of a real fleet's plan. They share the spare vehicles of each class, and the requests that are left out."""

import numpy as np

from ...heuristics.routing.annealing.parameters import AnnealingParameters
from ...heuristics.routing.annealing.search import Annealer
from ...heuristics.vrp.annealing import RichAnnealer
from ...heuristics.vrp.data import HANDLES, RichData
from ...instances.routing.graph import Routes
from ...support.numbers import Ints
from ..routing.decomposition import Decomposition, Region


class RichDecomposition(Decomposition):
    handles = HANDLES - {"longest-shift"}
    most_customers_pooled = 1500  # it also chooses among vehicles and prizes
    _data: RichData

    @property
    def applies(self) -> bool:
        """Until there is a valid plan, any route may be the one that has room."""
        return super().applies and self._run.best is not None

    def regions_of(self, groups: list[Routes], shares: list[float]) -> list[Region]:
        """Each request that is left out goes to the nearest region."""
        graph, regions = self.graph, super().regions_of(groups, shares)
        if len(groups) > 1:
            used = np.array([np.bincount([route[0] for route in each], minlength=graph.depots) for each in groups])
            spare = np.minimum(self._data.rules.fleet.available - used.sum(axis=0), graph.size).astype(int)
            available, region_of = used + self.rng.multinomial(spare, shares).T, self._regions_of_sites(groups)
            for number, region in enumerate(regions):
                region.share = np.flatnonzero(region_of == number).tolist(), available[number].astype(float)
        return regions

    def _new_annealer(self, core: int, start: Routes | None) -> Annealer:
        return RichAnnealer(self._data, AnnealingParameters(), self._run.limits.seed_of(core), start)

    def _regions_of_sites(self, groups: list[Routes]) -> Ints:
        """Of each customer, so that a request lies in one region; -1 for any other site."""
        graph, request = self._data.graph, self._data.rich.sites.request
        of_request = np.full(graph.size, -1)
        for number, routes in enumerate(groups):
            of_request[request[[stop for route in routes for stop in route[1:]]]] = number
        waiting = np.flatnonzero(of_request < 0)
        near = of_request[request[self._data.rules.network.neighbours[waiting]]]
        nearest = near[np.arange(len(waiting)), (near >= 0).argmax(axis=1)]
        of_request[waiting] = np.where(nearest >= 0, nearest, self.rng.integers(len(groups)))
        region_of = np.full(graph.size, -1)
        region_of[graph.customers] = of_request[request[graph.customers]]
        return region_of
