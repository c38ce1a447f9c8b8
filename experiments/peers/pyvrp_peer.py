"""PyVRP with its default settings. Its problem is built from our reading, since `pyvrp.read` ignores DISTANCE."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...hybrid.limits import Limits
from ...instances.routing.graph import Graph, Routes
from ...instances.vrp.graph import VrpGraph
from . import pyvrp_fleet
from .peer import Peer
from .whole import WholeProblem


@dataclass(frozen=True)
class PyVrp(Peer):
    module = "pyvrp"
    packages = ("pyvrp",)

    def lacks(self, graph: Graph, limits: Limits) -> str | None:
        if graph.has_duration_limit and graph.has_windows and graph.opens.max() > graph.opens[0]:
            return pyvrp_fleet.COUNTS_WAITING
        tables = (table.given for table in (graph.distances, graph.travel_times) if table.given is not None)
        return "it has no way to forbid an arc" if any(np.isinf(table).any() for table in tables) else None

    def search(
        self, graph: Graph, problem: WholeProblem, limits: Limits, improved: Callable[[int], None]
    ) -> list[list[int]] | None:
        if (best := _best_solution(_data_of(graph, problem), limits, improved)) is None:
            return None
        return [[visit.idx + 1 for visit in route if visit.is_client()] for route in best.routes()]

    def lacks_for_fleet(self, graph: VrpGraph) -> str | None:
        return next(pyvrp_fleet.lacks(graph), None)

    def search_for_fleet(self, graph: VrpGraph, limits: Limits, improved: Callable[[float], None]) -> Routes | None:
        posed = pyvrp_fleet.PosedFleet(graph)

        def note(whole_cost: int) -> None:
            if (cost := posed.real_cost(whole_cost)) is not None:
                improved(cost)

        best = None if (data := posed.data()) is None else _best_solution(data, limits, note)
        return None if best is None else posed.routes_of(best)


def _best_solution(data: Any, limits: Limits, improved: Callable[[int], None]) -> Any:
    """None unless it is feasible."""
    import pyvrp
    from pyvrp.stop import MaxIterations, MaxRuntime

    criteria: list[Callable[[int], bool]] = [MaxRuntime(limits.seconds)] if math.isfinite(limits.seconds) else []
    criteria += [] if limits.iterations is None else [MaxIterations(limits.iterations)]
    lowest = np.iinfo(np.int64).max  # its cost of an invalid plan

    def stop(best_cost: int) -> bool:
        nonlocal lowest
        if best_cost < lowest:
            improved(lowest := best_cost)
        return any(criterion(best_cost) for criterion in criteria)

    best = pyvrp.solve(data, stop, limits.seed, collect_stats=False).best
    return best if best.is_feasible() else None


def _data_of(graph: Graph, problem: WholeProblem) -> Any:
    import pyvrp

    def window(site: int) -> dict[str, Any]:
        ends = {"tw_early": int(problem.opens[site]), "tw_late": int(problem.closes[site])}
        return ends if graph.has_windows else {}

    shift: dict[str, Any] = {"shift_duration": problem.max_duration} if graph.has_duration_limit else {}
    points = np.zeros((graph.size, 2)) if graph.distances.points is None else graph.distances.points
    fleet = pyvrp.VehicleType(problem.vehicles, [problem.capacity], fixed_cost=problem.fixed_cost, **window(0), **shift)
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in points.tolist()],
        clients=[
            pyvrp.Client(site, [int(problem.demand[site])], service_duration=int(problem.service[site]), **window(site))
            for site in graph.customers
        ],
        depots=[pyvrp.Depot(0, **window(0))],
        vehicle_types=[fleet],
        distance_matrices=[problem.costs],
        duration_matrices=[problem.travel],
    )
