"""The methods of `cvrp`."""

from collections.abc import Mapping
from typing import ClassVar

from ..heuristics.cvrp.parameters import ClassicParameters
from ..heuristics.routing.annealing.parameters import AnnealingParameters
from ..heuristics.routing.genetic.parameters import GeneticParameters
from ..heuristics.routing.tabu.parameters import TabuParameters
from .routing.solver import RoutingSolver
from .solver import SearchEntry


class CvrpSolver(RoutingSolver):
    searches: ClassVar[Mapping[str, SearchEntry]] = {
        "sa": SearchEntry(AnnealingParameters, "routing.annealing.search", "Annealer"),
        "ga": SearchEntry(GeneticParameters, "routing.genetic.search", "GeneticSearch"),
        "tabu": SearchEntry(TabuParameters, "routing.tabu.search", "TabuSearch"),
        "classic": SearchEntry(ClassicParameters, "cvrp.search", "ClassicSearch"),
    }
