"""What the worker process does for a routing graph. Each job imports its solver there, never in the caller."""

from ...heuristics.routing.annealing.parameters import AnnealingParameters
from ...instances.routing.graph import Graph, Routes
from ...models.prover import Prover
from ...support.compiling import observing
from ..channel import Channel


def new_prover(graph: Graph, channel: Channel) -> Prover[Routes]:
    from ...models.routing.proof.prover import RoutingProver, warm_up

    compilations: list[bool] = []
    with observing(compilations.append):
        warm_up(graph)
    if compilations and not graph.locates:
        _compile_annealer(graph)
    return RoutingProver(graph, channel)


def _compile_annealer(graph: Graph) -> None:
    """On a first run the caller may still be compiling genetic search, and will then find this in the cache."""
    from ...heuristics.routing.annealing.search import Annealer
    from ...heuristics.routing.data import ProblemData

    Annealer(ProblemData.of(graph), AnnealingParameters(), 0, None).advance(0, 0)
