"""The ruin step: SISR's removal of adjacent strings, or that of a whole centre or of some of the first echelon."""

import math

from ...support.kernels import inlined, kernel
from ..randomness import below, shuffle, uniform
from .insertion import supply
from .tree import NONE, Tree, arc_cost, link, unlink


@inlined
def random_customer(tree: Tree) -> int:
    return len(tree.facilities) + below(tree.rng, len(tree.lengths) - len(tree.facilities))


@inlined
def centre_of(tree: Tree, customer: int) -> int:
    return int(tree.nodes[tree.nodes[customer].parent].parent)


@inlined
def _remove(tree: Tree, customer: int) -> None:
    unlink(tree, customer)
    tree.removed[tree.tally[0].removed] = customer
    tree.tally[0].removed += 1


@inlined
def _following(tree: Tree, stop: int) -> int:
    """The next stop on the ring of a route, past its facility."""
    node = tree.nodes[stop].next
    return int(tree.nodes[node].next if node >= len(tree.lengths) else node)


@inlined
def remove_strings(tree: Tree, origin: int, removed: float, string_length: int) -> None:
    """Ruin the routes met first on a walk outwards from a customer."""
    nodes, tally, rng = tree.nodes, tree.tally[0], tree.rng
    longest = min(float(string_length), 1 + (len(tree.lengths) - len(tree.facilities)) / tally.heads)
    strings = int(1 + uniform(rng) * max(4 * removed / (1 + longest) - 1, 0.0))
    tally.stamp += 1
    for rank in range(-1, tree.neighbours.shape[1]):
        customer = origin if rank < 0 else tree.neighbours[origin, rank]
        head = nodes[customer].parent
        if head == NONE or nodes[head].stamp == tally.stamp:
            continue
        nodes[head].stamp, tree.candidates[tally.ruined], tally.ruined = tally.stamp, head, tally.ruined + 1
        _cut_string(tree, customer, nodes[head].children, longest)
        if tally.ruined == strings:
            break


@inlined
def _cut_string(tree: Tree, customer: int, stops: int, longest: float) -> None:
    """Half the time, a block inside the string is spared."""
    nodes, rng = tree.nodes, tree.rng
    taken, spared = min(int(1 + uniform(rng) * min(float(stops), longest)), stops), 0
    if 1 < taken < stops and uniform(rng) < 0.5:
        spared = 1 + below(rng, stops - taken)
    for _ in range(below(rng, taken)):
        customer = nodes[customer].previous
        customer = nodes[customer].previous if customer >= len(tree.lengths) else customer
    gap = below(rng, taken)
    for turn in range(taken):
        following = _following(tree, customer)
        _remove(tree, customer)
        for _ in range(spared if turn == gap else 0):
            following = _following(tree, following)
        customer = following


@inlined
def empty_centre(tree: Tree, centre: int) -> None:
    for customer in range(len(tree.facilities), len(tree.lengths)):
        if centre_of(tree, customer) == centre:
            _remove(tree, customer)


@inlined
def skip_idle_centres(tree: Tree) -> None:
    for centre in tree.centres:
        if tree.nodes[centre].children == 0 and tree.nodes[centre].parent != NONE:
            unlink(tree, centre)


@kernel
def move_route(tree: Tree, customer: int, centre: int) -> None:
    """Give the customer's route to a centre, which joins its ring where that costs least."""
    nodes, stop, last, least = tree.nodes, customer, customer, math.inf
    stops, load, rate = nodes[nodes[customer].parent].children, nodes[nodes[customer].parent].load, nodes[centre].rate
    for _ in range(stops):
        following = _following(tree, stop)
        delta = arc_cost(tree, stop, centre, rate) + arc_cost(tree, centre, following, rate)
        delta -= arc_cost(tree, stop, following, rate)
        if delta < least:
            least, last = delta, stop
        stop = following
    stop = _following(tree, last)
    for turn in range(stops):
        tree.removed[turn], stop = stop, _following(tree, stop)
    for turn in range(stops):
        unlink(tree, tree.removed[turn])
    supply(tree, centre, load)
    for turn in range(stops):
        link(tree, tree.removed[turn], tree.removed[turn - 1] if turn else NONE, centre)


@inlined
def change_centres(tree: Tree, customer: int) -> None:
    """Move the customer's route to another centre; or exchange it with a route of that centre."""
    other, here = random_customer(tree), centre_of(tree, customer)
    there = centre_of(tree, other)
    if there == here:
        there = tree.centres[below(tree.rng, len(tree.centres))]
        if there == here or (tree.single_trip and tree.nodes[there].children):
            return
    elif tree.single_trip or uniform(tree.rng) < 0.5:
        move_route(tree, other, here)
    move_route(tree, customer, there)


@inlined
def rebuild_supply(tree: Tree, centre: int) -> None:
    """Take this centre and some others off their routes, and put them back; at times, the first from any depot."""
    nodes, rng, head, count = tree.nodes, tree.rng, tree.nodes[centre].parent, 0
    for other in tree.centres:
        chance = 0.6 if nodes[other].parent == head else min(0.5, 2 / len(tree.centres))
        if other == centre or (nodes[other].parent != NONE and uniform(rng) < chance):
            unlink(tree, other)
            tree.removed[count], count = other, count + 1
    shuffle(rng, tree.removed, count)
    depot = tree.depots[below(rng, len(tree.depots))]
    if uniform(rng) < 0.3 and not (tree.single_trip and nodes[depot].children):
        link(tree, tree.removed[0], NONE, depot)
    for turn in range(count):
        supply(tree, tree.removed[turn], nodes[tree.removed[turn]].load)
