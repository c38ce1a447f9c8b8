"""The sets of depots that hold the demand, the most promising first: all of them, or a best-first search among them."""

import heapq
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ...support.numbers import Floats
from .estimator import DepotEstimator
from .protocols import Depots

MOST_DEPOTS_LISTED = 10
NEIGHBOURS_KEPT = 40
CUSTOMERS_PER_PROPOSAL = 10_000  # in all the estimates that are made to find the next set


class Shortlist:
    def __init__(self, estimator: DepotEstimator) -> None:
        self._estimator = estimator
        # Two heaps. A set gets its estimate only when its rough one, which is no higher, says that it may be next.
        self._rough: list[tuple[float, Depots]] = []
        self._estimated: list[tuple[float, Depots]] = []
        self._seen: set[Depots] = set()
        self._neighbours: dict[Depots, list[tuple[float, Depots]]] = {}
        numbers = range(estimator.graph.depots)
        self._lists_all = len(numbers) <= MOST_DEPOTS_LISTED
        every_set = (depots for size in numbers for depots in combinations(numbers, size + 1))
        for depots in filter(estimator.suffices, every_set) if self._lists_all else [self._greedy_set()]:
            self._note(estimator.rough_estimate(depots), depots)

    def take(self) -> tuple[float, Depots] | None:
        """The next set, after its estimate."""
        rough, estimated = self._rough, self._estimated
        for _ in range(max(2, CUSTOMERS_PER_PROPOSAL // len(self._estimator.shares))):
            if estimated and not self._lists_all:
                for neighbour in self.neighbours(estimated[0][1]):
                    self._note(*neighbour)
            if not rough or (estimated and estimated[0] <= rough[0]):
                break
            _, depots = heapq.heappop(rough)
            heapq.heappush(estimated, (self._estimator.estimate(depots), depots))
        return heapq.heappop(estimated) if estimated else None

    def neighbours(self, depots: Depots) -> list[tuple[float, Depots]]:
        """The best sets with a depot more, less or exchanged, each after its rough estimate."""
        if depots not in self._neighbours:
            self._neighbours[depots] = heapq.nsmallest(NEIGHBOURS_KEPT, self._one_step_from(depots))
        return self._neighbours[depots]

    def _note(self, rough_estimate: float, depots: Depots) -> None:
        if depots not in self._seen:
            self._seen.add(depots)
            heapq.heappush(self._rough, (rough_estimate, depots))

    def _one_step_from(self, depots: Depots) -> Iterator[tuple[float, Depots]]:
        for dropped in (None, *depots):
            kept = tuple(depot for depot in depots if depot != dropped)
            if dropped is not None and self._estimator.suffices(kept):
                yield self._estimator.rough_estimate(kept), kept
            estimates = self._with_each_depot(kept)
            for added in np.argsort(estimates, kind="stable")[:NEIGHBOURS_KEPT].tolist():
                if added not in depots and self._estimator.suffices(other := tuple(sorted((*kept, added)))):
                    yield float(estimates[added]), other

    def _with_each_depot(self, depots: Depots) -> Floats:
        """The rough estimate with one depot more; infinite for those that are in the set."""
        estimator = self._estimator
        nearest = estimator.shares[:, list(depots)].min(axis=1, initial=np.inf, keepdims=True)
        estimates = (
            np.minimum(nearest, estimator.shares).sum(axis=0) + estimator.graph.opening_cost + estimator.opening(depots)
        )
        estimates[list(depots)] = np.inf
        return np.asarray(estimates)

    def _greedy_set(self) -> Depots:
        """Add the best depot while that pays, or while the demand does not fit."""
        depots: Depots = ()
        while len(depots) < self._estimator.graph.depots:
            estimates = self._with_each_depot(depots)
            if self._estimator.suffices(depots) and estimates.min() >= self._estimator.rough_estimate(depots):
                break
            depots = tuple(sorted((*depots, int(estimates.argmin()))))
        return depots
