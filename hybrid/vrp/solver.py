"""All that this layer does for `vrp`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, cast

from ...instances.routing.graph import Routes
from ...instances.routing.rules import BASIC_RULES, require_handled
from ...instances.vrp.instance import Vrp
from ...instances.vrp.parts import Plan
from ...models.findings import Findings
from ...models.parameters import ExactParameters
from ...models.steps import Steps
from ...models.vrp import size
from ..cvrp import CvrpSolver
from ..routing.solver import RoutingSolver
from ..solver import ExactEntry, SearchEntry

if TYPE_CHECKING:
    from ...models.vrp.model import VrpModel


class VrpSolver(RoutingSolver):
    searches: ClassVar[Mapping[str, SearchEntry]] = {name: CvrpSolver.searches[name] for name in ("sa", "ga", "tabu")}
    exact_method = ExactEntry(ExactParameters, "vrp.exact", size.HANDLES)
    prover = "vrp.prover.new_prover"
    provable_size = 50
    instance: Vrp

    def __init__(self, instance: Vrp) -> None:
        super().__init__(cast(Any, instance))
        self.model_input = instance

    def plan_of(self, solution: Routes) -> Any:
        return self.instance.reduction.plan_of(solution)

    def solution_of(self, plan: Any) -> Routes:
        return self.instance.reduction.routes_of(plan)

    def quick_bound(self, findings: Findings[Routes]) -> Steps[None]:
        from ...models.vrp.quick import bounds_for, quick_bounds

        return quick_bounds(self.instance, bounds_for(self.instance, findings))

    def require_modest_size(self, parameters: Any) -> None:
        size.require_whole_visits(self.instance)
        if self.rules <= BASIC_RULES:
            super().require_modest_size(parameters)
            return
        if parameters.solver != "highs":
            require_handled(f"The solver {parameters.solver}", self.rules, BASIC_RULES)
        size.require_modest_size(self.instance)

    def model(self) -> "VrpModel":
        from ...models.vrp.model import VrpModel

        return VrpModel(self.instance)

    def model_solution_of(self, solution: Routes) -> Plan:
        """The model tells apart types of vehicle that are alike, so its solutions are plans."""
        return self.instance.reduction.plan_of(solution)

    def plan_of_model(self, solution: Plan) -> Plan:
        return solution
