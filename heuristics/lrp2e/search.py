"""`sa`, `ga` and `tabu`: a race of designs, in whose trials each of them routes the second echelon."""

from collections import defaultdict

from ...instances.lrp2e.graph import IndexedRoutes
from ..lrp.protocols import Depots
from ..lrp.race import Race
from ..lrp.search import DepotSearch
from ..lrp.trial import TrialSetup
from ..routing.annealing.parameters import AnnealingParameters as RouterParameters
from ..routing.annealing.search import Annealer
from ..routing.genetic.search import GeneticSearch
from ..routing.tabu.search import TabuSearch
from .data import TwoEchelonData
from .designs import Designs
from .horizon import HorizonSearch, Method, Spread, one_by_one
from .parameters import AnnealingParameters, GeneticParameters, TabuParameters
from .period import BestOfPeriod

# In iterations a customer and period. Among several periods, the luck of a short trial averages out.
FIRST_EFFORT, LONGEST_FINAL = 60, 8000
FINAL_SHARE = 0.15
FEWEST_CUSTOMERS_REASSIGNED = 20  # with fewer, the race tries the vehicles sooner than SciPy is loaded
ROUTER_TEMPERATURE = 0.15  # it refines a plan that has been cooled already
# The iterations of annealing that take as long as a child, for each customer; and as a move of tabu search
CHILD_EFFORT, MOVE_EFFORT = 1.0, 10.0

AnyParameters = AnnealingParameters | GeneticParameters | TabuParameters


def _method(parameters: AnyParameters, spread: Spread) -> Method:
    """The type of the parameters says which search routes the second echelon."""
    if isinstance(parameters, AnnealingParameters):
        cool = RouterParameters(start_temperature=ROUTER_TEMPERATURE)
        return Method(parameters, Annealer, cool, lambda _: 1.0, spread)
    annealing = AnnealingParameters(routing_share=parameters.routing_share)
    if isinstance(parameters, GeneticParameters):
        return Method(annealing, GeneticSearch, parameters, lambda customers: CHILD_EFFORT * customers, spread)
    return Method(annealing, TabuSearch, parameters, lambda _: MOVE_EFFORT, spread)


def _race(data: TwoEchelonData, method: Method, seed: int) -> Race[IndexedRoutes]:
    designs, customers, periods = Designs(data, seed), len(data.graph.customers), len(data.graph.periods)
    records: dict[Depots, list[BestOfPeriod]] = defaultdict(lambda: [BestOfPeriod() for _ in range(periods)])
    setup: TrialSetup[IndexedRoutes] = TrialSetup(
        lambda seed, start, pairs: HorizonSearch(data, method, seed, start, designs.design(pairs), records[pairs]),
        first_effort=round(FIRST_EFFORT * customers * periods**0.25),
        longest_final=LONGEST_FINAL * customers * periods,
        final_share=FINAL_SHARE,
    )
    return Race(designs, designs, setup, seed)


class DesignSearch(DepotSearch[IndexedRoutes]):
    """Between trials, the routes of a new best plan get their cheapest vehicles."""

    def __init__(
        self,
        data: TwoEchelonData,
        parameters: AnyParameters,
        seed: int,
        start: IndexedRoutes | None,
        spread: Spread = one_by_one,
    ) -> None:
        graph = self._graph = data.graph
        self._reassigns = len(graph.vehicle_ids) > 2 and len(graph.customers) >= FEWEST_CUSTOMERS_REASSIGNED
        self._reassigned_cost = self.best_cost
        super().__init__(_race(data, _method(parameters, spread), seed), start)

    def _begin_trial(self, progress: float) -> None:
        if self._reassigns and self.best_cost < self._reassigned_cost:
            from .vehicles import with_cheapest_vehicles

            if routes := with_cheapest_vehicles(self._graph, self._best):
                self._race.enter(routes)
                cost = self._estimator.routing_cost(routes) + self._estimator.opening(self._estimator.depots_of(routes))
                self.best_cost, self._best = min(cost, self.best_cost), routes
            self._reassigned_cost = self.best_cost
        super()._begin_trial(progress)


def hybrid_race(data: TwoEchelonData, seed: int) -> Race[IndexedRoutes]:
    return _race(data, _method(AnnealingParameters(), one_by_one), seed)
