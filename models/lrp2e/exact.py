"""The exact method."""

import time
from typing import TYPE_CHECKING, NamedTuple

from ...instances.instance import Violation
from ...instances.lrp2e.check import check_plan
from ...instances.lrp2e.graph import Graph, IndexedRoutes
from ...instances.lrp2e.obstacles import find_obstacle
from ..bounds import Bounds
from ..findings import Findings
from .loads import coarse_loads
from .parameters import ExactParameters
from .quick import bounds_for
from .size import require_modest_size

if TYPE_CHECKING:
    from .model import TwoEchelonModel


class BrokenOptimum(NamedTuple):
    """The optimum of the model as printed, where it is no plan."""

    objective: float
    violations: list[Violation]


def model_of(graph: Graph) -> "TwoEchelonModel":
    """The model to write out or to hold a plan: the published one under its own rules."""
    from .published import PublishedModel
    from .two_index import TwoIndexModel

    return PublishedModel(graph) if graph.single_trip else TwoIndexModel(graph)


def solve_exactly(
    graph: Graph,
    findings: Findings[IndexedRoutes],
    start: IndexedRoutes | None,
    parameters: ExactParameters,
    seconds: float,
    threads: int,
    seed: int,
) -> BrokenOptimum | None:
    """Report ever better plans and bounds until they meet or time is up. An invalid start is ignored."""
    deadline = time.monotonic() + seconds
    require_modest_size(graph, parameters.model == "published")
    if cause := find_obstacle(graph):
        findings.infeasible(cause)
        return None
    bounds = bounds_for(graph, findings)
    bounds.offer(start if start and graph.visits else [])
    bounds.prove(0, "no cost is negative")
    if bounds.closed:
        return None
    model = solve_model(graph, bounds, parameters, deadline, threads, seed)
    if parameters.additions != "none" or bounds.closed:
        return None
    # The variables hold the solver's last solution, which is the optimum if the bound has reached it.
    reached = bounds.lower >= (objective := model.objective()) * (1 - 1e-6) and objective > 0
    violations = check_plan(graph, graph.plan_of(model.solution())).violations if reached else []
    return BrokenOptimum(objective, violations) if violations else None


def solve_model(
    graph: Graph, bounds: Bounds[IndexedRoutes], parameters: ExactParameters, deadline: float, threads: int, seed: int
) -> "TwoEchelonModel":
    # Pyomo is imported only now, so that the first bound does not wait for it.
    from ..highs import solve_on_highs
    from .published import PublishedModel
    from .two_index import TwoIndexModel

    loads, published = coarse_loads(graph), parameters.model == "published"
    model = PublishedModel(graph, loads, parameters.additions) if published else TwoIndexModel(graph, loads)
    solve_on_highs(model, bounds, deadline - time.monotonic(), threads, seed, break_ties=True)
    return model
