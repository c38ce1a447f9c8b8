"""`ga`: children inherit whole destinations from two parents, are educated, and join a diverse population."""

from ...instances.relief.tables import Dispatch, Tables
from ...support.kernels import kernel
from ...support.numbers import Ints
from ..population import AFTER, BEFORE, VACANT, admit, empty_population, summary, tournament, vacancy
from ..randomness import Rng, below, uniform
from .annealing import anneal
from .base import BoardSearch, construct_at_random
from .board import Board, copy_out, keep_if_best, load_like, send_empty, settle, whole
from .loading import top_up
from .moves import random_destination
from .parameters import GeneticParameters

MOST_MUTATIONS = 2
EDUCATION = (1e-3, 1e-4, 0.0)  # its temperatures, as shares of a typical trip's score


class GeneticSearch(BoardSearch):
    """An iteration is a child. The population sees a vehicle's destination as its neighbour on either side."""

    def __init__(self, tables: Tables, parameters: GeneticParameters, seed: int, start: Dispatch | None) -> None:
        super().__init__(tables, seed, start)
        vehicles, size = len(tables.capacity), parameters.population
        self._parameters, self._scale = parameters, self._typical_trip()
        self._population = empty_population(vehicles, vehicles, size, size, parameters.elite * size)
        self._loads = whole(len(self._population.members), *self._board.units.shape)
        self._inherited = whole(len(tables.population))
        self._founders, self._barren = size, 0
        self._admit()

    def advance(self, iterations: int, progress: float) -> None:
        tables, board, rng = self._tables, self._board, self._rng
        moves = 1 + self._parameters.education * len(tables.capacity) // len(EDUCATION)
        for _ in range(iterations):
            if self._barren >= self._parameters.patience:
                self._population.members.pool[:] = VACANT
                self._founders, self._barren = self._parameters.population, 0
            if self._founders:
                self._founders -= 1
                construct_at_random(tables, board, self._order, rng)
            else:
                self._mate()
            mutate(tables, board, rng)
            for share in EDUCATION:
                anneal(tables, board, self._kept, rng, share * self._scale, moves)
            self._admit()

    def _mate(self) -> None:
        one, other = (tournament(self._population.members, self._rng) for _ in range(2))
        genomes, loads = self._population.genomes, self._loads
        host, donor = (genomes[one, AFTER], loads[one]), (genomes[other, AFTER], loads[other])
        cross(self._tables, self._board, host, donor, self._inherited, self._rng)

    def _admit(self) -> None:
        population, board = self._population, self._board
        slot = vacancy(population.members)
        copy_out(board, population.genomes[slot, AFTER], self._loads[slot])
        population.genomes[slot, BEFORE] = board.destination
        admit(population, slot, -float(board.tally["score"][0]), True)
        keep_if_best(self._tables, board, self._kept)
        self._barren = 0 if -self._kept.score[0] < self.best_cost else self._barren + 1
        self._note_best()

    def statistics(self) -> dict[str, float]:
        figures = summary(self._population)
        return figures | {"mean": -figures["mean"]}


@kernel
def cross(
    tables: Tables, board: Board, host: tuple[Ints, Ints], donor: tuple[Ints, Ints], inherited: Ints, rng: Rng
) -> None:
    """Some destinations get the donor's vehicles and loads. The set spreads along the vehicles that they displace."""
    vehicles, towns = len(board.weight), len(inherited)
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
        send_empty(board, vehicle, (donor if inherited[donor[0][vehicle]] else host)[0][vehicle])
    for vehicle in range(vehicles):
        load_like(tables, board, vehicle, (donor if inherited[donor[0][vehicle]] else host)[1][vehicle])
    for vehicle in range(vehicles):
        top_up(tables, board, vehicle)
    settle(tables, board)


@kernel
def mutate(tables: Tables, board: Board, rng: Rng) -> None:
    """Send some vehicles to random destinations."""
    for _ in range(below(rng, MOST_MUTATIONS + 1)):
        vehicle = below(rng, len(board.weight))
        send_empty(board, vehicle, random_destination(tables, vehicle, rng))
        top_up(tables, board, vehicle)
    settle(tables, board)
