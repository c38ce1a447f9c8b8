"""Moves that make two customers neighbours. Each exchanges two stretches of stops, of which one may be empty.

That covers relocating, swapping, exchanging tails, 2-opt, and giving a route or a part of it another depot.
"""

import math

import numpy as np

from ....support.kernels import inlined, kernel
from ....support.numbers import Ints, Records
from ..network import Facilities, Network, Schedule, arc_cost, arc_cost_into, travel_time
from .board import LOAD, NOWHERE, STRETCHES_PER_NODE, TIME, Board, Record
from .drafts import begin, drafts_change, extend
from .penalties import Trip, charge, depot_change, driven_to, lateness

# A stretch is given by the nodes before and after it, counted from a customer, and by whether it is flipped.
START, END = -4, 4
_MOVES = (
    # The customer comes after its partner.
    ((-1, 1, 0), (0, 1, 0)),
    ((-1, 2, 0), (0, 1, 0)),
    ((-2, 1, 1), (0, 1, 0)),
    ((-1, END, 0), (0, END, 0)),
    ((-1, 1, 0), (0, 2, 0)),
    ((-1, 2, 0), (0, 2, 0)),
    ((-1, 2, 0), (0, 3, 0)),
    # The customer comes before its partner.
    ((-1, 1, 0), (-1, 0, 0)),
    ((-2, 1, 0), (-1, 0, 0)),
    ((-1, 2, 1), (-1, 0, 0)),
    ((-1, 1, 0), (-2, 0, 0)),
    ((-2, 1, 0), (-2, 0, 0)),
    ((-2, 1, 0), (-3, 0, 0)),
    # A head for a tail, both flipped. Within one route these two are 2-opt.
    ((START, 1, 1), (0, END, 1)),
    ((-1, END, 1), (START, 0, 1)),
)
KINDS = len(_MOVES)
# Sets of kinds, a bit for each. The new arc between the two customers takes the place of an arc into or out of each.
KINDS_FOR_NEW_ROUTE = 0b1001
_IN_AND_OUT, _OUT_AND_OUT, _OUT_AND_IN, _IN_AND_IN = (
    sum(1 << kind for kind, move in enumerate(_MOVES) if (move[1][0] == 0, move[0][2]) == side_and_flip)
    for side_and_flip in ((True, 0), (True, 1), (False, 0), (False, 1))
)
FIRST_REVERSAL = KINDS - 2
_DISTINCT = sorted({shape for move in _MOVES for shape in move})
SHAPES = np.array(_DISTINCT)
SHAPES_OF_KIND = np.array([[_DISTINCT.index(shape) for shape in move] for move in _MOVES])
SPARE = STRETCHES_PER_NODE - 1  # for a stretch of any other shape


@inlined
def cut(nodes: Records, stretch: Record, before: int, after: int, flipped: bool, fixed_cost: float) -> None:
    left, right = nodes[before], nodes[after]
    first, last = nodes[left.next], nodes[right.previous]
    stretch.route, stretch.before, stretch.after, stretch.flipped = left.route, before, after, flipped
    stretch.origin, stretch.destination = left.site, right.site
    stretch.entry, stretch.exit = (last.site, first.site) if flipped else (first.site, last.site)
    stretch.count = right.position - left.position - 1
    stretch.load, stretch.supply = last.load - left.load, last.supply - left.supply
    stretch.whole = left.previous == NOWHERE and right.next == NOWHERE
    if stretch.count:
        turning = (last.cost_back - first.cost_back) - (last.cost - first.cost) if flipped else 0.0
        stretch.cost = turning - first.leg - right.leg
    else:
        stretch.cost = fixed_cost if stretch.whole else -right.leg


