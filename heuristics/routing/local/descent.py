"""Granular local search, as in HGS: make moves that gain, around the customers whose arcs have changed."""

import math

from ....support.kernels import subroutine
from ...randomness import below
from ..network import Network, arc_cost
from ..route import Rules, oversupply
from .drafts import append, begin, can_open, drafts_delta, enqueue_route, install, least_gain
from .exchanges import (
    KINDS,
    KINDS_FOR_NEW_ROUTE,
    draft_exchange,
    exchange_delta,
    other_savings,
    prepare,
    promising_kinds,
    segments_of,
    with_recourse,
)
from .solution import Solution
from .swap_star import BORDER_PARTNERS, draft_swap_star

# A descent gives up after evaluating about this many moves, so that the clock is heard on the largest instances too.
MAX_EFFORT = 3_000_000


@subroutine
def descend(rules: Rules, solution: Solution) -> None:
    state = solution.state[0]
    state.effort = 0
    while state.queued and state.effort < MAX_EFFORT:
        place = below(solution.rng, state.queued)
        customer = solution.queue[place]
        state.queued -= 1
        solution.queue[place] = solution.queue[state.queued]
        solution.nodes[customer].queued = False
        _improve_around(rules, solution, customer)
        if not state.queued:
            for number in range(rules.network.depots, state.top):
                if solution.routes[number].changed and state.effort < MAX_EFFORT:
                    _improve_route(rules, solution, number)


@subroutine
def enqueue_offenders(rules: Rules, solution: Solution) -> None:
    """Queue the customers of each route that breaks a rule."""
    for number in range(solution.state[0].top):
        route = solution.routes[number]
        if (
            route.penalty > route.recourse
            or oversupply(rules.depots, route.depot, solution.depots[route.depot].supply) > 0
        ):
            enqueue_route(solution, number)


@subroutine
def _improve_around(rules: Rules, solution: Solution, customer: int) -> None:
    """Try the customer beside each partner, each partner beside it, and it on a new route from each depot."""
    nodes, pairs = solution.nodes, 2 * solution.partners.shape[1]
    nodes[customer].tested_at = solution.state[0].clock
    for trial in range(pairs + rules.network.depots):
        mover = customer
        partner = solution.partners[customer, trial // 2] if trial < pairs else solution.routes[trial - pairs].start
        route, other_route = solution.routes[nodes[mover].route], solution.routes[nodes[partner].route]
        if trial >= pairs:
            kinds = KINDS_FOR_NEW_ROUTE * solution.depots[trial - pairs].usable
        else:
            if trial % 2:
                mover, partner = partner, mover
                if nodes[mover].queued or nodes[mover].tested_at >= max(route.changed_at, other_route.changed_at):
                    continue
            slack = other_savings(route, other_route)
            kinds = promising_kinds(rules.network, nodes, nodes[mover], nodes[partner], slack)
        if not kinds:
            continue
        prepare(solution, mover)
        prepare(solution, partner)
        solution.state[0].effort += KINDS
        needed = -least_gain(route, other_route)
        best_delta, best_kind = needed, KINDS
        for kind in range(KINDS):
            if not kinds >> kind & 1:
                continue
            one, other = segments_of(nodes, solution.segments, kind, mover, partner)
            delta = exchange_delta(rules, solution, one, other, best_delta)
            delta = with_recourse(rules, solution, one, other, delta, best_delta, True)
            if delta < best_delta:
                best_delta, best_kind = delta, kind
        if best_kind < KINDS:
            one, other = segments_of(nodes, solution.segments, best_kind, mover, partner)
            count = draft_exchange(solution, one, other)
            if drafts_delta(rules, solution, count) < needed:
                install(rules, solution, count)


@subroutine
def _improve_route(rules: Rules, solution: Solution, number: int) -> None:
    """Try the moves that look at a whole route: another depot, and SWAP* with each route near it."""
    nodes, route, state = solution.nodes, solution.routes[number], solution.state[0]
    route.changed = False
    if rules.depots is not None:
        for depot in range(rules.network.depots if route.count else 0):
            if solution.depots[depot].usable and can_open(rules, solution, depot, route.depot):
                count = draft_at_depot(rules.network, solution, number, depot)
                if drafts_delta(rules, solution, count) < -least_gain(route, route):
                    install(rules, solution, count)
    state.clock += 1
    visit = route.seen_at = state.clock
    customer = nodes[route.start].next
    for _ in range(route.count):
        for rank in range(min(BORDER_PARTNERS, solution.partners.shape[1])):
            other_number = nodes[solution.partners[customer, rank]].route
            other = solution.routes[other_number]
            if other.seen_at == visit or other.changed or state.effort > MAX_EFFORT:
                continue
            other.seen_at, needed = visit, -least_gain(route, other)
            if draft_swap_star(rules, solution, number, other_number) < needed:
                count = len(solution.drafts)
                if drafts_delta(rules, solution, count) < needed:
                    install(rules, solution, count)
                    return
        customer = nodes[customer].next


@subroutine
def draft_at_depot(network: Network, solution: Solution, number: int, depot: int) -> int:
    """Close a route's customers into a ring, and open it for the depot where that is cheapest. It takes one draft."""
    nodes, route = solution.nodes, solution.routes[number]
    first, last = nodes[route.start].next, nodes[route.end].previous
    best_cost, best, left, right = math.inf, first, last, first
    for _ in range(route.count):
        cost = arc_cost(network, left, depot) + arc_cost(network, depot, right) - arc_cost(network, left, right)
        if cost < best_cost:
            best_cost, best = cost, right
        left, right = right, nodes[right].next
    begin(solution.drafts[0], number, depot)
    for _ in range(route.count):
        append(solution.drafts[0], solution.stops[0], best)
        best = first if best == last else nodes[best].next
    return 1
