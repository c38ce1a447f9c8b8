"""One period's plan as a tree, in which a load passes from a customer to its route, centre, supply route and depot.

Routes of both echelons are rings of nodes around a head. So two operations, `link` and `unlink`, make every change
and keep every load and cost up to date, and a log of them undoes an iteration.
"""

from typing import NamedTuple, cast

import numpy as np

from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Ints, Records, record_type
from ..randomness import Rng

# The rules that a plan may break at a penalty: four limits on loads, and that a facility idles under single-trip.
SECOND_ROUTE, CENTRE, FIRST_ROUTE, DEPOT, IDLE = range(5)
# As a plain int it would be a type of its own to numba, and each kernel that takes it would be compiled twice.
NONE = cast(int, np.int64(-1))

# The sites by their numbers, then the heads of routes. `parent` is a stop's head, or a head's facility, and a head's
# `site` is that facility. `limit` belongs to `rule`, and `rate` is the cost of a unit of distance, above 0.
NODE = record_type(whole="next previous parent site children rule stamp", real="load limit rate")
# What a facility's vehicle makes of it. `reserve` is what a centre takes of its depot under single-trip.
FACILITY = record_type(real="vehicle_limit trip_cost period_cost reserve")
# A rule was `broken` in so many of the recent iterations, and all the time for a `streak` of so many reviews.
RULE = record_type(whole="breaches broken streak", real="penalty lowest_penalty excess")
# `heads` counts those in use, and `ruined` the routes that lost a string, which are the first candidates.
TALLY = record_type(whole="heads logged removed ruined stamp iterations", real="cost best_cost")


class Tree(NamedTuple):
    lengths: Floats  # of both echelons; a missing arc is infinite
    lengths_into: Floats  # the transpose
    neighbours: Ints  # each site's nearest customers
    no_arc_cost: float  # more than twice that of any valid plan
    single_trip: bool
    depots: Ints  # those that may be used
    centres: Ints
    facilities: Records  # one a facility, so the customers' numbers start at its length
    nodes: Records
    rules: Records
    tally: Records  # one row
    heads: Ints  # a stack, whose free ones follow those in use
    log: Ints  # rows of a stop, the node that it followed, and its facility; or of a stop that was linked, and NONE
    removed: Ints
    keys: Floats
    candidates: Ints
    rng: Rng


@inlined
def arc_cost(tree: Tree, origin: int, destination: int, rate: float) -> float:
    return float(min(tree.lengths[origin, destination] * rate, tree.no_arc_cost))


@inlined
def detour(tree: Tree, before: int, stop: int, after: int, rate: float) -> float:
    inward = min(tree.lengths_into[stop, before] * rate, tree.no_arc_cost)
    return float(inward + arc_cost(tree, stop, after, rate) - arc_cost(tree, before, after, rate))


@inlined
def penalised_cost(tree: Tree) -> float:
    cost = tree.tally[0].cost
    for rule in range(IDLE + 1):
        cost += tree.rules[rule].penalty * tree.rules[rule].excess
    return float(cost)


@inlined
def is_valid(tree: Tree) -> bool:
    breaches = 0
    for rule in range(IDLE + 1):
        breaches += tree.rules[rule].breaches
    return bool(breaches == 0 and tree.tally[0].cost < 0.75 * tree.no_arc_cost)


@inlined
def load_penalty(tree: Tree, node: int, weight: float) -> float:
    """The penalty of that much more load at a node, and at all that supply it."""
    penalty = 0.0
    while node != NONE:
        holder = tree.nodes[node]
        penalty += tree.rules[holder.rule].penalty * min(max(holder.load + weight - holder.limit, 0.0), weight)
        node = NONE if tree.single_trip and holder.rule == FIRST_ROUTE else holder.parent
    return penalty


@inlined
def _carry(tree: Tree, node: int, weight: float) -> None:
    while node != NONE:
        holder = tree.nodes[node]
        before = holder.load - holder.limit
        holder.load += weight
        after = holder.load - holder.limit
        if before > 0 or after > 0:
            rule = tree.rules[holder.rule]
            rule.breaches += int(after > 0) - int(before > 0)
            rule.excess = rule.excess + max(after, 0.0) - max(before, 0.0) if rule.breaches else 0.0
        node = NONE if tree.single_trip and holder.rule == FIRST_ROUTE else holder.parent


@inlined
def _count_stop(tree: Tree, stop: int, head: int, sign: int) -> None:
    nodes = tree.nodes
    node, route = nodes[stop], nodes[head]
    tree.tally[0].cost += sign * detour(tree, nodes[node.previous].site, stop, nodes[node.next].site, route.rate)
    route.children += sign
    _carry(tree, head, sign * node.load)
    if tree.single_trip and route.rule == FIRST_ROUTE:
        _carry(tree, route.parent, sign * tree.facilities[stop].reserve)


