"""The exact method on a routing graph."""

import time

from ...instances.routing.graph import Graph, Routes
from ...instances.routing.obstacles import find_obstacle
from ..bounds import Bounds
from ..findings import Findings
from ..parameters import ExactParameters
from .coarse import HANDLES as COARSENED_RULES
from .coarse import MILP_STEPS, coarsened, usable_arcs
from .faults import bounds_for
from .size import require_modest_size

_MOST_CUT_TERMS = 500_000


def solve_exactly(
    graph: Graph,
    findings: Findings[Routes],
    start: Routes | None,
    parameters: ExactParameters,
    seconds: float,
    threads: int,
    seed: int,
) -> None:
    """Report ever better plans and bounds until they meet or time is up. An invalid start is ignored."""
    require_modest_size(graph)
    deadline = time.monotonic() + seconds
    if cause := find_obstacle(graph):
        findings.infeasible(cause)
        return
    bounds = bounds_for(graph, findings)
    bounds.offer(start if start and graph.customers else [])
    if bounds.cost == 0:
        bounds.prove(0, "no cost is negative")
    if parameters.solver == "highs" and not graph.rules <= COARSENED_RULES:
        _solve_complete_model(graph, bounds, deadline, threads, seed)
        return
    if parameters.solver == "highs" and not bounds.closed:
        _solve_with_highs(graph, bounds, deadline, threads, seed)
    # HiGHS ends early with a gap where floats cannot tell two costs apart, such as 10**12 and 10**12 + 1.
    if not bounds.closed and (remaining := deadline - time.monotonic()) > 0:
        from .cpsat import solve_on_cpsat

        solve_on_cpsat(graph, bounds, remaining, threads, seed)


def _solve_complete_model(graph: Graph, bounds: Bounds[Routes], deadline: float, threads: int, seed: int) -> None:
    from ..highs import solve_on_highs
    from .model import RoutingModel

    solve_on_highs(RoutingModel(graph), bounds, deadline - time.monotonic(), threads, seed)


def _solve_with_highs(graph: Graph, bounds: Bounds[Routes], deadline: float, threads: int, seed: int) -> None:
    from .branching import HANDLES, branch_and_cut
    from .two_index import TwoIndexLp

    coarse = coarsened(graph, MILP_STEPS)
    if not (usable := usable_arcs(coarse)).any():
        bounds.rule_out("a look at each arc")
        return
    root = TwoIndexLp(graph, usable, bounds)
    # While the cuts raise the bound, the MILP would do it more slowly. But only the MILP can find a first plan.
    root.tighten(deadline if bounds.best else _halfway_to(deadline))
    if bounds.best and not bounds.closed and graph.rules <= HANDLES:
        # HiGHS takes no cuts during its search, so it is second to a search that does.
        branch_and_cut(TwoIndexLp(graph, root.promising_arcs(), bounds, root.cuts()), bounds, _halfway_to(deadline))
    if bounds.closed or time.monotonic() >= deadline:
        return

    # Pyomo is imported only now, so that the first bound does not wait for it.
    from ..highs import solve_on_highs
    from .model import RoutingModel

    model = RoutingModel(coarse, root.promising_arcs(), original=graph)
    model.add_capacity_cuts(root.cuts(), _MOST_CUT_TERMS)
    solve_on_highs(model, bounds, deadline - time.monotonic(), threads, seed)


def _halfway_to(deadline: float) -> float:
    return (time.monotonic() + deadline) / 2
