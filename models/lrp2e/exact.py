"""The exact method."""

import time
from functools import partial
from typing import TYPE_CHECKING

from ...instances.lrp2e.check import check_plan
from ...instances.lrp2e.graph import Graph, Trips
from ...instances.lrp2e.obstacles import find_obstacle
from ..bounds import Bounds
from ..findings import Findings
from .loads import coarse_loads
from .parameters import ExactParameters
from .size import require_modest_size

if TYPE_CHECKING:
    from .model import TwoEchelonModel


def model_of(graph: Graph) -> "TwoEchelonModel":
    """The model to write out or to hold a plan: the published one under its own rules."""
    from .published import PublishedModel
    from .two_index import TwoIndexModel

    return PublishedModel(graph) if graph.single_trip else TwoIndexModel(graph)


def solve_exactly(
    graph: Graph,
    findings: Findings[Trips],
    start: Trips | None,
    parameters: ExactParameters,
    seconds: float,
    threads: int,
    seed: int,
) -> None:
    """Report ever better plans and bounds until they meet or time is up. An invalid start is ignored."""
    published, deadline = parameters.model == "published", time.monotonic() + seconds
    require_modest_size(graph, published)
    if cause := find_obstacle(graph):
        findings.infeasible(cause)
        return
    bounds = bounds_for(graph, findings)
    bounds.offer(start if start and graph.customers else [])
    bounds.prove(0, "no cost is negative")
    if not bounds.closed:
        solve_model(graph, bounds, published, deadline, threads, seed)


def bounds_for(graph: Graph, findings: Findings[Trips]) -> Bounds[Trips]:
    return Bounds(findings, partial(_cost_if_valid, graph), graph.cost_step)


def solve_model(graph: Graph, bounds: Bounds[Trips], published: bool, deadline: float, threads: int, seed: int) -> None:
    # Pyomo is imported only now, so that the first bound does not wait for it.
    from ..highs import solve_on_highs
    from .published import PublishedModel
    from .two_index import TwoIndexModel

    model = (PublishedModel if published else TwoIndexModel)(graph, coarse_loads(graph))
    solve_on_highs(model, bounds, deadline - time.monotonic(), threads, seed)


def _cost_if_valid(graph: Graph, trips: Trips) -> float | None:
    verdict = check_plan(graph, graph.plan_of(trips))
    return verdict.objective if verdict.valid else None
