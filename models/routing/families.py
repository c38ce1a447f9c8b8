"""The constraint families that rules are made of. Each adds its variables, and fills them from routes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ...instances.routing.graph import Graph, Routes
from ...support.numbers import Flags

if TYPE_CHECKING:
    from ..milp import Expression, Milp


class Family(Protocol):
    def load(self, routes: Routes) -> None:
        """Add these routes to variables that are all 0."""


class Arcs:
    """`arc[i,j]` is 1 where a vehicle drives from i to j. Each customer is entered and left once."""

    def __init__(self, milp: "Milp[Any]", graph: Graph, usable: Flags) -> None:
        self.milp, self.graph = milp, graph
        pairs = [(i, j) for i, j in np.argwhere(usable).tolist() if i != j and max(i, j) >= graph.depots]
        variables = milp.binaries("arc", milp.members("arcs", map(self.named, pairs), dimensions=2))
        self.used = {pair: variables[self.named(pair)] for pair in pairs}
        self.into: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self.out_of: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for pair in pairs:
            self.out_of[pair[0]].append(pair)
            self.into[pair[1]].append(pair)
        milp.require("entered_once", {graph.ids[c]: self.total(self.into[c]) == 1 for c in graph.customers})
        milp.require("left_once", {graph.ids[c]: self.total(self.out_of[c]) == 1 for c in graph.customers})
        self.routes = self.total([pair for depot in range(graph.depots) for pair in self.out_of[depot]])

    def named(self, sites: tuple[int, ...]) -> tuple[str, ...]:
        return tuple([self.graph.ids[site] for site in sites])

    def total(self, pairs: list[tuple[int, int]]) -> "Expression":
        return self.milp.total(self.used[pair] for pair in pairs if pair in self.used)

    def cost(self) -> "Expression":
        costs = self.graph.arc_costs()
        costs[: self.graph.depots] += self.graph.fleet.fixed_cost
        return self.milp.total(float(costs[pair]) * used for pair, used in self.used.items())

    def load(self, routes: Routes) -> None:
        for route in routes:
            for pair in pairwise([*route, route[0]]):
                if pair in self.used:
                    self.milp.add_to(self.used[pair], 1)
                else:
                    self.milp.misfits.append(f"arc_exists[{','.join(self.named(pair))}]")


@dataclass(frozen=True)
class Resource:
    """Something that adds up along a route. A number stands for an array that has it everywhere."""

    name: str
    limit_name: str
    gain: ArrayLike  # on each arc, or on arriving at each site
    most: Any  # at each site; it may be a Param
    least: ArrayLike = 0.0  # at each site; at a depot, what a route starts with
    waits: bool = False  # whether a vehicle that arrives with less than `least` makes up for it


class Flow:
    """Gavish and Graves's (1978) flow of one commodity, which needs no big M.

    `level[i,j]` is a resource's level at customer i if the vehicle goes on to j, and else 0.
    """

    def __init__(self, arcs: Arcs, resource: Resource) -> None:
        milp, graph, name = arcs.milp, arcs.graph, resource.name
        self._milp = milp
        self._gain = gain = np.broadcast_to(resource.gain, (graph.size, graph.size)).astype(float).tolist()
        self._least = least = np.broadcast_to(resource.least, graph.size).astype(float).tolist()
        most = resource.most.tolist() if isinstance(resource.most, np.ndarray) else [resource.most] * graph.size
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
        gain, least = self._gain, self._least
        for route in routes:
            level = least[route[0]]
            for i, j in pairwise([*route, route[0]]):
                if (i, j) in self._level:
                    self._milp.add_to(self._level[i, j], level)
                level = max(level + (gain[i][j] if math.isfinite(gain[i][j]) else 0), least[j])


class NoLoops:
    """Miller, Tucker and Zemlin's constraints as Desrochers and Laporte (1991) lifted them, on some customers.

    `position[c]` counts, from 1, those that a route has served in a row on reaching c.
    """

    def __init__(self, arcs: Arcs, customers: Sequence[int]) -> None:
        milp, ids, last = arcs.milp, arcs.graph.ids, len(customers)
        variables = milp.variables("position", (ids[customer] for customer in customers), bounds=(1, last))
        self._position = position = {customer: variables[ids[customer]] for customer in customers}
        follows = {
            arcs.named((i, j)): position[i] + last * arcs.used.get((i, j), 0) + (last - 2) * arcs.used.get((j, i), 0)
            <= position[j] + (last - 1)
            for i in customers
            for j in customers
            if (i, j) in arcs.used or (j, i) in arcs.used
        }
        milp.require("position_follows", follows)
        starts = {c: arcs.total([pair for pair in arcs.into[c] if pair[0] not in position]) for c in customers}
        milp.require("position_starts", {ids[c]: position[c] + (last - 1) * starts[c] <= last for c in customers})

    def load(self, routes: Routes) -> None:
        for variable in self._position.values():
            variable.set_value(1)
        for route in routes:
            place = 0
            for stop in route:
                if place := (place + 1) * (stop in self._position):
                    self._position[stop].set_value(place, skip_validation=True)
