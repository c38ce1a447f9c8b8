"""POPMUSIC (Taillard and Voss 2002): anneal a few neighbouring routes afresh, and keep them if they come out cheaper.

One long anneal leaves each area of a large plan as chance had it. Here each area gets the best of many tries.
"""

import math

from ...heuristics.routing.regions import routes_around
from ...instances.routing.graph import Routes
from ..budget import Budget, TimeSlice
from ..scheduler import Driver
from ..threads import HeldPlan
from .decomposition import Decomposition, Region
from .pool import RoutePool

CUSTOMERS, ITERATIONS = 75, 120  # of a region on average, and for each of them
LATEST_START = 0.4  # of the cooling
# Both grow by this factor whenever each customer has been in so many tries without a gain, up to a limit.
GROWTH, FRUITLESS_TRIES, MOST_GROWTH = 1.2, 3, 2.5
LONGEST_SECONDS = 0.5
MERIT = 1.5  # in the pool: above that of the long anneal's routes, which differ less


class Reannealing(Driver[Routes]):
    """It works on the run's best plan, so there must be one that has a route."""

    def __init__(self, budget: Budget, decomposition: Decomposition, pool: RoutePool, held: HeldPlan[Routes]) -> None:
        super().__init__(budget)
        self._decomposition, self._pool, self._held = decomposition, pool, held
        self._plan: Routes = []
        self._cost = math.inf
        self._growth, self._fruitless = 1.0, 0.0

    def step(self, cores: int) -> None:
        best, parts = self._run.best, self._decomposition
        assert best is not None
        if best.objective < self._cost * (1 - 1e-9):
            self._plan, self._cost = best.solution, best.objective
        parts.prepare(cores, self._plan)
        wanted = CUSTOMERS * self._growth * parts.rng.uniform(0.5, 1.5)
        splits = [routes_around(parts.graph, self._plan, wanted, parts.rng) for _ in range(cores)]
        regions = [parts.regions_of(groups, [1.0, 0.0][: len(groups)])[0] for groups in splits]
        starts, gains = parts.rng.uniform(0, LATEST_START, cores).tolist(), [0.0] * cores
        customers = sum(len(route) - 1 for region in regions for route in region.routes)

        def search(core: int, time_slice: TimeSlice) -> None:
            gains[core] = self._anneal(regions[core], core, starts[core], time_slice)

        self._budget.step(
            search, cores, min(ITERATIONS * self._growth * customers / self._budget.rate, LONGEST_SECONDS)
        )
        # The regions may overlap, so only one is kept. Two seldom gain at once.
        core = max(range(cores), key=gains.__getitem__)
        if gains[core] > 1e-9 * self._cost:
            rest = [route for group in splits[core][1:] for route in group]
            self._plan, self._cost = [*(regions[core].best or []), *rest], self._cost - gains[core]
            self._held.offer(self._cost, self._plan)
            self._fruitless = 0.0
            if not self._plan:  # no prize is worth a route, and the caller must see that nothing is left to anneal
                self._held.report()
        elif self._fruitless < FRUITLESS_TRIES:
            self._fruitless += customers / len(parts.graph.customers)
        else:
            self._growth, self._fruitless = min(self._growth * GROWTH, MOST_GROWTH), 0.0
        self._held.report_if_due()

    def _anneal(self, region: Region, core: int, start: float, time_slice: TimeSlice) -> float:
        """What the region's best plan gains."""
        annealer = self._decomposition.annealer_on(region, core)
        before = annealer.best_cost
        while not time_slice.spent:
            time_slice.advance(annealer, start + (1 - start) * time_slice.progress)
        if self._pool.is_wanted:
            self._pool.add(annealer.valid_routes(), MERIT + self._budget.progress / 10)
        region.best = annealer.best()
        return before - annealer.best_cost if before < math.inf else 0.0
