"""How large a model may be. The test imports no solver, so it can be made before any work is done."""

import numpy as np

from ...instances.lrp2e.graph import Graph
from ...support.errors import InputError
from ...support.sizes import EXACT_PUBLISHED_ARCS, EXACT_ROWS


def two_index_rows(graph: Graph) -> int:
    """Roughly: a pair of stops takes three rows or variables, and one more for each facility and each rate."""
    rows = 0
    for facilities, stops, vehicles, _ in graph.echelons:
        rates = len(np.unique(graph.cost_per_distance[vehicles]))
        rows += len(stops) ** 2 * (2 + rates + len(facilities) // 2) + len(facilities) * len(vehicles) * len(stops)
    return rows * len(graph.periods)


def published_arcs(graph: Graph) -> int:
    arcs = 0
    for facilities, stops, vehicles, _ in graph.echelons:
        fleet = int(np.minimum(graph.vehicle_count[vehicles], len(facilities)).sum())
        arcs += fleet * len(stops) * (len(stops) + 2 * len(facilities))
    return arcs * len(graph.periods)


def require_modest_size(graph: Graph, published: bool = False) -> None:
    if published and not graph.single_trip:
        raise InputError("the published model holds only the single-trip rules. Use model=two-index.")
    if published:
        EXACT_PUBLISHED_ARCS.require(published_arcs(graph))
    else:
        EXACT_ROWS.require(two_index_rows(graph))
