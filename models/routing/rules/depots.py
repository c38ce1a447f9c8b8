"""The choice of depots: their opening costs and capacities, and that a route ends where it began."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ....instances.routing.graph import Graph, Routes
from ...tolerance import TOLERANCE_SHARE

if TYPE_CHECKING:
    from ..model import RoutingModel

MODEL_HANDLES = frozenset({"depots"})


def fewest_depots(graph: Graph) -> int:
    """As many as it takes of the largest to hold the demand."""
    held = np.cumsum(np.sort(graph.depot_limits(TOLERANCE_SHARE))[::-1])
    return 1 + int((held < graph.depot_demand.sum() * (1 - 1e-12)).sum())


def constrain(model: "RoutingModel") -> None:
    if model.graph.locates or model.forced_open is not None:
        model.families.append(Depots(model))


class Depots:
    """`open[d]` is 1 where a depot has a route or is forced open, and `assigned[c,d]` where it serves a customer."""

    def __init__(self, model: "RoutingModel") -> None:
        self._model, self._forced = model, model.forced_open or {}
        graph, arcs, ids = model.graph, model.arcs, model.graph.ids
        depots = range(graph.depots)
        pairs = [(customer, depot) for customer in graph.customers for depot in depots]
        opened = model.binaries("open", model.model.depots)
        variables = model.binaries("assigned", map(arcs.named, pairs))
        self._open = [opened[ids[depot]] for depot in depots]
        self._assigned = assigned = {pair: variables[arcs.named(pair)] for pair in pairs}
        costs = dict(zip(ids, graph.opening_cost.tolist(), strict=False)) | dict(self._forced)
        model.parameter("opening_cost", model.model.depots, costs)
        model.model.cost.expr += model.total(cost * opened[id] for id, cost in costs.items())
        with model.block("location"):
            once = {ids[c]: model.total(assigned[c, d] for d in depots) == 1 for c in graph.customers}
            model.require("assigned_once", once)
            is_open = {arcs.named((c, d)): assigned[c, d] <= self._open[d] for c, d in pairs}
            model.require("assigned_depot_is_open", is_open)
            chosen = [depot for depot in depots if ids[depot] not in self._forced]
            model.require(
                "open_depot_has_a_route", {ids[d]: self._open[d] <= arcs.total(arcs.out_of[d]) for d in chosen}
            )
            model.require("forced_open", {id: opened[id] == 1 for id in self._forced})
            if graph.depots > 1:
                self._keep_routes_to_one_depot()
        with model.block("depot_capacity"):
            self._limit_supplies()

    def _limit_supplies(self) -> None:
        model, graph = self._model, self._model.graph
        limits = {}
        for depot in np.flatnonzero(graph.depot_capacity < math.ceil(math.fsum(graph.depot_demand))).tolist():
            supply = model.total(float(graph.depot_demand[c]) * self._assigned[c, depot] for c in graph.customers)
            limits[graph.ids[depot]] = supply <= float(graph.depot_capacity[depot]) * self._open[depot]
        model.require("supply_within_depot_capacity", limits)

    def _keep_routes_to_one_depot(self) -> None:
        model, arcs, assigned = self._model, self._model.arcs, self._assigned
        depots = range(arcs.graph.depots)
        leaving = {arcs.named((d, c)): arcs.used[d, c] <= assigned[c, d] for d in depots for _, c in arcs.out_of[d]}
        returning = {arcs.named((c, d)): arcs.used[c, d] <= assigned[c, d] for d in depots for c, _ in arcs.into[d]}
        balanced = {arcs.graph.ids[d]: arcs.total(arcs.out_of[d]) == arcs.total(arcs.into[d]) for d in depots}
        alike = {
            arcs.named((i, j, depot)): arcs.total([(i, j), (j, i)]) + assigned[i, depot] <= 1 + assigned[j, depot]
            for i, j in arcs.used
            if i not in depots and j not in depots
            for depot in depots
        }
        model.require("leaves_assigned_depot", leaving)
        model.require("returns_to_assigned_depot", returning)
        model.require("as_many_return_as_leave", balanced)
        model.require("neighbours_share_depot", alike)

    def load(self, routes: Routes) -> None:
        for id in self._forced:
            self._open[self._model.graph.number_of[id]].set_value(1)
        for depot, *stops in routes:
            self._open[depot].set_value(1)
            for stop in stops:
                self._model.add_to(self._assigned[stop, depot], 1)
