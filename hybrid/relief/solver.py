"""All that this layer does for relief dispatch."""

import logging
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, ClassVar

from ...heuristics.relief.parameters import AnnealingParameters, ClassicParameters, GeneticParameters, TabuParameters
from ...instances.instance import Json
from ...instances.relief.instance import Relief
from ...instances.relief.parts import Plan
from ...instances.relief.tables import Dispatch, Tables, dispatch_of, plan_of
from ...models.relief.parameters import ExactParameters
from ...support.errors import InputError
from ...support.parameters import Parameters
from ...support.sizes import EXACT_LOADS, EXACT_TRIP_CHOICES
from ..budget import Budget
from ..proving import HybridParameters, ProofTask
from ..run import Run
from ..scheduler import share_cores
from ..solver import ExactEntry, SearchEntry, Solver
from ..worker import Worker
from . import jobs
from .repair import mend

if TYPE_CHECKING:
    from ...models.relief.model import ReliefModel

logger = logging.getLogger("routeproof")

BRIEF_MOVES_PER_VEHICLE = 20_000


class ReliefSolver(Solver[Dispatch]):
    instance: Relief

    searches: ClassVar[Mapping[str, SearchEntry]] = {
        "sa": SearchEntry(AnnealingParameters, "relief.annealing", "Annealer"),
        "ga": SearchEntry(GeneticParameters, "relief.genetic", "GeneticSearch"),
        "tabu": SearchEntry(TabuParameters, "relief.tabu", "TabuSearch"),
        "classic": SearchEntry(ClassicParameters, "relief.classic", "ClassicSearch"),
    }
    exact_method = ExactEntry(ExactParameters, "relief.exact")

    def __init__(self, instance: Relief) -> None:
        super().__init__(instance)
        for warning in instance.warnings():
            logger.warning(warning)

    @property
    def search_input(self) -> Tables:
        return self.instance.tables

    @property
    def model_input(self) -> Relief:
        return self.instance

    @property
    def brief_iterations(self) -> int:
        return BRIEF_MOVES_PER_VEHICLE * len(self.instance.fleet)

    def plan_of(self, solution: Dispatch) -> Plan:
        return plan_of(self.instance, solution)

    def solution_of(self, plan: Plan) -> Dispatch:
        return dispatch_of(self.instance, plan)

    def solve(self, run: Run[Dispatch], method: str, parameters: Parameters) -> None:
        if self.instance.fleet:
            super().solve(run, method, parameters)
        else:
            run.solution(Dispatch((), ()))
            run.bound(0, "no vehicle can leave")

    def hybrid(self, run: Run[Dispatch], parameters: HybridParameters) -> None:
        from .driver import AnnealingDriver

        budget, tables = Budget(run), self.instance.tables
        with Worker(run) as worker:
            proving = ProofTask(run, worker, budget, parameters, partial(jobs.new_prover, self.instance))
            share_cores(run, lambda: AnnealingDriver(run, budget, tables), [proving])

    def exact(self, run: Run[Dispatch], parameters: ExactParameters) -> None:
        EXACT_TRIP_CHOICES.require(self.instance.tables.reachable.size)
        if parameters.solver == "highs":
            self._require_modest_model()
        super().exact(run, parameters)

    def repair(self, run: Run[Dispatch], plan: Plan) -> tuple[Plan, list[Json]]:
        return mend(self.instance, plan)

    def model(self) -> "ReliefModel":
        from ...models.relief.bands import bands_of
        from ...models.relief.model import ReliefModel

        if not self.instance.fleet:
            raise InputError("no vehicle has a usable road, so there is no model. Open a road.")
        self._require_modest_model()
        return ReliefModel(self.instance, bands_of(self.instance.tables))

    def _require_modest_model(self) -> None:
        EXACT_LOADS.require(self.instance.tables.reachable.size * max(1, len(self.instance.supplies)))

    def model_violations(self, plan: Plan) -> list[str]:
        if not self.instance.fleet:
            return [f"road_usable[{trip.vehicle},{trip.destination},{trip.road}]" for trip in plan]
        model = self.model()
        model.load_plan(plan)
        return model.violated()
