"""Moves that make two customers neighbours. Each exchanges two segments of stops, of which one may be empty.

That covers relocating, swapping, exchanging tails, 2-opt, and giving a route or a part of it another depot.
"""

import math

import numpy as np

from ....support.kernels import inlined, subroutine
from ....support.numbers import Ints, Record, Records
from ...randomness import uniform
from ..network import Network, arc_cost, arc_cost_into
from ..route import TIME, Rules, excess, extend, fixed_cost, head_at, rate
from .drafts import append_between, begin, can_open, drafts_delta
from .penalties import depot_delta, guessed_recourse, load_penalty, order_penalty
from .solution import NOWHERE, SEGMENTS_PER_NODE, Solution

# A segment is given by the nodes before and after it, counted from a customer, and by whether it is flipped.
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
GUESS_EXPONENT = 16
SPARE = SEGMENTS_PER_NODE - 1  # for a segment of any other shape


@inlined
def cut(nodes: Records, segment: Record, before: int, after: int, flipped: bool) -> None:
    left, right = nodes[before], nodes[after]
    first, last = nodes[left.next], nodes[right.previous]
    segment.route, segment.before, segment.after, segment.flipped = left.route, before, after, flipped
    segment.origin, segment.destination = left.site, right.site
    segment.entry, segment.exit = (last.site, first.site) if flipped else (first.site, last.site)
    segment.count = right.position - left.position - 1
    segment.load, segment.supply = last.load - left.load, last.supply - left.supply
    segment.whole = left.previous == NOWHERE and right.next == NOWHERE
    if segment.count:
        ahead = last.cost - first.cost
        segment.inner = last.cost_back - first.cost_back if flipped else ahead
        segment.cost = (segment.inner - ahead) - first.leg - right.leg
    else:
        segment.inner, segment.cost = 0.0, -right.leg


@subroutine
def _cut_around(nodes: Records, route: Record, segments: Records, around: Ints, number: int) -> None:
    around[0], around[END], around[2 * END] = route.start, number, route.end
    behind = ahead = number
    for step in range(1, END):
        behind = around[END - step] = NOWHERE if behind == NOWHERE else nodes[behind].previous
        ahead = around[END + step] = NOWHERE if ahead == NOWHERE else nodes[ahead].next
    for shape in range(len(SHAPES)):
        before, after = around[END + SHAPES[shape, 0]], around[END + SHAPES[shape, 1]]
        if before in (NOWHERE, after) or after == NOWHERE:
            segments[shape].cost = math.inf
        else:
            cut(nodes, segments[shape], before, after, SHAPES[shape, 2] == 1)
    nodes[number].cut_at = route.changed_at


@inlined
def prepare(solution: Solution, number: int) -> None:
    """Cut the segments around a node, unless its route is as it was the last time."""
    route = solution.routes[solution.nodes[number].route]
    if solution.nodes[number].cut_at != route.changed_at:
        _cut_around(solution.nodes, route, solution.segments[number], solution.scratch[0], number)


@inlined
def other_savings(route: Record, other: Record) -> float:
    """How much a move between two routes might save other than on arcs."""
    if route.depot != other.depot:
        return math.inf
    by_order = route.time_excess + route.further_excess + route.recourse > 0
    return float(route.penalty + other.penalty if route.start != other.start or by_order else 0.0)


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
def segments_of(nodes: Records, segments: Records, kind: int, customer: int, partner: int) -> tuple[Record, Record]:
    """What a move exchanges, given two prepared nodes. A segment that is only flipped in place is given twice."""
    if kind >= FIRST_REVERSAL and nodes[customer].route == nodes[partner].route:
        early, late = (customer, partner) if nodes[customer].position < nodes[partner].position else (partner, customer)
        before, after = (early, nodes[late].next) if kind == FIRST_REVERSAL else (nodes[early].previous, late)
        turned = segments[customer, SPARE]
        cut(nodes, turned, before, after, kind >= FIRST_REVERSAL)
        return turned, turned
    return segments[customer, SHAPES_OF_KIND[kind, 0]], segments[partner, SHAPES_OF_KIND[kind, 1]]


