"""What the worker process does for a routing graph. Each job imports its solver there, never in the caller."""

from ...instances.routing.graph import Graph, Routes
from ...models.parameters import ExactParameters
from ...models.prover import Prover
from ..desk import Desk


def new_prover(graph: Graph, desk: Desk) -> Prover[Routes]:
    from ...models.routing.proof.prover import RoutingProver, warm_up

    warm_up(graph)
    return RoutingProver(graph, desk)


def solve_model(
    desk: Desk, graph: Graph, start: Routes | None, parameters: ExactParameters, seconds: float, threads: int, seed: int
) -> None:
    from ...models.routing.exact import solve_exactly

    solve_exactly(graph, desk, start, parameters, seconds, threads, seed)
