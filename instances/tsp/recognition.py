"""Which routing graphs are travelling salesman problems."""

import math

import numpy as np

from ..routing.graph import Graph

HANDLES = frozenset({"capacity", "several-loads", "fleet-size"})
FEWEST_CUSTOMERS = 12  # fewer are no trouble to the general methods, and not worth compiling for


def is_single_tour(graph: Graph) -> bool:
    """Whether every order of the customers is a valid plan, there is no other, and the shortest is the cheapest."""
    if not graph.rules <= HANDLES or graph.fleet_size != 1 or not graph.classes.cost_per_distance[0]:
        return False
    holds_all = all(
        math.fsum(loads) <= most for loads, most in zip(graph.loads.T, graph.classes.capacity[0], strict=True)
    )
    tables = (table.given for table in (graph.distances, graph.travel_times) if table.given is not None)
    return holds_all and all(np.isfinite(table).all() for table in tables)
