"""What tabu search remembers: the arcs that it may not restore yet, and the best move of each pair of customers."""

import math
from typing import NamedTuple

from ....support.kernels import inlined, kernel
from ....support.numbers import Floats, Ints, Records
from ..local.board import Board, Record, record_type
from ..local.drafts import least_gain
from ..local.exchanges import (
    KINDS,
    KINDS_FOR_NEW_ROUTE,
    exchange_change,
    other_savings,
    prepare,
    promising_kinds,
    stretches_of,
)
from ..network import Facilities, Network, Schedule

# `value` is the current plan's cost plus penalties; a move that takes it below `aspiration` is never tabu.
# `stale` counts the iterations since the walk's best plan, which costs `walk_best`.
COURSE = record_type("iteration stale", "value aspiration best_cost walk_best")


class Memory(NamedTuple):
    """A customer has a column for each of its partners, and then one for a new route from each depot."""

    course: Records
    tabu_until: Ints  # by a hash of the arc; its length is a power of two
    changes: Floats  # of the best allowed move, by customer and column
    kinds: Ints
    least_changes: Floats  # of each customer
    # The customers and columns that have a given customer as their partner start at its `first_mention`.
    mentions: Ints
    first_mention: Ints
    reach: float  # how much dearer than an arc that it displaces a new arc may be
    worst_change: float  # a move that loses this much is never made


@inlined
def arc_slot(tabu_until: Ints, one: int, other: int) -> int:
    """Arcs are tabu in both directions. The rare two that share a slot are tabu together, which does no harm."""
    return (min(one, other) * 2654435761 + max(one, other) * 40503) & (len(tabu_until) - 1)


@inlined
def _joins_tabu_arc(memory: Memory, place: Record, guest: Record) -> bool:
    until, now = memory.tabu_until, memory.course[0].iteration
    if not guest.count:
        return bool(until[arc_slot(until, place.origin, place.destination)] > now and not place.whole)
    entering, leaving = arc_slot(until, place.origin, guest.entry), arc_slot(until, guest.exit, place.destination)
    return bool(until[entering] > now or until[leaving] > now)


@inlined
def partner_of(board: Board, customer: int, column: int) -> int:
    partners = board.partners.shape[1]
    return int(board.partners[customer, column] if column < partners else board.routes[column - partners].start)


@inlined
def price_pair(
    network: Network,
    schedule: Schedule | None,
    facilities: Facilities | None,
    board: Board,
    memory: Memory,
    customer: int,
    column: int,
) -> None:
    """Remember the best move of a customer and one partner that is allowed and changes something."""
    nodes, course, partner = board.nodes, memory.course[0], partner_of(board, customer, column)
    route, other_route = board.routes[nodes[customer].route], board.routes[nodes[partner].route]
    if other_route.count:
        slack = memory.reach + other_savings(facilities, route, other_route)
        kinds = promising_kinds(network, nodes, nodes[customer], nodes[partner], slack)
    else:
        kinds = KINDS_FOR_NEW_ROUTE * board.depots[other_route.depot].usable
    best_change, noise = memory.worst_change, least_gain(route, other_route)
    if kinds:
        prepare(board, customer, network.fixed_cost)
        prepare(board, partner, network.fixed_cost)
    for kind in range(KINDS if kinds else 0):
        if kinds >> kind & 1:
            one, other = stretches_of(nodes, board.stretches, kind, customer, partner)
            change = exchange_change(network, schedule, facilities, board, one, other, best_change)
            if change < best_change and abs(change) > noise:
                aspires = course.value + change < course.aspiration
                if aspires or not (_joins_tabu_arc(memory, one, other) or _joins_tabu_arc(memory, other, one)):
                    best_change, memory.kinds[customer, column] = change, kind
    memory.changes[customer, column] = best_change if best_change < memory.worst_change else math.inf


@kernel
def reprice(
    network: Network, schedule: Schedule | None, facilities: Facilities | None, board: Board, memory: Memory
) -> None:
    """Price again each pair with a customer in the board's queue, and empty the queue."""
    tally, columns = board.tally[0], memory.changes.shape[1]
    for customer in board.queue[: tally.queued]:
        first, end = memory.first_mention[customer], memory.first_mention[customer + 1]
        for entry in range(first - columns, end):
            if entry < first:
                mover, column = customer, first - 1 - entry
            else:
                mover, column = memory.mentions[entry, 0], memory.mentions[entry, 1]
                if board.nodes[mover].queued:
                    continue  # its own turn covers this pair
            price_pair(network, schedule, facilities, board, memory, mover, column)
            # This may leave it too low, which choosing a move will notice.
            memory.least_changes[mover] = min(memory.least_changes[mover], memory.changes[mover, column])
        memory.least_changes[customer] = memory.changes[customer, cheapest_column(memory.changes, customer)]
    for customer in board.queue[: tally.queued]:
        board.nodes[customer].queued = False
    tally.queued = 0


@kernel
def forget_moves(memory: Memory) -> None:
    for customer in range(len(memory.changes)):
        memory.least_changes[customer] = math.inf
        for column in range(memory.changes.shape[1]):
            memory.changes[customer, column] = math.inf


@inlined
def cheapest_column(changes: Floats, customer: int) -> int:
    best = 0
    for column in range(1, changes.shape[1]):
        if changes[customer, column] < changes[customer, best]:
            best = column
    return best
