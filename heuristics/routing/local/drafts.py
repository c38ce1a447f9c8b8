"""The one way in which a board changes: a move writes its routes as drafts, which can be priced and then installed."""

from ....support.kernels import inlined, kernel
from ....support.numbers import Ints, Records
from ..network import Facilities, Network, Schedule, arc_cost, travel_time
from .board import LOAD, NOWHERE, TIME, Board, Record
from .penalties import Trip, charge, depot_change, driven_to, lateness

# A move must gain this share of what its routes cost, which is more than rounding can feign.
LEAST_GAIN = 1e-12


@inlined
def begin(draft: Record, route: int, depot: int) -> None:
    draft.route, draft.depot, draft.count = route, depot, 0


@inlined
def append(draft: Record, stops: Ints, customer: int) -> None:
    stops[draft.count] = customer
    draft.count += 1


@kernel
def extend(nodes: Records, draft: Record, stops: Ints, before: int, after: int, flipped: bool) -> None:
    """Append the customers between two nodes of a route."""
    node = after if flipped else before
    for _ in range(nodes[after].position - nodes[before].position - 1):
        node = nodes[node].previous if flipped else nodes[node].next
        append(draft, stops, node)


@kernel
def drafts_change(
    network: Network, schedule: Schedule | None, facilities: Facilities | None, board: Board, count: int
) -> float:
    """By how much the first `count` drafts would change cost plus penalties, found by driving them."""
    change = 0.0
    for row in range(count):
        draft, stops = board.drafts[row], board.stops[row]
        cost = load = draft.supply = late = 0.0
        here = draft.depot
        if schedule is not None:
            trip = Trip(here, schedule.opens[here], 0.0, 0.0)
        for place in range(draft.count + 1 if draft.count else 0):
            site = stops[place] if place < draft.count else draft.depot
            cost += arc_cost(network, here, site)
            load += network.demand[site]
            if schedule is not None:
                trip = driven_to(network, schedule, trip, site)
                late = lateness(trip, schedule.duration_limit)
            if facilities is not None:
                draft.supply += facilities.demand[site]
            here = site
        penalty = charge(board.penalties[LOAD], load - network.load_limit) + charge(board.penalties[TIME], late)
        route = board.routes[draft.route]
        change += (cost + (network.fixed_cost if draft.count else 0.0) - route.cost) + (penalty - route.penalty)
        board.tally[0].effort += draft.count // 4
    if facilities is not None:
        for depot in range(network.depots):
            supply, routes = _drafted_growth(board, count, depot)
            change += depot_change(facilities, board, depot, supply, routes)
    return change


@inlined
def _drafted_growth(board: Board, count: int, depot: int) -> tuple[float, int]:
    supply, routes = 0.0, 0
    for row in range(count):
        draft = board.drafts[row]
        route = board.routes[draft.route]
        if draft.count and draft.depot == depot:
            supply, routes = supply + draft.supply, routes + 1
        if route.count and route.depot == depot:
            supply, routes = supply - route.supply, routes - 1
    return supply, routes


@inlined
def least_gain(one: Record, other: Record) -> float:
    return float(LEAST_GAIN * (one.cost + one.penalty + other.cost + other.penalty))


@kernel
def install(
    network: Network, schedule: Schedule | None, facilities: Facilities | None, board: Board, count: int
) -> None:
    """Make the first `count` drafts routes. One that stands for a new route is told the number that it gets."""
    tally = board.tally[0]
    for row in range(count):
        draft = board.drafts[row]
        if draft.count and draft.route < network.depots:
            draft.route = network.depots
            while board.routes[draft.route].count:
                draft.route += 1
        route = board.routes[draft.route]
        _count_route(board, route, route.count and -1)
        tally.clock += 1
        tally.top = max(tally.top, draft.route + 1)
        tally.effort += draft.count // 2
        route.depot, route.count, route.changed_at = draft.depot, draft.count, tally.clock
        _link(network, facilities, board, draft, board.stops[row])
        if schedule is not None:
            _time(network, schedule, board.nodes, route)
        overload = route.load - network.load_limit
        route.penalty = charge(board.penalties[LOAD], overload) + charge(board.penalties[TIME], route.late)
        _count_route(board, route, route.count and 1)


@inlined
def _count_route(board: Board, route: Record, sign: int) -> None:
    board.tally[0].used += sign
    board.depots[route.depot].routes += sign
    board.depots[route.depot].supply += sign * route.supply


@inlined
def _link(network: Network, facilities: Facilities | None, board: Board, draft: Record, stops: Ints) -> None:
    nodes, route = board.nodes, board.routes[draft.route]
    previous = route.start
    nodes[previous].route = draft.route
    nodes[previous].site = nodes[route.end].site = draft.depot
    for place in range(draft.count + 1):
        number = stops[place] if place < draft.count else route.end
        last, node = nodes[previous], nodes[number]
        last.next, node.previous, node.route, node.position = number, previous, draft.route, place + 1
        node.leg = arc_cost(network, last.site, node.site) if draft.count else 0.0
        node.cost = last.cost + node.leg
        node.cost_back = last.cost_back + (node.leg if network.symmetric else arc_cost(network, node.site, last.site))
        node.load = last.load + network.demand[node.site]
        if facilities is not None:
            node.supply = last.supply + facilities.demand[node.site]
        if place:
            _note_links(board, last, nodes[last.previous].site, node.site)
        previous = number
    end = nodes[route.end]
    route.cost, route.load, route.supply = end.cost + network.fixed_cost if draft.count else 0.0, end.load, end.supply


@inlined
def _note_links(board: Board, node: Record, came_from: int, goes_to: int) -> None:
    as_before = node.came_from == came_from and node.goes_to == goes_to
    if not as_before and not (node.came_from == goes_to and node.goes_to == came_from):
        enqueue(board, node)
    node.came_from, node.goes_to = came_from, goes_to


@inlined
def enqueue(board: Board, node: Record) -> None:
    board.routes[node.route].unsettled = True
    if not node.queued:
        node.queued = True
        board.queue[board.tally[0].queued] = node.site
        board.tally[0].queued += 1


@kernel
def enqueue_route(board: Board, number: int) -> None:
    node = board.nodes[board.routes[number].start]
    for _ in range(board.routes[number].count):
        node = board.nodes[node.next]
        enqueue(board, node)


@inlined
def _time(network: Network, schedule: Schedule, nodes: Records, route: Record) -> None:
    node = nodes[route.start]
    node.leaves = schedule.opens[route.depot]
    trip = Trip(route.depot, node.leaves, 0.0, 0.0)
    while node.next != NOWHERE:
        node = nodes[node.next]
        if route.count:
            trip = driven_to(network, schedule, trip, node.site)
        node.leaves, node.warp, node.duration = trip.leaves, trip.warp, trip.duration
    route.late = lateness(trip, schedule.duration_limit)
    node.latest = schedule.closes[route.depot]
    for _ in range(route.count):
        ahead, node = node, nodes[node.previous]
        site = node.site
        latest = ahead.latest - travel_time(network, schedule, site, ahead.site) - schedule.service[site]
        node.warp_ahead = ahead.warp_ahead + max(schedule.opens[site] - latest, 0.0)
        node.latest = max(min(latest, schedule.closes[site]), schedule.opens[site])
