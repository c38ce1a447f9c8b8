"""The constraint families that a routing model is made of. Each adds its variables, and fills them from routes."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Protocol

import numpy as np
from pyomo import environ as pyomo

from ...instances.routing.graph import Graph, Routes
from ...instances.routing.packing import bins_needed
from ...support.numbers import Flags, Floats
from ..milp import Expression, Milp, add_to
from .coarse import longest_drive

# A solver's tolerance could let customers with less than this share of a vehicle's load form a loop.
_NEGLIGIBLE_DEMAND = 1e-4


class Family(Protocol):
    def load(self, routes: Routes) -> None:
        """Add these routes to variables that are all 0."""


class Arcs:
    """`arc[i,j]` is 1 where a vehicle drives from i to j. Each customer is entered and left once."""

    def __init__(self, milp: Milp[Any], graph: Graph, usable: Flags) -> None:
        self.milp, self.graph = milp, graph
        pairs = [(i, j) for i, j in np.argwhere(usable).tolist() if i != j and max(i, j) >= graph.depots]
        variables = milp.variables("arc", map(self.named, pairs), pyomo.Binary)
        self.used = {pair: variables[self.named(pair)] for pair in pairs}
        self.into: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self.out_of: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for pair in pairs:
            self.out_of[pair[0]].append(pair)
            self.into[pair[1]].append(pair)
        milp.require("entered_once", {graph.ids[c]: self.total(self.into[c]) == 1 for c in graph.customers})
        milp.require("left_once", {graph.ids[c]: self.total(self.out_of[c]) == 1 for c in graph.customers})
        self.routes = self.total([pair for depot in range(graph.depots) for pair in self.out_of[depot]])
        milp.require("enough_routes_for_demand", self.routes >= bins_needed(graph.demand, graph.load_limit()))
        if graph.fleet.count is not None:
            milp.require("routes_within_fleet", self.routes <= graph.fleet.count)

    def named(self, sites: tuple[int, ...]) -> tuple[str, ...]:
        return tuple([self.graph.ids[site] for site in sites])

    def total(self, pairs: list[tuple[int, int]]) -> Expression:
        return self.milp.total(self.used[pair] for pair in pairs if pair in self.used)

    def cost(self) -> Expression:
        costs = self.graph.arc_costs()
        costs[: self.graph.depots] += self.graph.fleet.fixed_cost
        return self.milp.total(float(costs[pair]) * used for pair, used in self.used.items())

    def load(self, routes: Routes) -> None:
        for route in routes:
            for pair in pairwise([*route, route[0]]):
                if pair in self.used:
                    add_to(self.used[pair], 1)
                else:
                    self.milp.misfits.append(f"arc_exists[{','.join(self.named(pair))}]")


@dataclass(frozen=True)
class Resource:
    """Something that adds up along a route. The arrays have one entry a site, and `gain` one an arc."""

    name: str
    limit_name: str
    gain: Floats
    least: Floats  # at a depot, what a route starts with
    most: Floats
    waits: bool = False  # whether a vehicle that arrives with less than `least` makes up for it


def load_of(graph: Graph) -> Resource:
    most = np.full(graph.size, min(graph.fleet.capacity, math.ceil(math.fsum(graph.demand))))
    return Resource("load", "load_within_capacity", np.tile(graph.demand, (graph.size, 1)), graph.demand, most)


def clock_of(graph: Graph) -> Resource:
    most = np.minimum(graph.closes, math.ceil(graph.opens.max() + longest_drive(graph)))
    gain = graph.service[:, None] + graph.travel_times.matrix
    return Resource("clock", "arrival_within_window", gain, graph.opens, most, waits=True)


def duration_of(graph: Graph) -> Resource:
    most = np.full(graph.size, min(graph.fleet.max_duration, math.ceil(longest_drive(graph))))
    return Resource("duration", "duration_within_limit", graph.travel_times.matrix + graph.service, graph.service, most)


class Flow:
    """`level[i,j]` is a resource's level at customer i if the vehicle goes on to j, and else 0. It needs no big M."""

    def __init__(self, arcs: Arcs, resource: Resource) -> None:
        self._resource = resource
        milp, graph, name = arcs.milp, arcs.graph, resource.name
        gain, least, most = resource.gain.tolist(), resource.least.tolist(), resource.most.tolist()
        pairs = [pair for pair in arcs.used if pair[0] >= graph.depots]
        variables = milp.variables(f"{name}_level", map(arcs.named, pairs))
        self._level = level = {pair: variables[arcs.named(pair)] for pair in pairs}
        arriving = {
            (i, j): level[i, j] + gain[i][j] * used if i >= graph.depots else (least[i] + gain[i][j]) * used
            for (i, j), used in arcs.used.items()
        }
        carried = {}
        for customer in graph.customers:
            before = milp.total(arriving[pair] for pair in arcs.into[customer])
            after = milp.total(level[pair] for pair in arcs.out_of[customer])
            carried[graph.ids[customer]] = before <= after if resource.waits else before == after
        milp.require(f"{name}_carried_on", carried)
        milp.require(
            resource.limit_name,
            {arcs.named(pair): arriving[pair] <= most[pair[1]] * used for pair, used in arcs.used.items()},
        )
        milp.require(
            f"{name}_at_least",
            {arcs.named(pair): least[pair[0]] * arcs.used[pair] <= level[pair] for pair in pairs if least[pair[0]]},
        )

    def load(self, routes: Routes) -> None:
        gain, least = self._resource.gain, self._resource.least
        for route in routes:
            level = least[route[0]]
            for pair in pairwise([*route, route[0]]):
                if pair in self._level:
                    add_to(self._level[pair], float(level))
                level = max(level + (gain[pair] if math.isfinite(gain[pair]) else 0), least[pair[1]])


