"""SWAP* (Vidal, 2022): two customers change routes, and each takes its cheapest place in the other one."""

import math

from ....support.kernels import inlined, subroutine
from ....support.numbers import Ints, Record
from ..network import Network, arc_cost, arc_cost_into
from ..route import LOAD, Rules, overload
from .drafts import append, begin
from .penalties import penalty_for
from .solution import NOWHERE, PLACES_KEPT, Solution

# A customer may change to the routes of this many of its partners.
BORDER_PARTNERS = 4


@subroutine
def draft_swap_star(rules: Rules, solution: Solution, number: int, other_number: int) -> float:
    """Draft the best such swap between two routes, if one gains, and give its change; otherwise 0.

    Only arcs and loads count here, so the drafts need a second look where there are other rules.
    """
    nodes, penalty, network = solution.nodes, solution.penalties[LOAD], rules.network
    route, other_route = solution.routes[number], solution.routes[other_number]
    ours, theirs = solution.scratch[0], solution.scratch[1]
    our_count = _list_border(network, solution, route, other_number, ours)
    their_count = _list_border(network, solution, other_route, number, theirs)
    excess = overload(rules.load, route.depot, route.load)
    other_excess = overload(rules.load, other_route.depot, other_route.load)
    penalties = penalty_for(penalty, excess) + penalty_for(penalty, other_excess)
    solution.state[0].effort += our_count * their_count // 8
    best_delta, best = 0.0, (number, number, number, number)
    for our_place in range(our_count):
        one = nodes[ours[our_place]]
        saved = _removal_delta(network, solution, one) - penalties
        for their_place in range(their_count):
            other = nodes[theirs[their_place]]
            growth = rules.load.demand[other.site] - rules.load.demand[one.site]
            delta = saved + penalty_for(penalty, excess + growth) + penalty_for(penalty, other_excess - growth)
            delta += _removal_delta(network, solution, other)
            if delta < best_delta:
                cost, after = _cheapest_place(network, solution, one.site, other)
                other_cost, other_after = _cheapest_place(network, solution, other.site, one)
                if delta + cost + other_cost < best_delta:
                    best_delta, best = delta + cost + other_cost, (one.site, after, other.site, other_after)
    if best_delta < 0:
        for row in range(2):
            _draft(solution, row, best[2 * row], best[2 - 2 * row], best[3 - 2 * row])
    return best_delta


@subroutine
def _list_border(network: Network, solution: Solution, route: Record, other_number: int, border: Ints) -> int:
    """List a route's customers that have a partner on the other route, and find their cheapest places there."""
    nodes, count = solution.nodes, 0
    customer = nodes[route.start].next
    while customer != route.end:
        for rank in range(min(BORDER_PARTNERS, solution.partners.shape[1])):
            if nodes[solution.partners[customer, rank]].route == other_number:
                _find_places(network, solution, customer, solution.routes[other_number])
                border[count] = customer
                count += 1
                break
        customer = nodes[customer].next
    solution.state[0].effort += (route.count + count * solution.routes[other_number].count) // 8
    return count


@inlined
def _find_places(network: Network, solution: Solution, customer: int, route: Record) -> None:
    """Three are enough, since the customer that leaves spoils at most two."""
    nodes, places = solution.nodes, solution.places[customer]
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
def _removal_delta(network: Network, solution: Solution, node: Record) -> float:
    return float(arc_cost(network, node.came_from, node.goes_to) - node.leg - solution.nodes[node.next].leg)


@inlined
def _cheapest_place(network: Network, solution: Solution, customer: int, leaving: Record) -> tuple[float, int]:
    detour = arc_cost_into(network, leaving.came_from, customer) + arc_cost(network, customer, leaving.goes_to)
    cost = detour - arc_cost(network, leaving.came_from, leaving.goes_to)
    for rank in range(PLACES_KEPT):
        place = solution.places[customer, rank]
        if place.cost < cost and place.after != leaving.site and place.after != leaving.previous:
            return place.cost, place.after
    return cost, leaving.previous


@inlined
def _draft(solution: Solution, row: int, leaving: int, coming: int, after: int) -> None:
    draft, stops, number = solution.drafts[row], solution.stops[row], solution.nodes[leaving].route
    route = solution.routes[number]
    begin(draft, number, route.depot)
    node = route.start
    while node != route.end:
        if node != route.start and node != leaving:
            append(draft, stops, node)
        if node == after:
            append(draft, stops, coming)
        node = solution.nodes[node].next
