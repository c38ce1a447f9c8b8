"""The methods of `lrp`."""

from collections.abc import Mapping
from typing import ClassVar

from ...heuristics.lrp.classic.parameters import ClassicParameters
from ...heuristics.lrp.parameters import DepotAnnealingParameters
from ...heuristics.routing.genetic.parameters import GeneticParameters
from ...heuristics.routing.tabu.parameters import TabuParameters
from ...instances.instance import Json
from ...instances.lrp.instance import Lrp
from ...instances.routing.graph import Routes
from ...instances.routing.rules import BASIC_RULES
from ...instances.routing.sites import Plan
from ..budget import Budget
from ..routing.changes import list_changes
from ..routing.solver import RoutingSolver
from ..run import Run
from ..scheduler import Driver
from ..solver import SearchEntry


class LrpSolver(RoutingSolver):
    instance: Lrp

    searches: ClassVar[Mapping[str, SearchEntry]] = {
        "sa": SearchEntry(DepotAnnealingParameters, "lrp.annealing", "annealing_search", BASIC_RULES),
        "ga": SearchEntry(GeneticParameters, "lrp.local", "depot_search", BASIC_RULES),
        "tabu": SearchEntry(TabuParameters, "lrp.local", "depot_search", BASIC_RULES),
        "classic": SearchEntry(ClassicParameters, "lrp.classic.search", "ClassicSearch", BASIC_RULES),
    }
    provable_size = 50

    def new_driver(self, budget: Budget) -> Driver[Routes]:
        from ...heuristics.lrp.annealing import annealing_race
        from .driver import RaceDriver

        race = annealing_race(self.data, DepotAnnealingParameters(), budget.run.limits.seed_of(0))
        return RaceDriver(budget, race, self.pool)

    def repair(self, run: Run[Routes], plan: Plan) -> tuple[Plan, list[Json]] | None:
        from .repair import with_known_depots

        repaired = super().repair(run, with_known_depots(self.graph, plan))
        return repaired and (repaired[0], list_changes(plan, repaired[0]))

    @property
    def forced_open(self) -> Mapping[str, float]:
        return {depot.id: depot.opening_cost for depot in self.instance.depots if depot.id in self.instance.forced_open}
