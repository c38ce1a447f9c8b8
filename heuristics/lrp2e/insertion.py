"""SISR's recreate step: greedy insertion with blinks, of customers and of centres.

A customer also pays for what its load does to the first echelon.
"""

import math

from ...support.kernels import inlined, kernel
from ..randomness import below, uniform
from .tree import IDLE, NONE, SECOND_ROUTE, Tree, detour, link, load_penalty

NEAR_CUSTOMERS = 10  # whose routes a customer tries
BLINK = 0.02  # the chance of overlooking a place


@inlined
def _place_on_route(tree: Tree, head: int, stop: int, extra: float, to_beat: float, blink: float) -> tuple[float, int]:
    """The delta of the route's best place and the node that it follows; or `to_beat` and NONE."""
    nodes = tree.nodes
    best, found, node, site, rate = to_beat - extra, NONE, head, nodes[head].site, nodes[head].rate
    for _ in range(nodes[head].children + 1 if best > 0 else 0):
        following = nodes[node].next
        onward = nodes[following].site
        delta = detour(tree, site, stop, onward, rate)
        if delta < best and uniform(tree.rng) >= blink:
            best, found = delta, node
        node, site = following, onward
    return (to_beat if found == NONE else best + extra), found


@inlined
def _new_route_delta(tree: Tree, facility: int, stop: int, weight: float) -> float:
    """Without the load penalty of the facility."""
    home, terms = tree.nodes[facility], tree.facilities[facility]
    if tree.single_trip and home.children:
        return math.inf
    delta = detour(tree, facility, stop, facility, home.rate) + terms.trip_cost
    delta += tree.rules[home.rule - 1].penalty * max(weight - terms.vehicle_limit, 0.0)
    if home.children == 0:
        delta += terms.period_cost - (tree.rules[IDLE].penalty if tree.single_trip else 0.0)
    return float(delta)


@kernel
def cheapest_supply(tree: Tree, centre: int, weight: float, blink: float) -> tuple[float, int, int]:
    """Where a centre with that load joins the first echelon: the delta, and the two places that `link` takes."""
    nodes, reserve = tree.nodes, tree.facilities[centre].reserve
    best, before, home = math.inf, NONE, NONE
    for depot in tree.depots:
        delta = _new_route_delta(tree, depot, centre, weight)
        delta += load_penalty(tree, depot, reserve if tree.single_trip else weight)
        if delta < best:
            best, home = delta, depot
    for other in tree.centres:
        head = nodes[other].parent
        if head != NONE and nodes[head].next == other:
            extra = load_penalty(tree, head, weight)
            if tree.single_trip:
                extra += load_penalty(tree, nodes[head].parent, reserve)
            best, found = _place_on_route(tree, head, centre, extra, best, blink if best < math.inf else 0.0)
            before = before if found == NONE else found
    return best, before, home


@kernel
def supply(tree: Tree, centre: int, weight: float) -> None:
    """Put a centre on a route, unless it is on one."""
    if tree.nodes[centre].parent == NONE:
        _, before, depot = cheapest_supply(tree, centre, weight, 5 * BLINK)
        link(tree, centre, before, depot)


@inlined
def _gather_routes(tree: Tree, customer: int, everywhere: bool) -> int:
    """Add the routes of the customer's neighbours, and two at random, to those that this iteration has ruined."""
    nodes, candidates, tally = tree.nodes, tree.candidates, tree.tally[0]
    tally.stamp += 1
    for row in range(tally.ruined):
        nodes[candidates[row]].stamp = tally.stamp
    first, near, count = len(tree.facilities), min(NEAR_CUSTOMERS, tree.neighbours.shape[1]), tally.ruined
    for rank in range(len(tree.lengths) - first if everywhere else near + 2):
        if everywhere:
            other = first + rank
        else:
            other = (
                tree.neighbours[customer, rank] if rank < near else first + below(tree.rng, len(tree.lengths) - first)
            )
        head = nodes[other].parent
        if head != NONE and nodes[head].stamp != tally.stamp:
            nodes[head].stamp, candidates[count], count = tally.stamp, head, count + 1
    return int(count)


@inlined
def _cheapest_centre(tree: Tree, customer: int, to_beat: float) -> tuple[float, int]:
    """For a route of the customer's own. A centre that rests must also be supplied."""
    weight, best, found = tree.nodes[customer].load, to_beat, NONE
    for centre in tree.centres:
        delta = _new_route_delta(tree, centre, customer, weight)
        if delta < best:
            delta += load_penalty(tree, centre, weight)
            if delta < best and tree.nodes[centre].children == 0 and tree.nodes[centre].parent == NONE:
                delta += cheapest_supply(tree, centre, weight, 0.0)[0]
            if delta < best:
                best, found = delta, centre
    return best, found


@kernel
def insert(tree: Tree, customer: int, to_beat: float) -> bool:
    """Whether a place cheaper than `to_beat` was found, and taken."""
    nodes, weight = tree.nodes, tree.nodes[customer].load
    for attempt in range(2 if to_beat == math.inf else 1):
        best, before, blink = to_beat, NONE, 0.0 if attempt else BLINK
        for row in range(_gather_routes(tree, customer, attempt > 0)):
            head = tree.candidates[row]
            if nodes[head].children and nodes[head].rule == SECOND_ROUTE:
                best, found = _place_on_route(tree, head, customer, load_penalty(tree, head, weight), best, blink)
                before = before if found == NONE else found
        best, centre = _cheapest_centre(tree, customer, best)
        if centre != NONE:
            if nodes[centre].children == 0:
                supply(tree, centre, weight)
            before = NONE
        if centre != NONE or before != NONE:
            link(tree, customer, before, centre)
            return True
    return False


@inlined
def order_removed(tree: Tree) -> None:
    """At random, largest demand first, or farthest from or nearest to a centre first, with odds of 4:4:2:1."""
    removed, keys, draw = tree.removed, tree.keys, 11 * uniform(tree.rng)
    for turn in range(tree.tally[0].removed):
        stop = removed[turn]
        key = uniform(tree.rng) if draw < 4 else -tree.nodes[stop].load
        if draw >= 8:
            key = math.inf
            for centre in tree.centres:
                key = min(key, tree.lengths_into[stop, centre])
            key = key if draw >= 10 else -key
        place = turn
        while place and keys[place - 1] > key:
            keys[place], removed[place], place = keys[place - 1], removed[place - 1], place - 1
        keys[place], removed[place] = key, stop


@kernel
def complete(tree: Tree, seeds_centres: bool) -> None:
    """Insert every customer that is on no route, and supply every centre that has one."""
    nodes, tally, first = tree.nodes, tree.tally[0], len(tree.facilities)
    tally.logged = tally.removed = 0
    for centre in tree.centres:
        for customer in tree.neighbours[centre]:
            if seeds_centres and nodes[centre].children == 0 and nodes[customer].parent == NONE:
                link(tree, customer, NONE, centre)
    for customer in range(first, len(tree.lengths)):
        if nodes[customer].parent == NONE:
            tree.removed[tally.removed], tally.removed = customer, tally.removed + 1
    order_removed(tree)
    tally.ruined = 0
    for turn in range(tally.removed):
        insert(tree, tree.removed[turn], math.inf)
    for centre in tree.centres:
        if nodes[centre].children:
            supply(tree, centre, nodes[centre].load)
