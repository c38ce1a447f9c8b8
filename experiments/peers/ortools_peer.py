"""The routing library of OR-Tools: a first plan by cheapest arcs or insertions, then guided local search."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...hybrid.limits import Limits
from ...instances.routing.graph import Graph
from ...support.numbers import Ints
from .peer import Peer
from .whole import WholeProblem


@dataclass(frozen=True)
class OrTools(Peer):
    module = "ortools.constraint_solver.pywrapcp"
    packages = ("ortools",)

    def lacks(self, graph: Graph, limits: Limits) -> str | None:
        return None if math.isfinite(limits.seconds) else "it has no limit on iterations, and needs --time-limit"

    def search(
        self, graph: Graph, problem: WholeProblem, limits: Limits, improved: Callable[[int], None]
    ) -> list[list[int]] | None:
        from ortools.constraint_solver import pywrapcp, routing_enums_pb2

        # It draws no random numbers, so each seed shows it the customers in another order.
        site_of = np.append(0, np.random.default_rng(limits.seed).permutation(graph.customers))
        nodes = pywrapcp.RoutingIndexManager(graph.size, problem.vehicles, 0)
        model = pywrapcp.RoutingModel(nodes)
        _pose(model, nodes, graph, problem, site_of)
        lowest = math.inf

        def found() -> None:
            nonlocal lowest
            if (cost := model.CostVar().Value()) < lowest:
                improved(lowest := cost)

        model.AddAtSolutionCallback(found)
        settings = pywrapcp.DefaultRoutingSearchParameters()
        if graph.has_windows:  # its default, cheapest arcs, can search for minutes without finding a plan
            settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
        settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
        settings.time_limit.FromMilliseconds(max(1, round(1000 * limits.seconds)))
        if (solution := model.SolveWithParameters(settings)) is None:
            return None
        routes: list[list[int]] = [[] for _ in range(problem.vehicles)]
        for vehicle, stops in enumerate(routes):
            index = model.Start(vehicle)
            while not model.IsEnd(index := solution.Value(model.NextVar(index))):
                stops.append(int(site_of[nodes.IndexToNode(index)]))
        return routes


def _pose(model: Any, nodes: Any, graph: Graph, problem: WholeProblem, site_of: Ints) -> None:
    def registered(matrix: Ints) -> Any:
        return model.RegisterTransitMatrix(matrix[np.ix_(site_of, site_of)].tolist())

    model.SetArcCostEvaluatorOfAllVehicles(registered(problem.costs))
    model.SetFixedCostOfAllVehicles(problem.fixed_cost)
    model.AddVectorDimension(problem.demand[site_of].tolist(), problem.capacity, True, "load")
    starts, ends = ([end_of(vehicle) for vehicle in range(problem.vehicles)] for end_of in (model.Start, model.End))
    leaving = [starts, *([nodes.NodeToIndex(node)] for node in graph.customers)]
    arriving = [ends, *leaving[1:]]
    for origin, destination in np.argwhere(~problem.arcs[np.ix_(site_of, site_of)]).tolist():
        for index in leaving[origin]:
            model.NextVar(index).RemoveValues(arriving[destination])
    if not graph.timed:
        return
    busy = registered(problem.travel + problem.service[:, None])
    if graph.has_duration_limit:
        model.AddDimension(busy, 0, problem.max_duration, True, "duration")
    if graph.has_windows:
        horizon = int(problem.closes.max())
        model.AddDimension(busy, horizon, horizon, False, "time")
        time = model.GetDimensionOrDie("time")
        for node, site in enumerate(site_of):
            for index in {*leaving[node], *arriving[node]}:
                time.CumulVar(index).SetRange(int(problem.opens[site]), int(problem.closes[site]))
