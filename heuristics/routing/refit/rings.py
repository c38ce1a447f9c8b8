"""Routes as rings of nodes. A site's node has its number; after them comes one node a route, standing for its depot."""

import math
from typing import NamedTuple

import numpy as np

from ....support.kernels import inlined
from ....support.numbers import Floats, Indices, Records, record_layout
from ...randomness import Rng, uniform
from ..network import Facilities, Network, Schedule, arc_cost, travel_time

NOWHERE = -1

NODE = record_layout(
    [
        ("site", np.int32),
        ("before", np.int32),
        ("after", np.int32),
        ("route", np.int32),  # its route's node, or NOWHERE
        ("leaves", np.float64),
        ("latest_start", np.float64),
        # The rest holds for a route's node.
        ("load", np.float64),
        ("depot_load", np.float64),
        ("duration", np.float64),
        ("cost", np.float64),  # infinite where the route breaks a rule
    ]
)
WISH = record_layout(
    [
        ("home", np.int32),  # the node of the route that it should stay on, or NOWHERE
        ("rank", np.int32),  # 0 is served first
        ("weight", np.float64),  # what leaving it out counts for within its rank
        ("fixed", np.bool_),  # it is not removed, and nothing goes just before it
    ]
)


class Rings(NamedTuple):
    nodes: Records
    wishes: Records
    first_route: int
    max_routes: int
    moving_cost: float
    most_moved: int
    amount_noise: float  # two weights that differ by less are equal
    # As `count_routes` has left them
    depot_loads: Floats
    depot_routes: Indices
    rng: Rng


@inlined
def measure(network: Network, schedule: Schedule | None, facilities: Facilities, nodes: Records, route: int) -> None:
    whole = nodes[route]
    whole.load = whole.depot_load = whole.cost = 0.0
    at, valid = route, True
    while whole.after != route:
        node = nodes[at]
        leg = arc_cost(network, node.site, nodes[node.after].site)
        valid = valid and leg < network.no_arc_cost
        whole.cost += leg
        whole.load += network.demand[node.site]
        whole.depot_load += facilities.demand[node.site]
        at = node.after
        if at == route:
            whole.cost += network.fixed_cost
            break
    if schedule is not None:
        valid = _timed(network, schedule, nodes, route) and valid
    if not valid:
        whole.cost = math.inf


@inlined
def _timed(network: Network, schedule: Schedule, nodes: Records, route: int) -> bool:
    """Note when each node is left and by when it must be reached, and say whether the route is in time."""
    whole = nodes[route]
    whole.leaves, whole.latest_start, whole.duration = schedule.opens[whole.site], schedule.closes[whole.site], 0.0
    at, in_time = route, True
    while True:
        node = nodes[at]
        at = node.after
        site = nodes[at].site
        leg = travel_time(network, schedule, node.site, site)
        whole.duration += leg + schedule.service[site]
        start = max(node.leaves + leg, schedule.opens[site])
        in_time = in_time and start <= schedule.closes[site]
        if at == route:
            break
        nodes[at].leaves = start + schedule.service[site]
    at = whole.before
    while at != route:
        node, following = nodes[at], nodes[nodes[at].after]
        onward = schedule.service[at] + travel_time(network, schedule, at, following.site)
        node.latest_start = min(schedule.closes[at], following.latest_start - onward)
        at = node.before
    return bool(in_time and whole.duration <= schedule.duration_limit)


@inlined
def unlink(nodes: Records, customer: int) -> None:
    node = nodes[customer]
    nodes[node.before].after, nodes[node.after].before = node.after, node.before
    node.route = NOWHERE


@inlined
def link(nodes: Records, customer: int, behind: int) -> None:
    node, previous = nodes[customer], nodes[behind]
    node.before, node.after, node.route = behind, previous.after, previous.route
    nodes[node.after].before = previous.after = customer


@inlined
def count_routes(rings: Rings) -> int:
    for depot in range(len(rings.depot_loads)):
        rings.depot_loads[depot], rings.depot_routes[depot] = 0.0, 0
    used = 0
    for route in range(rings.first_route, len(rings.nodes)):
        whole = rings.nodes[route]
        if whole.after != route:
            used += 1
            rings.depot_routes[whole.site] += 1
            rings.depot_loads[whole.site] += whole.depot_load
    return used


@inlined
def cheapest_place(
    network: Network, schedule: Schedule | None, facilities: Facilities, rings: Rings, customer: int, blink: float
) -> tuple[int, int]:
    """The node that the customer should follow, or NOWHERE; and the depot of that node's route."""
    nodes, home = rings.nodes, rings.wishes[customer].home
    has_spare, tried_spare = count_routes(rings) < rings.max_routes, False
    best, found, found_depot = math.inf, NOWHERE, 0
    for route in range(rings.first_route, len(nodes)):
        whole = nodes[route]
        first, last = int(whole.site), whole.site + 1
        if whole.after == route:
            if not has_spare or rings.wishes[route].fixed or (tried_spare and route != home):
                continue
            if route != home:
                first, last, tried_spare = 0, network.depots, True
        if whole.load + network.demand[customer] > network.load_limit:
            continue
        for depot in range(first, last):
            if rings.depot_loads[depot] + facilities.demand[customer] > facilities.limit[depot]:
                continue
            extra = rings.moving_cost * (home != NOWHERE and home != route) + network.fixed_cost * (
                whole.after == route
            )
            extra += facilities.opening_cost[depot] * (rings.depot_routes[depot] == 0)
            price, behind = _least_detour(network, schedule, rings, customer, route, depot, best - extra, blink)
            if behind != NOWHERE:
                best, found, found_depot = price + extra, behind, depot
    return found, found_depot


@inlined
def _least_detour(
    network: Network,
    schedule: Schedule | None,
    rings: Rings,
    customer: int,
    route: int,
    depot: int,
    to_beat: float,
    blink: float,
) -> tuple[float, int]:
    nodes, at, found = rings.nodes, route, NOWHERE
    while True:
        following = int(nodes[at].after)
        tail, head = depot if at == route else at, depot if following == route else following
        inward, onward = arc_cost(network, tail, customer), arc_cost(network, customer, head)
        detour = inward + onward - arc_cost(network, tail, head)
        if detour < to_beat and max(inward, onward) < network.no_arc_cost and not rings.wishes[following].fixed:
            in_time = True
            if schedule is not None:
                leaves = schedule.opens[depot] if at == route else nodes[at].leaves
                latest = schedule.closes[depot] if following == route else nodes[following].latest_start
                there = travel_time(network, schedule, tail, customer)
                rest = schedule.service[customer] + travel_time(network, schedule, customer, head)
                duration = nodes[route].duration + there + rest - travel_time(network, schedule, tail, head)
                start = max(leaves + there, schedule.opens[customer])
                in_time = start <= schedule.closes[customer] and start + rest <= latest
                in_time = in_time and duration <= schedule.duration_limit
            if in_time and uniform(rings.rng) > blink:
                to_beat, found = detour, at
        at = following
        if at == route:
            return to_beat, found
