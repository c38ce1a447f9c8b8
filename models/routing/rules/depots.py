"""The choice of depots: their opening costs and capacities, and that a route ends where it began."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ....instances.routing.graph import Graph, Routes
from ....support.numbers import Floats
from ...tolerance import TOLERANCE_SHARE
from ..proof.paths import Paths
from ..proof.rows import Row, Supply

if TYPE_CHECKING:
    from ..model import RoutingModel

MODEL_HANDLES = frozenset({"depots"})


def fewest_depots(graph: Graph) -> int:
    """As many as it takes of the largest to hold the demand."""
    held = np.cumsum(np.sort(graph.depot_limits(TOLERANCE_SHARE))[::-1])
    return 1 + int((held < graph.depot_demand.sum() * (1 - 1e-12)).sum())


def constrain(model: "RoutingModel") -> None:
    if model.chooses_depots:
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


def master_rows(graph: Graph) -> list[Row]:
    """One for each depot whose capacity can bind, and one for the number of depots that the demand needs."""
    demand = graph.depot_demand
    total, unit = float(demand.sum()) * (1 - 1e-12), float(demand.mean()) or 1.0  # `unit` keeps the weights near 1
    each, nothing = np.eye(graph.depots), np.zeros(graph.size)
    rows: list[Row] = [
        Supply(
            depot=depot, weights=demand / unit, opening=-each[depot] * limit * (1 + 1e-12) / unit, upper=0, lasting=True
        )
        for depot, limit in enumerate(graph.depot_limits(TOLERANCE_SHARE))
        if limit < total
    ]
    if graph.depots > 1:
        rows.append(
            Supply(depot=0, weights=nothing, opening=np.ones(graph.depots), lower=fewest_depots(graph), lasting=True)
        )
    return rows


def served_by(graph: Graph, paths: Paths, amounts: Floats) -> Floats:
    """How much of each customer each depot serves: [depot, site]."""
    served, owners = np.zeros((graph.depots, graph.size)), paths.owners()
    np.add.at(served, (paths.depots[owners], paths.sites), amounts[owners])
    served[:, : graph.depots] = 0
    return served


def service_row(graph: Graph, depot: int, customer: int, opening: float, **limits: float) -> Supply:
    """How much of the customer the depot serves, plus `opening` if it is open."""
    weights, of_depot = np.arange(graph.size) == customer, np.arange(graph.depots) == depot
    lower, upper = limits.get("lower", -np.inf), limits.get("upper", np.inf)
    return Supply(depot=depot, weights=weights * 1.0, opening=of_depot * opening, lower=lower, upper=upper)


def violated_links(graph: Graph, paths: Paths, amounts: Floats, opened: Floats) -> list[Row]:
    """A depot serves no more of a customer than it is open."""
    if graph.depots == 1:
        return []
    excess = np.minimum(served_by(graph, paths, amounts), 1.0) - opened[:, None]
    worst = np.argsort(-excess, axis=1, kind="stable")[:, : 20 + len(graph.customers) // 4].tolist()
    pairs = [(depot, each) for depot, customers in enumerate(worst) for each in customers if excess[depot, each] > 1e-4]
    return [service_row(graph, depot, customer, -1.0, upper=0) for depot, customer in pairs]