@kernel
def _cut_around(
    nodes: Records, route: Record, stretches: Records, around: Ints, number: int, fixed_cost: float
) -> None:
    around[0], around[END], around[2 * END] = route.start, number, route.end
    behind = ahead = number
    for step in range(1, END):
        behind = around[END - step] = NOWHERE if behind == NOWHERE else nodes[behind].previous
        ahead = around[END + step] = NOWHERE if ahead == NOWHERE else nodes[ahead].next
    for shape in range(len(SHAPES)):
        before, after = around[END + SHAPES[shape, 0]], around[END + SHAPES[shape, 1]]
        if before in (NOWHERE, after) or after == NOWHERE:
            stretches[shape].cost = math.inf
        else:
            cut(nodes, stretches[shape], before, after, SHAPES[shape, 2] == 1, fixed_cost)
    nodes[number].cut_at = route.changed_at


@inlined
def prepare(board: Board, number: int, fixed_cost: float) -> None:
    """Cut the stretches around a node, unless its route is as it was the last time."""
    route = board.routes[board.nodes[number].route]
    if board.nodes[number].cut_at != route.changed_at:
        _cut_around(board.nodes, route, board.stretches[number], board.scratch[0], number, fixed_cost)


@inlined
def other_savings(facilities: Facilities | None, route: Record, other: Record) -> float:
    """How much a move between two routes might save other than on arcs."""
    if facilities is not None:  # noqa: SIM102 - numba drops the branch only if the test stands alone
        if route.depot != other.depot:
            return math.inf
    return float(route.penalty + other.penalty if route.start != other.start or route.late else 0.0)


@inlined
def promising_kinds(network: Network, nodes: Records, customer: Record, partner: Record, slack: float) -> int:
    """The set of kinds whose new arc costs at most `slack` more than an arc that it displaces. Others seldom gain."""
    behind = arc_cost_into(network, partner.site, customer.site) - slack
    ahead = arc_cost(network, customer.site, partner.site) - slack
    onwards, partner_onwards = nodes[customer.next].leg, nodes[partner.next].leg
    return int(
        _IN_AND_OUT * (behind <= max(customer.leg, partner_onwards))
        + _OUT_AND_OUT * (behind <= max(onwards, partner_onwards))
        + _OUT_AND_IN * (ahead <= max(onwards, partner.leg))
        + _IN_AND_IN * (ahead <= max(customer.leg, partner.leg))
    )


@inlined
def stretches_of(nodes: Records, stretches: Records, kind: int, customer: int, partner: int) -> tuple[Record, Record]:
    """What a move exchanges, given two prepared nodes. A stretch that is only flipped in place is given twice."""
    if kind >= FIRST_REVERSAL and nodes[customer].route == nodes[partner].route:
        early, late = (customer, partner) if nodes[customer].position < nodes[partner].position else (partner, customer)
        before, after = (early, nodes[late].next) if kind == FIRST_REVERSAL else (nodes[early].previous, late)
        turned = stretches[customer, SPARE]
        cut(nodes, turned, before, after, kind >= FIRST_REVERSAL, 0.0)
        return turned, turned
    return stretches[customer, SHAPES_OF_KIND[kind, 0]], stretches[partner, SHAPES_OF_KIND[kind, 1]]


