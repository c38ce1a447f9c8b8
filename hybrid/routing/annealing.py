"""The hybrid's annealing, on as many cores as it is given from one step to the next.

A small instance gets a chain on each core. A large one gets one chain, decomposed into regions anew once each has had
its step.
"""

import math

from ...heuristics.routing.network import MAX_SITES_WITH_MATRIX
from ...heuristics.routing.regions import split_into_regions
from ...instances.routing.graph import Routes
from ..budget import Budget, TimeSlice
from ..scheduler import Driver
from ..threads import HeldPlan
from .decomposition import Decomposition, Region
from .pool import RoutePool
from .reannealing import Reannealing
from .rounds import Rounds

SMALLEST_REGION, LARGEST_REGION = 120, 600  # customers
# Where routes are long, a region is larger, so as to have the second number of them.
FEWEST_ROUTES_IN_REGION, ROUTES_IN_REGION = 4, 12
POOLING_FROM = 0.4  # of a round's cooling; routes from hotter plans are rarely of use
POOLING_PERIOD = 3  # batches
FEWEST_CUSTOMERS_REANNEALED = 120


class AnnealingDriver(Driver[Routes]):
    """Rounds of cooling. On all but small instances, `reannealing` takes the place of the last."""

    def __init__(self, budget: Budget, decomposition: Decomposition, pool: RoutePool, rounds: Rounds) -> None:
        super().__init__(budget)
        self._decomposition, self._graph, self._pool, self._rounds = decomposition, decomposition.graph, pool, rounds
        first, customers = decomposition.annealers[0], len(self._graph.customers)
        self._chains = [first.current()]
        self._regions: list[list[Region]] = []  # of each chain
        self._waiting: list[Region] = []  # those that have not had their step
        self._round_best: tuple[float, Routes] = math.inf, []
        self._held = HeldPlan(self._run)
        pool.is_wanted = customers <= decomposition.most_customers_pooled
        self._reannealing = Reannealing(budget, decomposition, pool, self._held)
        self._report(first.best_cost, first.best())

    @property
    def outcome(self) -> Routes:
        """The best plan of the round's colder half, which need not be the run's best; failing that, the last."""
        return self._round_best[1] or self._chains[0]

    @property
    def can_reanneal(self) -> bool:
        is_large = len(self._graph.customers) >= FEWEST_CUSTOMERS_REANNEALED
        return is_large and self._decomposition.applies and bool(self._run.best_solution)

    def step(self, cores: int) -> None:
        if self._rounds.is_polishing and self.can_reanneal:
            self.reanneal(cores)
            self._pool.offer_for_last_time(self._budget.progress)
            return
        self.anneal(cores)
        if self._rounds.ended:
            self._rounds.begin_next(self._pool, self.can_reanneal)

    def reanneal(self, cores: int) -> None:
        self._reannealing.step(cores)

    def anneal(self, cores: int) -> None:
        """One step of the current round."""
        if (origin := self._rounds.take_origin()) is not None:
            self._chains, self._waiting = [origin], []
        if not self._waiting:
            self._cut_into_regions(cores)
        regions, self._waiting = self._waiting[:cores], self._waiting[cores:]
        self._decomposition.prepare(len(regions), self._chains[0])

        def search(core: int, time_slice: TimeSlice) -> None:
            self._search(regions[core], core, time_slice)

        self._rounds.step(search, len(regions), math.ceil(sum(map(len, self._regions)) / cores))
        if not self._waiting or self._rounds.ended:
            self._join_regions()
        if self._rounds.ended:
            self.conclude()

    def conclude(self) -> None:
        self._held.report()

    def _cut_into_regions(self, cores: int) -> None:
        count, parts = self._regions_per_chain(cores), self._decomposition
        chains = max(1, cores // count)
        self._chains += [self._chains[0]] * (chains - len(self._chains))
        splits = (split_into_regions(self._graph, chain, count, parts.rng) for chain in self._chains[:chains])
        self._regions = [parts.regions_of(groups, [1 / len(groups)] * len(groups)) for groups in splits]
        self._waiting = [region for chain in self._regions for region in chain]

    def _join_regions(self) -> None:
        self._waiting = []
        for index, chain in enumerate(self._regions):
            self._chains[index] = [route for region in chain for route in region.routes]
            best = [route for region in chain for route in region.best or []]
            self._report(sum(region.best_cost for region in chain), best)

    def _regions_per_chain(self, cores: int) -> int:
        customers, routes = len(self._graph.customers), len(self._chains[0])
        with_long_routes = min(ROUTES_IN_REGION * customers / max(routes, 1), 0.8 * MAX_SITES_WITH_MATRIX)
        for_each_core = math.ceil(customers / max(LARGEST_REGION, with_long_routes) / cores)
        most = min(customers // SMALLEST_REGION, routes // FEWEST_ROUTES_IN_REGION)
        return max(1, min(cores * for_each_core, most)) if self._decomposition.applies else 1

    def _search(self, region: Region, core: int, time_slice: TimeSlice) -> None:
        cooled = self._rounds.cooled
        annealer, batches = self._decomposition.annealer_on(region, core, self._rounds.flows, cooled), 0
        while not time_slice.spent:
            time_slice.advance(annealer, cooled)
            if self._pool.is_wanted and cooled >= POOLING_FROM and batches % POOLING_PERIOD == 0:
                self._pool.add(annealer.valid_routes(), merit=cooled)
            batches += 1
        region.routes, (region.best, region.best_cost) = annealer.current(), annealer.best_with_cost()

    def _report(self, cost: float, routes: Routes) -> None:
        if self._rounds.cooled < 0.5:
            self._round_best = math.inf, []
        elif cost < self._round_best[0]:
            self._round_best = cost, routes
        self._rounds.note_own(cost)
        self._held.offer(cost, routes)
        self._held.report_if_due()
