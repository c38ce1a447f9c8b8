"""The parameters of `ga`."""

from dataclasses import dataclass

from ....support.parameters import Parameters, parameter


@dataclass(frozen=True)
class GeneticParameters(Parameters):
    population: int = parameter(
        25,
        "most plans that survive in a pool; the first population is smaller, and restarts double it",
        low=1,
        high=200,
    )
    elite: float = parameter(0.33, "share of the survivors that need no diversity to survive", high=1)
    patience: int = parameter(
        200, "children without a better plan before a restart, for each survivor and each 200 customers", low=1
    )
    neighbours: int = parameter(12, "customers that local search tries beside each one", low=1, high=64)
    order_crossover: float = parameter(
        0.1, "share of children made by order crossover and not by exchanging routes, up to 400 customers", high=1
    )
    mutation: int = parameter(15, "most customers that are taken out of a child and put back", high=1000)
    valid_share: float = parameter(
        0.4, "share of children that penalties aim to keep within each rule", low=0.01, high=1
    )