class NoIdleLoops:
    """Load rules out a loop that misses the depot, unless its customers need nothing. Those are ranked instead."""

    def __init__(self, arcs: Arcs) -> None:
        graph = arcs.graph
        negligible = _NEGLIGIBLE_DEMAND * max(1.0, min(graph.fleet.capacity, graph.demand.sum()))
        idle = [customer for customer in graph.customers if graph.demand[customer] <= negligible]
        variables = arcs.milp.variables("rank", (graph.ids[customer] for customer in idle))
        self._rank = rank = {customer: variables[graph.ids[customer]] for customer in idle}
        arcs.milp.require(
            "no_loop_without_demand",
            {
                arcs.named((i, j)): rank[i] + len(idle) * used <= rank[j] + (len(idle) - 1)
                for (i, j), used in arcs.used.items()
                if i in rank and j in rank
            },
        )

    def load(self, routes: Routes) -> None:
        in_order = dict.fromkeys(stop for route in routes for stop in route if stop in self._rank)
        for rank, customer in enumerate(in_order):
            add_to(self._rank[customer], rank)


class Depots:
    """`open[d]` is 1 where a depot has a route, and `assigned[c,d]` where it serves a customer."""

    def __init__(self, arcs: Arcs) -> None:
        self._arcs = arcs
        milp, graph, ids = arcs.milp, arcs.graph, arcs.graph.ids
        depots = range(graph.depots)
        pairs = [(customer, depot) for customer in graph.customers for depot in depots]
        opened = milp.variables("open", ids[: graph.depots], pyomo.Binary)
        variables = milp.variables("assigned", map(arcs.named, pairs), pyomo.Binary)
        self._open = [opened[ids[depot]] for depot in depots]
        self._assigned = assigned = {pair: variables[arcs.named(pair)] for pair in pairs}
        milp.require(
            "assigned_once", {ids[c]: milp.total(assigned[c, d] for d in depots) == 1 for c in graph.customers}
        )
        milp.require("assigned_depot_is_open", {arcs.named((c, d)): assigned[c, d] <= self._open[d] for c, d in pairs})
        self._limit_supplies()
        if graph.depots > 1:
            self._keep_routes_to_one_depot()

    def _limit_supplies(self) -> None:
        milp, graph = self._arcs.milp, self._arcs.graph
        limits = {}
        for depot in np.flatnonzero(graph.depot_capacity < math.ceil(math.fsum(graph.depot_demand))).tolist():
            supply = milp.total(float(graph.depot_demand[c]) * self._assigned[c, depot] for c in graph.customers)
            limits[graph.ids[depot]] = supply <= float(graph.depot_capacity[depot]) * self._open[depot]
        milp.require("supply_within_depot_capacity", limits)

    def _keep_routes_to_one_depot(self) -> None:
        arcs, assigned = self._arcs, self._assigned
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
        arcs.milp.require("leaves_assigned_depot", leaving)
        arcs.milp.require("returns_to_assigned_depot", returning)
        arcs.milp.require("as_many_return_as_leave", balanced)
        arcs.milp.require("neighbours_share_depot", alike)

    def cost(self) -> Expression:
        costs = self._arcs.graph.opening_cost.tolist()
        return self._arcs.milp.total(cost * opened for cost, opened in zip(costs, self._open, strict=True))

    def load(self, routes: Routes) -> None:
        for depot, *stops in routes:
            self._open[depot].set_value(1)
            for stop in stops:
                add_to(self._assigned[stop, depot], 1)
