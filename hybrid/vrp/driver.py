"""The hybrid's search for `vrp`: rounds of annealing, whose routes set partitioning recombines."""

import numpy as np

from ...heuristics.routing.annealing.parameters import AnnealingParameters
from ...heuristics.routing.annealing.search import Annealer
from ...heuristics.routing.regions import split_into_regions
from ...heuristics.vrp.annealing import RichAnnealer
from ...heuristics.vrp.data import HANDLES, RichData
from ...instances.routing.graph import Routes
from ...support.numbers import Ints
from ..budget import Budget
from ..routing.annealing import AnnealingDriver, Region
from ..routing.pool import RoutePool
from ..routing.rounds import Rounds

ITERATIONS_A_PAIR = 20  # of customers, in a round


class RichDriver(AnnealingDriver):
    regions_handle = HANDLES - {"longest-shift"}
    _data: RichData

    def __init__(self, budget: Budget, data: RichData, pool: RoutePool) -> None:
        customers = len(data.graph.customers)
        super().__init__(budget, data, pool, Rounds(budget, customers, ITERATIONS_A_PAIR * customers))

    def _new_annealer(self, core: int, start: Routes | None) -> Annealer:
        return RichAnnealer(self._data, AnnealingParameters(), self._run.limits.seed_of(core), start)

    def _regions_per_chain(self, cores: int) -> int:
        """Until there is a valid plan, any route may be the one that has room."""
        return super()._regions_per_chain(cores) if self._run.best else 1

    def _cut(self, chain: Routes, count: int) -> list[Region]:
        """The regions share the spare vehicles of each class, and each request that is left out goes to the nearest."""
        graph = self._data.graph
        groups = split_into_regions(graph, chain, count, self._rng)
        if len(groups) == 1:
            return [Region(chain, graph.max_routes)]
        shares = [1 / len(groups)] * len(groups)
        used = np.array([np.bincount([route[0] for route in routes], minlength=graph.depots) for routes in groups])
        spare = np.minimum(self._data.rules.fleet.available - used.sum(axis=0), graph.size).astype(int)
        available = (used + self._rng.multinomial(spare, shares).T).astype(float)
        extra, region_of = self._rng.multinomial(graph.max_routes - len(chain), shares), self._regions_of_sites(groups)
        return [
            Region(
                routes,
                len(routes) + int(extra[number]),
                (np.flatnonzero(region_of == number).tolist(), available[number]),
            )
            for number, routes in enumerate(groups)
        ]

    def _regions_of_sites(self, groups: list[Routes]) -> Ints:
        """Of each customer, so that a request lies in one region; -1 for any other site."""
        graph, request = self._data.graph, self._data.rich.sites.request
        of_request = np.full(graph.size, -1)
        for number, routes in enumerate(groups):
            of_request[request[[stop for route in routes for stop in route[1:]]]] = number
        waiting = np.flatnonzero(of_request < 0)
        near = of_request[request[self._data.rules.network.neighbours[waiting]]]
        nearest = near[np.arange(len(waiting)), (near >= 0).argmax(axis=1)]
        of_request[waiting] = np.where(nearest >= 0, nearest, self._rng.integers(len(groups)))
        region_of = np.full(graph.size, -1)
        region_of[graph.customers] = of_request[request[graph.customers]]
        return region_of

    def _restart(self, annealer: Annealer, region: Region) -> None:
        assert isinstance(annealer, RichAnnealer)
        annealer.restart(region.routes, region.max_routes, None, 0.0, *region.share)
