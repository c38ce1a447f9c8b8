"""Some customers of a `vrp` as a problem of their own, in which each reload is a site of its own.

Its sites are the terminals, the customers, and `RichData.copies` of each depot at which vehicles reload.
"""

from collections.abc import Iterable

import numpy as np

from ...instances.routing.graph import Routes
from ..routing.network import MAX_SITES_WITH_MATRIX
from ..routing.subproblem import Subproblem, network_among
from .data import RichData


def subproblem_of(data: RichData, routes: Routes, others: Iterable[int]) -> Subproblem:
    """The customers along these routes, and then the others."""
    graph, rules = data.graph, data.rules
    served = [stop for route in routes for stop in route[1:] if stop < graph.reloads.start]
    customers = dict.fromkeys([*served, *others])
    sites = np.array([*range(graph.depots), *customers, *np.repeat(graph.reloads, data.copies)], dtype=np.int64)
    with_matrix = len(sites) <= MAX_SITES_WITH_MATRIX or len(rules.network.costs) > 0
    numbers, network, table_of = network_among(rules.network, sites, with_matrix)
    rich = data.rich.part(sites, table_of)
    rich.switches.copies, rich.switches.first_reload = data.copies, graph.depots + len(customers)
    return Subproblem(sites, numbers, rules.part(sites, network, table_of)._replace(rich=rich))


def renumbered(data: RichData, problem: Subproblem, routes: Routes) -> Routes:
    """Each reload takes a copy of its depot, while there are any."""
    numbers = problem.numbers.tolist()
    free = {node: iter(np.flatnonzero(problem.sites == node).tolist()) for node in data.graph.reloads}
    sites = ([next(free[site], -1) if site in free else numbers[site] for site in route] for route in routes)
    return [[site for site in route if site >= 0] for route in sites]
