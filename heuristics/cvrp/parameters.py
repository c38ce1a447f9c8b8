"""The parameters of `classic` for `cvrp`."""

from dataclasses import dataclass

from ...support.parameters import Parameters, parameter


@dataclass(frozen=True)
class ClassicParameters(Parameters):
    variant: str = parameter(
        "refined",
        "how a route is ordered: by a chromosome, by nearest neighbour, or that and optimally at the end",
        choices=("base", "nearest", "refined"),
    )
    population: int = parameter(25, "individuals in a generation, with the elite", low=2, high=10_000)
    generations: int = parameter(1_000_000, "generations after which the search ends", low=1)
    mutation: float = parameter(0.05, "probability that a child mutates", high=1)
    gene_mutation: float = parameter(
        0.0, "probability that a gene of such a child changes; 0 means 1/2 for base, and otherwise 1/n", high=1
    )
    trial_generations: int = parameter(100, "generations of each short run that looks for the size of the fleet", low=1)
