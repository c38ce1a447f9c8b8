"""The search for a single tour: chained Lin-Kernighan, which takes a slightly longer tour now and then."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...instances.routing.graph import Graph, Routes
from ...instances.tsp.candidates import Candidates, candidates_of
from ...instances.tsp.edges import Edges, cycle_of, edges_of, lengths, route_of
from ...support.numbers import Indices, Ints
from ..randomness import seeded
from ..search import Search
from .construction import first_route
from .loop import iterate
from .tour import new_tour

CANDIDATES = 8
TEMPERATURE = 0.3  # at the start, in mean edges; it falls to 0
FEWEST_PLACES = 8  # with fewer, sites are not merged


@dataclass(frozen=True)
class TourData:
    """What all threads share. Sites at one position are one place, or they would fill each other's candidates."""

    graph: Graph
    place_of: Ints  # by site
    edges: Edges  # between places
    near: Candidates

    @classmethod
    def of(cls, graph: Graph) -> Self:
        distances, place_of = graph.distances, np.arange(graph.size)
        if distances.planar:
            _, firsts, inverse = np.unique(distances.source, axis=0, return_index=True, return_inverse=True)
            if len(firsts) >= FEWEST_PLACES:
                distances, place_of = distances.among(np.sort(firsts)), firsts.argsort().argsort()[inverse.ravel()]
        edges = edges_of(distances)
        return cls(graph, place_of, edges, candidates_of(edges, CANDIDATES))


class TourSearch(Search[Routes]):
    batch = 200

    def __init__(self, data: TourData, seed: int, start: Routes | None, is_descended: bool = False) -> None:
        self._data, edges = data, data.edges
        route = np.array([*dict.fromkeys(data.place_of[start[0]].tolist())]) if start else first_route(edges, data.near)
        self._tour = new_tour(cycle_of(edges, route), seeded(seed), not is_descended)
        self._measure()

    def prepare(self) -> bool:
        """The first descent."""
        state = self._tour.state[0]
        self._iterate(min(2000, int(state.waiting)), 0.0)  # each takes one node from the queue, so none is a kick
        return bool(state.waiting)

    def advance(self, iterations: int, progress: float) -> None:
        mean_edge = self._tour.state[0].length / self._data.edges.sites
        self._iterate(iterations, TEMPERATURE * mean_edge * (1 - progress))

    def best(self) -> Routes:
        tour = self._tour
        route = route_of(self._data.edges, tour.best if tour.state[0].best_is_kept else tour.order)
        return [np.argsort(route.argsort()[self._data.place_of], kind="stable").tolist()]

    def _iterate(self, iterations: int, temperature: float) -> None:
        iterate(self._data.edges, self._data.near, self._tour, iterations, temperature)
        self._measure()

    def _measure(self) -> None:
        """Anew, as a running sum drifts."""
        state, classes = self._tour.state[0], self._data.graph.classes
        state.length = self._length_of(self._tour.order)
        state.best_length = self._length_of(self._tour.best) if state.best_is_kept else state.length
        cost = float(classes.fixed_cost[0] + classes.cost_per_distance[0] * state.best_length)
        self.best_cost = min(self.best_cost, cost)

    def _length_of(self, cycle: Indices) -> float:
        return float(lengths(self._data.edges, cycle, np.roll(cycle, 1)).sum())
