"""From chromosomes to routes and their cost, and the packing that is the answer of last resort."""

import math
from typing import NamedTuple

from ...support.kernels import inlined, kernel
from ...support.numbers import Flags, Floats, Indices, Ints
from ..routing.local.penalties import Trip, driven_to, lateness
from ..routing.network import Network, Schedule, arc_cost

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
def decode(
    network: Network, schedule: Schedule | None, individual: Indices, nearest: bool, route_costs: Floats, room: Decoder
) -> float:
    """Bring the stale routes' costs up to date. Gives the individual's cost, or infinity if it breaks a rule."""
    stale, loads, first, following, stops = room
    for vehicle in range(len(loads)):
        first[vehicle], loads[vehicle] = -1, 0.0
    for place in range(len(stops) - 1, -1, -1):
        customer = place if nearest else individual[ORDER, place]
        vehicle = individual[VEHICLE, customer]
        if stale[vehicle]:
            loads[vehicle] += network.demand[customer + 1]
            if loads[vehicle] > network.load_limit:
                return math.inf
            following[customer], first[vehicle] = first[vehicle], customer
    cost, end = 0.0, 0
    for vehicle in range(len(loads)):
        if stale[vehicle] and cost < math.inf:
            start, customer = end, first[vehicle]
            while customer >= 0:
                stops[end], end, customer = customer + 1, end + 1, following[customer]
            if nearest:
                _order_by_nearest(network, stops[start:end])
            route_costs[vehicle] = route_cost(network, schedule, stops[start:end]) if start < end else 0.0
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
def route_cost(network: Network, schedule: Schedule | None, route: Ints) -> float:
    """With the fixed cost; infinity if the route is late or takes a missing arc. Its load is not looked at."""
    cost, here = network.fixed_cost, DEPOT
    if schedule is not None:
        trip = Trip(here, schedule.opens[here], 0.0, 0.0)
    for place in range(len(route) + 1):
        site = route[place] if place < len(route) else DEPOT
        cost += arc_cost(network, here, site)
        if schedule is not None:
            trip = driven_to(network, schedule, trip, site)
            if lateness(trip, schedule.duration_limit) > 0:
                return math.inf
        here = site
    return cost if cost < network.no_arc_cost else math.inf


@kernel
def first_fit(network: Network, schedule: Schedule | None, individual: Indices, lasts: Ints, state: Floats) -> bool:
    """Add each customer, in the individual's order, to the first vehicle that can serve it next and then return.

    `lasts` and `state` are zeros, for each vehicle's last site and its load, time and duration. Says whether all fit.
    """
    for customer in individual[ORDER]:
        site = customer + 1
        for vehicle in range(len(lasts)):
            load, last = state[vehicle, 0] + network.demand[site], lasts[vehicle]
            if load > network.load_limit:
                continue
            if arc_cost(network, last, site) + arc_cost(network, site, DEPOT) >= network.no_arc_cost:
                continue
            if schedule is not None:
                trip = Trip(last, max(state[vehicle, 1], schedule.opens[DEPOT]), 0.0, state[vehicle, 2])
                trip = driven_to(network, schedule, trip, site)
                if lateness(driven_to(network, schedule, trip, DEPOT), schedule.duration_limit) > 0:
                    continue
                state[vehicle, 1], state[vehicle, 2] = trip.leaves, trip.duration
            individual[VEHICLE, customer], lasts[vehicle], state[vehicle, 0] = vehicle, site, load
            break
        else:
            return False
    return True


@kernel
def sum_of_arcs(network: Network) -> float:
    total = 0.0
    for origin in range(len(network.demand)):
        for destination in range(len(network.demand)):
            cost = arc_cost(network, origin, destination)
            total += cost if cost < network.no_arc_cost else 0.0
    return total
