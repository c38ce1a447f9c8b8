"""The methods of `vrpsd`. Its valid plans are those of its graph, so repair is that of any routing problem."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar

from ...heuristics.search import Search
from ...heuristics.vrpsd.parameters import AnnealingParameters, ClassicParameters, GeneticParameters, TabuParameters
from ...instances.routing.graph import Routes
from ...instances.routing.rules import BASIC_RULES
from ...instances.routing.sites import Plan
from ...instances.vrpsd.instance import Vrpsd
from ...models.findings import Findings
from ...models.prover import Prover
from ...models.routing.proof.state import Limits
from ...models.routing.size import require_modest_size
from ...models.steps import Steps
from ...models.vrpsd.parameters import ExactParameters
from ...support.parameters import Parameters
from ..budget import Budget
from ..channel import Channel
from ..routing.solver import RoutingSolver
from ..run import Run
from ..scheduler import Driver
from ..solver import ExactEntry, SearchEntry
from ..threads import search_on_threads
from ..worker import Worker
from . import jobs

if TYPE_CHECKING:
    from ...heuristics.vrpsd.data import StochasticData

# Below these, the bound on mean demands rises quickly from any plan; above them, it uses none.
SIZES_WITH_FULL_PLAN = range(250, Limits.priced_sites)


class VrpsdSolver(RoutingSolver):
    instance: Vrpsd

    searches: ClassVar[Mapping[str, SearchEntry]] = {
        "sa": SearchEntry(AnnealingParameters, "vrpsd.annealing", "Annealer", BASIC_RULES),
        "ga": SearchEntry(GeneticParameters, "vrpsd.local", "Genetic", BASIC_RULES),
        "tabu": SearchEntry(TabuParameters, "vrpsd.local", "Tabu", BASIC_RULES),
        "classic": SearchEntry(ClassicParameters, "vrpsd.classic", "ClassicSearch", BASIC_RULES),
    }
    exact_method = ExactEntry(ExactParameters, "vrpsd.exact", BASIC_RULES)
    provable_size = 50

    def __init__(self, instance: Vrpsd) -> None:
        super().__init__(instance)
        self.model_input = instance
        self._mean_plan: Routes | None = None

    @cached_property
    def search_input(self) -> "StochasticData":
        from ...heuristics.vrpsd.data import StochasticData

        return StochasticData.of(self.instance, self.data)

    def route_costs(self, routes: Routes) -> list[float]:
        return list(map(self.instance.restocking.cost, routes))

    def search(self, run: Run[Routes], method: str, parameters: Parameters) -> None:
        if method == "classic":
            self._classic(run, parameters)
        else:
            self._start_from_means(run, run.limits.threads)
            super().search(run, method, parameters)

    def exact(self, run: Run[Routes], parameters: Parameters) -> None:
        self._start_from_means(run, run.limits.threads)
        super().exact(run, parameters)

    def quick_bound(self, findings: Findings[Routes]) -> Steps[None]:
        from ...models.vrpsd.quick import bounds_for, quick_bounds

        return quick_bounds(self.instance, bounds_for(self.instance, findings))

    def bounds_as_cvrp(self, findings: Findings[Routes]) -> None:
        """A refill may be shorter than the arc that it replaces."""

    def new_driver(self, budget: Budget) -> Driver[Routes]:
        from .driver import VrpsdDriver

        self._start_from_means(budget.run, max(budget.run.limits.threads - 1, 1))  # while the worker loads
        return VrpsdDriver(budget, self.search_input, self.pool)

    def prover_job(self, run: Run[Routes]) -> Callable[[Channel], Prover[Routes]]:
        full_plan = self._plan_on_means(run) if self.size in SIZES_WITH_FULL_PLAN else None
        return partial(jobs.new_prover, self.instance, full_plan)

    def solve_model(self, run: Run[Routes], worker: Worker, parameters: Parameters) -> None:
        worker.load(jobs.prepare, self.instance)
        super().solve_model(run, worker, parameters)

    def model(self) -> Any:
        from ...models.vrpsd.exact import written_model

        require_modest_size(self.graph)
        return written_model(self.instance)

    def complete_model(self) -> Any:
        from ...models.vrpsd.lshaped import LShapedModel
        from ...models.vrpsd.relaxation import relaxed

        require_modest_size(self.graph)
        return LShapedModel(self.instance.restocking, relaxed(self.graph))

    def formulation_for(self, parameters: Any) -> str | None:
        is_that_model = parameters.formulation == "l-shaped"
        return None if is_that_model else super().formulation_for(parameters)

    def model_violations(self, plan: Plan) -> list[str]:
        """Recourse restricts no plan, so the constraints are those of the routing model on mean demands."""
        return RoutingSolver(self.instance).model_violations(plan)

    def _plan_on_means(self, run: Run[Routes]) -> Routes | None:
        from .mean_plan import plan_on_means

        if not self._mean_plan and (routes := plan_on_means(run, self.search_input, self.instance.restocking)):
            self._mean_plan, run.metrics["mean_demand_plan_cost"] = routes, self._cost(routes)
        return self._mean_plan

    def _start_from_means(self, run: Run[Routes], cores: int) -> None:
        from .mean_plan import search_with_margins

        if routes := self._plan_on_means(run):
            run.solution(routes)
        search_with_margins(run, self.search_input, cores)

    def _classic(self, run: Run[Routes], parameters: Parameters) -> None:
        """It gets no help from the plan on mean demands, and reports each of its stages."""
        searches: list[Any] = []
        start = run.best_solution

        def new_search(seed: int) -> Search[Routes]:
            searches.append(search := self.new_search("classic", parameters, seed, start))
            return search

        self._plan_on_means(run)
        search_on_threads(run, new_search, run.limits.threads)
        for stage in ("ga", "pso"):
            if plans := [search.stage_bests[stage] for search in searches if stage in search.stage_bests]:
                run.metrics[f"{stage}_best"] = min(map(self._cost, plans))

    def _cost(self, routes: Routes) -> float:
        return math.fsum(self.route_costs(routes))
