"""All that this layer does for a problem that reduces to a routing graph."""

import threading
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from ...instances.instance import Json
from ...instances.routing.graph import Routes
from ...instances.routing.instance import RoutingInstance
from ...instances.routing.rules import BASIC_RULES, RULES
from ...instances.routing.sites import Plan
from ...instances.tsp.recognition import FEWEST_CUSTOMERS, is_single_tour
from ...models.bounds import Bounds
from ...models.findings import Findings
from ...models.parameters import ExactParameters
from ...models.prover import Prover
from ...models.routing.pace import seconds_for_columns
from ...models.routing.size import require_modest_size
from ...models.steps import Steps
from ...support.errors import InputError
from ...support.parameters import Parameters
from ..budget import Budget
from ..channel import Channel
from ..limits import DEFAULT_SECONDS
from ..run import Run
from ..scheduler import Driver, Task
from ..solver import SHORT_RUN, ExactEntry, Solver
from ..worker import Worker
from . import jobs
from .changes import list_changes
from .explaining import ExplanationTask, explain
from .partitioning import PartitioningTask
from .pool import RoutePool, route_costs

if TYPE_CHECKING:
    from ...heuristics.routing.data import ProblemData
    from ...models.milp import Milp

# For the tables of searches: what those handle that know one type of vehicle and one load, and what those handle
# that reach the rules only through the route module, or through each rule's own constraints.
ALL_RULES = BASIC_RULES | {"mixed-fleet", "several-loads", *RULES}
# The shares of the time after which a repair settles for the valid plan that it has, or asks why there is none
SETTLING_SHARE, DESPAIRING_SHARE = 0.3, 0.6
# Where the proof guides the search, it pays from so many seconds on, if they are so many times what it needs.
SHORTEST_GUIDED_RUN, TIMES_THE_PROOF = 2.2, 7


class RoutingSolver(Solver[Routes]):
    exact_method = ExactEntry(ExactParameters, "routing.exact", ALL_RULES)
    brief_iterations = 2000
    costs_only_routes = False  # no depots' openings and no recourse, so a tour's solver and guidance apply

    def __init__(self, instance: RoutingInstance[Any]) -> None:
        super().__init__(instance)
        self.model_input, self.size = instance.graph, len(instance.graph.customers)
        self.graph, self.rules, self.pool = instance.graph, instance.graph.rules, RoutePool()
        self._data: ProblemData | None = None
        self._data_lock = threading.Lock()

    def solve(self, run: Run[Routes], method: str, parameters: Any) -> None:
        is_worth_it = method == "hybrid" and self.size >= FEWEST_CUSTOMERS and self.costs_only_routes
        if is_worth_it and is_single_tour(self.graph):
            from .single_tour import solve_tour

            solve_tour(run, self.graph, parameters.focus)
        else:
            super().solve(run, method, parameters)

    @property
    def short_run(self) -> float:
        if not self.costs_only_routes or not self.rules <= {"capacity", "fleet-size"}:
            return SHORT_RUN
        return min(max(TIMES_THE_PROOF * seconds_for_columns(self.graph, None), SHORTEST_GUIDED_RUN), SHORT_RUN)

    @property
    def data(self) -> "ProblemData":
        with self._data_lock:
            self._data = self._data or self._new_data()
            return self._data

    def _new_data(self) -> "ProblemData":
        from ...heuristics.routing.data import ProblemData

        return ProblemData.of(self.graph)

    @property
    def search_input(self) -> Any:
        return self.data

    def plan_of(self, solution: Routes) -> Plan:
        return self.graph.plan_of(solution)

    def solution_of(self, plan: Plan) -> Routes:
        return self.graph.routes_of(plan)

    def quick_bound(self, findings: Findings[Routes]) -> Steps[None]:
        from ...models.routing.faults import bounds_for
        from ...models.routing.quick import quick_bounds

        return quick_bounds(self.graph, bounds_for(self.graph, findings))

    def short_run_bound(self, run: Run[Routes], seconds: float) -> Steps[None]:
        """Under windows, which q-routes ignore, the search has the better use for the time."""
        from ...models.routing.qroutes.ascent import q_route_bounds

        if not self.graph.has_windows and (bounds := self.bounds_as_cvrp(run)) is not None:
            yield from q_route_bounds(self.graph, bounds, lambda: run.clock.seconds, seconds, brief=True)

    def bounds_as_cvrp(self, findings: Findings[Routes]) -> Bounds[Routes] | None:
        """None unless a bound on the graph's distances and loads alone holds for the instance."""
        from ...models.routing.faults import bounds_for
        from ...models.routing.quick import HANDLES

        return bounds_for(self.graph, findings) if self.rules <= HANDLES else None

    def new_driver(self, budget: Budget) -> Driver[Routes]:
        from .driver import new_driver

        return new_driver(budget, self.data, self.pool)

    def tasks(self, budget: Budget, worker: Worker) -> Sequence[Task[Routes]]:
        partitioning = PartitioningTask(budget, worker, self.graph, self.pool, self.route_costs)
        return ExplanationTask(budget, worker, self.graph), partitioning

    def route_costs(self, routes: Routes) -> list[float]:
        return route_costs(self.graph, routes)

    def prover_job(self, run: Run[Routes]) -> Callable[[Channel], Prover[Routes]]:
        return partial(jobs.new_prover, self.graph)

    def explain(self, run: Run[Routes], worker: Worker) -> None:
        explain(run, worker, self.graph)

    def require_modest_size(self, parameters: Parameters) -> None:
        require_modest_size(self.graph)

    def repair(self, run: Run[Routes], plan: Plan) -> tuple[Plan, list[Json]] | None:
        from .repair import mend

        seconds = min(run.limits.seconds, 6 * DEFAULT_SECONDS) if run.limits.iterations else run.limits.seconds

        def gives_up(has_plan: bool) -> bool:
            return run.halted or run.clock.seconds > seconds * (SETTLING_SHARE if has_plan else DESPAIRING_SHARE)

        if (mended := mend(self.data, plan, run.limits.seed, gives_up)) is not None:
            return mended, list_changes(plan, mended)
        with Worker(run) as worker:
            self.explain(run, worker)
        return None

    def model(self) -> "Milp[Any]":
        from ...models.routing.model import RoutingModel

        if isinstance(self.instance, RoutingInstance) and self.instance.states_amounts:
            raise InputError("the exact model visits each customer once. Leave out --split and --allow-unserved.")
        return RoutingModel(self.graph, forced_open=self.forced_open)

    @property
    def forced_open(self) -> Mapping[str, float] | None:
        """Where depots are a choice, those that are paid for in any case, with their costs."""
        return None
