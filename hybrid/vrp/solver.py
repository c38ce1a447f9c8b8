"""All that this layer does for `vrp`."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, cast

from ...heuristics.routing.annealing.parameters import AnnealingParameters
from ...heuristics.routing.genetic.parameters import GeneticParameters
from ...heuristics.routing.tabu.parameters import TabuParameters
from ...heuristics.search import Search
from ...instances.instance import Json
from ...instances.routing.graph import Routes
from ...instances.routing.rules import BASIC_RULES, require_handled
from ...instances.vrp.check import check_routes
from ...instances.vrp.commitments import Commitments
from ...instances.vrp.graph import FLEET_RULES, GRAPH_RULES
from ...instances.vrp.instance import Vrp
from ...instances.vrp.parts import Plan
from ...models.bounds import Bounds
from ...models.findings import Findings
from ...models.parameters import ExactParameters
from ...models.prover import Prover
from ...models.steps import Steps
from ...models.vrp import size
from ...support.errors import InputError
from ...support.parameters import Parameters
from ..budget import Budget
from ..channel import Channel
from ..cvrp import CvrpSolver
from ..routing.solver import RoutingSolver
from ..run import Run
from ..scheduler import Driver
from ..solver import ExactEntry, SearchEntry, Solver
from .replanning import replanned

if TYPE_CHECKING:
    from ...heuristics.routing.data import ProblemData
    from ...models.vrp.model import VrpModel


class VrpSolver(RoutingSolver):
    searches: ClassVar[Mapping[str, SearchEntry]] = {
        "sa": SearchEntry(AnnealingParameters, "vrp.annealing", "RichAnnealer", GRAPH_RULES | FLEET_RULES),
        "ga": SearchEntry(GeneticParameters, "vrp.genetic", "RichGeneticSearch", GRAPH_RULES | FLEET_RULES),
        "tabu": SearchEntry(TabuParameters, "vrp.tabu", "RichTabuSearch", GRAPH_RULES | FLEET_RULES),
    }
    exact_method = ExactEntry(ExactParameters, "vrp.exact", size.HANDLES)
    prover = "vrp.prover.new_prover"
    provable_size = 50
    costs_only_routes = True
    instance: Vrp

    def __init__(self, instance: Vrp) -> None:
        super().__init__(cast(Any, instance))
        self.model_input = instance

    @classmethod
    def parameters_of(cls, method: str) -> type[Parameters]:
        if method == "classic":
            raise InputError("vrp has no classic method, as no one published GA has all its rules. Use ga or hybrid.")
        return super().parameters_of(method)

    @property
    def is_plain(self) -> bool:
        """Whether it is a `cvrp` in all but name. It then gets that problem's searches."""
        return self.rules <= BASIC_RULES - {"depots"} and bool(self.graph.classes.capacity.all())

    def _new_data(self) -> "ProblemData":
        from ...heuristics.vrp.data import RichData

        return super()._new_data() if self.is_plain else RichData.of(self.instance.graph)

    def new_search(
        self, method: str, parameters: Parameters, seed: int, start: Routes | None, **more: Any
    ) -> Search[Routes]:
        entry = (CvrpSolver if self.is_plain else self).searches[method]
        return cast(Search[Routes], entry.load()(self.data, parameters, seed, start, **more))

    def new_driver(self, budget: Budget) -> Driver[Routes]:
        if self.is_plain:
            return super().new_driver(budget)
        from ..routing.driver import annealing_alone
        from .decomposition import RichDecomposition

        return annealing_alone(budget, RichDecomposition(budget.run, self.data), self.pool)

    def route_costs(self, routes: Routes) -> list[float]:
        return [each.cost for each in check_routes(self.instance, self.plan_of(routes))]

    def plan_of(self, solution: Routes) -> Any:
        return self.instance.reduction.plan_of(solution)

    def solution_of(self, plan: Any) -> Routes:
        return self.instance.reduction.routes_of(plan)

    def quick_bound(self, findings: Findings[Routes]) -> Steps[None]:
        from ...models.vrp.quick import bounds_for, quick_bounds

        return quick_bounds(self.instance, bounds_for(self.instance, findings))

    def bounds_as_cvrp(self, findings: Findings[Routes]) -> Bounds[Routes] | None:
        from ...models.vrp.quick import bounds_for, relaxes_to_cvrp

        return bounds_for(self.instance, findings) if relaxes_to_cvrp(self.instance) else None

    def prover_job(self, run: Run[Routes]) -> Callable[[Channel], Prover[Routes]]:
        return Solver.prover_job(self, run)

    def require_modest_size(self, parameters: Any) -> None:
        size.require_whole_day(self.instance)
        if self.rules <= BASIC_RULES:
            super().require_modest_size(parameters)
            return
        if parameters.solver != "highs":
            require_handled(f"The solver {parameters.solver}", self.rules, BASIC_RULES)
        size.require_modest_size(self.instance)

    def repair(self, run: Run[Routes], plan: Any) -> tuple[Any, list[Json]] | None:
        found = list(replanned(run, self.instance, plan, Commitments(plan), ()))
        for name in ("stops_kept", "without_a_place", "cut_short"):
            run.metrics.pop(name, None)
        return found[-1] if found else None

    def model(self) -> "VrpModel":
        from ...models.vrp.model import VrpModel

        if self.instance.underway:
            raise InputError("the exact model plans a whole day, and this one has begun. Use the morning's plan.")
        return VrpModel(self.instance)

    def model_solution_of(self, solution: Routes) -> Plan:
        """The model tells apart types of vehicle that are alike, so its solutions are plans."""
        return self.instance.reduction.plan_of(solution)

    def plan_of_model(self, solution: Plan) -> Plan:
        return solution
