"""The checker's recursion: what a route costs in expectation, and when its driver should refill.

It runs over every load, as the definition does, and shares no code with the searches or the bounds.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...support.numbers import Flags, Floats
from ..routing.graph import Graph
from ..routing.statement import Statement
from .distributions import Table

_TIE = 1e-12  # relative; a refill that saves less than this is noise, and the driver goes on
_MOST_REMEMBERED = 20_000
_FEW_VALUES, _SHORT_SPAN = 8, 300


@dataclass(frozen=True)
class Policy:
    expected_distance: float
    # For each stop, the loads left at which to refill before going on: ranges, with both ends included.
    refills: list[list[tuple[int, int]]]


class Restocking:
    """The depot is site 0, and `demands` has an entry for each site. Only solvers read `graph`."""

    def __init__(self, problem: Statement, graph: Graph, capacity: int, demands: Sequence[Table]) -> None:
        self.problem, self.graph, self.capacity, self.demands = problem, graph, capacity, demands
        sites = np.arange(len(demands))
        self.home, self.away = problem.legs(sites, sites * 0)[0], problem.legs(sites * 0, sites)[0]
        self._policies: dict[tuple[int, ...], Policy] = {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_policies": {}}

    def cost(self, route: Sequence[int]) -> float:
        """Of a route that starts with its depot, the fixed cost included."""
        fleet = self.problem.vehicles
        return fleet.fixed_cost + fleet.cost_per_distance * self.policy(route[1:]).expected_distance

    def policy(self, stops: Sequence[int]) -> Policy:
        if (policy := self._policies.get(key := tuple(stops))) is None:
            if len(self._policies) >= _MOST_REMEMBERED:
                self._policies = {}
            policy = self._policies[key] = self._best_policy(stops)
        return policy

    def room_for(self, stops: Sequence[int]) -> int:
        """The capacity, or all that these stops could ever take if that is less: any more changes nothing."""
        return max(1, min(self.capacity, sum(int(self.demands[stop].values[-1]) for stop in stops)))

    def _best_policy(self, stops: Sequence[int]) -> Policy:
        full, home, away = self.room_for(stops), self.home, self.away
        legs, _ = self.problem.legs(np.array(stops[:-1], dtype=np.int64), np.array(stops[1:], dtype=np.int64))
        # By load: the expected distance still to drive on leaving a stop, and on arriving at it.
        leaving = np.full(full + 1, home[stops[-1]])
        refills: list[list[tuple[int, int]]] = [[]]
        for place in reversed(range(len(stops) - 1)):
            stop, following = stops[place], stops[place + 1]
            arriving = self._serve(following, leaving)
            going_on = legs[place] + arriving
            refilling = home[stop] + away[following] + arriving[full]
            leaving = np.minimum(going_on, refilling)
            refills.append(self._ranges(going_on > refilling * (1 + _TIE)))
        return Policy(float(away[stops[0]] + self._serve(stops[0], leaving)[full]), refills[::-1])

    def _serve(self, stop: int, leaving: Floats) -> Floats:
        demand, full = self.demands[stop], len(leaving) - 1
        balance = np.arange(-demand.values[-1], full - demand.values[0] + 1)  # the load less the demand
        trips = np.maximum(0, -(balance // full))
        afterwards = trips * (self.home[stop] + self.away[stop]) + leaving[balance + trips * full]
        # Taking out the least keeps a cost that is certain free of rounding.
        least = float(afterwards.min())
        return least + _averaged(afterwards - least, demand)

    def _ranges(self, chosen: Flags) -> list[tuple[int, int]]:
        edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).tolist()
        ranges = zip(edges[::2], edges[1::2], strict=True)
        return [(low, end - 1 if end < len(chosen) else self.capacity) for low, end in ranges]


def _averaged(outcomes: Floats, demand: Table) -> Floats:
    """For each load q, the sum over the values k of p(k) x outcomes[q + largest value - k]: a convolution."""
    values, probabilities = demand
    span = int(values[-1] - values[0])
    loads = len(outcomes) - span
    if len(values) <= _FEW_VALUES:
        shifted = zip((values[-1] - values).tolist(), probabilities.tolist(), strict=True)
        return np.asarray(sum(probability * outcomes[shift : shift + loads] for shift, probability in shifted))
    weights = np.bincount(values - values[0], probabilities)
    if span <= _SHORT_SPAN:
        return np.convolve(outcomes, weights, "valid")
    size = 1 << (len(outcomes) - 1).bit_length()
    return np.maximum(np.fft.irfft(np.fft.rfft(outcomes, size) * np.fft.rfft(weights, size))[span : span + loads], 0)