@inlined
def exchange_change(
    network: Network,
    schedule: Schedule | None,
    facilities: Facilities | None,
    board: Board,
    one: Record,
    other: Record,
    cutoff: float,
) -> float:
    """By how much cost plus penalties would change. It may answer infinity for any change that reaches `cutoff`."""
    change = one.cost + other.cost
    route, other_route = board.routes[one.route], board.routes[other.route]
    if one.route == other.route:
        if one.before == other.before and one.after == other.after and one.flipped and other.flipped:
            change = one.cost + _joining_cost(network, one, one)
        elif change < math.inf and _apart(board.nodes, one, other):
            change += _joining_cost(network, other, one) + _joining_cost(network, one, other)
        else:
            return math.inf
        if schedule is not None:
            if change - route.penalty >= cutoff:
                return math.inf
            return drafts_change(network, schedule, facilities, board, draft_exchange(board, one, other))
        return float(change)

    # Loads come first: they rule out most moves without a look at the matrix.
    change += charge(board.penalties[LOAD], route.load - one.load + other.load - network.load_limit) - route.penalty
    change += charge(board.penalties[LOAD], other_route.load - other.load + one.load - network.load_limit)
    closes, opens = one.whole & (other.count == 0), other_route.count == 0
    change -= other_route.penalty + closes * network.fixed_cost
    if facilities is not None:  # noqa: SIM102 - numba drops the branch only if the test stands alone
        if route.depot != other_route.depot:
            change += depot_change(facilities, board, route.depot, other.supply - one.supply, -int(closes))
            change += depot_change(facilities, board, other_route.depot, one.supply - other.supply, int(opens))
    if change >= cutoff or (opens and not closes and board.tally[0].used >= network.max_routes):
        return math.inf
    change += _joining_cost(network, other, one) + (0.0 if closes else _joining_cost(network, one, other))
    if schedule is not None:
        for place, guest in ((other, one), (one, other)):
            if change >= cutoff:
                return math.inf
            change += time_penalty(network, schedule, board, place, guest, cutoff - change)
    return float(change)


@inlined
def _joining_cost(network: Network, place: Record, guest: Record) -> float:
    if guest.count:
        return arc_cost(network, place.origin, guest.entry) + arc_cost_into(network, guest.exit, place.destination)
    return arc_cost(network, place.origin, place.destination)


@inlined
def _apart(nodes: Records, one: Record, other: Record) -> bool:
    """Whether a stop lies between two stretches of a route. Exchanging those that touch is some other relocation."""
    is_earlier = nodes[one.after].position <= nodes[other.before].position
    return bool(is_earlier or nodes[other.after].position <= nodes[one.before].position)


@inlined
def time_penalty(
    network: Network, schedule: Schedule, board: Board, place: Record, guest: Record, cutoff: float
) -> float:
    """The penalty for time of a route with `guest` in the place of one of its stretches, or infinity from `cutoff`."""
    if place.whole and not guest.count:
        return 0.0
    nodes, penalty = board.nodes, board.penalties[TIME]
    left, right = nodes[place.before], nodes[place.after]
    trip, site = Trip(left.site, left.leaves, left.warp, left.duration), guest.entry
    board.tally[0].effort += guest.count // 8
    for _ in range(guest.count):
        trip = driven_to(network, schedule, trip, site)
        if penalty.weight * trip.warp >= cutoff:
            return math.inf
        site = nodes[site].previous if guest.flipped else nodes[site].next
    travel = travel_time(network, schedule, trip.site, right.site)
    warp = trip.warp + max(trip.leaves + travel - right.latest, 0.0) + right.warp_ahead
    rest = nodes[board.routes[place.route].end].duration - right.duration + schedule.service[right.site]
    return charge(penalty, lateness(Trip(site, 0.0, warp, trip.duration + travel + rest), schedule.duration_limit))


@kernel
def draft_exchange(board: Board, one: Record, other: Record) -> int:
    """Write the routes that an exchange leaves, and say how many they are."""
    nodes, within = board.nodes, one.route == other.route
    forwards = len(nodes) < 0  # False, but numba would compile `extend` again for a literal
    if within and nodes[other.before].position < nodes[one.before].position:
        one, other = other, one
    for row in range(1 if within else 2):
        draft, stops, route = board.drafts[row], board.stops[row], board.routes[one.route]
        begin(draft, one.route, route.depot)
        extend(nodes, draft, stops, route.start, nodes[one.before].next, forwards)
        extend(nodes, draft, stops, other.before, other.after, other.flipped)
        if within and one.before != other.before:
            extend(nodes, draft, stops, nodes[one.after].previous, nodes[other.before].next, forwards)
            extend(nodes, draft, stops, one.before, one.after, one.flipped)
        extend(nodes, draft, stops, nodes[other.after if within else one.after].previous, route.end, forwards)
        one, other = other, one
    return 1 if within else 2
