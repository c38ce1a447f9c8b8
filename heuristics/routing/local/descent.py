"""Local search: make moves that gain, around the customers whose arcs have changed, until none is left."""

import math

from ....support.kernels import kernel
from ...randomness import below
from ..network import Facilities, Network, Schedule, arc_cost
from .board import Board
from .drafts import append, begin, drafts_change, enqueue_route, install, least_gain
from .exchanges import (
    KINDS,
    KINDS_FOR_NEW_ROUTE,
    draft_exchange,
    exchange_change,
    other_savings,
    prepare,
    promising_kinds,
    stretches_of,
)
from .swap_star import BORDER_PARTNERS, draft_swap_star

# A descent gives up after pricing about this many moves, so that the clock is heard on the largest instances too.
MAX_EFFORT = 3_000_000


@kernel
def descend(network: Network, schedule: Schedule | None, facilities: Facilities | None, board: Board) -> None:
    tally = board.tally[0]
    tally.effort = 0
    while tally.queued and tally.effort < MAX_EFFORT:
        place = below(board.rng, tally.queued)
        customer = board.queue[place]
        tally.queued -= 1
        board.queue[place] = board.queue[tally.queued]
        board.nodes[customer].queued = False
        _improve_around(network, schedule, facilities, board, customer)
        if not tally.queued:
            for number in range(network.depots, tally.top):
                if board.routes[number].unsettled and tally.effort < MAX_EFFORT:
                    _improve_route(network, schedule, facilities, board, number)


@kernel
def enqueue_offenders(facilities: Facilities | None, board: Board) -> None:
    """Queue the customers of each route that breaks a rule."""
    for number in range(board.tally[0].top):
        route = board.routes[number]
        offends = route.penalty > 0
        if facilities is not None:
            offends = offends or board.depots[route.depot].supply > facilities.limit[route.depot]
        if offends:
            enqueue_route(board, number)


@kernel
def _improve_around(
    network: Network, schedule: Schedule | None, facilities: Facilities | None, board: Board, customer: int
) -> None:
    """Try the customer beside each partner, each partner beside it, and it on a new route from each depot."""
    nodes, pairs = board.nodes, 2 * board.partners.shape[1]
    nodes[customer].tested_at = board.tally[0].clock
    for trial in range(pairs + network.depots):
        mover = customer
        partner = board.partners[customer, trial // 2] if trial < pairs else board.routes[trial - pairs].start
        route, other_route = board.routes[nodes[mover].route], board.routes[nodes[partner].route]
        if trial >= pairs:
            kinds = KINDS_FOR_NEW_ROUTE * board.depots[trial - pairs].usable
        else:
            if trial % 2:
                mover, partner = partner, mover
                if nodes[mover].queued or nodes[mover].tested_at >= max(route.changed_at, other_route.changed_at):
                    continue
            slack = other_savings(facilities, route, other_route)
            kinds = promising_kinds(network, nodes, nodes[mover], nodes[partner], slack)
        if not kinds:
            continue
        prepare(board, mover, network.fixed_cost)
        prepare(board, partner, network.fixed_cost)
        board.tally[0].effort += KINDS
        needed = -least_gain(route, other_route)
        best_change, best_kind = needed, KINDS
        for kind in range(KINDS):
            if not kinds >> kind & 1:
                continue
            one, other = stretches_of(nodes, board.stretches, kind, mover, partner)
            change = exchange_change(network, schedule, facilities, board, one, other, best_change)
            if change < best_change:
                best_change, best_kind = change, kind
        if best_kind < KINDS:
            one, other = stretches_of(nodes, board.stretches, best_kind, mover, partner)
            count = draft_exchange(board, one, other)
            if drafts_change(network, schedule, facilities, board, count) < needed:
                install(network, schedule, facilities, board, count)


@kernel
def _improve_route(
    network: Network, schedule: Schedule | None, facilities: Facilities | None, board: Board, number: int
) -> None:
    """Try the moves that look at a whole route: another depot, and SWAP* with each route near it."""
    nodes, route, tally = board.nodes, board.routes[number], board.tally[0]
    route.unsettled = False
    if facilities is not None:
        for depot in range(network.depots if route.count else 0):
            if board.depots[depot].usable:
                count = draft_at_depot(network, board, number, depot)
                if drafts_change(network, schedule, facilities, board, count) < -least_gain(route, route):
                    install(network, schedule, facilities, board, count)
    tally.clock += 1
    visit = route.seen_at = tally.clock
    customer = nodes[route.start].next
    for _ in range(route.count):
        for rank in range(min(BORDER_PARTNERS, board.partners.shape[1])):
            other_number = nodes[board.partners[customer, rank]].route
            other = board.routes[other_number]
            if other.seen_at == visit or other.unsettled or tally.effort > MAX_EFFORT:
                continue
            other.seen_at, needed = visit, -least_gain(route, other)
            if draft_swap_star(network, board, number, other_number) < needed:
                count = len(board.drafts)
                if drafts_change(network, schedule, facilities, board, count) < needed:
                    install(network, schedule, facilities, board, count)
                    return
        customer = nodes[customer].next


@kernel
def draft_at_depot(network: Network, board: Board, number: int, depot: int) -> int:
    """Close a route's customers into a ring, and open it for the depot where that is cheapest. It takes one draft."""
    nodes, route = board.nodes, board.routes[number]
    first, last = nodes[route.start].next, nodes[route.end].previous
    best_cost, best, left, right = math.inf, first, last, first
    for _ in range(route.count):
        cost = arc_cost(network, left, depot) + arc_cost(network, depot, right) - arc_cost(network, left, right)
        if cost < best_cost:
            best_cost, best = cost, right
        left, right = right, nodes[right].next
    begin(board.drafts[0], number, depot)
    for _ in range(route.count):
        append(board.drafts[0], board.stops[0], best)
        best = first if best == last else nodes[best].next
    return 1
