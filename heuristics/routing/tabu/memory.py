"""What tabu search remembers: the arcs that it may not restore yet, and the best move of each pair of customers."""

import math
from typing import NamedTuple

from ....support.kernels import inlined, subroutine
from ....support.numbers import Floats, Ints, Record, Records, record_type
from ..local.drafts import least_gain
from ..local.exchanges import (
    KINDS,
    KINDS_FOR_NEW_ROUTE,
    exchange_delta,
    other_savings,
    prepare,
    promising_kinds,
    segments_of,
    with_recourse,
)
from ..local.solution import Solution
from ..route import Rules

# `value` is the current plan's cost plus penalties; a move that takes it below `aspiration` is never tabu.
# `stale` counts the iterations since the walk's best plan, which costs `walk_best`.
PROGRESS = record_type("iteration stale", "value aspiration best_cost walk_best")


class Memory(NamedTuple):
    """A customer has a column for each of its partners, and then one for a new route from each depot."""

    progress: Records
    tabu_until: Ints  # by a hash of the arc; its length is a power of two
    deltas: Floats  # of the best allowed move, by customer and column
    kinds: Ints
    least_deltas: Floats  # of each customer
    # The customers and columns that have a given customer as their partner start at its `first_mention`.
    mentions: Ints
    first_mention: Ints
    reach: float  # how much dearer than an arc that it displaces a new arc may be
    worst_delta: float  # a move that loses this much is never made


@inlined
def arc_slot(tabu_until: Ints, one: int, other: int) -> int:
    """Arcs are tabu in both directions. The rare two that share a slot are tabu together, which does no harm."""
    return (min(one, other) * 2654435761 + max(one, other) * 40503) & (len(tabu_until) - 1)


@inlined
def _joins_tabu_arc(memory: Memory, place: Record, guest: Record) -> bool:
    until, now = memory.tabu_until, memory.progress[0].iteration
    if not guest.count:
        return bool(until[arc_slot(until, place.origin, place.destination)] > now and not place.whole)
    entering, leaving = arc_slot(until, place.origin, guest.entry), arc_slot(until, guest.exit, place.destination)
    return bool(until[entering] > now or until[leaving] > now)


@inlined
def partner_of(solution: Solution, customer: int, column: int) -> int:
    partners = solution.partners.shape[1]
    return int(solution.partners[customer, column] if column < partners else solution.routes[column - partners].start)


@inlined
def evaluate_pair(rules: Rules, solution: Solution, memory: Memory, customer: int, column: int, exactly: bool) -> None:
    """Remember the best allowed move of a customer and a partner. Unless `exactly`, recourse is guessed."""
    nodes, progress, partner = solution.nodes, memory.progress[0], partner_of(solution, customer, column)
    route, other_route = solution.routes[nodes[customer].route], solution.routes[nodes[partner].route]
    if other_route.count:
        slack = memory.reach + other_savings(route, other_route)
        kinds = promising_kinds(rules.network, nodes, nodes[customer], nodes[partner], slack)
    else:
        kinds = KINDS_FOR_NEW_ROUTE * solution.depots[other_route.depot].usable
    best_delta, noise = memory.worst_delta, least_gain(route, other_route)
    if kinds:
        prepare(solution, customer)
        prepare(solution, partner)
    for kind in range(KINDS if kinds else 0):
        if kinds >> kind & 1:
            one, other = segments_of(nodes, solution.segments, kind, customer, partner)
            delta = exchange_delta(rules, solution, one, other, best_delta)
            delta = with_recourse(rules, solution, one, other, delta, best_delta, exactly)
            if delta < best_delta and abs(delta) > noise:
                aspires = progress.value + delta < progress.aspiration
                if aspires or not (_joins_tabu_arc(memory, one, other) or _joins_tabu_arc(memory, other, one)):
                    best_delta, memory.kinds[customer, column] = delta, kind
    memory.deltas[customer, column] = best_delta if best_delta < memory.worst_delta else math.inf


@subroutine
def evaluate_queued(rules: Rules, solution: Solution, memory: Memory) -> None:
    """Evaluate again each pair with a customer in the solution's queue, and empty the queue."""
    state, columns = solution.state[0], memory.deltas.shape[1]
    for customer in solution.queue[: state.queued]:
        first, end = memory.first_mention[customer], memory.first_mention[customer + 1]
        for entry in range(first - columns, end):
            if entry < first:
                mover, column = customer, first - 1 - entry
            else:
                mover, column = memory.mentions[entry, 0], memory.mentions[entry, 1]
                if solution.nodes[mover].queued:
                    continue  # its own turn covers this pair
            evaluate_pair(rules, solution, memory, mover, column, False)
            # This may leave it too low, which choosing a move will notice.
            memory.least_deltas[mover] = min(memory.least_deltas[mover], memory.deltas[mover, column])
        memory.least_deltas[customer] = memory.deltas[customer, cheapest_column(memory.deltas, customer)]
    for customer in solution.queue[: state.queued]:
        solution.nodes[customer].queued = False
    state.queued = 0


@subroutine
def forget_moves(memory: Memory) -> None:
    for customer in range(len(memory.deltas)):
        memory.least_deltas[customer] = math.inf
        for column in range(memory.deltas.shape[1]):
            memory.deltas[customer, column] = math.inf


@inlined
def cheapest_column(deltas: Floats, customer: int) -> int:
    best = 0
    for column in range(1, deltas.shape[1]):
        if deltas[customer, column] < deltas[customer, best]:
            best = column
    return best
