"""Set partitioning over a pool of routes (Rochat and Taillard 1995): their best plan. It proves nothing."""

import time
from collections import defaultdict
from collections.abc import Iterable

import highspy
import numpy as np

from ...instances.routing.graph import Graph, Routes
from ...instances.routing.rules import BASIC_RULES
from ...instances.vrp.graph import NOBODY, ROUTEWISE_RULES, VrpGraph
from ...support.numbers import Floats, Ints
from ..findings import Findings
from ..lp import Status, quiet_highs, run
from .faults import cost_if_valid
from .rules.depots import fewest_depots
from .rules.load import least_vehicles

HANDLES = ROUTEWISE_RULES


def recombine(
    graph: Graph,
    findings: Findings[Routes],
    routes: Routes,
    costs: Floats,
    incumbent: int,
    seconds: float,
    step: float = 0,
) -> bool:
    """Report plans cheaper than the one that the first `incumbent` routes form. Returns whether the time sufficed.

    A `step` of which every plan's cost is a multiple rules out more routes.
    """
    if not (routes and graph.rules <= HANDLES):
        return True
    deadline = time.perf_counter() + seconds
    row_of, prizes = _requests_of(graph)
    optional = np.flatnonzero(np.isfinite(prizes))
    left_out = ~np.isin(optional, row_of[[stop for route in routes[:incumbent] for stop in route[1:]]])
    opened = np.isin(np.arange(graph.depots * _opens_depots(graph)), [route[0] for route in routes[:incumbent]])
    cost = costs[:incumbent].sum() + graph.opening_cost[: len(opened)][opened].sum()
    cost += prizes[optional[left_out]].sum()
    scale = len(graph.customers) / (cost or 1.0)
    to_beat = (cost - step / 2) * scale * (1 - 1e-9)
    relaxation = _model(graph, routes, costs, scale, seconds, whole=False)
    if run(relaxation, "the LP over the pool of routes") != Status.kOptimal:
        return False
    gap = to_beat - relaxation.getObjectiveValue()
    if gap <= 0:
        return True
    # A route whose reduced cost exceeds the gap is in no cheaper plan.
    promising = np.array(relaxation.getSolution().col_dual[: len(routes)]) <= gap
    promising[:incumbent] = True
    kept = [routes[column] for column in np.flatnonzero(promising)]
    highs = _model(graph, kept, costs[promising], scale, max(deadline - time.perf_counter(), 0.0), whole=True)
    start = np.concatenate([np.arange(len(kept)) < incumbent, opened, left_out]).astype(float)
    highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    def report(objective: float, values: Iterable[float]) -> None:
        if objective < to_beat:
            plan = [route for route, used in zip(kept, values, strict=False) if used > 0.5]
            if (
                not _opens_depots(graph) or cost_if_valid(graph, plan) is not None
            ):  # HiGHS's tolerance may overload a depot
                findings.solution(plan)

    highs.cbMipImprovingSolution += lambda event: report(
        event.data_out.objective_function_value, event.data_out.mip_solution
    )
    status = run(highs, "set partitioning over the pool of routes")
    if highs.getSolution().value_valid:  # not every plan that HiGHS finds reaches the callback
        report(highs.getObjectiveValue(), highs.getSolution().col_value)
    return bool(status == Status.kOptimal)


def _opens_depots(graph: Graph) -> bool:
    return graph.locates and not isinstance(graph, VrpGraph)


def _requests_of(graph: Graph) -> tuple[Ints, Floats]:
    """The row of each site, or NOBODY; and each row's prize, which is infinite where it must be served.

    A group has one row, and so has a shipment, at its origin.
    """
    requests, prizes = np.full(graph.size, NOBODY), np.full(graph.size, np.inf)
    requests[graph.customers] = graph.customers
    if isinstance(graph, VrpGraph):
        requests, prizes = np.where(graph.group == NOBODY, requests, graph.size + graph.group), graph.prize
        requests[(graph.partner != NOBODY) & ~graph.is_origin] = NOBODY
    _, sites, rows = np.unique(requests, return_index=True, return_inverse=True)
    return rows - 1, prizes[sites[1:]]


def _model(graph: Graph, routes: Routes, costs: Floats, scale: float, seconds: float, *, whole: bool) -> highspy.Highs:
    """A row for each request, one for each class of vehicle, and one for the fleet."""
    highs, (row_of, prizes) = quiet_highs(time_limit=seconds, mip_rel_gap=0.0), _requests_of(graph)
    requests, count = len(prizes), len(routes)
    fewest = least_vehicles(graph, np.array(graph.customers)) if graph.rules <= BASIC_RULES else 0
    lower = np.concatenate([np.ones(requests), np.zeros(graph.depots), [fewest]])
    upper = np.concatenate([np.ones(requests), graph.classes.count, [graph.max_routes]])
    highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), np.empty(0, np.int32), np.empty(0))
    row_of[: graph.depots] = requests + np.arange(graph.depots)
    row_of = np.append(row_of, len(lower) - 1)
    rows = row_of[[site for route in routes for site in (*route, -1)]]
    ends = np.cumsum(rows != NOBODY)[np.cumsum([len(route) + 1 for route in routes]) - 1]
    starts, rows = np.append(0, ends[:-1]).astype(np.int32), rows[rows != NOBODY].astype(np.int32)
    most = np.ones(count) if whole else np.full(count, np.inf)
    highs.addCols(count, costs * scale, np.zeros(count), most, len(rows), starts, rows, np.ones(len(rows)))
    if _opens_depots(graph):
        _add_depots(highs, graph, routes, scale)
    optional = np.flatnonzero(np.isfinite(prizes)).astype(np.int32)
    ones, starts = np.ones(len(optional)), np.arange(len(optional), dtype=np.int32)
    highs.addCols(len(optional), prizes[optional] * scale, 0 * ones, ones, len(optional), starts, optional, ones)
    if whole:
        count = highs.getNumCol()
        highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, dtype=np.uint8))
    return highs


def _add_depots(highs: highspy.Highs, graph: Graph, routes: Routes, scale: float) -> None:
    """A column for opening each depot. It then serves each customer at most once, and holds what its routes take."""
    depots, limits, total = graph.depots, graph.depot_limits(0.5), graph.depot_demand.sum()
    opening = len(routes) + np.arange(depots)
    highs.addVars(depots, np.zeros(depots), np.ones(depots))
    highs.changeColsCost(depots, opening.astype(np.int32), graph.opening_cost * scale)
    serving: dict[tuple[int, int], list[int]] = defaultdict(list)
    for column, (depot, *stops) in enumerate(routes):
        for stop in stops:
            serving[depot, stop].append(column)
    rows = [([*columns, opening[depot]], [1.0] * len(columns) + [-1.0]) for (depot, _), columns in serving.items()]
    unit = total / len(graph.customers) or 1.0
    for depot in np.flatnonzero(limits < total).tolist():
        columns = [column for column, route in enumerate(routes) if route[0] == depot]
        loads = [graph.depot_demand[routes[column]].sum() / unit for column in columns]
        rows.append(([*columns, opening[depot]], [*loads, -limits[depot] / unit]))
    lengths = np.array([len(columns) for columns, _ in rows])
    entries, weights = (np.concatenate(part) for part in zip(*rows, strict=True))
    starts, lower, upper = np.cumsum(lengths) - lengths, np.full(len(rows), -np.inf), np.zeros(len(rows))
    highs.addRows(len(rows), lower, upper, len(entries), starts.astype(np.int32), entries.astype(np.int32), weights)
    highs.addRow(fewest_depots(graph), np.inf, depots, opening.astype(np.int32), np.ones(depots))
