"""The optimal split of a giant tour into routes (Prins, 2004), as a shortest path."""

import math

from ....support.kernels import kernel
from ....support.numbers import Floats, Ints
from ...population import BEFORE, ORDER
from ..local.board import LOAD, TIME, Board
from ..local.penalties import Trip, charge, driven_to, lateness
from ..network import Network, Schedule, arc_cost

MOST_LOAD = 1.5  # in vehicle loads; a route that has reached it is not extended


@kernel
def split(network: Network, schedule: Schedule | None, board: Board, genome: Ints, values: Floats) -> float:
    """Cut the genome's order into the routes of least cost plus penalties, and write the site before each customer.

    Each route takes the best of the usable depots. The size of the fleet, and what depots cost and hold, are left to
    the local search. `values` is room for a number for each site and one more.
    """
    order, size = genome[ORDER], genome.shape[1]
    starts, depots = board.scratch[0], board.scratch[1]
    for place in range(network.depots, size):
        values[place + 1] = math.inf
    values[network.depots] = 0.0
    for start in range(network.depots, size):
        for depot in range(network.depots):
            cost, load, here = values[start] + network.fixed_cost, 0.0, depot
            if schedule is not None:
                trip = Trip(depot, schedule.opens[depot], 0.0, 0.0)
            for place in range(start, size if board.depots[depot].usable else start):
                site = order[place]
                cost += arc_cost(network, here, site)
                load += network.demand[site]
                value = cost + arc_cost(network, site, depot) + charge(board.penalties[LOAD], load - network.load_limit)
                if schedule is not None:
                    trip = driven_to(network, schedule, trip, site)
                    late = lateness(driven_to(network, schedule, trip, depot), schedule.duration_limit)
                    value += charge(board.penalties[TIME], late)
                if value < values[place + 1]:
                    values[place + 1], starts[place + 1], depots[place + 1] = value, start, depot
                if load > MOST_LOAD * network.load_limit:
                    break
                here = site
    end = size
    while end > network.depots:
        for place in range(starts[end], end):
            genome[BEFORE, order[place]] = order[place - 1] if place > starts[end] else depots[end]
        end = starts[end]
    return float(values[size])
