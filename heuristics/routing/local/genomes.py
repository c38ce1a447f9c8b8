"""Between a solution and a genome: encoding one, decoding one, and inserting the customers that it leaves out."""

import math

import numpy as np

from ....instances.routing.graph import Routes
from ....support.kernels import inlined, subroutine
from ....support.numbers import Flags, Ints
from ...population import AFTER, BEFORE, ORDER
from ...randomness import below, uniform
from ..construction import first_routes
from ..data import ProblemData
from ..network import Network, arc_cost, arc_cost_into
from ..route import Rules, excess_via, fixed_cost, has_vehicle, rate, supply
from .drafts import append, begin, can_open, install
from .penalties import depot_delta, guessed_recourse, load_penalty, order_penalty
from .solution import NOWHERE, Solution

LONGEST_STRING = 10


def first_genome(data: ProblemData, start: Routes | None, usable_depots: Flags) -> Ints:
    """The start, or else a constructed plan, with each route of a depot that may not be used at the nearest other."""
    graph, usable = data.graph, np.flatnonzero(usable_depots)
    genome = np.zeros((3, graph.size), dtype=np.int64)
    place = graph.depots
    for depot, *stops in first_routes(data) if start is None else start:
        if not usable_depots[depot]:
            depot = usable[np.argmin(graph.lengths(usable, np.full(len(usable), stops[0])))]
        genome[ORDER, place : place + len(stops)] = stops
        genome[BEFORE, stops], genome[AFTER, stops] = [depot, *stops[:-1]], [*stops[1:], depot]
        place += len(stops)
    genome[ORDER, place:] = NOWHERE
    return genome


def routes_of(genome: Ints, depots: int) -> Routes:
    routes: Routes = []
    before = genome[BEFORE].tolist()
    for customer in genome[ORDER, depots:].tolist():
        if before[customer] < depots:
            routes.append([before[customer]])
        routes[-1].append(customer)
    return routes


@subroutine
def encode(solution: Solution, genome: Ints) -> None:
    place = len(solution.depots)
    for number in range(solution.state[0].top):
        node = solution.nodes[solution.routes[number].start]
        for _ in range(solution.routes[number].count):
            node = solution.nodes[node.next]
            genome[ORDER, place] = node.site
            genome[BEFORE, node.site], genome[AFTER, node.site] = node.came_from, node.goes_to
            place += 1


@subroutine
def clear(solution: Solution, settled: Ints) -> None:
    """Empty the solution. A customer that is then decoded as in the genome `settled` will not be queued."""
    state, depots = solution.state[0], len(solution.depots)
    for number in range(state.top):
        solution.routes[number].count, solution.routes[number].changed = 0, False
    for depot in range(depots):
        solution.depots[depot].routes, solution.depots[depot].supply, solution.depots[depot].closed = 0, 0.0, False
    for customer in range(depots, len(solution.removed)):
        node = solution.nodes[customer]
        node.route, node.queued, solution.removed[customer] = NOWHERE, False, False
        node.came_from, node.goes_to = settled[BEFORE, customer], settled[AFTER, customer]
    state.used = state.queued = state.top = 0


@subroutine
def remove_strings(network: Network, solution: Solution, genome: Ints, centre: int, count: int) -> None:
    """Mark about `count` customers as removed, in strings of the genome's routes that pass near the centre."""
    for rank in range(-1, network.neighbours.shape[1]):
        customer = centre if rank < 0 else network.neighbours[centre, rank]
        direction = AFTER if below(solution.rng, len(solution.drafts)) else BEFORE
        for _ in range(min(count, 1 + below(solution.rng, min(count, LONGEST_STRING)))):
            if customer < network.depots or solution.removed[customer]:
                break
            solution.removed[customer] = True
            customer = genome[direction, customer]
            count -= 1
        if count <= 0:
            return


@subroutine
def close_depots(rules: Rules, solution: Solution) -> None:
    """Close a few random depots, but never all. No single move closes a depot that has several routes."""
    spared = below(solution.rng, len(solution.depots))
    while not solution.depots[spared].usable or not has_vehicle(rules.fleet, spared, 0, 0):
        spared = below(solution.rng, len(solution.depots))
    for depot in range(len(solution.depots)):
        solution.depots[depot].closed = depot != spared and uniform(solution.rng) < 1.5 / len(solution.depots)


