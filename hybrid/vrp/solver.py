"""All that this layer does for `vrp`."""

from collections.abc import Mapping
from typing import Any, ClassVar, cast

from ...instances.routing.graph import Routes
from ...instances.vrp.instance import Vrp
from ...models.findings import Findings
from ...models.steps import Steps
from ..cvrp import CvrpSolver
from ..routing.solver import RoutingSolver
from ..solver import SearchEntry


class VrpSolver(RoutingSolver):
    searches: ClassVar[Mapping[str, SearchEntry]] = {name: CvrpSolver.searches[name] for name in ("sa", "ga", "tabu")}
    prover = "vrp.prover.new_prover"
    provable_size = 50
    instance: Vrp

    def __init__(self, instance: Vrp) -> None:
        super().__init__(cast(Any, instance))

    def plan_of(self, solution: Routes) -> Any:
        return self.instance.reduction.plan_of(solution)

    def solution_of(self, plan: Any) -> Routes:
        return self.instance.reduction.routes_of(plan)

    def quick_bound(self, findings: Findings[Routes]) -> Steps[None]:
        from ...models.vrp.quick import bounds_for, quick_bounds

        return quick_bounds(self.instance, bounds_for(self.instance, findings))
