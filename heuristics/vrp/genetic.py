"""`ga` for `vrp`: HGS's population (Vidal 2022), with selective route exchange (Nagata and Kobayashi 2010).

A child is educated by ruin and recreate where it differs from its host, and not by local search, since only recreate
chooses among prizes, groups and reloads.
"""

import math

import numpy as np

from ...instances.routing.graph import Routes
from ...support.errors import InputError
from ..population import AFTER, BEFORE, Population, admit, empty_population, summary, tournament, vacancy
from ..randomness import seeded
from ..routing.annealing.parameters import AnnealingParameters
from ..routing.genetic.parameters import GeneticParameters
from ..search import Search
from .annealing import RichAnnealer
from .data import RichData

MOST_ROUTES_EXCHANGED = 5
EDUCATION = 15  # iterations for each customer of the new routes, and of the mutation
MOST_EDUCATION = 1000
# How far along annealing's cooling an education starts. It ends cold.
FOUNDER_FROM, CHILD_FROM = 0.0, 0.6


class RichGeneticSearch(Search[Routes]):
    """One iteration is one child. Only valid plans become members."""

    def __init__(self, data: RichData, parameters: GeneticParameters, seed: int, start: Routes | None) -> None:
        if parameters.order_crossover not in (0, GeneticParameters.order_crossover):
            raise InputError(
                "order_crossover does not apply to a real fleet, whose plan is no single tour. Leave it out."
            )
        self._data, self._parameters, self._rng, self._draw = (
            data,
            parameters,
            seeded(seed),
            np.random.default_rng(seed),
        )
        educating = AnnealingParameters(neighbours=parameters.neighbours, valid_share=min(parameters.valid_share, 0.99))
        self._annealer = RichAnnealer(data, educating, seed, start)
        self.best_cost, self._best = self._annealer.best_cost, self._annealer.best()
        self._restart(min(max(1000 // len(data.graph.customers), 3), 8))

    def _restart(self, survivors: int) -> None:
        graph, survivors = self._data.graph, min(survivors, self._parameters.population)
        elite, customers = self._parameters.elite * survivors, len(graph.customers)
        self._population: Population = empty_population(graph.size, customers, survivors, survivors, elite)
        self._plans: dict[int, Routes] = {}
        self._born, self._stale, self._population_best = 0, 0, math.inf
        self._patience = self._parameters.patience * survivors * max(1, customers / 200)

    def advance(self, iterations: int, progress: float) -> None:
        for _ in range(iterations):
            if self._stale >= self._patience:
                self._restart(2 * self._population.survivors)
            if self._born < 2 * self._population.survivors:  # each founder goes on from the last
                self._annealer.restart(self._annealer.current())
                self._educate(FOUNDER_FROM, min(EDUCATION * len(self._data.graph.customers), MOST_EDUCATION))
            else:
                self._educate(CHILD_FROM, min(EDUCATION * self._breed(), MOST_EDUCATION))
            self._stale += 1

    def _breed(self) -> int:
        """Give the annealer a child, and say how many of its customers need attention."""
        graph, draw = self._data.graph, self._draw
        host, donor = (self._plans[tournament(self._population.members, self._rng)] for _ in range(2))
        centre = draw.choice(graph.customers)
        near = np.minimum(graph.distances.between(centre, np.arange(graph.size)), 1e18)
        near[graph.reloads] = np.inf
        count = 1 + draw.integers(min(MOST_ROUTES_EXCHANGED, len(donor) // 2 + 1))
        given = sorted(donor, key=lambda route: near[route[1:]].min())[:count]
        moved = {stop for route in given for stop in route[1:] if stop in graph.customers}
        by_overlap = sorted(host, key=lambda route: len(moved.intersection(route)) / len(route))
        kept, replaced = by_overlap[: max(len(host) - len(given), 0)], by_overlap[max(len(host) - len(given), 0) :]
        self._annealer.restart([*given, *kept])
        mutated = draw.choice(graph.customers, draw.integers(self._parameters.mutation + 1)).tolist()
        changed = (
            stop for route in (*given, *replaced) if route not in given or route not in host for stop in route[1:]
        )
        focus = sorted({*mutated, *changed, int(centre)}.intersection(graph.customers))
        self._annealer.focus_on(focus)
        return len(focus)

    def _educate(self, cooled: float, iterations: int) -> None:
        annealer, graph = self._annealer, self._data.graph
        for progress in np.linspace(cooled, 1, 4).tolist():
            annealer.advance(iterations // 4 + 1, progress)
        if (cost := annealer.best_cost) == math.inf:
            return
        slot, plan = vacancy(self._population.members), annealer.best()
        genome = self._population.genomes[slot]
        genome[:] = -1
        for route in plan:
            genome[BEFORE, route[1:]], genome[AFTER, route[1:]] = route[:-1], [*route[2:], route[0]]
        genome[:, graph.reloads] = -1
        self._plans[slot], self._born = plan, self._born + 1
        admit(self._population, slot, cost, True)
        if cost < self._population_best * (1 - 1e-12):
            self._population_best, self._stale = cost, 0
        if cost < self.best_cost:
            self.best_cost, self._best = cost, plan

    def best(self) -> Routes:
        return self._best

    def statistics(self) -> dict[str, float]:
        return summary(self._population)
