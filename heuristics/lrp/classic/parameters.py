"""The parameters of `classic`, at their published values."""

from dataclasses import dataclass

from ....support.parameters import Parameters, parameter


@dataclass(frozen=True)
class ClassicParameters(Parameters):
    population: int = parameter(100, "Individuals in a generation.", low=2, high=10_000)
    generations: int = parameter(0, "When to stop; 0 means 1000, or 400 from 100 customers up.")
    crossover: float = parameter(0.9, "Chance that a child is made by order crossover.", high=1)
    mutation: float = parameter(0.7, "Chance that a child has a mark flipped.", high=1)
    clustered_start: bool = parameter(True, "Whether fuzzy c-means makes some first individuals, or all are random.")
    penalty_growth: float = parameter(10.0, "What each generation adds to the weight of a broken constraint.")
