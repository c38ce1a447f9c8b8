"""Set partitioning over a pool of routes: the best plan that can be put together from them. It proves nothing."""

import time

import highspy
import numpy as np

from ...instances.routing.graph import Graph, Routes
from ...support.numbers import Floats
from ..findings import Findings


def recombine(
    graph: Graph, findings: Findings[Routes], routes: Routes, costs: Floats, incumbent: int, seconds: float
) -> bool:
    """Report plans cheaper than the one that the first `incumbent` routes form. Returns whether the time sufficed."""
    deadline = time.perf_counter() + seconds
    scale = len(graph.customers) / (costs[:incumbent].sum() or 1.0)
    to_beat = (costs[:incumbent].sum() - graph.cost_step / 2) * scale * (1 - 1e-9)
    relaxation = _model(graph, routes, costs * scale, seconds, whole=False)
    relaxation.run()
    if relaxation.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return False
    gap = to_beat - relaxation.getObjectiveValue()
    if gap <= 0:
        return True
    # A route whose reduced cost exceeds the gap is in no cheaper plan.
    promising = np.array(relaxation.getSolution().col_dual) <= gap
    promising[:incumbent] = True
    kept = [routes[column] for column in np.flatnonzero(promising)]
    highs = _model(graph, kept, costs[promising] * scale, max(deadline - time.perf_counter(), 0.0), whole=True)
    highs.setSolution(len(kept), np.arange(len(kept), dtype=np.int32), 1.0 * (np.arange(len(kept)) < incumbent))

    def report(event: highspy.HighsCallbackEvent) -> None:
        if event.data_out.objective_function_value < to_beat:
            findings.solution([kept[column] for column in np.flatnonzero(np.array(event.data_out.mip_solution) > 0.5)])

    highs.cbMipImprovingSolution += report
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def _model(graph: Graph, routes: Routes, costs: Floats, seconds: float, *, whole: bool) -> highspy.Highs:
    """A row for each customer, and one for the fleet, which takes the place of the depots' rows."""
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "time_limit": seconds, "mip_rel_gap": 0.0}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    lower, upper = np.ones(len(graph.customers) + 1), np.ones(len(graph.customers) + 1)
    lower[0], upper[0] = np.ceil(graph.demand.sum() / graph.load_limit() - 1e-9), graph.max_routes
    highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), np.empty(0, np.int32), np.empty(0))
    lengths = np.array([len(route) for route in routes])
    rows = np.maximum(np.array([site for route in routes for site in route]) - graph.depots + 1, 0).astype(np.int32)
    starts, count = (np.cumsum(lengths) - lengths).astype(np.int32), len(routes)
    most = np.ones(count) if whole else np.full(count, np.inf)
    highs.addCols(count, costs, np.zeros(count), most, len(rows), starts, rows, np.ones(len(rows)))
    if whole:
        highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, dtype=np.uint8))
    return highs