@inlined
def exchange_delta(rules: Rules, solution: Solution, one: Record, other: Record, cutoff: float) -> float:
    """By how much cost plus penalties would change, if that left no recourse. From `cutoff` it may answer infinity."""
    delta, network, penalties = one.cost + other.cost, rules.network, solution.penalties
    route, other_route = solution.routes[one.route], solution.routes[other.route]
    share, other_share = rate(rules.fleet, route.depot), rate(rules.fleet, other_route.depot)
    if one.route == other.route:
        if one.before == other.before and one.after == other.after and one.flipped and other.flipped:
            delta = one.cost + _joining_cost(network, one, one)
        elif delta < math.inf and _apart(solution.nodes, one, other):
            delta += _joining_cost(network, other, one) + _joining_cost(network, one, other)
        else:
            return math.inf
        if rules.time is None:
            return float(delta - route.recourse)
        if delta * share - route.penalty >= cutoff:
            return math.inf
        return drafts_delta(rules, solution, draft_exchange(solution, one, other))

    # Loads come first: they rule out most moves without a look at the matrix.
    if rules.further is not None:  # or every class pays the same for an arc
        delta = share * one.cost + other_share * other.cost + (other_share - share) * (one.inner - other.inner)
    delta += load_penalty(rules, penalties, route.depot, route.load - one.load + other.load) - route.penalty
    delta += load_penalty(rules, penalties, other_route.depot, other_route.load - other.load + one.load)
    closes, opens = one.whole & (other.count == 0), other_route.count == 0
    delta += opens * fixed_cost(rules.fleet, other_route.depot) - closes * fixed_cost(rules.fleet, route.depot)
    delta -= other_route.penalty
    if rules.depots is not None and route.depot != other_route.depot:
        delta += depot_delta(rules, solution, route.depot, other.supply - one.supply, -int(closes))
        delta += depot_delta(rules, solution, other_route.depot, one.supply - other.supply, int(opens))
    if delta >= cutoff or (
        opens and not can_open(rules, solution, other_route.depot, route.depot if closes else NOWHERE)
    ):
        return math.inf
    delta += other_share * _joining_cost(network, other, one)
    delta += 0.0 if closes else share * _joining_cost(network, one, other)
    if rules.time is not None:
        for place, guest in ((other, one), (one, other)):
            if delta >= cutoff:
                return math.inf
            delta += _order_penalty_with(rules, solution, place, guest, cutoff - delta)
    return float(delta)


@inlined
def with_recourse(
    rules: Rules, solution: Solution, one: Record, other: Record, delta: float, cutoff: float, exactly: bool
) -> float:
    """An `exchange_delta` with the recourse that the move leaves: guessed, or worked out if the guess is promising.

    The recursion is slow, and few moves save much more than their loads suggest. Now and then the guess is hopeful.
    """
    if rules.recourse is None or delta >= cutoff:
        return delta
    route, other_route, shift = solution.routes[one.route], solution.routes[other.route], other.load - one.load
    recourse = route.recourse
    if one.route != other.route:
        recourse = guessed_recourse(rules, route, shift, one.entry) + guessed_recourse(
            rules, other_route, -shift, one.entry
        )
    delta += recourse * (1 - uniform(solution.rng) ** GUESS_EXPONENT)
    return drafts_delta(rules, solution, draft_exchange(solution, one, other)) if exactly and delta < cutoff else delta


@inlined
def _joining_cost(network: Network, place: Record, guest: Record) -> float:
    if guest.count:
        return arc_cost(network, place.origin, guest.entry) + arc_cost_into(network, guest.exit, place.destination)
    return arc_cost(network, place.origin, place.destination)


@inlined
def _apart(nodes: Records, one: Record, other: Record) -> bool:
    """Whether a stop lies between two segments of a route. Exchanging those that touch is some other relocation."""
    is_earlier = nodes[one.after].position <= nodes[other.before].position
    return bool(is_earlier or nodes[other.after].position <= nodes[one.before].position)


@inlined
def _order_penalty_with(rules: Rules, solution: Solution, place: Record, guest: Record, cutoff: float) -> float:
    """Of a route with `guest` in the place of one of its segments, or infinity from `cutoff`."""
    if place.whole and not guest.count:
        return 0.0
    nodes, site = solution.nodes, guest.entry
    head = head_at(rules, solution.routes[place.route].depot, place.origin)
    solution.state[0].effort += guest.count // 8
    for _ in range(guest.count):
        head = extend(rules, head, site)
        if solution.penalties[TIME].weight * head.time.warp >= cutoff:
            return math.inf
        site = nodes[site].previous if guest.flipped else nodes[site].next
    return order_penalty(solution.penalties, excess(rules, head, place.destination))


@subroutine
def draft_exchange(solution: Solution, one: Record, other: Record) -> int:
    """Write the routes that an exchange leaves, and say how many they are."""
    nodes, within = solution.nodes, one.route == other.route
    forwards = len(nodes) < 0  # False, but numba would compile `append_between` again for a literal
    if within and nodes[other.before].position < nodes[one.before].position:
        one, other = other, one
    for row in range(1 if within else 2):
        draft, stops, route = solution.drafts[row], solution.stops[row], solution.routes[one.route]
        begin(draft, one.route, route.depot)
        append_between(nodes, draft, stops, route.start, nodes[one.before].next, forwards)
        append_between(nodes, draft, stops, other.before, other.after, other.flipped)
        if within and one.before != other.before:
            append_between(nodes, draft, stops, nodes[one.after].previous, nodes[other.before].next, forwards)
            append_between(nodes, draft, stops, one.before, one.after, one.flipped)
        append_between(nodes, draft, stops, nodes[other.after if within else one.after].previous, route.end, forwards)
        one, other = other, one
    return 1 if within else 2
