"""The methods of `lrp2e`."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import asdict
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from ...heuristics.lrp2e.parameters import AnnealingParameters, ClassicParameters, GeneticParameters, TabuParameters
from ...heuristics.search import Search
from ...instances.instance import Json
from ...instances.lrp2e.graph import IndexedRoutes
from ...instances.lrp2e.instance import Lrp2e
from ...instances.lrp2e.parts import Plan
from ...models.findings import Findings
from ...models.lrp2e.parameters import ExactParameters
from ...models.lrp2e.size import require_modest_size
from ...models.steps import Steps
from ...support.errors import InputError, TooLargeError, logger, unknown_name
from ...support.numbers import plain
from ...support.parameters import Parameters
from ..budget import Budget
from ..routing.pool import RoutePool
from ..run import Run
from ..scheduler import Driver, Task
from ..solver import ExactEntry, SearchEntry, Solver
from ..threads import search_on_threads
from ..worker import Worker
from .changes import list_changes, numbered_as_before
from .threads import spreading

if TYPE_CHECKING:
    from ...heuristics.lrp2e.data import TwoEchelonData
    from ...models.lrp2e.model import TwoEchelonModel

NEARBY_SHARE, SEARCHING_SHARE = 0.5, 0.3  # of a repair's time: near the plan's design, and then for any design


class Lrp2eSolver(Solver[IndexedRoutes]):
    searches: ClassVar[Mapping[str, SearchEntry]] = {
        "sa": SearchEntry(AnnealingParameters, "lrp2e.search", "DesignSearch"),
        "ga": SearchEntry(GeneticParameters, "lrp2e.search", "DesignSearch"),
        "tabu": SearchEntry(TabuParameters, "lrp2e.search", "DesignSearch"),
        "classic": SearchEntry(ClassicParameters, "lrp2e.classic", "ClassicSearch"),
    }
    exact_method = ExactEntry(ExactParameters, "lrp2e.exact")
    prover = "lrp2e.prover.TwoEchelonProver"
    brief_iterations = 5000
    provable_size = 30

    def __init__(self, instance: Lrp2e) -> None:
        super().__init__(instance)
        self.model_input, self.size = instance.graph, instance.graph.visits
        self.graph, self.pool = instance.graph, RoutePool()
        for warning in instance.warnings():
            logger.warning(warning)

    @cached_property
    def search_input(self) -> "TwoEchelonData":
        from ...heuristics.lrp2e.data import TwoEchelonData

        return TwoEchelonData(self.graph)

    def plan_of(self, solution: IndexedRoutes) -> Plan:
        return self.graph.plan_of(solution)

    def solution_of(self, plan: Plan) -> IndexedRoutes:
        return self.graph.trips_of(plan)

    def solve(self, run: Run[IndexedRoutes], method: str, parameters: Parameters) -> None:
        if self.size and isinstance(parameters, ExactParameters) and parameters.additions == "none":
            self.require_modest_size(parameters)
            self.exact(run, parameters)  # without the quick bound, so that the bound is the printed model's own
        else:
            super().solve(run, method, parameters)

    def search(self, run: Run[IndexedRoutes], method: str, parameters: Parameters) -> None:
        """A search spreads its periods over threads. Threads beyond that make searches of their own."""
        if method == "classic":
            super().search(run, method, parameters)
            return
        start, width = run.best_solution, min(run.limits.threads, len(self.graph.periods))
        with ExitStack() as pools:

            def new_search(seed: int) -> Search[IndexedRoutes]:
                return self.new_search(method, parameters, seed, start, spread=pools.enter_context(spreading(width)))

            search_on_threads(run, new_search, run.limits.threads // width)

    def quick_bound(self, findings: Findings[IndexedRoutes]) -> Steps[None]:
        from ...models.lrp2e.limits import Limits
        from ...models.lrp2e.quick import bounds_for, quick_bounds

        yield from quick_bounds(Limits(self.graph), bounds_for(self.graph, findings))

    def new_driver(self, budget: Budget) -> Driver[IndexedRoutes]:
        from ...heuristics.lrp2e.search import hybrid_race
        from ..lrp.driver import RaceDriver

        return RaceDriver(budget, hybrid_race(self.search_input, budget.run.limits.seed_of(0)), self.pool)

    def tasks(self, budget: Budget, worker: Worker) -> Sequence[Task[IndexedRoutes]]:
        from .tasks import PartitioningTask, VehicleChoiceTask

        data = self.search_input
        return VehicleChoiceTask(budget, worker, data), PartitioningTask(budget, worker, data, self.pool)

    def require_modest_size(self, parameters: ExactParameters) -> None:
        require_modest_size(self.graph, parameters.model == "published")

    def solve_model(self, run: Run[IndexedRoutes], worker: Worker, parameters: Parameters) -> None:
        if optimum := super().solve_model(run, worker, parameters):
            first = optimum.violations[0]
            run.bound_method = f"the MILP as printed, whose optimum breaks the rule {first.rule}: {first.message}"
            run.metrics["printed_optimum"] = plain(round(optimum.objective, 6))
            run.metrics["printed_optimum_breaks"] = [asdict(violation) for violation in optimum.violations]

    def repair(self, run: Run[IndexedRoutes], plan: Plan) -> tuple[Plan, list[Json]] | None:
        trips = self._mend(run, plan) if self.size else []
        if trips is None:
            return None
        mended = numbered_as_before(self.graph, plan, self.plan_of(trips))
        return mended, list_changes(self.graph, plan, mended)

    def model(self) -> "TwoEchelonModel":
        from ...models.lrp2e.exact import model_of

        return model_of(self.graph)

    def open_model(self, formulation: str | None) -> "TwoEchelonModel":
        from ...models.lrp2e.published import PublishedModel
        from ...models.lrp2e.two_index import TwoIndexModel

        if formulation not in (None, *(known := ("two-index", "published"))):
            raise unknown_name("formulation", formulation, known)
        return PublishedModel(self.graph) if formulation == "published" else TwoIndexModel(self.graph)

    def formulation_for(self, parameters: Any) -> str | None:
        if parameters.additions != "all":
            raise InputError(f"additions={parameters.additions} does not apply where the Pyomo model alone is solved.")
        return None if parameters.model == "two-index" else str(parameters.model)

    def _mend(self, run: Run[IndexedRoutes], plan: Plan) -> IndexedRoutes | None:
        from .repair import mend_nearby, mend_under, with_given_vehicles

        data, seed, deadline = self.search_input, run.limits.seed, run.clock.seconds + NEARBY_SHARE * run.remaining
        if mended := mend_nearby(data, plan, seed, lambda: run.halted or run.clock.seconds > deadline):
            return mended
        self.anneal_briefly(run, SEARCHING_SHARE)
        if not run.best and not run.halted:
            with suppress(TooLargeError), Worker(run) as worker:
                require_modest_size(self.graph)
                self.solve_model(run, worker, ExactParameters())
        if (found := run.best_solution) is None:
            return None
        return mend_under(data, plan, with_given_vehicles(data, plan, found), seed, lambda: run.halted) or found
