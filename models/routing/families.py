"""The constraint families that rules are made of. Each adds its variables, and fills them from routes."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ...instances.routing.graph import Graph, Routes
from ...support.numbers import Flags

if TYPE_CHECKING:
    from ..milp import Expression, Milp

Pair = tuple[int, int]
Kind = tuple[Any, ...]  # what tells the commodities of one family apart, such as the name of a load


class Family(Protocol):
    def load(self, routes: Routes) -> None:
        """Add these routes to variables that are all 0."""


class Network:
    """Numbered sites, depots first, and for some pairs of them an expression that is 1 where that arc is used."""

    def __init__(self, milp: "Milp[Any]", ids: Sequence[str], depots: int, used: dict[Pair, "Expression"]) -> None:
        self.milp, self.ids, self.used = milp, ids, used
        self.customers = range(depots, len(ids))
        self.into: dict[int, list[Pair]] = defaultdict(list)
        self.out_of: dict[int, list[Pair]] = defaultdict(list)
        for pair in used:
            self.out_of[pair[0]].append(pair)
            self.into[pair[1]].append(pair)

    def named(self, sites: tuple[int, ...]) -> tuple[str, ...]:
        return tuple([self.ids[site] for site in sites])

    def total(self, pairs: list[Pair]) -> "Expression":
        return self.milp.total(self.used[pair] for pair in pairs if pair in self.used)


class Arcs(Network):
    """`arc[i,j]` is 1 where a vehicle drives from i to j. Each customer is entered and left once."""

    def __init__(self, milp: "Milp[Any]", graph: Graph, usable: Flags) -> None:
        self.graph, ids = graph, graph.ids
        pairs = [(i, j) for i, j in np.argwhere(usable).tolist() if i != j and max(i, j) >= graph.depots]
        variables = milp.binaries("arc", milp.members("arcs", ((ids[i], ids[j]) for i, j in pairs), dimensions=2))
        super().__init__(milp, ids, graph.depots, {(i, j): variables[ids[i], ids[j]] for i, j in pairs})
        milp.require("entered_once", {ids[c]: self.total(self.into[c]) == 1 for c in graph.customers})
        milp.require("left_once", {ids[c]: self.total(self.out_of[c]) == 1 for c in graph.customers})
        self.routes = self.total([pair for depot in range(graph.depots) for pair in self.out_of[depot]])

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


class Commodities:
    """`level[kind][i,j]` is how much of something is carried from i to j. The caller holds it to 0 on unused arcs."""

    def __init__(self, network: Network, name: str, pairs: Mapping[Kind, Iterable[Pair]]) -> None:
        self._network, self._name = network, name
        names = {kind: {pair: (*kind, *network.named(pair)) for pair in its} for kind, its in pairs.items()}
        variables = network.milp.variables(f"{name}_level", (index for its in names.values() for index in its.values()))
        self.level = {kind: {pair: variables[index] for pair, index in its.items()} for kind, its in names.items()}

    def on(self, pairs: Iterable[Pair], kind: Kind = ()) -> "Expression":
        level = self.level[kind]
        return self._network.milp.total(level[pair] for pair in pairs if pair in level)

    def conserve(self, changes: Callable[[Kind, int], tuple["Expression", "Expression"]], waits: bool = False) -> None:
        """`changes` gives what is gained and what is lost at a customer. One who `waits` may gain more."""
        network, rows = self._network, {}
        for kind in self.level:
            for c in network.customers:
                gained, lost = changes(kind, c)
                before, after = self.on(network.into[c], kind) + gained, self.on(network.out_of[c], kind) + lost
                rows[(*kind, network.ids[c]) if kind else network.ids[c]] = (
                    before <= after if waits else before == after
                )
        network.milp.require(f"{self._name}_carried_on", rows)

    def add(self, pair: Pair, amount: float, kind: Kind = ()) -> None:
        """While a plan is loaded."""
        if (variable := self.level[kind].get(pair)) is not None:
            self._network.milp.add_to(variable, amount)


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
        self._gain = gain = np.broadcast_to(resource.gain, (graph.size, graph.size)).astype(float).tolist()
        self._least = least = np.broadcast_to(resource.least, graph.size).astype(float).tolist()
        most = resource.most.tolist() if isinstance(resource.most, np.ndarray) else [resource.most] * graph.size
        pairs = [pair for pair in arcs.used if pair[0] >= graph.depots]
        self._flow = Commodities(arcs, name, {(): pairs})
        level = self._flow.level[()]
        gained = {(i, j): (least[i] * (i < graph.depots) + gain[i][j]) * used for (i, j), used in arcs.used.items()}
        self._flow.conserve(lambda _, c: (milp.total(gained[pair] for pair in arcs.into[c]), 0), resource.waits)
        milp.require(
            resource.limit_name,
            {
                arcs.named(pair): level.get(pair, 0) + gained[pair] <= most[pair[1]] * used
                for pair, used in arcs.used.items()
            },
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
                self._flow.add((i, j), level)
                level = max(level + (gain[i][j] if math.isfinite(gain[i][j]) else 0), least[j])


class NoLoops:
    """Miller, Tucker and Zemlin's constraints as Desrochers and Laporte (1991) lifted them, on some customers.

    `position[c]` counts, from 1, those that a route has served in a row on reaching c.
    """

    def __init__(self, arcs: Network, customers: Sequence[int]) -> None:
        milp, ids, last = arcs.milp, arcs.ids, len(customers)
        variables = milp.variables("position", (ids[customer] for customer in customers), bounds=(1, last))
        self.position = position = {customer: variables[ids[customer]] for customer in customers}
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
        for variable in self.position.values():
            variable.set_value(1)
        for route in routes:
            place = 0
            for stop in route:
                if place := (place + 1) * (stop in self.position):
                    self.position[stop].set_value(place, skip_validation=True)
