"""From chromosomes to routes and their cost, and the packing that is the answer of last resort."""

import math
from typing import NamedTuple

from ...support.kernels import inlined, kernel
from ...support.numbers import Flags, Floats, Indices, Ints
from ..routing.network import Network, arc_cost
from ..routing.route import Rules, excess, extend, figures_of, head_at, is_valid, keep, overload

# An individual's two rows: the vehicle of each customer, and a permutation of the customers. Customer c is site c + 1.
VEHICLE, ORDER = range(2)
DEPOT = 0


class Decoder(NamedTuple):
    """Room for decoding. The first three have an entry for each vehicle, and the others for each customer."""

    stale: Flags  # the routes to decode; the costs of the others are known
    loads: Floats
    first: Ints  # a route's customers, as a linked list that ends in -1
    following: Ints
    stops: Ints  # the sites of the decoded routes, one route after another


@kernel
def decode(rules: Rules, individual: Indices, nearest: bool, route_costs: Floats, room: Decoder) -> float:
    """Bring the stale routes' costs up to date. Gives the individual's cost, or infinity if it breaks a rule."""
    stale, loads, first, following, stops = room
    for vehicle in range(len(loads)):
        first[vehicle], loads[vehicle] = -1, 0.0
    for place in range(len(stops) - 1, -1, -1):
        customer = place if nearest else individual[ORDER, place]
        vehicle = individual[VEHICLE, customer]
        if stale[vehicle]:
            loads[vehicle] += rules.load.demand[customer + 1]
            if overload(rules.load, DEPOT, loads[vehicle]) > 0:
                return math.inf
            following[customer], first[vehicle] = first[vehicle], customer
    cost, end = 0.0, 0
    for vehicle in range(len(loads)):
        if stale[vehicle] and cost < math.inf:
            start, customer = end, first[vehicle]
            while customer >= 0:
                stops[end], end, customer = customer + 1, end + 1, following[customer]
            if nearest:
                _order_by_nearest(rules.network, stops[start:end])
            route_costs[vehicle] = route_cost(rules, stops[start:end]) if start < end else 0.0
        cost += route_costs[vehicle]
    return cost


@inlined
def _order_by_nearest(network: Network, route: Ints) -> None:
    here = DEPOT
    for place in range(len(route)):
        nearest, least = place, math.inf
        for other in range(place, len(route)):
            cost = arc_cost(network, here, route[other])
            if cost < least:
                nearest, least = other, cost
        here = route[nearest]
        route[nearest], route[place] = route[place], here


@kernel
def route_cost(rules: Rules, route: Ints) -> float:
    """With the fixed cost; infinity if the route breaks a rule."""
    figures = figures_of(rules, DEPOT, route)
    return figures.cost if is_valid(rules, DEPOT, figures) else math.inf


@kernel
def first_fit(rules: Rules, individual: Indices, lasts: Ints, loads: Floats) -> bool:
    """Add each customer, in the individual's order, to the first vehicle that can serve it next and then return.

    `lasts` and `loads` are zeros, for each vehicle's last site and its load. Says whether all fit.
    """
    network = rules.network
    for customer in individual[ORDER]:
        site = customer + 1
        for vehicle in range(len(lasts)):
            load, last = loads[vehicle] + rules.load.demand[site], lasts[vehicle]
            if overload(rules.load, DEPOT, load) > 0:
                continue
            head = extend(rules, head_at(rules, DEPOT, last), site)
            beyond, cost = excess(rules, head, DEPOT), arc_cost(network, last, site) + arc_cost(network, site, DEPOT)
            if beyond.time + beyond.further == 0 and cost < network.no_arc_cost:
                keep(rules, head)
                individual[VEHICLE, customer], lasts[vehicle], loads[vehicle] = vehicle, site, load
                break
        else:
            return False
    return True


@kernel
def sum_of_arcs(network: Network) -> float:
    total = 0.0
    for origin in range(len(network.points)):
        for destination in range(len(network.points)):
            cost = arc_cost(network, origin, destination)
            total += cost if cost < network.no_arc_cost else 0.0
    return total
