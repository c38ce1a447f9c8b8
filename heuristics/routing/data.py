"""All that searches know of an instance."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...instances.routing.graph import Graph, Routes
from ...support.numbers import Floats, Ints
from .route import Rules, rules_of


@dataclass(frozen=True, eq=False)
class ProblemData:
    """It never changes, so threads share it."""

    graph: Graph
    rules: Rules

    @classmethod
    def of(cls, graph: Graph) -> "ProblemData":
        return cls(graph, rules_of(graph))

    def with_rules(self, **changes: object) -> "ProblemData":
        return replace(self, rules=self.rules._replace(**changes))  # type: ignore[arg-type]

    def with_dearer_gaps(self, extra: float) -> "ProblemData":
        """For a search that adds up to `extra` to a plan's cost. A missing arc must still cost more than any plan."""
        network = self.rules.network
        factor = 1 + extra / network.no_arc_cost
        costs, into = network.costs, network.costs_into
        if costs.max(initial=0) >= network.no_arc_cost:
            costs = np.where(costs >= network.no_arc_cost, costs * factor, costs)
            into = costs if network.symmetric else np.ascontiguousarray(costs.T)
        no_arc_cost = network.no_arc_cost * factor
        return self.with_rules(network=network._replace(costs=costs, costs_into=into, no_arc_cost=no_arc_cost))

    @property
    def neighbours(self) -> Ints:
        """Each site's nearest customers, nearest first."""
        return self.rules.network.neighbours.astype(np.int64)

    @property
    def fixed_cost(self) -> float:
        """Of the dearest class."""
        return float(np.max(self.rules.fleet.fixed_cost))

    def arc_costs(self, origins: Ints, destinations: Ints) -> Floats:
        """Those of these arcs that exist and cost something, as the dearest class pays for them."""
        lengths = self.graph.lengths(origins, destinations)
        return lengths[np.isfinite(lengths) & (lengths > 0)] * self.rules.network.cost_per_distance

    @cached_property
    def typical_cost(self) -> float:
        """A positive cost of the size of an arc between near customers, to scale penalties and temperatures by."""
        graph, near = self.graph, self.rules.network.neighbours[self.graph.depots :, :10].astype(np.int64)
        return typical(self.arc_costs(np.arange(graph.depots, graph.size)[:, None], near), self.fixed_cost or 1.0)

    @cached_property
    def detours_never_pay(self) -> bool:
        """Whether the triangle inequality holds, rounding aside, on a sample. A wrong answer costs only quality."""
        graph = self.graph
        if graph.distances.given is None and graph.travel_times is graph.distances:
            return True
        rng = np.random.default_rng(0)
        (start, end), via = rng.integers(0, graph.size, (2, 20_000)), rng.integers(graph.depots, graph.size, 20_000)
        return bool(graph.arcs().all()) and all(
            np.all(
                table.between(start, end) <= 1.01 * (table.between(start, via) + table.between(via, end)) + table.step
            )
            for table in (graph.distances, graph.travel_times)[: 1 + graph.timed]
        )

    def mean_arc_cost(self, routes: Routes) -> float:
        """The scale of temperatures. A few arcs that are dear beyond comparison must not set it."""
        tails = np.array([site for route in routes for site in route], dtype=np.int64)
        heads = np.array([site for route in routes for site in (*route[1:], route[0])], dtype=np.int64)
        costs = self.arc_costs(tails, heads)
        return float(np.minimum(costs, 100 * np.median(costs)).sum() / len(tails)) if costs.any() else self.typical_cost


def typical(values: Floats, default: float = 1.0) -> float:
    """The median of those that are finite and positive."""
    usable = values[np.isfinite(values) & (values > 0)]
    return float(np.median(usable)) if usable.size else default
