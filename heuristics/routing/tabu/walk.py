"""The main loop of tabu search: make the best move that is allowed, even if it loses.

A walk that has stopped finding better plans starts again from a good one, shaken in one region. It prices only the
routes that it has disturbed, since on a large instance trifling moves everywhere else would keep it from any result.
"""

import math
from typing import NamedTuple

from ....support.kernels import inlined, kernel
from ....support.numbers import Ints
from ...randomness import below, uniform
from ..local.board import Board, Record
from ..local.drafts import LEAST_GAIN, enqueue_route, install
from ..local.exchanges import draft_exchange, stretches_of
from ..local.layout import bar_depots, clear, lay_out, loosen_strings, store
from ..local.penalties import adapt_weights, assess, count_kept_rules, reprice_routes
from ..network import Facilities, Network, Schedule
from .memory import Memory, arc_slot, cheapest_column, forget_moves, partner_of, price_pair, reprice

VALID_SHARE, ADAPTATION_FACTOR = 0.8, 1.4
BARRING_SHARE = 0.2


class Itinerary(NamedTuple):
    best: Ints
    home: Ints  # the genome that the search returns to
    tenure: int
    period: int
    patience: int
    shake: int
    leeway: float  # a plan that costs at most this much more than the best becomes the new home


@kernel
def walk(
    network: Network,
    schedule: Schedule | None,
    facilities: Facilities | None,
    board: Board,
    memory: Memory,
    itinerary: Itinerary,
    iterations: int,
) -> None:
    course = memory.course[0]
    for _ in range(iterations):
        if course.iteration == 0 or course.stale >= itinerary.patience:
            _shake(network, board, course, itinerary)
            forget_moves(memory)
            if facilities is not None:  # noqa: SIM102 - numba drops the branch only if the test stands alone
                if course.iteration and uniform(board.rng) < BARRING_SHARE:
                    bar_depots(board)
            lay_out(network, schedule, facilities, board, itinerary.home)
        elif not _move(network, schedule, facilities, board, memory, itinerary.tenure):
            course.stale = itinerary.patience
        course.iteration += 1
        cost, valid = assess(network, facilities, board)
        _keep_if_good(board, course, itinerary, cost, valid)
        count_kept_rules(board.penalties)
        if course.iteration % itinerary.period == 0:
            adapt_weights(board.penalties, itinerary.period * VALID_SHARE, ADAPTATION_FACTOR)
            reprice_routes(board, network.load_limit)
            course.aspiration = course.walk_best
        if course.iteration == 1 or course.iteration % itinerary.period == 0:
            for number in range(network.depots, board.tally[0].top):
                if course.iteration == 1 or board.routes[number].unsettled:
                    enqueue_route(board, number)
        course.value = cost
        for rule in range(len(board.penalties)):
            course.value += board.penalties[rule].weight * board.penalties[rule].excess
        course.aspiration = min(course.aspiration, course.value * (1 - LEAST_GAIN))
        reprice(network, schedule, facilities, board, memory)


@kernel
def _shake(network: Network, board: Board, course: Record, itinerary: Itinerary) -> None:
    """Clear the board, and loosen a region of the plan to return to: the current one, while none has been valid."""
    if course.iteration and course.best_cost == math.inf:
        store(board, itinerary.home)
    clear(board, itinerary.home)
    if course.iteration:
        centre = network.depots + below(board.rng, len(board.loose) - network.depots)
        loosen_strings(network, board, itinerary.home, centre, below(board.rng, itinerary.shake + 1))
    course.stale, course.walk_best, course.aspiration = 0, math.inf, math.inf


@inlined
def _keep_if_good(board: Board, course: Record, itinerary: Itinerary, cost: float, valid: bool) -> None:
    course.stale += 1
    if valid and cost < course.walk_best * (1 - LEAST_GAIN):
        course.walk_best, course.stale = cost, 0
        if cost < course.best_cost + itinerary.leeway:
            store(board, itinerary.home)
        if cost < course.best_cost * (1 - LEAST_GAIN):
            course.best_cost = cost
            store(board, itinerary.best)


@kernel
def _move(
    network: Network,
    schedule: Schedule | None,
    facilities: Facilities | None,
    board: Board,
    memory: Memory,
    tenure: int,
) -> bool:
    """Make the best allowed move, if there is one.

    A remembered price can be out of date, since the fleet, the depots and the aspiration are shared by all routes.
    """
    least_changes = memory.least_changes
    while True:
        customer, least = 0, math.inf
        for site in range(network.depots, len(least_changes)):
            if least_changes[site] < least:
                customer, least = site, least_changes[site]
        if least == math.inf:
            return False
        column = cheapest_column(memory.changes, customer)
        price_pair(network, schedule, facilities, board, memory, customer, column)
        if memory.changes[customer, column] <= least:
            break
        least_changes[customer] = memory.changes[customer, cheapest_column(memory.changes, customer)]
    partner = partner_of(board, customer, column)
    one, other = stretches_of(board.nodes, board.stretches, memory.kinds[customer, column], customer, partner)
    until = memory.course[0].iteration + 1 + int(tenure * (1 + uniform(board.rng)))
    for stretch in (one, other):
        for node in (stretch.before, board.nodes[stretch.after].previous):
            ends = board.nodes[node].site, board.nodes[board.nodes[node].next].site
            memory.tabu_until[arc_slot(memory.tabu_until, ends[0], ends[1])] = until
    penalty = board.routes[one.route].penalty + board.routes[other.route].penalty
    count = draft_exchange(board, one, other)
    install(network, schedule, facilities, board, count)
    # Apart from penalties, a move changes the prices only around its own arcs.
    for row in range(count):
        number = board.drafts[row].route
        if penalty or board.routes[number].penalty:
            enqueue_route(board, number)
    return True
