"""All that this layer does for relief dispatch."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

from ...heuristics.relief.parameters import AnnealingParameters, ClassicParameters, GeneticParameters, TabuParameters
from ...instances.instance import Json
from ...instances.relief.instance import Relief
from ...instances.relief.parts import Plan
from ...instances.relief.tables import Dispatch, Tables, dispatch_of, plan_of
from ...models.findings import Findings
from ...models.relief import quick
from ...models.relief.parameters import ExactParameters
from ...models.steps import Steps
from ...support.errors import InputError, logger
from ...support.sizes import EXACT_LOADS, EXACT_TRIP_CHOICES
from ..budget import Budget
from ..run import Run
from ..scheduler import Driver
from ..solver import ExactEntry, SearchEntry, Solver
from .repair import mend

if TYPE_CHECKING:
    from ...models.relief.model import ReliefModel


class ReliefSolver(Solver[Dispatch]):
    instance: Relief

    searches: ClassVar[Mapping[str, SearchEntry]] = {
        "sa": SearchEntry(AnnealingParameters, "relief.annealing", "Annealer"),
        "ga": SearchEntry(GeneticParameters, "relief.genetic", "GeneticSearch"),
        "tabu": SearchEntry(TabuParameters, "relief.tabu", "TabuSearch"),
        "classic": SearchEntry(ClassicParameters, "relief.classic", "ClassicSearch"),
    }
    exact_method = ExactEntry(ExactParameters, "relief.exact")
    prover = "relief.prover.new_prover"
    brief_iterations = 20_000
    provable_size = 100  # its proof seldom closes there, but comes near, and finds plans as good as the search's

    def __init__(self, instance: Relief) -> None:
        super().__init__(instance)
        self.size = len(instance.fleet)
        for warning in instance.warnings():
            logger.warning(warning)

    @property
    def search_input(self) -> Tables:
        return self.instance.tables

    def plan_of(self, solution: Dispatch) -> Plan:
        return plan_of(self.instance, solution)

    def solution_of(self, plan: Plan) -> Dispatch:
        return dispatch_of(self.instance, plan)

    def quick_bound(self, findings: Findings[Dispatch]) -> Steps[None]:
        findings.bound(quick.quick_bound(self.instance.tables), quick.METHOD)
        yield

    def new_driver(self, budget: Budget) -> Driver[Dispatch]:
        from .driver import ReliefDriver

        return ReliefDriver(budget, self.instance.tables)

    def require_modest_size(self, parameters: ExactParameters) -> None:
        EXACT_TRIP_CHOICES.require(self.instance.tables.reachable.size)
        if parameters.solver == "highs":
            self._require_modest_model()

    def repair(self, run: Run[Dispatch], plan: Plan) -> tuple[Plan, list[Json]]:
        return mend(self.instance, plan)

    def model(self) -> "ReliefModel":
        from ...models.relief.bands import bands_of
        from ...models.relief.model import ReliefModel

        self._require_modest_model()
        return ReliefModel(self.instance, bands_of(self.instance.tables))

    def complete_model(self) -> "ReliefModel":
        from ...models.relief.complete import CompleteReliefModel

        self._require_modest_model()
        return CompleteReliefModel(self.instance)

    def _require_modest_model(self) -> None:
        if not self.instance.fleet:
            raise InputError("no vehicle has a usable road, so there is no model. Open a road.")
        EXACT_LOADS.require(self.instance.tables.reachable.size * max(1, len(self.instance.supplies)))

    def model_violations(self, plan: Plan) -> list[str]:
        if not self.instance.fleet:
            return [f"road_usable[{trip.vehicle},{trip.destination},{trip.road}]" for trip in plan]
        return super().model_violations(plan)
