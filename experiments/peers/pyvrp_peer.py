"""PyVRP with its default settings. Its problem is built from our reading, since `pyvrp.read` ignores DISTANCE."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...hybrid.limits import Limits
from ...instances.routing.graph import Graph
from .peer import Peer
from .whole import WholeProblem


@dataclass(frozen=True)
class PyVrp(Peer):
    module = "pyvrp"
    packages = ("pyvrp",)

    def lacks(self, graph: Graph, limits: Limits) -> str | None:
        if graph.has_duration_limit and graph.has_windows and graph.opens.max() > graph.opens[0]:
            return "its limit on a route's duration counts waiting, and this problem's does not"
        tables = (table.given for table in (graph.distances, graph.travel_times) if table.given is not None)
        return "it has no way to forbid an arc" if any(np.isinf(table).any() for table in tables) else None

    def search(
        self, graph: Graph, problem: WholeProblem, limits: Limits, improved: Callable[[int], None]
    ) -> list[list[int]] | None:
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

        best = pyvrp.solve(_data_of(graph, problem), stop, limits.seed, collect_stats=False).best
        if not best.is_feasible():
            return None
        return [[visit.idx + 1 for visit in route if visit.is_client()] for route in best.routes()]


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
