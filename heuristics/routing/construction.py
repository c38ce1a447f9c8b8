"""A first plan, by the savings method (Clarke and Wright 1964) over neighbour lists."""

import numpy as np

from ...instances.routing.graph import Routes
from ...support.kernels import inlined, kernel
from ...support.numbers import Indices, Ints, Records
from .data import ProblemData
from .route import Rules, excess, extend, head_at, overload

# Each customer has a row. The fields from `other_end` on hold for a route, and are kept at both of its ends.
_LINK = np.dtype(
    [
        ("depot", np.int32),
        ("before", np.int32),  # -1 at the route's start
        ("after", np.int32),  # -1 at its end
        ("other_end", np.int32),
        ("load", np.float64),
    ]
)


def first_routes(data: ProblemData, depot_of: Ints | None = None) -> Routes:
    """Every customer once, on no more routes than the fleet has. Other rules may be broken where they are tight.

    `depot_of` gives each site's depot; by default it is the nearest.
    """
    graph, sites = data.graph, np.arange(data.graph.size)
    if depot_of is None:
        depots = np.arange(graph.depots)
        depot_of = (graph.lengths(depots, sites[:, None]) + graph.lengths(sites[:, None], depots)).argmin(axis=1)
    links = np.rec.fromarrays([depot_of, sites * 0 - 1, sites * 0 - 1, sites, data.rules.load.demand], dtype=_LINK)
    tails, heads = _joins_by_saving(data, depot_of)
    _join_routes(data.rules.copy(), links, tails, heads)
    after, routes = links.after.tolist(), []
    for first in np.flatnonzero((links.before < 0) & (sites >= graph.depots)).tolist():
        routes.append(route := [int(depot_of[first]), first])
        while after[route[-1]] >= 0:
            route.append(after[route[-1]])
    return within_fleet(data, routes)


def with_vehicles(data: ProblemData, routes: Routes) -> tuple[Routes, list[int]]:
    """The routes, each with a vehicle of its class or else of another; and the classes of those left, largest first.

    Where the fleet has too few, the lightest routes lose their stops.
    """
    graph, demand, routes = data.graph, data.rules.load.demand, [list(route) for route in routes]
    left, used = np.minimum(graph.classes.count, graph.max_routes).astype(int), 0
    largest_first = np.argsort(-graph.classes.capacity[:, 0], kind="stable")
    for route in sorted((route for route in routes if len(route) > 1), key=lambda route: -demand[route].sum()):
        if used == graph.max_routes:
            del route[1:]
            continue
        if not left[route[0]]:
            route[0] = int(largest_first[np.flatnonzero(left[largest_first])[0]])
        left[route[0]], used = left[route[0]] - 1, used + 1
    return routes, np.repeat(largest_first, left[largest_first])[: graph.max_routes - used].tolist()


def within_fleet(data: ProblemData, routes: Routes) -> Routes:
    """Dissolve the lightest routes that the fleet has no vehicle for into those with least load."""
    if len(routes) <= min(data.graph.max_routes, data.graph.classes.count.min()):
        return routes
    demand, (driven, _) = data.rules.load.demand, with_vehicles(data, routes)
    kept = [route for route in driven if len(route) > 1]
    loads = np.array([demand[route].sum() for route in kept])
    stranded = (stop for route, left in zip(routes, driven, strict=True) for stop in route[len(left) :])
    for stop in sorted(stranded, key=lambda stop: -demand[stop]):
        emptiest = int(loads.argmin())
        kept[emptiest].append(stop)
        loads[emptiest] += demand[stop]
    return kept


def _joins_by_saving(data: ProblemData, depot_of: Ints) -> tuple[Indices, Indices]:
    """The arcs between neighbours that save something, best first."""
    graph = data.graph
    heads = data.neighbours[graph.depots :]
    tails = np.broadcast_to(np.arange(graph.depots, graph.size)[:, None], heads.shape)
    sites, direct = np.arange(graph.size), graph.lengths(tails, heads)
    # Replacing a missing arc saves more than anything else can.
    home, away = (np.minimum(graph.lengths(*ends), 1e18) for ends in ((sites, depot_of), (depot_of, sites)))
    usable = np.isfinite(direct) & (depot_of[tails] == depot_of[heads])
    tails, heads = tails[usable], heads[usable]
    savings = (home[tails] + away[heads] - direct[usable]) * data.rules.network.cost_per_distance + data.fixed_cost
    order = np.argsort(-savings, kind="stable")[: np.count_nonzero(savings >= 0)]
    return tails[order].astype(np.int32), heads[order].astype(np.int32)


@kernel
def _join_routes(rules: Rules, links: Records, tails: Indices, heads: Indices) -> None:
    for join in range(len(tails)):
        tail, head = int(tails[join]), int(heads[join])
        if not (_is_end(links, tail) and _is_end(links, head)) or links[tail].other_end == head:
            continue
        load = links[tail].load + links[head].load
        needs_turning = links[tail].after >= 0 or links[head].before >= 0
        if overload(rules.load, links[tail].depot, load) > 0 or (needs_turning and not rules.network.symmetric):
            continue
        if rules.time is not None and not _can_follow(rules, links, tail, head):
            continue
        first, last = links[tail].other_end, links[head].other_end
        if links[tail].after >= 0:
            _turn(links, tail)
        if links[head].before >= 0:
            _turn(links, last)
        links[tail].after, links[head].before = head, tail
        links[first].other_end, links[last].other_end = last, first
        links[first].load = links[last].load = load


@inlined
def _is_end(links: Records, customer: int) -> bool:
    return bool(links[customer].before < 0 or links[customer].after < 0)


@inlined
def _turn(links: Records, first: int) -> None:
    customer = first
    while customer >= 0:
        link = links[customer]
        link.before, link.after = link.after, link.before
        customer = link.before


@inlined
def _can_follow(rules: Rules, links: Records, last: int, first: int) -> bool:
    """Whether the route that ends at `last` could go on to the one that starts at `first`."""
    depot = int(links[last].depot)
    head = head_at(rules, depot, depot)
    for start in (int(links[last].other_end), first):
        stop, forwards = start, links[start].before < 0
        while stop >= 0 and not head.time.warp:
            head, stop = extend(rules, head, stop), int(links[stop].after if forwards else links[stop].before)
    beyond = excess(rules, head, depot)
    return beyond.time + beyond.further == 0
