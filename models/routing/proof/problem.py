"""The graph as the master and the pricing see it, with its costs scaled to suit the LP's tolerances.

A `depot` is the first node of a route, and has a pricing problem of its own. Here all depots have the same vehicles,
and every customer is visited. `models/vrp/problem.py` overrides that for a real fleet.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....instances.routing.graph import Flows, Graph, Routes
from ....instances.routing.reach import shortest_from_depots
from ....support.numbers import Flags, Floats, Ints
from ..capacity_cuts import CapacityCut, violated_cuts
from ..rules import depots, fleet, load, time
from .paths import Paths, paths_of
from .resources import MOST_KEYS, PricedResource
from .rows import Row
from .state import State

_COST_A_CUSTOMER = 100.0  # roughly, after scaling
_MOST_DENSE = 400  # customers


@dataclass(frozen=True, eq=False)
class Vehicles:
    """What the routes of some depots cost, and what limits them."""

    graph: Graph  # of one load and one type of vehicle; its distances are not read
    costs: Floats  # scaled, and infinite where there is no arc
    arcs: Flags
    further: tuple[PricedResource, ...] = ()  # besides those of the graph
    load_key: PricedResource | None = None  # on a grid, in place of the graph's load
    durations: Floats | None = None  # of the arcs, where a `Total` adds them up
    most_keys: int = MOST_KEYS


class Extras(NamedTuple):
    """The master's columns besides depots and routes: a prize that is lost, overtime, the longest shift."""

    cost: Floats  # scaled
    least: Floats
    most: Floats  # 1 for a prize, else infinite
    of_customer: Ints  # the one that covers each customer in place of a visit, or -1


class Problem:
    always_listed = 15  # customers; up to so many, routes are enumerated however wide the gap is
    starts_cheaply = False  # whether the first rounds put off exact pricing, and all resources but time and a load

    def __init__(self, state: State, graph: Graph | None = None) -> None:
        self.state, self.graph = state, graph or state.graph
        self.size, self.depots, self.customers = self.graph.size, self.graph.depots, len(self.graph.customers)
        self.is_customer = np.arange(self.size) >= self.depots
        #: By site, the customer whose row a visit covers. Another than itself stands for a group.
        self.covers = np.arange(self.size)
        #: By site, the one that must come before it on the same route, or -1.
        self.origin = np.full(self.size, -1)
        self.extras = Extras(np.zeros(0), np.zeros(0), np.zeros(0), np.full(self.customers, -1))
        self.must_open = np.full(self.depots, self.depots == 1)
        #: The master's latest routes, with their amounts.
        self.fractional_plan: tuple[Paths, Floats] | None = None

        typical = state.cost if state.best else state.lower
        # A power of two changes no digit.
        self.scale = 2.0 ** round(math.log2(_COST_A_CUSTOMER * self.customers / typical)) if typical > 0 else 1.0
        self.opening = self.graph.opening_cost * self.scale
        self._lay_out()
        self._ceiling = self._dearest_plan() * 1.001 + 1
        self.nearest = self._nearest_costs()
        self.unit = max(float(self.nearest[self.depots :].mean()), 1.0)  # of a short arc

    def _lay_out(self) -> None:
        """`costs` and `arcs` are the best of any depot's vehicles."""
        graph = self.graph
        self.symmetric = graph.distances.symmetric and graph.travel_times.symmetric and not graph.has_windows
        self.costs = graph.arc_costs()
        self.costs[: self.depots] += graph.fleet.fixed_cost / 2
        self.costs[:, : self.depots] += graph.fleet.fixed_cost / 2
        self.costs *= self.scale
        self.arcs = self._possible_arcs()
        self.costs[~self.arcs] = np.inf
        self.vehicles = [Vehicles(graph, self.costs, self.arcs)] * self.depots
        self.allowed = np.broadcast_to(self.arcs, (self.depots, *self.arcs.shape))
        self.shares = load.shares(graph)

    @property
    def cutoff(self) -> float:
        return min(self.state.cutoff * self.scale, self._ceiling)

    @property
    def has_dense_lp(self) -> bool:
        """A small master is not worth compiling a solver for, and a large one is sparse."""
        return self.state.limits.dense_lp_from <= self.customers <= _MOST_DENSE

    @cached_property
    def round_trips(self) -> Floats:
        """No route through a site costs less."""
        return shortest_from_depots(self.costs, self.depots) + shortest_from_depots(self.costs.T, self.depots)

    def costs_of(self, paths: Paths) -> Floats:
        return paths.costs(self.costs)

    def durations_of(self, paths: Paths) -> Floats:
        """Where a `Total` adds them up."""
        return np.zeros(paths.total)

    def columns_of(self, routes: Routes) -> Paths:
        """For valid routes."""
        return paths_of(routes)

    def flows_of(self, paths: Paths, amounts: Floats) -> Flows:
        """On the instance's graph."""
        return Flows(paths.sites.astype(np.int64), paths.successors().astype(np.int64), amounts[paths.owners()])

    def offer(self, paths: Paths) -> None:
        """Routes that may make a plan."""
        if len(paths.sites) - paths.total == self.customers:
            self.state.offer(paths.routes())

    def first_rows(self) -> list[Row]:
        return fleet.master_rows(self.graph) + depots.master_rows(self.graph)

    def capacity_cuts(self, flows: Floats, most: int) -> list[CapacityCut]:
        return violated_cuts(self.graph, flows, most)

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
        if state.charges is not None and state.graph is self.graph and self.graph.rules <= {"capacity", "fleet-size"}:
            fleet = self.graph.fleet
            return (fleet.cost_per_distance * state.charges + fleet.fixed_cost * self.shares)[depots:] * self.scale
        used = sorted({route[0] for route in state.best}) if state.best else list(range(depots))
        trips = (self.costs[used, depots:] + self.costs[depots:, used].T).min(axis=0)
        shares = self.shares[depots:]
        radial = np.where(np.isfinite(trips), trips, 0.0) * shares
        nearest = self.nearest[depots:] + 1e-3 * self.unit
        if not state.best:
            return np.asarray(radial + 0.6 * nearest)
        total = 0.98 * (state.cost * self.scale - self.opening[used].sum())
        radial *= min(1.0, total / (radial.sum() or 1.0))
        return np.asarray(radial + (total - radial.sum()) * nearest / nearest.sum())
