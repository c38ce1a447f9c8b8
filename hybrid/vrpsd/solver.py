"""The methods of `vrpsd`. Its valid plans are those of its graph, so repair is that of any routing problem."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ...heuristics.search import Search
from ...heuristics.vrpsd.parameters import AnnealingParameters, ClassicParameters, GeneticParameters, TabuParameters
from ...instances.distances import Distances
from ...instances.routing.graph import Routes
from ...instances.routing.sites import Plan
from ...instances.vrpsd.instance import Vrpsd
from ...models.findings import Findings
from ...models.prover import Prover
from ...models.routing.size import require_modest_size
from ...models.steps import Steps
from ...models.vrpsd.parameters import ExactParameters
from ...support.parameters import Parameters
from ..budget import Budget
from ..channel import Channel
from ..routing.partitioning import PartitioningTask
from ..routing.pool import RoutePool
from ..routing.solver import RoutingSolver
from ..run import Run
from ..scheduler import Task
from ..solver import ExactEntry, SearchEntry
from ..threads import search_on_all_threads
from ..worker import Worker
from . import jobs

if TYPE_CHECKING:
    from ...heuristics.vrpsd.ground import StochasticData
    from .driver import AnnealingDriver


class VrpsdSolver(RoutingSolver):
    instance: Vrpsd

    searches: ClassVar[Mapping[str, SearchEntry]] = {
        "sa": SearchEntry(AnnealingParameters, "vrpsd.annealing", "Annealer"),
        "ga": SearchEntry(GeneticParameters, "vrpsd.genetic", "GeneticSearch"),
        "tabu": SearchEntry(TabuParameters, "vrpsd.tabu", "TabuSearch"),
        "classic": SearchEntry(ClassicParameters, "vrpsd.classic", "ClassicSearch"),
    }
    exact_method = ExactEntry(ExactParameters, "vrpsd.exact")

    @cached_property
    def stochastic(self) -> "StochasticData":
        from ...heuristics.vrpsd.ground import StochasticData

        return StochasticData.of(self.instance, self.data)

    @property
    def search_input(self) -> "StochasticData":
        return self.stochastic

    @property
    def model_input(self) -> Vrpsd:
        return self.instance

    def solve(self, run: Run[Routes], method: str, parameters: Parameters) -> None:
        if method == "classic" and self.graph.customers:
            self._classic(run, parameters)
            return
        if method == "exact":
            require_modest_size(self.graph)
        if method != "hybrid" and self.graph.customers:  # the hybrid does it while its worker loads
            self._start_from_means(run, run.limits.threads)
        super().solve(run, method, parameters)

    def quick_bound(self, findings: Findings[Routes]) -> Steps[None]:
        """The graph's own does not hold here: a way through the depot may be shorter than the arc that it replaces."""
        yield from ()

    def new_driver(self, run: Run[Routes], budget: Budget, pool: RoutePool) -> "AnnealingDriver":
        from .driver import AnnealingDriver

        self._start_from_means(run, max(run.limits.threads - 1, 1))
        return AnnealingDriver(run, budget, self.stochastic, pool)

    def conclude(self, driver: "AnnealingDriver") -> None:
        driver.report()

    def partitioning_task(self, run: Run[Routes], worker: Worker, budget: Budget, pool: RoutePool) -> Task:
        """It needs no distances, and must not take expected costs for multiples of their step."""
        placeless = Distances(points=np.zeros((self.graph.size, 2)))
        graph = replace(self.graph, distances=placeless, travel_times=placeless)
        return PartitioningTask(run, worker, budget, graph, pool, self.instance.restocking.cost)

    def prover_job(self) -> Callable[[Channel], Prover[Routes]]:
        return partial(jobs.new_prover, self.instance)

    def solve_model(self, run: Run[Routes], worker: Worker, parameters: Parameters) -> None:
        worker.call(jobs.prepare, self.instance)
        super().solve_model(run, worker, parameters)

    def model(self) -> Any:
        from ...models.vrpsd.exact import written_model

        require_modest_size(self.graph)
        return written_model(self.instance)

    def model_violations(self, plan: Plan) -> list[str]:
        """Recourse restricts no plan, so the constraints are those of the routing model on mean demands."""
        return RoutingSolver(self.instance).model_violations(plan)

    def _plan_on_means(self, run: Run[Routes]) -> Routes | None:
        from .mean_plan import plan_on_means

        if routes := plan_on_means(run, self.stochastic, self.instance.restocking):
            run.metrics["mean_demand_plan_cost"] = self._cost(routes)
        return routes

    def _start_from_means(self, run: Run[Routes], cores: int) -> None:
        from .mean_plan import search_with_margins

        if routes := self._plan_on_means(run):
            run.solution(routes)
        search_with_margins(run, self.stochastic, cores)

    def _classic(self, run: Run[Routes], parameters: Parameters) -> None:
        """It gets no help from the plan on mean demands, and reports each of its stages."""
        searches: list[Any] = []
        start = run.best_solution

        def new_search(seed: int) -> Search[Routes]:
            searches.append(search := self.new_search("classic", parameters, seed, start))
            return search

        self._plan_on_means(run)
        search_on_all_threads(run, new_search)
        for stage in ("ga", "pso"):
            if plans := [search.stage_bests[stage] for search in searches if stage in search.stage_bests]:
                run.metrics[f"{stage}_best"] = min(map(self._cost, plans))

    def _cost(self, routes: Routes) -> float:
        return math.fsum(map(self.instance.restocking.cost, routes))
