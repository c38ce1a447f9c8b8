"""The parameters of each search."""

from dataclasses import dataclass

from ...support.parameters import Parameters, parameter


@dataclass(frozen=True)
class AnnealingParameters(Parameters):
    start_temperature: float = parameter(0.02, "as a share of a typical trip's score", low=1e-9, high=100)
    end_temperature: float = parameter(2e-5, "as a share of a typical trip's score", low=1e-9, high=100)


@dataclass(frozen=True)
class TabuParameters(Parameters):
    candidates: int = parameter(10, "moves tried in one iteration, for each vehicle", low=1, high=10_000)
    tenure: int = parameter(10, "most iterations for which a change may not be undone", low=1)
    patience: int = parameter(300, "iterations without a better plan before the best is taken up and shaken", low=1)


@dataclass(frozen=True)
class GeneticParameters(Parameters):
    population: int = parameter(12, "plans that survive", low=1, high=200)
    elite: float = parameter(0.33, "share of the survivors that need no diversity to survive", high=1)
    education: int = parameter(100, "moves tried on a child, for each vehicle", low=1, high=100_000)
    patience: int = parameter(1000, "children without a better plan before a restart", low=1)


@dataclass(frozen=True)
class ClassicParameters(Parameters):
    population: int = parameter(80, "individuals", low=2, high=10_000)
    crossover: float = parameter(0.85, "share of children that have two parents", high=1)
    mutation: float = parameter(0.20, "share of children that mutate", high=1)
    elite: float = parameter(0.15, "share of the population that survives on its fitness", high=1)
    generations: int = parameter(500, "most generations", low=1)
    patience: int = parameter(100, "generations without improvement before it stops", low=1)
    adaptive: bool = parameter(False, "mutation decays over the run, and crossover rises with diversity")
