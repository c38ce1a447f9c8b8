"""All that this layer does for relief dispatch."""

import logging
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from ...heuristics.relief.parameters import AnnealingParameters, ClassicParameters, GeneticParameters, TabuParameters
from ...heuristics.search import Search
from ...instances.instance import Json
from ...instances.relief.instance import Relief
from ...instances.relief.parts import Plan
from ...instances.relief.tables import Dispatch, dispatch_of, plan_of
from ...models.relief.parameters import ExactParameters
from ...support.errors import InputError
from ...support.parameters import Parameters
from ...support.sizes import EXACT_LOADS, EXACT_TRIP_CHOICES
from ..alternate import alternate
from ..budget import Budget
from ..lanes import Lane
from ..proving import HybridParameters, Proving
from ..run import Run
from ..solver import SearchEntry, Solver
from ..worker import hired
from . import jobs
from .repair import mend

if TYPE_CHECKING:
    from ...models.relief.model import ReliefModel

logger = logging.getLogger("routeproof")

START_SHARE, START_MOVES_PER_VEHICLE = 0.1, 20_000  # what the exact side's first plan may take


class ReliefSolver(Solver[Dispatch]):
    searches: ClassVar[Mapping[str, SearchEntry]] = {
        "sa": SearchEntry(AnnealingParameters, "relief.annealing", "Annealer"),
        "ga": SearchEntry(GeneticParameters, "relief.genetic", "GeneticSearch"),
        "tabu": SearchEntry(TabuParameters, "relief.tabu", "TabuSearch"),
        "classic": SearchEntry(ClassicParameters, "relief.classic", "ClassicSearch"),
    }
    exact_parameters = ExactParameters
    hybrid_parameters = HybridParameters

    def __init__(self, instance: Relief) -> None:
        super().__init__(instance)
        self._relief = instance
        for warning in instance.warnings():
            logger.warning(warning)

    def plan_of(self, solution: Dispatch) -> Plan:
        return plan_of(self._relief, solution)

    def solution_of(self, plan: Plan) -> Dispatch:
        return dispatch_of(self._relief, plan)

    def solve(self, run: Run[Dispatch], method: str, parameters: Parameters) -> None:
        if self._relief.fleet:
            super().solve(run, method, parameters)
        else:
            run.solution(Dispatch((), ()))
            run.bound(0, "no vehicle can leave")

    def new_search(self, method: str, parameters: Any, seed: int, start: Dispatch | None) -> Search[Dispatch]:
        search: Search[Dispatch] = self.searches[method].load()(self._relief.tables, parameters, seed, start)
        return search

    def hybrid(self, run: Run[Dispatch], parameters: HybridParameters) -> None:
        from .campaign import Campaign

        budget, tables = Budget(run), self._relief.tables
        with hired(run) as worker:
            proving = Proving(run, worker, budget, parameters, partial(jobs.new_prover, self._relief))
            alternate(run, lambda: Campaign(run, budget, tables), [proving])

    def exact(self, run: Run[Dispatch], parameters: ExactParameters) -> None:
        EXACT_TRIP_CHOICES.require(self._relief.tables.reachable.size)
        if parameters.solver == "highs":
            self._require_modest_model()
        limits = run.limits
        annealer = self.new_search(
            "sa", AnnealingParameters(), limits.seed_of(0), run.best.solution if run.best else None
        )
        moves = limits.iterations or START_MOVES_PER_VEHICLE * len(self._relief.fleet)
        Lane(run, annealer).drive(START_SHARE * run.remaining, moves)
        assert run.best
        with hired(run) as worker:
            worker.call(
                jobs.solve_model,
                self._relief,
                run.best.solution,
                parameters,
                run.remaining,
                limits.threads,
                limits.seed,
            )

    def repair(self, run: Run[Dispatch], plan: Plan) -> tuple[Plan, list[Json]]:
        return mend(self._relief, plan)

    def model(self) -> "ReliefModel":
        from ...models.relief.bands import bands_of
        from ...models.relief.model import ReliefModel

        if not self._relief.fleet:
            raise InputError("no vehicle has a usable road, so there is no model. Open a road.")
        self._require_modest_model()
        return ReliefModel(self._relief, bands_of(self._relief.tables))

    def _require_modest_model(self) -> None:
        EXACT_LOADS.require(self._relief.tables.reachable.size * max(1, len(self._relief.supplies)))

    def model_violations(self, plan: Plan) -> list[str]:
        if not self._relief.fleet:
            return [f"road_usable[{trip.vehicle},{trip.destination},{trip.road}]" for trip in plan]
        model = self.model()
        model.load_plan(plan)
        return model.violated()
