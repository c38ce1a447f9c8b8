"""The parameters of the searches for two echelons."""

from dataclasses import dataclass

from ...support.parameters import Parameters, parameter
from ..routing.genetic import parameters as genetic
from ..routing.tabu import parameters as tabu

_ROUTING_SHARE = "Share of a long trial that goes to routing the second echelon by this method."


@dataclass(frozen=True)
class AnnealingParameters(Parameters):
    start_temperature: float = parameter(
        1.5, "First temperature of a trial, in typical arc costs.", low=1e-9, high=1000
    )
    end_temperature: float = parameter(0.02, "Last temperature of a trial, in typical arc costs.", low=1e-9, high=1000)
    removed: float = parameter(9.0, "Mean number of customers that an iteration removes.", low=1, high=100)
    string_length: int = parameter(9, "Longest string removed from one route.", low=1, high=100)
    routing_share: float = parameter(0.3, _ROUTING_SHARE, high=0.95)


@dataclass(frozen=True)
class GeneticParameters(genetic.GeneticParameters):
    routing_share: float = parameter(0.5, _ROUTING_SHARE, high=0.95)


@dataclass(frozen=True)
class TabuParameters(tabu.TabuParameters):
    routing_share: float = parameter(0.5, _ROUTING_SHARE, high=0.95)


@dataclass(frozen=True)
class ClassicParameters(Parameters):
    """At their published values."""

    population: int = parameter(25, "Individuals in a generation.", low=2, high=10_000)
    generations: int = parameter(25, "When to stop.", low=1)
    crossover: float = parameter(0.9, "Chance that a child is made by crossover, and is no copy of a parent.", high=1)
    mutation: float = parameter(0.025, "Chance that a child tries to swap two customers' rows.", high=1)
