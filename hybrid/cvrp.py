"""The methods of `cvrp`."""

from collections.abc import Mapping
from typing import ClassVar

from ..heuristics.cvrp.parameters import ClassicParameters
from ..heuristics.routing.annealing.parameters import AnnealingParameters
from ..heuristics.routing.genetic.parameters import GeneticParameters
from ..heuristics.routing.tabu.parameters import TabuParameters
from ..instances.routing.graph import Routes
from ..instances.routing.rules import BASIC_RULES
from ..support.errors import logger
from ..support.parameters import Parameters
from .routing.solver import ALL_RULES, RoutingSolver
from .run import Run
from .solver import SearchEntry


class CvrpSolver(RoutingSolver):
    searches: ClassVar[Mapping[str, SearchEntry]] = {
        "sa": SearchEntry(AnnealingParameters, "routing.annealing.search", "Annealer", ALL_RULES),
        "ga": SearchEntry(GeneticParameters, "routing.genetic.search", "GeneticSearch", ALL_RULES),
        "tabu": SearchEntry(TabuParameters, "routing.tabu.search", "TabuSearch", ALL_RULES),
        "classic": SearchEntry(ClassicParameters, "cvrp.search", "ClassicSearch", BASIC_RULES),
    }
    provable_size = 100
    costs_only_routes = True

    def solve(self, run: Run[Routes], method: str, parameters: Parameters) -> None:
        super().solve(run, method, parameters)
        if run.metrics.get("last_resort"):
            logger.warning("The GA found no valid plan, so this one is a plain packing. Do not cite it as the GA's.")