@subroutine
def decode(rules: Rules, solution: Solution, genome: Ints) -> None:
    """Put a genome's routes on a cleared solution, then insert each removed or missing customer where it is cheapest.

    Only the order and the depots before customers are read. An entry of the order may be NOWHERE.
    """
    draft, one_draft, network = solution.drafts[0], len(solution.drafts) - 1, rules.network
    for depot in range(network.depots):
        begin(draft, depot, depot)
        install(rules, solution, one_draft)
    for place in range(network.depots, genome.shape[1] + 1):
        customer = genome[ORDER, place] if place < genome.shape[1] else NOWHERE
        if customer == NOWHERE or genome[BEFORE, customer] < network.depots:
            if draft.count and _may_open(rules, solution, draft.depot):
                install(rules, solution, one_draft)
            if customer == NOWHERE:
                break
            begin(draft, genome[BEFORE, customer], genome[BEFORE, customer])
        if not solution.removed[customer]:
            append(draft, solution.stops[0], customer)
    missing, count = solution.scratch[2], 0
    for customer in range(network.depots, len(solution.removed)):
        if solution.nodes[customer].route == NOWHERE:
            place = below(solution.rng, count + 1)
            missing[count] = missing[place]
            missing[place] = customer
            count += 1
    for place in range(count):
        _draft_insertion(solution, missing[place], _cheapest_place(rules, solution, missing[place]))
        install(rules, solution, one_draft)


@subroutine
def _cheapest_place(rules: Rules, solution: Solution, customer: int) -> int:
    """The node to put a customer after: beside one of its nearest placed customers, or on a new route."""
    nodes, places, count, network = solution.nodes, solution.scratch[1], 0, rules.network
    for rank in range(network.neighbours.shape[1]):
        near = nodes[network.neighbours[customer, rank]]
        if near.route != NOWHERE and count < min(2 * solution.partners.shape[1], len(places) - network.depots - 1):
            places[count], places[count + 1] = near.previous, near.site
            count += 2
    for depot in range(network.depots):
        if solution.depots[depot].usable and _may_open(rules, solution, depot):
            places[count] = solution.routes[depot].start
            count += 1
    if not count:  # the fleet is in use, and all of it far away
        for number in range(network.depots, solution.state[0].top):
            places[count] = solution.routes[number].start
            count += 1
    best_delta, best = math.inf, places[0]
    for place in range(count):
        delta = insertion_delta(rules, solution, customer, places[place], best_delta)
        if delta < best_delta:
            best_delta, best = delta, places[place]
    return int(best)


@inlined
def insertion_delta(rules: Rules, solution: Solution, customer: int, after: int, cutoff: float) -> float:
    left = solution.nodes[after]
    right, route = solution.nodes[left.next], solution.routes[left.route]
    detour = arc_cost_into(rules.network, left.site, customer) + arc_cost(rules.network, customer, right.site)
    delta = (detour - right.leg) * rate(rules.fleet, route.depot) - route.penalty
    delta += 0.0 if route.count else fixed_cost(rules.fleet, route.depot)
    delta += load_penalty(rules, solution.penalties, route.depot, route.load + rules.load.demand[customer])
    if rules.recourse is not None:
        delta += guessed_recourse(rules, route, rules.load.demand[customer], customer)
    if rules.depots is not None:
        delta += depot_delta(rules, solution, route.depot, supply(rules.depots, customer), 1 - min(route.count, 1))
    if rules.time is not None and delta < cutoff:
        delta += order_penalty(solution.penalties, excess_via(rules, route.depot, left.site, customer, right.site))
    return float(delta)


@inlined
def _may_open(rules: Rules, solution: Solution, depot: int) -> bool:
    return can_open(rules, solution, depot, NOWHERE) and not solution.depots[depot].closed


@inlined
def _draft_insertion(solution: Solution, customer: int, after: int) -> None:
    draft, stops, number = solution.drafts[0], solution.stops[0], solution.nodes[after].route
    route = solution.routes[number]
    begin(draft, number, route.depot)
    node = route.start
    while node != route.end:
        if node != route.start:
            append(draft, stops, node)
        if node == after:
            append(draft, stops, customer)
        node = solution.nodes[node].next
