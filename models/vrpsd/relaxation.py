"""The `cvrp` on mean demands that bounds a `vrpsd` from below.

Both have the same valid plans. On any day a vehicle goes from each stop to the next either straight or through the
depot, and failures only add trips. So with each arc at the cheaper of its two ways, no plan costs more here.
"""

from dataclasses import replace

import numpy as np

from ...instances.distances import Distances
from ...instances.routing.check import check_plan
from ...instances.routing.graph import Graph, Routes
from ..findings import Findings
from ..prover import Outlook, Prover
from ..routing.proof.prover import RoutingProver

_MOST_SITES_WITH_MATRIX = 2100


def relaxed(graph: Graph) -> Graph:
    """An arc that is missing stays so, because a plan that names it is invalid."""
    if graph.distances.given is None and graph.distances.rule == "exact":
        return graph  # the triangle inequality holds
    lengths = graph.distances.matrix
    distances = Distances(given=np.where(graph.arcs(), np.minimum(lengths, lengths[:, :1] + lengths[0]), np.inf))
    return replace(graph, distances=distances, travel_times=distances)


class MeanDemandProver(Prover[Routes]):
    """The proof for `cvrp`, on the relaxation. It is also the `Findings` of that proof."""

    def __init__(self, graph: Graph, findings: Findings[Routes]) -> None:
        self._findings, self._discount = findings, 0.0
        if graph.size > _MOST_SITES_WITH_MATRIX and graph.distances.given is None:
            # Rounding a metric breaks the triangle inequality by one step at most, on each arc between customers.
            self.graph = graph
            self._discount = graph.distances.step * graph.fleet.cost_per_distance * len(graph.customers)
        else:
            self.graph = relaxed(graph)
        #: Its bound can never pass this, the least cost of a known plan in the relaxation.
        self.ceiling = np.inf
        self._prover = RoutingProver(self.graph, self)

    def offer(self, objective: float, solution: Routes) -> None:
        cost = check_plan(self.graph, self.graph.plan_of(solution)).objective
        if cost is not None and cost < self.ceiling:
            self.ceiling = cost
            self._prover.offer(cost, solution)

    def advance(self, seconds: float, remaining: float) -> Outlook:
        return self._prover.advance(seconds, remaining)

    def bound(self, value: float, method: str) -> None:
        self._findings.bound(max(value - self._discount, 0.0), f"{method} on mean demands")

    def solution(self, solution: Routes) -> None:
        self.offer(np.inf, solution)
        self._findings.solution(solution)

    def infeasible(self, cause: str) -> None:
        self._findings.infeasible(cause)
