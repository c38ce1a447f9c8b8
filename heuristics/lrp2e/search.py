"""`sa`, `ga` and `tabu`: a race of designs, in whose heats each of them routes the second echelon."""

from collections import defaultdict

from ...instances.lrp2e.graph import Trips
from ...instances.routing.graph import Routes
from ..lrp.choice import Depots
from ..lrp.heat import Engine
from ..lrp.race import Race
from ..lrp.search import DepotSearch
from ..routing.annealing.parameters import AnnealingParameters as RouterParameters
from ..routing.annealing.search import Annealer
from ..routing.genetic.search import GeneticSearch
from ..routing.network import ProblemData
from ..routing.tabu.search import TabuSearch
from ..search import Search
from .designs import Designs
from .ground import Ground
from .horizon import Horizon, Method, Spread, one_by_one
from .parameters import AnnealingParameters, GeneticParameters, TabuParameters
from .period import Record

# In iterations a customer and period. Among several periods, the luck of a short heat averages out.
FIRST_EFFORT, LONGEST_FINAL = 60, 8000
FINAL_SHARE = 0.15
FEWEST_CUSTOMERS_REFITTED = 20  # with fewer, the race tries the vehicles sooner than SciPy is loaded
ROUTER_TEMPERATURE = 0.15  # it refines a plan that has been cooled already
# The iterations of annealing that take as long as a child, for each customer; and as a move of tabu search
CHILD_EFFORT, MOVE_EFFORT = 1.0, 10.0


def _race(ground: Ground, method: Method, seed: int) -> Race[Trips]:
    designs, customers, periods = Designs(ground, seed), len(ground.graph.customers), len(ground.graph.periods)
    records: dict[Depots, list[Record]] = defaultdict(lambda: [Record() for _ in range(periods)])
    engine: Engine[Trips] = Engine(
        lambda seed, start, posts: Horizon(ground, method, seed, start, designs.design(posts), records[posts]),
        first_effort=round(FIRST_EFFORT * customers * periods**0.25),
        longest_final=LONGEST_FINAL * customers * periods,
        final_share=FINAL_SHARE,
    )
    return Race(designs, designs, engine, seed)


class _DesignSearch(DepotSearch[Trips]):
    """Between heats, the routes of a new best plan get their cheapest vehicles."""

    def __init__(self, ground: Ground, method: Method, seed: int, start: Trips | None) -> None:
        graph = self._graph = ground.graph
        self._refits = len(graph.vehicle_ids) > 2 and len(graph.customers) >= FEWEST_CUSTOMERS_REFITTED
        self._refitted_cost = self.best_cost
        super().__init__(_race(ground, method, seed), start)

    def _begin_heat(self, progress: float) -> None:
        if self._refits and self.best_cost < self._refitted_cost:
            from .vehicles import with_cheapest_vehicles

            if trips := with_cheapest_vehicles(self._graph, self._best):
                self._race.enter(trips)
                cost = self._siting.routing_cost(trips) + self._siting.opening(self._siting.depots_of(trips))
                self.best_cost, self._best = min(cost, self.best_cost), trips
            self._refitted_cost = self.best_cost
        super()._begin_heat(progress)


def _annealing(parameters: AnnealingParameters, spread: Spread) -> Method:
    def new_router(data: ProblemData, seed: int, start: Routes) -> Search[Routes]:
        return Annealer(data, RouterParameters(start_temperature=ROUTER_TEMPERATURE), seed, start)

    return Method(parameters, new_router, lambda _: 1.0, spread)


def hybrid_race(ground: Ground, seed: int) -> Race[Trips]:
    return _race(ground, _annealing(AnnealingParameters(), one_by_one), seed)


def annealing_search(
    ground: Ground, parameters: AnnealingParameters, seed: int, start: Trips | None, spread: Spread = one_by_one
) -> Search[Trips]:
    return _DesignSearch(ground, _annealing(parameters, spread), seed, start)


def genetic_search(
    ground: Ground, parameters: GeneticParameters, seed: int, start: Trips | None, spread: Spread = one_by_one
) -> Search[Trips]:
    method = Method(
        AnnealingParameters(routing_share=parameters.routing_share),
        lambda data, seed, start: GeneticSearch(data, parameters, seed, start),
        lambda customers: CHILD_EFFORT * customers,
        spread,
    )
    return _DesignSearch(ground, method, seed, start)


def tabu_search(
    ground: Ground, parameters: TabuParameters, seed: int, start: Trips | None, spread: Spread = one_by_one
) -> Search[Trips]:
    method = Method(
        AnnealingParameters(routing_share=parameters.routing_share),
        lambda data, seed, start: TabuSearch(data, parameters, seed, start),
        lambda _: MOVE_EFFORT,
        spread,
    )
    return _DesignSearch(ground, method, seed, start)
