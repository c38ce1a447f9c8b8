"""The graph as the master and the pricing see it: one matrix of costs, scaled to suit the LP's tolerances."""

import math
from functools import cached_property

import numpy as np

from ....instances.routing.reach import shortest_from_depots
from ....support.numbers import Flags, Floats
from ..rules import load, time
from .state import State

_COST_A_CUSTOMER = 100.0  # roughly, after scaling


class Problem:
    def __init__(self, state: State) -> None:
        graph = state.graph
        self.state, self.graph, self.size, self.depots = state, graph, graph.size, graph.depots
        self.customers = len(graph.customers)
        self.is_customer = np.arange(self.size) >= self.depots
        self.symmetric = graph.distances.symmetric and graph.travel_times.symmetric and not graph.has_windows

        typical = state.cost if state.best else state.lower
        # A power of two changes no digit.
        self.scale = 2.0 ** round(math.log2(_COST_A_CUSTOMER * self.customers / typical)) if typical > 0 else 1.0
        self.opening = graph.opening_cost * self.scale
        self.costs = graph.arc_costs()
        self.costs[: self.depots] += graph.fleet.fixed_cost / 2
        self.costs[:, : self.depots] += graph.fleet.fixed_cost / 2
        self.costs *= self.scale
        self.arcs = self._possible_arcs()
        self.costs[~self.arcs] = np.inf
        self._ceiling = self._dearest_plan() * 1.001 + 1
        self.nearest = self._nearest_costs()
        self.unit = max(float(self.nearest[self.depots :].mean()), 1.0)  # of a short arc

    @property
    def cutoff(self) -> float:
        return min(self.state.cutoff * self.scale, self._ceiling)

    @cached_property
    def round_trips(self) -> Floats:
        """No route through a site costs less."""
        return shortest_from_depots(self.costs, self.depots) + shortest_from_depots(self.costs.T, self.depots)

    def _possible_arcs(self) -> Flags:
        arcs = np.isfinite(self.costs) & load.possible_arcs(self.graph) & time.possible_arcs(self.graph)
        np.fill_diagonal(arcs, False)
        arcs[: self.depots, : self.depots] = False
        return arcs

    def _dearest_plan(self) -> float:
        """No plan costs more, so a bound above it proves that there is none."""
        dearest = self.costs.max(axis=0, where=self.arcs, initial=0.0)
        returns = self.graph.max_routes * dearest[: self.depots].max()
        return float(dearest[self.depots :].sum() + returns + self.opening.sum())

    def _nearest_costs(self) -> Floats:
        """For each site, the mean cost of its few cheapest arcs."""
        few = min(3, self.size - 1)
        cheapest = np.partition(self.costs, few - 1, axis=1)[:, :few]
        exists = np.isfinite(cheapest)
        return np.asarray(cheapest.sum(axis=1, where=exists) / np.maximum(exists.sum(axis=1), 1))

    def first_duals(self) -> Floats:
        """A guess at what each customer costs: its share of a full trip, and of what is left of the plan's cost."""
        state, depots = self.state, self.depots
        used = sorted({route[0] for route in state.best}) if state.best else list(range(depots))
        trips = (self.costs[used, depots:] + self.costs[depots:, used].T).min(axis=0)
        shares = load.shares(self.graph)[depots:]
        radial = np.where(np.isfinite(trips), trips, 0.0) * shares
        nearest = self.nearest[depots:] + 1e-3 * self.unit
        if not state.best:
            return np.asarray(radial + 0.6 * nearest)
        total = 0.98 * (state.cost * self.scale - self.opening[used].sum())
        radial *= min(1.0, total / (radial.sum() or 1.0))
        return np.asarray(radial + (total - radial.sum()) * nearest / nearest.sum())
