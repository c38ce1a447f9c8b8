"""`ga`: a hybrid genetic search in the manner of HGS (Vidal 2022).

Children inherit whole destinations from two parents, are educated by random moves, and join a diverse population.
"""

from ...instances.relief.tables import Dispatch, Tables
from ...support.kernels import kernel
from ...support.numbers import Ints
from ..population import AFTER, BEFORE, VACANT, admit, empty_population, summary, tournament, vacancy
from ..randomness import Rng, below, uniform
from .annealing import anneal
from .loading import top_up
from .moves import random_destination
from .parameters import GeneticParameters
from .search import ReliefSearch, construct_at_random
from .solution import Solution, copy_out, keep_if_best, load_like, recompute, send_empty, whole

MOST_MUTATIONS = 2
EDUCATION = (1e-3, 1e-4, 0.0)  # its temperatures, as shares of a typical trip's score


class GeneticSearch(ReliefSearch):
    """An iteration is a child. The population sees a vehicle's destination as its neighbour on either side."""

    def __init__(self, tables: Tables, parameters: GeneticParameters, seed: int, start: Dispatch | None) -> None:
        super().__init__(tables, seed, start)
        vehicles, size = len(tables.capacity), parameters.population
        self._parameters, self._scale = parameters, self._typical_trip()
        self._population = empty_population(vehicles, vehicles, size, size, parameters.elite * size)
        self._loads = whole(len(self._population.members), *self._solution.units.shape)
        self._inherited = whole(len(tables.population))
        self._initial_left, self._stalled = size, 0
        self._admit()

    def advance(self, iterations: int, progress: float) -> None:
        tables, solution, rng = self._tables, self._solution, self._rng
        moves = 1 + self._parameters.education * len(tables.capacity) // len(EDUCATION)
        for _ in range(iterations):
            if self._stalled >= self._parameters.patience:
                self._population.members.pool[:] = VACANT
                self._initial_left, self._stalled = self._parameters.population, 0
            if self._initial_left:
                self._initial_left -= 1
                construct_at_random(tables, solution, self._order, rng)
            else:
                self._mate()
            mutate(tables, solution, rng)
            for share in EDUCATION:
                anneal(tables, solution, self._incumbent, rng, share * self._scale, moves)
            self._admit()

    def _mate(self) -> None:
        one, other = (tournament(self._population.members, self._rng) for _ in range(2))
        genomes, loads = self._population.genomes, self._loads
        host, donor = (genomes[one, AFTER], loads[one]), (genomes[other, AFTER], loads[other])
        cross(self._tables, self._solution, host, donor, self._inherited, self._rng)

    def _admit(self) -> None:
        population, solution = self._population, self._solution
        slot = vacancy(population.members)
        copy_out(solution, population.genomes[slot, AFTER], self._loads[slot])
        population.genomes[slot, BEFORE] = solution.destination
        admit(population, slot, -float(solution.tally["score"][0]), True)
        keep_if_best(self._tables, solution, self._incumbent)
        self._stalled = 0 if -self._incumbent.score[0] < self.best_cost else self._stalled + 1
        self._note_best()

    def statistics(self) -> dict[str, float]:
        figures = summary(self._population)
        return figures | {"mean": -figures["mean"]}


@kernel
def cross(
    tables: Tables, solution: Solution, host: tuple[Ints, Ints], donor: tuple[Ints, Ints], inherited: Ints, rng: Rng
) -> None:
    """Some destinations get the donor's vehicles and loads. The set spreads along the vehicles that they displace."""
    vehicles, towns = len(solution.weight), len(inherited)
    for town in range(towns):
        inherited[town] = 0
    inherited[donor[0][below(rng, vehicles)]] = 1
    for _ in range(1 + below(rng, towns)):
        first = below(rng, vehicles)
        for step in range(vehicles):
            vehicle = (first + step) % vehicles
            if inherited[host[0][vehicle]] != inherited[donor[0][vehicle]]:
                inherited[host[0][vehicle]] = inherited[donor[0][vehicle]] = 1
                break
        else:
            if uniform(rng) < 0.5:
                break
            inherited[donor[0][first]] = 1
    for vehicle in range(vehicles):
        send_empty(solution, vehicle, (donor if inherited[donor[0][vehicle]] else host)[0][vehicle])
    for vehicle in range(vehicles):
        load_like(tables, solution, vehicle, (donor if inherited[donor[0][vehicle]] else host)[1][vehicle])
    for vehicle in range(vehicles):
        top_up(tables, solution, vehicle)
    recompute(tables, solution)


@kernel
def mutate(tables: Tables, solution: Solution, rng: Rng) -> None:
    """Send some vehicles to random destinations."""
    for _ in range(below(rng, MOST_MUTATIONS + 1)):
        vehicle = below(rng, len(solution.weight))
        send_empty(solution, vehicle, random_destination(tables, vehicle, rng))
        top_up(tables, solution, vehicle)
    recompute(tables, solution)
