"""All that this layer does for a problem that reduces to a routing graph."""

import threading
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from ...heuristics.search import Search
from ...instances.instance import Json
from ...instances.routing.graph import Routes
from ...instances.routing.instance import RoutingInstance
from ...instances.routing.sites import Plan
from ...models.parameters import ExactParameters
from ...models.routing.size import require_modest_size
from ...support.errors import InputError
from ...support.parameters import Parameters
from ..alternate import Searcher, alternate
from ..budget import Budget
from ..lanes import Lane
from ..limits import DEFAULT_SECONDS
from ..proving import HybridParameters, Proving
from ..run import Run
from ..solver import Solver
from ..worker import hired
from . import jobs
from .changes import list_changes
from .explaining import Explaining, explain
from .pool import Recombining, RoutePool

if TYPE_CHECKING:
    from ...heuristics.routing.network import Terrain
    from ...models.routing.model import RoutingModel

START_SHARE, START_ITERATIONS_PER_CUSTOMER = 0.1, 2000  # what the exact model's first plan may take
# The shares of the time after which a repair settles for the valid plan that it has, or asks why there is none
SETTLING_SHARE, DESPAIRING_SHARE = 0.3, 0.6


class RoutingSolver(Solver[Routes]):
    exact_parameters: ClassVar[type[Parameters]] = ExactParameters
    hybrid_parameters = HybridParameters

    def __init__(self, instance: RoutingInstance[Any]) -> None:
        super().__init__(instance)
        self.graph = instance.graph
        self._terrain: Terrain | None = None
        self._terrain_lock = threading.Lock()

    @property
    def terrain(self) -> "Terrain":
        from ...heuristics.routing.network import Terrain

        with self._terrain_lock:
            self._terrain = self._terrain or Terrain.of(self.graph)
            return self._terrain

    def plan_of(self, solution: Routes) -> Plan:
        return self.graph.plan_of(solution)

    def solution_of(self, plan: Plan) -> Routes:
        return self.graph.routes_of(plan)

    def solve(self, run: Run[Routes], method: str, parameters: Parameters) -> None:
        if self.graph.customers:
            super().solve(run, method, parameters)
        else:
            run.solution([])
            run.bound(0, "no customers")

    def new_search(self, method: str, parameters: Any, seed: int, start: Routes | None) -> Search[Routes]:
        search: Search[Routes] = self.searches[method].load()(self.terrain, parameters, seed, start)
        return search

    def hybrid(self, run: Run[Routes], parameters: HybridParameters) -> None:
        budget, pool = Budget(run), RoutePool()
        with hired(run) as worker:
            proving = Proving(run, worker, budget, parameters, partial(jobs.new_prover, self.graph))
            errands = (
                Explaining(run, worker, budget, self.graph),
                Recombining(run, worker, budget, self.graph, pool),
                proving,
            )
            alternate(run, lambda: self.new_campaign(run, budget, pool), errands)
            explain(run, worker, self.graph)

    def new_campaign(self, run: Run[Routes], budget: Budget, pool: RoutePool) -> Searcher:
        from .relay import new_searcher

        return new_searcher(run, budget, self.terrain, pool)

    def exact(self, run: Run[Routes], parameters: ExactParameters) -> None:
        require_modest_size(self.graph)
        limits, start = run.limits, run.best.solution if run.best else None
        annealer = self.new_search("sa", self.searches["sa"].parameters(), limits.seed_of(0), start)
        iterations = limits.iterations or START_ITERATIONS_PER_CUSTOMER * len(self.graph.customers)
        Lane(run, annealer).drive(START_SHARE * run.remaining, iterations)
        with hired(run) as worker:
            start = run.best.solution if run.best else None
            worker.call(jobs.solve_model, self.graph, start, parameters, run.remaining, limits.threads, limits.seed)
            explain(run, worker, self.graph)

    def repair(self, run: Run[Routes], plan: Plan) -> tuple[Plan, list[Json]] | None:
        from .repair import mend

        seconds = min(run.limits.seconds, 6 * DEFAULT_SECONDS) if run.limits.iterations else run.limits.seconds

        def gives_up(has_plan: bool) -> bool:
            return run.halted or run.clock.seconds > seconds * (SETTLING_SHARE if has_plan else DESPAIRING_SHARE)

        if (mended := mend(self.terrain, plan, run.limits.seed, gives_up)) is not None:
            return mended, list_changes(plan, mended)
        with hired(run) as worker:
            explain(run, worker, self.graph)
        return None

    def model(self) -> "RoutingModel":
        from ...models.routing.model import RoutingModel

        if isinstance(self.instance, RoutingInstance) and self.instance.states_amounts:
            raise InputError("the exact model visits each customer once. Leave out --split and --allow-unserved.")
        return RoutingModel(self.graph)

    def model_violations(self, plan: Plan) -> list[str]:
        known, model = self.graph.number_of, self.model()
        strangers = [site for route in plan for site in (route.depot, *route.stops) if site not in known]
        driven = (route for route in plan if route.depot in known)
        model.load([[known[site] for site in (route.depot, *route.stops) if site in known] for route in driven])
        return [f"site_exists[{site}]" for site in strangers] + model.violated()
