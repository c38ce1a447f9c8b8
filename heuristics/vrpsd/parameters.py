"""The parameters of the searches for `vrpsd`."""

from dataclasses import dataclass

from ...support.parameters import Parameters, parameter


@dataclass(frozen=True)
class AnnealingParameters(Parameters):
    start_temperature: float = parameter(
        0.5, "First temperature, in mean arc costs; less if large.", low=1e-9, high=1000
    )
    end_temperature: float = parameter(0.01, "Last temperature, in mean arc costs.", low=1e-9, high=1000)
    removed: int = parameter(14, "An iteration removes up to about this many customers.", low=1, high=100)
    moves: int = parameter(10, "Random exchanges that an iteration tries besides.", high=1000)
    neighbours: int = parameter(10, "An exchange puts a customer beside one of this many.", low=1, high=64)


@dataclass(frozen=True)
class GeneticParameters(Parameters):
    population: int = parameter(15, "Plans that survive, of the valid ones and of the others.", low=1, high=200)
    order_crossover: float = parameter(0.2, "Share of children made by order crossover, not of whole routes.", high=1)
    mutation: int = parameter(12, "Most customers that are taken out of a child and put back.", high=1000)
    neighbours: int = parameter(8, "Local search puts a customer beside one of this many.", low=1, high=64)
    patience: int = parameter(2000, "Children without a better plan before a new population is founded.", low=1)


@dataclass(frozen=True)
class TabuParameters(Parameters):
    tenure: int = parameter(8, "A removed arc stays tabu for this many iterations, or up to twice that.", high=1000)
    patience: int = parameter(20, "Iterations without a better plan before the search is shaken elsewhere.", low=1)
    shake: int = parameter(15, "Most customers that a shake takes out and puts back.", low=1, high=1000)
    neighbours: int = parameter(6, "A move puts a customer beside one of this many.", low=1, high=64)


@dataclass(frozen=True)
class ClassicParameters(Parameters):
    variant: str = parameter("ga-pso", "Whether a particle swarm follows the GA.", choices=("ga-pso", "ga"))
    population: int = parameter(3000, "Individuals of the GA.", low=4, high=100_000)
    generations: int = parameter(0, "The GA stops after so many; 0 means no limit.")
    mutation: float = parameter(0.1, "Chance that two customers of a child are swapped.", high=1)
    tolerance: float = parameter(0.002, "The GA stops when its parents' costs differ by less than this share.", high=1)
    particles: int = parameter(45, "Size of the swarm: a third each of best, middle and worst.", low=3, high=10_000)
    swarm_iterations: int = parameter(30, "Flights of the swarm.", low=1)
    cognitive: float = parameter(2.0, "Pull towards a particle's own best position.", high=100)
    social: float = parameter(2.0, "Pull towards the swarm's best position.", high=100)
    first_inertia: float = parameter(0.9, "Inertia in the first flight; it falls linearly.", high=10)
    last_inertia: float = parameter(0.4, "Inertia in the last flight.", high=10)
