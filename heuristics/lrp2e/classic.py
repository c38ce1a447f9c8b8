"""`classic`: the two-dimensional genetic algorithm, after Arias Vega (2020). One iteration tries one individual."""

from collections.abc import Iterator

import numpy as np

from ...instances.lrp2e.graph import IndexedRoutes
from ...support.numbers import Ints
from ..search import Search
from .data import TwoEchelonData
from .decoding import Individual, decode, individual_of, shuffled_fleet
from .parameters import ClassicParameters

BY_COST_SHARE, BY_NEIGHBOUR_SHARE = 0.3, 0.3  # of the founders; the rest fill their centres at random
CELLS_TRIED = 4
TRIES_PER_PLACE = 20  # in a generation, before it is filled with copies
UNSERVED = -1


class ClassicSearch(Search[IndexedRoutes]):
    def __init__(
        self, data: TwoEchelonData, parameters: ClassicParameters, seed: int, start: IndexedRoutes | None
    ) -> None:
        graph = self._graph = data.graph
        self._data, self._parameters, self._rng = data, parameters, np.random.default_rng(seed)
        self._demands = graph.demand[:, graph.customers].T
        # A centre's load comes on one route from one depot, and under single-trip it leaves on one.
        carriers = [graph.first, graph.second] if graph.single_trip else [graph.first]
        largest = min(data.vehicle_limits[echelon.vehicles].max() for echelon in carriers)
        self._limits = np.minimum(data.limits, min(largest, data.limits[graph.depots].max()))
        self._most_centres = int(np.minimum(graph.vehicle_count[graph.second.vehicles], graph.size).sum())
        self._population: list[Individual] = []
        self._best: IndexedRoutes = []
        self._admit(individual_of(data, start) if start else None, self._population)
        self._steps = self._evolve()

    def advance(self, iterations: int, progress: float) -> None:
        for _ in range(iterations):
            self.finished = next(self._steps, True)

    def best(self) -> IndexedRoutes:
        return self._best

    def statistics(self) -> dict[str, float]:
        if not self._population:
            return {}
        matrices = np.array([individual.matrix for individual in self._population])
        mean = np.mean([individual.cost for individual in self._population])
        return {"mean": float(mean), "diversity": float((matrices != matrices[0]).mean())}

    def _evolve(self) -> Iterator[bool]:
        """It yields False after each try, and goes on for as long as it has no valid plan."""
        size, tries = self._parameters.population, 0
        while len(self._population) < size and (tries < TRIES_PER_PLACE * size or not self._population):
            self._admit(self._founder(tries % size / size), self._population)
            tries += 1
            yield False
        for _ in range(self._parameters.generations):
            self._population = (self._population * size)[:size]
            children = [min(self._population, key=lambda individual: individual.cost)]
            for _ in range(TRIES_PER_PLACE * size):
                if len(children) == size:
                    break
                self._admit(self._child(), children)
                yield False
            self._population = children

    def _admit(self, individual: Individual | None, population: list[Individual]) -> None:
        if individual:
            population.append(individual)
            if individual.cost < self.best_cost:
                self.best_cost, self._best = individual.cost, individual.routes

    def _founder(self, place: float) -> Individual | None:
        """Open centres in random order, and fill each, period by period."""
        data, graph, rng = self._data, self._graph, self._rng
        matrix, turns = np.full(self._demands.shape, UNSERVED), np.zeros(self._demands.shape, dtype=np.int64)
        centres = rng.permutation(graph.centres).tolist()
        for centre, vehicle in zip(centres, shuffled_fleet(data, graph.second, rng), strict=False):
            limit = min(self._limits[centre], data.vehicle_limits[vehicle] if graph.single_trip else np.inf)
            for period in graph.periods:
                taken = self._fill(centre, period, np.flatnonzero(matrix[:, period] == UNSERVED), limit, place)
                matrix[taken, period], turns[taken, period] = centre, range(len(taken))
        return None if (matrix == UNSERVED).any() else decode(data, self._kept_busy(matrix), rng, turns)

    def _fill(self, centre: int, period: int, waiting: Ints, room: float, place: float) -> list[int]:
        """By rising cost from the centre, by nearest neighbour, or at random, as the founder's place says."""
        first, last, taken = self._graph.centres.stop, centre, []
        while len(waiting := waiting[self._demands[waiting, period] <= room]):
            if place < BY_COST_SHARE + BY_NEIGHBOUR_SHARE:
                chosen = self._data.lengths[centre if place < BY_COST_SHARE else last, first + waiting].argmin()
            else:
                chosen = self._rng.integers(len(waiting))
            taken.append(customer := int(waiting[chosen]))
            waiting, last, room = np.delete(waiting, chosen), first + customer, room - self._demands[customer, period]
        return taken

    def _child(self) -> Individual | None:
        population, rng = self._population, self._rng
        winner = min(rng.choice(len(population), 2, replace=False).tolist(), key=lambda rival: population[rival].cost)
        mate = (winner + int(rng.integers(1, len(population)))) % len(population)
        child: Individual | None = population[winner]
        if rng.random() < self._parameters.crossover:
            matrix = self._crossed(population[winner].matrix, population[mate].matrix)
            if matrix is None or not self._repair(matrix):
                return None
            child = decode(self._data, self._kept_busy(matrix), rng)
        return self._mutated(child) if child and rng.random() < self._parameters.mutation else child

    def _crossed(self, one: Ints, other: Ints) -> Ints | None:
        """One parent up to a cell and the other after it, read by rows or by columns."""
        for _ in range(1 + CELLS_TRIED):
            cells = np.arange(one.size)
            order = cells.reshape(one.shape) if self._rng.random() < 0.5 else cells.reshape(one.shape[::-1]).T
            matrix = np.where(order <= self._rng.integers(one.size), one, other)
            if len(np.unique(matrix)) <= self._most_centres:
                return matrix
        return None

    def _repair(self, matrix: Ints) -> bool:
        """Move the smallest customer of the most overloaded centre, until none is. Returns whether that worked."""
        for period in self._graph.periods:
            column, demands = matrix[:, period], self._demands[:, period]
            while (room := self._limits - np.bincount(column, demands, len(self._limits))).min() < 0:
                own = np.flatnonzero((column == room.argmin()) & (demands > 0))
                customer, opened = own[demands[own].argmin()], np.unique(matrix)
                closed = np.setdiff1d(self._graph.centres, opened)
                new = self._rng.permutation(closed)[: len(opened) < self._most_centres]
                groups = (group for group in (np.unique(column), opened, new) if len(group))
                roomiest = (group[room[group].argmax()] for group in groups)
                if (target := next((centre for centre in roomiest if room[centre] >= demands[customer]), None)) is None:
                    return False
                column[customer] = target
        return True

    def _kept_busy(self, matrix: Ints) -> Ints:
        """Under single-trip no open centre may rest, so one that would takes a customer from the busiest."""
        for column in matrix.T if self._graph.single_trip else ():
            for centre in np.setdiff1d(matrix, column):
                column[self._rng.choice(np.flatnonzero(column == np.bincount(column).argmax()))] = centre
        return matrix

    def _mutated(self, child: Individual) -> Individual:
        """Two customers take each other's places in every period, if the plan is then valid and cheaper."""
        one, other = self._rng.choice(self._graph.customers, 2, replace=len(child.matrix) < 2).tolist()
        swap = {one: other, other: one}
        routes = [route._replace(stops=tuple(swap.get(stop, stop) for stop in route.stops)) for route in child.routes]
        mutant = individual_of(self._data, routes)
        return mutant if mutant and mutant.cost < child.cost else child
