"""`classic`: the published dispatch GA. An iteration is a generation."""

import math

import numpy as np

from ...instances.relief.tables import Dispatch, Tables
from ...support.numbers import Ints
from . import classic_operators as operators
from .classic_operators import Individual
from .parameters import ClassicParameters
from .search import ReliefSearch
from .solution import copy_out, keep_if_best, set_plan, whole

STRATEGY_SHARES = (0.4, 0.2, 0.2, 0.2)
MUTATION_DECAY = 3.0  # adaptive mutation falls by e to this power over all generations
AMPLE_DIVERSITY = 0.05  # of the mean score; adaptive crossover is then at its highest
CROSSOVER_SWING = 0.15  # how far it moves from the given rate, either way


class ClassicSearch(ReliefSearch):
    def __init__(self, tables: Tables, parameters: ClassicParameters, seed: int, start: Dispatch | None) -> None:
        self._parameters, self._draws = parameters, np.random.default_rng(seed)
        self._generation = self._improved_at = 0
        super().__init__(tables, seed, start)
        if start:
            copy_out(self._solution, *self._individual(0))
            self._score(0)
        self._first_best = -self.best_cost

    def _begin(self) -> None:
        """The first half of the arrays holds the population, and the second its children."""
        size = self._parameters.population
        self._destinations = whole(2 * size, len(self._order))
        self._units = whole(2 * size, *self._solution.units.shape)
        self._scores, self._visits = np.zeros(2 * size), whole(len(self._tables.population))
        strategies = np.searchsorted(np.cumsum(STRATEGY_SHARES), (np.arange(size) + 0.5) / size).tolist()
        for slot, strategy in enumerate(strategies):
            operators.initialise(
                self._tables, self._individual(slot), strategy, self._order.copy(), self._visits, self._rng
            )
            self._score(slot)
        self._note_best()

    def advance(self, iterations: int, progress: float) -> None:
        parameters = self._parameters
        for _ in range(iterations):
            if not self.finished:
                self._generation += 1
                self._breed()
                self._select_survivors()
                stalled = self._generation - self._improved_at >= parameters.patience
                self.finished = stalled or self._generation >= parameters.generations
        self._note_best()

    def statistics(self) -> dict[str, float]:
        scores = self._scores[: self._parameters.population]
        return {
            "generation": self._generation,
            "mean": float(scores.mean()),
            "diversity": float(np.abs(scores - scores.mean()).mean()),
            "improvement_rate": (-self.best_cost - self._first_best) / max(1, self._generation),
            "converged_at": self._improved_at,
        }

    def metrics(self) -> dict[str, float]:
        return {"generations": self._generation, "converged_at": self._improved_at}

    def rates(self) -> tuple[float, float]:
        """Of crossover and of mutation."""
        parameters = self._parameters
        if not parameters.adaptive:
            return parameters.crossover, parameters.mutation
        figures = self.statistics()
        diversity = min(1.0, figures["diversity"] / (AMPLE_DIVERSITY * abs(figures["mean"]) or 1.0))
        crossover = min(1.0, max(0.0, parameters.crossover + CROSSOVER_SWING * (2 * diversity - 1)))
        return crossover, parameters.mutation * math.exp(-MUTATION_DECAY * self._generation / parameters.generations)

    def _breed(self) -> None:
        size, tables, (crossover, mutation) = self._parameters.population, self._tables, self.rates()
        chances = 2 * np.arange(size, 0, -1) / (size * (size + 1))
        parents = self._draws.choice(self._ranked(size), (size, 2), p=chances).tolist()
        for slot, (one, other) in enumerate(parents, start=size):
            child = self._individual(slot)
            mate = other if self._draws.random() < crossover else one  # crossed with itself, a parent is copied
            operators.crossover(tables, self._individual(one), self._individual(mate), child, self._visits, self._rng)
            if self._draws.random() < mutation:
                operators.mutate(tables, child, self._visits, self._rng)
            operators.remove_overloads(tables, child)
            self._score(slot)

    def _select_survivors(self) -> None:
        size = self._parameters.population
        ranked, elite = self._ranked(2 * size), round(self._parameters.elite * size)
        survivors = np.concatenate([ranked[:elite], self._draws.choice(ranked[elite:], size - elite, replace=False)])
        for genes in (self._destinations, self._units, self._scores):
            genes[:size] = genes[survivors]

    def _ranked(self, count: int) -> Ints:
        return np.argsort(-self._scores[:count], kind="stable")

    def _individual(self, slot: int) -> Individual:
        return Individual(self._destinations[slot], self._units[slot])

    def _score(self, slot: int) -> None:
        """Stock and needs are no part of the published method: loads are cut to them here."""
        set_plan(self._tables, self._solution, *self._individual(slot))
        copy_out(self._solution, *self._individual(slot))
        self._scores[slot] = self._solution.tally["score"][0]
        if keep_if_best(self._tables, self._solution, self._incumbent):
            self._improved_at = self._generation
