"""Plans on and off the board: storing one as a genome, laying one out, and putting loose customers back in."""

import math

import numpy as np

from ....instances.routing.graph import Routes
from ....support.kernels import inlined, kernel
from ....support.numbers import Flags, Ints
from ...population import AFTER, BEFORE, ORDER
from ...randomness import below, uniform
from ..construction import first_routes
from ..network import Facilities, Network, ProblemData, Schedule, arc_cost, arc_cost_into
from .board import LOAD, NOWHERE, Board
from .drafts import append, begin, install
from .exchanges import SPARE, cut, time_penalty
from .penalties import charge, depot_change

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
    return genome


def routes_of(genome: Ints, depots: int) -> Routes:
    routes: Routes = []
    before = genome[BEFORE].tolist()
    for customer in genome[ORDER, depots:].tolist():
        if before[customer] < depots:
            routes.append([before[customer]])
        routes[-1].append(customer)
    return routes


@kernel
def store(board: Board, genome: Ints) -> None:
    place = len(board.depots)
    for number in range(board.tally[0].top):
        node = board.nodes[board.routes[number].start]
        for _ in range(board.routes[number].count):
            node = board.nodes[node.next]
            genome[ORDER, place] = node.site
            genome[BEFORE, node.site], genome[AFTER, node.site] = node.came_from, node.goes_to
            place += 1


@kernel
def clear(board: Board, settled: Ints) -> None:
    """Empty the board. A customer that is then laid out as in the genome `settled` will not be queued."""
    tally, depots = board.tally[0], len(board.depots)
    for number in range(tally.top):
        board.routes[number].count, board.routes[number].unsettled = 0, False
    for depot in range(depots):
        board.depots[depot].routes, board.depots[depot].supply, board.depots[depot].barred = 0, 0.0, False
    for customer in range(depots, len(board.loose)):
        node = board.nodes[customer]
        node.route, node.queued, board.loose[customer] = NOWHERE, False, False
        node.came_from, node.goes_to = settled[BEFORE, customer], settled[AFTER, customer]
    tally.used = tally.queued = tally.top = 0


@kernel
def loosen_strings(network: Network, board: Board, genome: Ints, centre: int, count: int) -> None:
    """Mark about `count` customers as loose, in strings of the genome's routes that pass near the centre."""
    for rank in range(-1, network.neighbours.shape[1]):
        customer = centre if rank < 0 else network.neighbours[centre, rank]
        direction = AFTER if below(board.rng, len(board.drafts)) else BEFORE
        for _ in range(min(count, 1 + below(board.rng, min(count, LONGEST_STRING)))):
            if customer < network.depots or board.loose[customer]:
                break
            board.loose[customer] = True
            customer = genome[direction, customer]
            count -= 1
        if count <= 0:
            return


@kernel
def bar_depots(board: Board) -> None:
    """Bar a few random depots, but never all. No single move closes a depot that has several routes."""
    spared = below(board.rng, len(board.depots))
    while not board.depots[spared].usable:
        spared = below(board.rng, len(board.depots))
    for depot in range(len(board.depots)):
        board.depots[depot].barred = depot != spared and uniform(board.rng) < 1.5 / len(board.depots)


@kernel
def lay_out(
    network: Network, schedule: Schedule | None, facilities: Facilities | None, board: Board, genome: Ints
) -> None:
    """Put a genome's routes on a cleared board, then insert each loose or missing customer where it is cheapest.

    Only the order and the depots before customers are read. An entry of the order may be NOWHERE.
    """
    draft, one_draft = board.drafts[0], len(board.drafts) - 1
    for depot in range(network.depots):
        begin(draft, depot, depot)
        install(network, schedule, facilities, board, one_draft)
    for place in range(network.depots, genome.shape[1] + 1):
        customer = genome[ORDER, place] if place < genome.shape[1] else NOWHERE
        if customer == NOWHERE or genome[BEFORE, customer] < network.depots:
            if draft.count and board.tally[0].used < network.max_routes and not board.depots[draft.depot].barred:
                install(network, schedule, facilities, board, one_draft)
            if customer == NOWHERE:
                break
            begin(draft, genome[BEFORE, customer], genome[BEFORE, customer])
        if not board.loose[customer]:
            append(draft, board.stops[0], customer)
    missing, count = board.scratch[2], 0
    for customer in range(network.depots, len(board.loose)):
        if board.nodes[customer].route == NOWHERE:
            place = below(board.rng, count + 1)
            missing[count] = missing[place]
            missing[place] = customer
            count += 1
    for place in range(count):
        _draft_insertion(board, missing[place], _cheapest_place(network, schedule, facilities, board, missing[place]))
        install(network, schedule, facilities, board, one_draft)


@kernel
def _cheapest_place(
    network: Network, schedule: Schedule | None, facilities: Facilities | None, board: Board, customer: int
) -> int:
    """The node to put a customer after: beside one of its nearest placed customers, or on a new route."""
    nodes, places, count = board.nodes, board.scratch[1], 0
    for rank in range(network.neighbours.shape[1]):
        near = nodes[network.neighbours[customer, rank]]
        if near.route != NOWHERE and count < min(2 * board.partners.shape[1], len(places) - network.depots - 1):
            places[count], places[count + 1] = near.previous, near.site
            count += 2
    for depot in range(network.depots if board.tally[0].used < network.max_routes else 0):
        if board.depots[depot].usable and not board.depots[depot].barred:
            places[count] = board.routes[depot].start
            count += 1
    if not count:  # the fleet is in use, and all of it far away
        for number in range(network.depots, board.tally[0].top):
            places[count] = board.routes[number].start
            count += 1
    best_change, best = math.inf, places[0]
    for place in range(count):
        change = insertion_change(network, schedule, facilities, board, customer, places[place], best_change)
        if change < best_change:
            best_change, best = change, places[place]
    return int(best)


@inlined
def insertion_change(
    network: Network,
    schedule: Schedule | None,
    facilities: Facilities | None,
    board: Board,
    customer: int,
    after: int,
    cutoff: float,
) -> float:
    left = board.nodes[after]
    right, route = board.nodes[left.next], board.routes[left.route]
    change = arc_cost_into(network, left.site, customer) + arc_cost(network, customer, right.site)
    change += (-right.leg if route.count else network.fixed_cost) - route.penalty
    change += charge(board.penalties[LOAD], route.load + network.demand[customer] - network.load_limit)
    if facilities is not None:
        change += depot_change(facilities, board, route.depot, facilities.demand[customer], 1 - min(route.count, 1))
    if schedule is not None:  # noqa: SIM102 - numba drops the branch only if the test stands alone
        if change < cutoff:
            gap, guest = board.stretches[after, SPARE], board.stretches[customer, SPARE]
            cut(board.nodes, gap, after, left.next, guest.flipped, network.fixed_cost)
            guest.entry, guest.count = customer, 1
            change += time_penalty(network, schedule, board, gap, guest, cutoff - change)
    return float(change)


@inlined
def _draft_insertion(board: Board, customer: int, after: int) -> None:
    draft, stops, number = board.drafts[0], board.stops[0], board.nodes[after].route
    route = board.routes[number]
    begin(draft, number, route.depot)
    node = route.start
    while node != route.end:
        if node != route.start:
            append(draft, stops, node)
        if node == after:
            append(draft, stops, customer)
        node = board.nodes[node].next
