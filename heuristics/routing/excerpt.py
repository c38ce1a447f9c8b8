"""Some routes of a plan as a problem of their own, small enough for the processor's cache.

Sites are numbered anew along the routes, so that the arcs from a customer to a route's stops lie side by side.
"""

from typing import NamedTuple

import numpy as np

from ...instances.routing.graph import Routes
from ...support.kernels import kernel
from ...support.numbers import Floats, Indices, Ints
from .network import MAX_SITES_WITH_MATRIX, Facilities, Network, ProblemData, Schedule, straight_line

MOST_SITES_IN_CACHE = 250  # up to here the whole matrix fits as it is


class Excerpt(NamedTuple):
    sites: Ints  # the whole problem's number for each site here
    numbers: Ints  # the number here for each site of the whole problem; -1 for one that is left out
    network: Network
    schedule: Schedule | None
    facilities: Facilities | None


def excerpt_of(data: ProblemData, routes: Routes) -> Excerpt:
    """All depots and the customers of these routes; or the whole problem as it is, where a copy would not pay."""
    size, network, schedule, facilities = data.graph.size, data.network, data.schedule, data.facilities
    sites = np.array([*range(network.depots), *(stop for route in routes for stop in route[1:])])
    with_matrix = len(sites) <= MAX_SITES_WITH_MATRIX
    if size <= MOST_SITES_IN_CACHE or (len(network.costs) and not with_matrix):
        return Excerpt(np.arange(size), np.arange(size), network, schedule, facilities)
    numbers = np.full(size, -1)
    numbers[sites] = np.arange(len(sites))

    def table_of(table: Floats, factor: float) -> Floats:
        part = np.empty((len(sites), len(sites)) if with_matrix else (0, 0))
        _fill_table(network, table, factor, sites, part)
        return part

    costs, neighbours = table_of(network.costs, network.cost_per_distance), network.neighbours[sites]
    _renumber_neighbours(neighbours, numbers)
    if schedule:
        times = table_of(schedule.times, 1.0)
        schedule = schedule._replace(
            times=times, service=schedule.service[sites], opens=schedule.opens[sites], closes=schedule.closes[sites]
        )
    part = network._replace(
        costs=costs,
        costs_into=costs if network.symmetric else np.ascontiguousarray(costs.T),
        points=network.points[sites],
        demand=network.demand[sites],
        neighbours=neighbours,
    )
    return Excerpt(sites, numbers, part, schedule, facilities and facilities._replace(demand=facilities.demand[sites]))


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
