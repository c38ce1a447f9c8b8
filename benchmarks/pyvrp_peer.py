"""Solves one instance with PyVRP, and prints what our checker makes of its plan.

Usage: pyvrp_peer.py FILE SECONDS SEED. The problem is built from our reading of the file, since `pyvrp.read` ignores
DISTANCE. PyVRP's limit covers its search only, whereas ours covers reading too.
"""

import json
import sys

import measuring  # noqa: F401
import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

import routeproof
from routeproof.instances.routing.graph import Graph

# PyVRP works in whole numbers. Times are rounded up, so that its plans keep to the real limits.
SCALE_OF_REAL_DISTANCES = 10_000


def problem_of(graph: Graph) -> pyvrp.ProblemData:
    step, fleet = graph.distances.step, graph.fleet
    scale = round(1 / step) if step else SCALE_OF_REAL_DISTANCES
    scaled = graph.distances.matrix * scale
    times = np.ceil(scaled - 1e-6) if graph.timed else np.zeros_like(scaled)

    def window(site: int) -> dict[str, int]:
        ends = {"tw_early": graph.opens[site], "tw_late": graph.closes[site]}
        return {name: int(end * scale) for name, end in ends.items() if graph.has_windows}

    # Loads are scaled too, as `pyvrp.read` does, so that its penalties stay in proportion.
    clients = [
        pyvrp.Client(
            site, [int(graph.demand[site] * scale)], service_duration=int(graph.service[site] * scale), **window(site)
        )
        for site in graph.customers
    ]
    shift = {"shift_duration": int(fleet.max_duration * scale)} if graph.has_duration_limit else {}
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in graph.distances.points.tolist()],
        clients=clients,
        depots=[pyvrp.Depot(0, **window(0))],
        vehicle_types=[pyvrp.VehicleType(graph.max_routes, [int(fleet.capacity * scale)], **window(0), **shift)],
        distance_matrices=[np.round(scaled).astype(np.int64)],
        duration_matrices=[times.astype(np.int64)],
    )


def main() -> None:
    path, seconds, seed = sys.argv[1:]
    instance = routeproof.read(path)
    best = pyvrp.solve(problem_of(instance.graph), MaxRuntime(float(seconds)), int(seed), collect_stats=False).best
    verdict = routeproof.check(
        instance, [[visit.idx + 1 for visit in route if visit.is_client()] for route in best.routes()]
    )
    print(json.dumps({"objective": verdict.objective if verdict.valid else None}))


if __name__ == "__main__":
    main()
