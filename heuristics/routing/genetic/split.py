"""The optimal split of a giant tour into routes (Prins, 2004), as a shortest path."""

import math

from ....support.kernels import inlined, subroutine
from ....support.numbers import Floats, Ints
from ...population import BEFORE, ORDER
from ..local.penalties import load_penalty, order_penalty
from ..local.solution import Solution
from ..network import arc_cost
from ..route import Rules, excess, extend, failure_cost, fixed_cost, head_at, overload, rate

MOST_LOAD = 1.5  # in vehicle loads; a route that has reached it is not extended


@subroutine
def split(rules: Rules, solution: Solution, genome: Ints, values: Floats) -> float:
    """Cut the genome's order into the routes of least cost plus penalties, and write the site before each customer.

    Each route takes the best of the usable depots. The size of the fleet, and what depots cost and hold, are left to
    the local search. `values` is room for a number for each site and one more.
    """
    order, first, starts, depots = genome[ORDER], rules.network.depots, solution.scratch[0], solution.scratch[1]
    for place in range(first, len(order) + 1):
        values[place] = math.inf if place > first else 0.0
    add_route(rules, solution, order, values, values)
    end = len(order)
    while end > first:
        for place in range(starts[end], end):
            genome[BEFORE, order[place]] = order[place - 1] if place > starts[end] else depots[end]
        end = starts[end]
    return float(values[len(order)])


@inlined
def add_route(rules: Rules, solution: Solution, order: Ints, before: Floats, after: Floats) -> None:
    """From the least cost of serving the order up to each place, that with a route more; or with any, in one array.

    The solution's scratch gets the start and the depot of the last route up to each place.
    """
    network, penalties, starts, depots = rules.network, solution.penalties, solution.scratch[0], solution.scratch[1]
    for start in range(network.depots, len(order)):
        for depot in range(network.depots):
            cost, load, head = before[start] + fixed_cost(rules.fleet, depot), 0.0, head_at(rules, depot, depot)
            share = rate(rules.fleet, depot)
            for place in range(start, len(order) if solution.depots[depot].usable else start):
                site = order[place]
                cost += share * arc_cost(network, head.site, site)
                load, head = load + rules.load.demand[site], extend(rules, head, site)
                value = cost + share * arc_cost(network, site, depot) + load_penalty(rules, penalties, depot, load)
                value += (
                    order_penalty(penalties, excess(rules, head, depot)) + failure_cost(rules.recourse, load, site) / 2
                )
                if value < after[place + 1]:
                    after[place + 1], starts[place + 1], depots[place + 1] = value, start, depot
                if overload(rules.load, depot, load / MOST_LOAD) > 0:
                    break
