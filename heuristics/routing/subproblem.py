"""Some routes of a plan as a problem of their own, small enough for the processor's cache.

Sites are numbered anew along the routes, so that the arcs from a customer to a route's stops lie side by side.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...instances.routing.graph import Routes
from ...support.kernels import kernel
from ...support.numbers import Floats, Indices, Ints
from .network import MAX_SITES_WITH_MATRIX, Network, straight_line, transposed
from .route import Rules

MOST_SITES_IN_CACHE = 250  # up to here the whole matrix fits as it is


class Subproblem(NamedTuple):
    sites: Ints  # the graph's number for each site here
    numbers: Ints  # the number here for each site of the graph; -1 for one that is left out
    rules: Rules


def whole_problem(rules: Rules) -> Subproblem:
    sites = np.arange(len(rules.load.demand))
    return Subproblem(sites, sites, rules.copy())


def subproblem_of(rules: Rules, routes: Routes) -> Subproblem:
    """All depots and the customers of these routes; or the whole problem, where a copy would not pay."""
    size, network = len(rules.load.demand), rules.network
    sites = np.array([*range(network.depots), *(stop for route in routes for stop in route[1:])])
    with_matrix = len(sites) <= MAX_SITES_WITH_MATRIX
    if size <= MOST_SITES_IN_CACHE or (len(network.costs) and not with_matrix):
        return whole_problem(rules)
    numbers, part, table_of = network_among(network, sites, with_matrix)
    return Subproblem(sites, numbers, rules.part(sites, part, table_of))


def network_among(network: Network, sites: Ints, with_matrix: bool) -> tuple[Ints, Network, Callable[[Floats], Floats]]:
    """The new number of each site, their network, and what cuts a table of times or lengths down to them."""
    size = len(network.points)
    numbers = np.full(size, -1)
    numbers[sites] = np.arange(len(sites))

    def cut(table: Floats, factor: float = 1.0) -> Floats:
        """Several tables may stand one above the other."""
        layers = np.split(table, max(len(table) // size, 1))
        part = np.empty((len(layers) * len(sites), len(sites)) if with_matrix else (0, 0))
        for layer, target in zip(layers, np.split(part, len(layers)), strict=True):
            _fill_table(network, layer, factor, sites, target)
        return part

    costs, neighbours = cut(network.costs, network.cost_per_distance), network.neighbours[sites]
    _renumber_neighbours(neighbours, numbers)
    costs_into = costs if network.symmetric else transposed(costs)
    part = network._replace(costs=costs, costs_into=costs_into, points=network.points[sites], neighbours=neighbours)
    return (
        numbers,
        part,
        lambda table: costs if table is network.costs and network.cost_per_distance == 1 else cut(table),
    )


@kernel
def _fill_table(network: Network, table: Floats, factor: float, sites: Ints, part: Floats) -> None:
    """From the table, or where it is empty from the straight lines times the factor."""
    for row in range(len(part)):
        if len(table):
            for column in range(len(part)):
                part[row, column] = table[sites[row], sites[column]]
        else:
            for column in range(row + 1):
                part[row, column] = part[column, row] = straight_line(network, sites[row], sites[column]) * factor


@kernel
def _renumber_neighbours(neighbours: Indices, numbers: Ints) -> None:
    """Those that are left out make way, and the site itself fills its row up: a search passes over that."""
    for site in range(len(neighbours)):
        kept = 0
        for rank in range(neighbours.shape[1]):
            neighbours[site, kept] = number = numbers[neighbours[site, rank]]
            kept += number >= 0
        for rank in range(kept, neighbours.shape[1]):
            neighbours[site, rank] = site
