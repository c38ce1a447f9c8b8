"""The methods of `cvrp`."""

from collections.abc import Mapping
from typing import ClassVar

from ..heuristics.routing.annealing.parameters import AnnealingParameters
from .routing.solver import RoutingSolver
from .solver import SearchEntry


class CvrpSolver(RoutingSolver):
    searches: ClassVar[Mapping[str, SearchEntry]] = {
        "sa": SearchEntry(AnnealingParameters, "routing.annealing.search", "Annealer"),
    }
