"""The methods of `vrpsd`. Its valid plans are those of its graph, so repair is that of any routing problem."""

import math
from collections.abc import Mapping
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
from ...models.routing.size import require_modest_size
from ...models.vrpsd.parameters import ExactParameters
from ...support.parameters import Parameters
from ..alternate import alternate
from ..budget import Budget
from ..lanes import Lane, search_on_all_threads
from ..proving import HybridParameters, Proving
from ..routing.explaining import Explaining, explain
from ..routing.pool import Recombining, RoutePool
from ..routing.solver import START_ITERATIONS_PER_CUSTOMER, START_SHARE, RoutingSolver
from ..run import Run
from ..solver import SearchEntry
from ..worker import hired
from . import jobs

if TYPE_CHECKING:
    from ...heuristics.vrpsd.ground import Landscape


class VrpsdSolver(RoutingSolver):
    instance: Vrpsd

    searches: ClassVar[Mapping[str, SearchEntry]] = {
        "sa": SearchEntry(AnnealingParameters, "vrpsd.annealing", "Annealer"),
        "ga": SearchEntry(GeneticParameters, "vrpsd.genetic", "GeneticSearch"),
        "tabu": SearchEntry(TabuParameters, "vrpsd.tabu", "TabuSearch"),
        "classic": SearchEntry(ClassicParameters, "vrpsd.classic", "ClassicSearch"),
    }
    exact_parameters = ExactParameters

    @cached_property
    def landscape(self) -> "Landscape":
        from ...heuristics.vrpsd.ground import Landscape

        return Landscape.of(self.instance, self.terrain)

    def solve(self, run: Run[Routes], method: str, parameters: Parameters) -> None:
        if method == "classic" and self.graph.customers:
            self._classic(run, parameters)
            return
        if method == "exact":
            require_modest_size(self.graph)
        if method != "hybrid" and self.graph.customers:  # the hybrid does it while its worker loads
            self._start_from_means(run)
        super().solve(run, method, parameters)

    def new_search(self, method: str, parameters: Any, seed: int, start: Routes | None) -> Search[Routes]:
        search: Search[Routes] = self.searches[method].load()(self.landscape, parameters, seed, start)
        return search

    def hybrid(self, run: Run[Routes], parameters: HybridParameters) -> None:
        from .campaign import Campaign

        budget, pool, campaigns = Budget(run), RoutePool(), []

        def new_campaign() -> Campaign:
            self._start_from_means(run)
            campaigns.append(Campaign(run, budget, self.landscape, pool))
            return campaigns[0]

        # Recombining needs no distances, and must not take expected costs for multiples of their step.
        placeless = Distances(points=np.zeros((self.graph.size, 2)))
        partitioned = replace(self.graph, distances=placeless, travel_times=placeless)
        with hired(run) as worker:
            errands = (
                Explaining(run, worker, budget, self.graph),
                Recombining(run, worker, budget, partitioned, pool, self.instance.restocking.cost),
                Proving(run, worker, budget, parameters, partial(jobs.new_prover, self.instance)),
            )
            alternate(run, new_campaign, errands)
            campaigns[0].hand_in()
            explain(run, worker, self.graph)

    def exact(self, run: Run[Routes], parameters: Any) -> None:
        limits = run.limits
        annealer = self.new_search("sa", AnnealingParameters(), limits.seed_of(0), _best(run))
        iterations = limits.iterations or START_ITERATIONS_PER_CUSTOMER * len(self.graph.customers)
        Lane(run, annealer).drive(START_SHARE * run.remaining, iterations)
        with hired(run) as worker:
            worker.call(jobs.prepare, self.instance)
            worker.call(
                jobs.solve_model, self.instance, _best(run), parameters, run.remaining, limits.threads, limits.seed
            )
            explain(run, worker, self.graph)

    def model(self) -> Any:
        from ...models.vrpsd.exact import written_model

        require_modest_size(self.graph)
        return written_model(self.instance)

    def model_violations(self, plan: Plan) -> list[str]:
        """Recourse restricts no plan, so the constraints are those of the routing model on mean demands."""
        return RoutingSolver(self.instance).model_violations(plan)

    def _plan_on_means(self, run: Run[Routes]) -> Routes | None:
        from .mean_plan import plan_on_means

        if routes := plan_on_means(run, self.landscape, self.instance.restocking):
            run.metrics["mean_demand_plan_cost"] = self._cost(routes)
        return routes

    def _start_from_means(self, run: Run[Routes]) -> None:
        if routes := self._plan_on_means(run):
            run.solution(routes)

    def _classic(self, run: Run[Routes], parameters: Parameters) -> None:
        """It gets no help from the plan on mean demands, and reports each of its stages."""
        searches: list[Any] = []
        start = _best(run)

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


def _best(run: Run[Routes]) -> Routes | None:
    return run.best.solution if run.best else None