@inlined
def _count_route(tree: Tree, facility: int, sign: int) -> None:
    home, terms, tally = tree.nodes[facility], tree.facilities[facility], tree.tally[0]
    idles = int(home.children == 0)
    home.children += sign
    idles = int(home.children == 0) - idles
    tally.cost += sign * terms.trip_cost - idles * terms.period_cost
    tally.heads += sign
    if tree.single_trip:
        tree.rules[IDLE].breaches += idles
        tree.rules[IDLE].excess += idles


@inlined
def _attach(tree: Tree, stop: int, before: int, facility: int) -> None:
    nodes = tree.nodes
    if before == NONE:
        before = tree.heads[tree.tally[0].heads]
        route, home = nodes[before], nodes[facility]
        route.next, route.previous, route.parent, route.site = before, before, facility, facility
        route.load, route.limit, route.rate = 0.0, tree.facilities[facility].vehicle_limit, home.rate
        route.rule = home.rule - 1
        _count_route(tree, facility, 1)
    node, head = nodes[stop], before if before >= len(tree.lengths) else nodes[before].parent
    node.previous, node.next, node.parent = before, nodes[before].next, head
    nodes[node.next].previous = nodes[before].next = stop
    _count_stop(tree, stop, head, 1)


@inlined
def _detach(tree: Tree, stop: int) -> None:
    nodes = tree.nodes
    node, head = nodes[stop], nodes[stop].parent
    _count_stop(tree, stop, head, -1)
    nodes[node.previous].next, nodes[node.next].previous, node.parent = node.next, node.previous, NONE
    if nodes[head].children == 0:
        _carry(tree, head, -nodes[head].load)  # what rounding has left
        _count_route(tree, nodes[head].parent, -1)
        tree.heads[tree.tally[0].heads] = head


@inlined
def _note(tree: Tree, stop: int, before: int, facility: int) -> None:
    row = tree.tally[0].logged
    tree.log[row, 0], tree.log[row, 1], tree.log[row, 2] = stop, before, facility
    tree.tally[0].logged += 1


@kernel
def link(tree: Tree, stop: int, before: int, facility: int) -> None:
    """Put a stop after a node; or, if that is NONE, on a new route from the facility."""
    _note(tree, stop, NONE, NONE)
    _attach(tree, stop, before, facility)


@kernel
def unlink(tree: Tree, stop: int) -> None:
    route = tree.nodes[tree.nodes[stop].parent]
    _note(tree, stop, tree.nodes[stop].previous if route.children > 1 else NONE, route.parent)
    _detach(tree, stop)


@inlined
def roll_back(tree: Tree) -> None:
    """Heads come off their stack in the reverse order, so each route gets its own again."""
    for row in range(tree.tally[0].logged - 1, -1, -1):
        if tree.log[row, 2] == NONE:
            _detach(tree, tree.log[row, 0])
        else:
            _attach(tree, tree.log[row, 0], tree.log[row, 1], tree.log[row, 2])


@kernel
def write(tree: Tree, encoded: Ints) -> None:
    """Each route as its facility, its stops and NONE. Another NONE ends the whole."""
    nodes, place = tree.nodes, 0
    for head in range(len(tree.lengths), len(nodes)):
        if nodes[head].children:
            node = head
            for _ in range(nodes[head].children + 1):
                encoded[place], node, place = nodes[node].site, nodes[node].next, place + 1
            encoded[place], place = NONE, place + 1
    encoded[place] = NONE


@kernel
def read(tree: Tree, encoded: Ints) -> None:
    """Replace the plan. Adding everything up anew also clears the errors of rounding."""
    nodes, tally, sites = tree.nodes, tree.tally[0], len(tree.lengths)
    for node in range(len(nodes)):
        nodes[node].parent, nodes[node].children = NONE, 0
        if node < len(tree.facilities):
            nodes[node].load = 0.0
        elif node >= sites:
            tree.heads[node - sites] = node
    for rule in range(IDLE + 1):
        idle = len(tree.depots) + len(tree.centres) if tree.single_trip and rule == IDLE else 0
        tree.rules[rule].breaches, tree.rules[rule].excess = idle, idle
    tally.cost, tally.heads, tally.logged, place = 0.0, 0, 0, 0
    while encoded[place] != NONE:
        facility, before, place = encoded[place], NONE, place + 1
        while encoded[place] != NONE:
            link(tree, encoded[place], before, facility)
            before, place = encoded[place], place + 1
        place += 1
