"""SWAP* (Vidal, 2022): two customers change routes, and each takes its cheapest place in the other one."""

import math

from ....support.kernels import inlined, kernel
from ....support.numbers import Ints
from ..network import Network, arc_cost, arc_cost_into
from .board import LOAD, NOWHERE, PLACES_KEPT, Board, Record
from .drafts import append, begin
from .penalties import charge

# A customer may change to the routes of this many of its partners.
BORDER_PARTNERS = 4


@kernel
def draft_swap_star(network: Network, board: Board, number: int, other_number: int) -> float:
    """Draft the best such swap between two routes, if one gains, and give its change; otherwise 0.

    Only arcs and loads are priced here, so the drafts need a second look where there are other rules.
    """
    nodes, penalty = board.nodes, board.penalties[LOAD]
    route, other_route = board.routes[number], board.routes[other_number]
    ours, theirs = board.scratch[0], board.scratch[1]
    our_count = _list_border(network, board, route, other_number, ours)
    their_count = _list_border(network, board, other_route, number, theirs)
    excess, other_excess = route.load - network.load_limit, other_route.load - network.load_limit
    penalties = charge(penalty, excess) + charge(penalty, other_excess)
    board.tally[0].effort += our_count * their_count // 8
    best_change, best = 0.0, (number, number, number, number)
    for our_place in range(our_count):
        one = nodes[ours[our_place]]
        saved = _removal_change(network, board, one) - penalties
        for their_place in range(their_count):
            other = nodes[theirs[their_place]]
            growth = network.demand[other.site] - network.demand[one.site]
            change = saved + charge(penalty, excess + growth) + charge(penalty, other_excess - growth)
            change += _removal_change(network, board, other)
            if change < best_change:
                cost, after = _cheapest_place(network, board, one.site, other)
                other_cost, other_after = _cheapest_place(network, board, other.site, one)
                if change + cost + other_cost < best_change:
                    best_change, best = change + cost + other_cost, (one.site, after, other.site, other_after)
    if best_change < 0:
        for row in range(2):
            _draft(board, row, best[2 * row], best[2 - 2 * row], best[3 - 2 * row])
    return best_change


@kernel
def _list_border(network: Network, board: Board, route: Record, other_number: int, border: Ints) -> int:
    """List a route's customers that have a partner on the other route, and find their cheapest places there."""
    nodes, count = board.nodes, 0
    customer = nodes[route.start].next
    while customer != route.end:
        for rank in range(min(BORDER_PARTNERS, board.partners.shape[1])):
            if nodes[board.partners[customer, rank]].route == other_number:
                _find_places(network, board, customer, board.routes[other_number])
                border[count] = customer
                count += 1
                break
        customer = nodes[customer].next
    board.tally[0].effort += (route.count + count * board.routes[other_number].count) // 8
    return count


@inlined
def _find_places(network: Network, board: Board, customer: int, route: Record) -> None:
    """Three are enough, since the customer that leaves spoils at most two."""
    nodes, places = board.nodes, board.places[customer]
    for rank in range(PLACES_KEPT):
        places[rank].cost, places[rank].after = math.inf, NOWHERE
    after = route.start
    while after != route.end:
        right = nodes[nodes[after].next]
        cost = arc_cost_into(network, nodes[after].site, customer) + arc_cost(network, customer, right.site) - right.leg
        rank = PLACES_KEPT
        while rank and cost < places[rank - 1].cost:
            rank -= 1
            if rank + 1 < PLACES_KEPT:
                places[rank + 1].cost, places[rank + 1].after = places[rank].cost, places[rank].after
            places[rank].cost, places[rank].after = cost, after
        after = nodes[after].next


@inlined
def _removal_change(network: Network, board: Board, node: Record) -> float:
    return float(arc_cost(network, node.came_from, node.goes_to) - node.leg - board.nodes[node.next].leg)


@inlined
def _cheapest_place(network: Network, board: Board, customer: int, leaving: Record) -> tuple[float, int]:
    detour = arc_cost_into(network, leaving.came_from, customer) + arc_cost(network, customer, leaving.goes_to)
    cost = detour - arc_cost(network, leaving.came_from, leaving.goes_to)
    for rank in range(PLACES_KEPT):
        place = board.places[customer, rank]
        if place.cost < cost and place.after != leaving.site and place.after != leaving.previous:
            return place.cost, place.after
    return cost, leaving.previous


@inlined
def _draft(board: Board, row: int, leaving: int, coming: int, after: int) -> None:
    draft, stops, number = board.drafts[row], board.stops[row], board.nodes[leaving].route
    route = board.routes[number]
    begin(draft, number, route.depot)
    node = route.start
    while node != route.end:
        if node != route.start and node != leaving:
            append(draft, stops, node)
        if node == after:
            append(draft, stops, coming)
        node = board.nodes[node].next
