"""The one way in which a solution changes: a move writes its routes as drafts, to be evaluated and installed."""

from ....support.kernels import inlined, subroutine
from ....support.numbers import LEAST_GAIN, Ints, Record, Records
from ..network import arc_cost
from ..route import Rules, figures_of, fixed_cost, has_vehicle, orient, rate, supply, update_segments
from .penalties import depot_delta, load_penalty, order_penalty, update_penalty
from .solution import Solution


@inlined
def begin(draft: Record, route: int, depot: int) -> None:
    draft.route, draft.depot, draft.count = route, depot, 0


@inlined
def append(draft: Record, stops: Ints, customer: int) -> None:
    stops[draft.count] = customer
    draft.count += 1


@subroutine
def append_between(nodes: Records, draft: Record, stops: Ints, before: int, after: int, flipped: bool) -> None:
    """Append the customers between two nodes of a route."""
    node = after if flipped else before
    for _ in range(nodes[after].position - nodes[before].position - 1):
        node = nodes[node].previous if flipped else nodes[node].next
        append(draft, stops, node)


@subroutine
def drafts_delta(rules: Rules, solution: Solution, count: int) -> float:
    """By how much the first `count` drafts would change cost plus penalties, found by driving them."""
    delta = 0.0
    for row in range(count):
        draft = solution.drafts[row]
        route, stops = solution.routes[draft.route], solution.stops[row, : draft.count]
        recourse, new = orient(rules.network, rules.recourse, stops), figures_of(rules, draft.depot, stops)
        penalty = recourse + load_penalty(rules, solution.penalties, draft.depot, new.load)
        delta += (new.cost - route.cost) + (penalty + order_penalty(solution.penalties, new.excess) - route.penalty)
        draft.supply = new.supply
        solution.state[0].effort += draft.count // 4
    if rules.depots is not None:
        for depot in range(rules.network.depots):
            supplied, routes = _drafted_growth(solution, count, depot)
            delta += depot_delta(rules, solution, depot, supplied, routes)
    return delta


@inlined
def _drafted_growth(solution: Solution, count: int, depot: int) -> tuple[float, int]:
    supplied, routes = 0.0, 0
    for row in range(count):
        draft = solution.drafts[row]
        route = solution.routes[draft.route]
        if draft.count and draft.depot == depot:
            supplied, routes = supplied + draft.supply, routes + 1
        if route.count and route.depot == depot:
            supplied, routes = supplied - route.supply, routes - 1
    return supplied, routes


@inlined
def can_open(rules: Rules, solution: Solution, vehicle: int, closing: int) -> bool:
    """Whether the class has a vehicle for a new route, once a route of the class `closing` (or NOWHERE) is gone."""
    routes = solution.state[0].used - (closing >= 0)
    return has_vehicle(rules.fleet, vehicle, solution.depots[vehicle].routes - (closing == vehicle), routes)


@inlined
def least_gain(one: Record, other: Record) -> float:
    return float(LEAST_GAIN * (one.cost + one.penalty + other.cost + other.penalty))


@subroutine
def install(rules: Rules, solution: Solution, count: int) -> None:
    """Make the first `count` drafts routes. One that stands for a new route is told the number that it gets."""
    state = solution.state[0]
    for row in range(count):
        draft = solution.drafts[row]
        if draft.count and draft.route < rules.network.depots:
            draft.route = rules.network.depots
            while solution.routes[draft.route].count:
                draft.route += 1
        route = solution.routes[draft.route]
        _count_route(solution, route, route.count and -1)
        state.clock += 1
        state.top = max(state.top, draft.route + 1)
        state.effort += draft.count // 2
        route.depot, route.count, route.changed_at = draft.depot, draft.count, state.clock
        stops = solution.stops[row, : draft.count]
        route.recourse = orient(rules.network, rules.recourse, stops)
        _link(rules, solution, draft, stops)
        route.time_excess, route.further_excess = update_segments(rules, draft.depot, stops, 0, draft.count)
        update_penalty(rules, solution.penalties, route)
        _count_route(solution, route, route.count and 1)


@inlined
def _count_route(solution: Solution, route: Record, sign: int) -> None:
    solution.state[0].used += sign
    solution.depots[route.depot].routes += sign
    solution.depots[route.depot].supply += sign * route.supply


@inlined
def _link(rules: Rules, solution: Solution, draft: Record, stops: Ints) -> None:
    nodes, route, network = solution.nodes, solution.routes[draft.route], rules.network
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
        node.load = last.load + rules.load.demand[node.site]
        node.supply = last.supply + supply(rules.depots, node.site)
        if place:
            _note_links(solution, last, nodes[last.previous].site, node.site)
        previous = number
    end = nodes[route.end]
    cost = end.cost * rate(rules.fleet, draft.depot) + fixed_cost(rules.fleet, draft.depot)
    route.cost, route.load, route.supply = cost if draft.count else 0.0, end.load, end.supply


@inlined
def _note_links(solution: Solution, node: Record, came_from: int, goes_to: int) -> None:
    as_before = node.came_from == came_from and node.goes_to == goes_to
    if not as_before and not (node.came_from == goes_to and node.goes_to == came_from):
        enqueue(solution, node)
    node.came_from, node.goes_to = came_from, goes_to


@inlined
def enqueue(solution: Solution, node: Record) -> None:
    solution.routes[node.route].changed = True
    if not node.queued:
        node.queued = True
        solution.queue[solution.state[0].queued] = node.site
        solution.state[0].queued += 1


@subroutine
def enqueue_route(solution: Solution, number: int) -> None:
    node = solution.nodes[solution.routes[number].start]
    for _ in range(solution.routes[number].count):
        node = solution.nodes[node.next]
        enqueue(solution, node)
