"""A first plan, by Clarke and Wright's savings over neighbour lists."""

import numpy as np

from ...instances.routing.graph import Routes
from ...support.kernels import inlined, kernel
from ...support.numbers import Indices, Ints, Records
from .network import Network, ProblemData, Schedule, travel_time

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
    graph, network = data.graph, data.network
    sites = np.arange(graph.size)
    if depot_of is None:
        depots = np.arange(graph.depots)
        depot_of = (graph.lengths(depots, sites[:, None]) + graph.lengths(sites[:, None], depots)).argmin(axis=1)
    links = np.rec.fromarrays([depot_of, sites * 0 - 1, sites * 0 - 1, sites, graph.demand], dtype=_LINK)
    tails, heads = _joins_by_saving(data, depot_of)
    _join_routes(network, data.schedule, links, tails, heads)
    after, routes = links.after.tolist(), []
    for first in np.flatnonzero((links.before < 0) & (sites >= graph.depots)).tolist():
        routes.append(route := [int(depot_of[first]), first])
        while after[route[-1]] >= 0:
            route.append(after[route[-1]])
    return within_fleet(data, routes)


def within_fleet(data: ProblemData, routes: Routes) -> Routes:
    """Dissolve the lightest routes that the fleet has no vehicle for into those with most room."""
    demand, limit = data.graph.demand, data.network.max_routes
    if len(routes) <= limit:
        return routes
    routes = sorted((list(route) for route in routes), key=lambda route: -demand[route].sum())
    kept, loads = routes[:limit], np.array([demand[route].sum() for route in routes[:limit]])
    for stop in sorted((stop for route in routes[limit:] for stop in route[1:]), key=lambda stop: -demand[stop]):
        emptiest = int(loads.argmin())
        kept[emptiest].append(stop)
        loads[emptiest] += demand[stop]
    return kept


def _joins_by_saving(data: ProblemData, depot_of: Ints) -> tuple[Indices, Indices]:
    """The arcs between neighbours that save something, best first."""
    graph = data.graph
    heads = data.network.neighbours[graph.depots :].astype(np.int64)
    tails = np.broadcast_to(np.arange(graph.depots, graph.size)[:, None], heads.shape)
    sites, direct = np.arange(graph.size), graph.lengths(tails, heads)
    # Replacing a missing arc saves more than anything else can.
    home, away = (np.minimum(graph.lengths(*ends), 1e18) for ends in ((sites, depot_of), (depot_of, sites)))
    usable = np.isfinite(direct) & (depot_of[tails] == depot_of[heads])
    tails, heads = tails[usable], heads[usable]
    savings = (home[tails] + away[heads] - direct[usable]) * graph.fleet.cost_per_distance + graph.fleet.fixed_cost
    order = np.argsort(-savings, kind="stable")[: np.count_nonzero(savings >= 0)]
    return tails[order].astype(np.int32), heads[order].astype(np.int32)


@kernel
def _join_routes(network: Network, schedule: Schedule | None, links: Records, tails: Indices, heads: Indices) -> None:
    for join in range(len(tails)):
        tail, head = int(tails[join]), int(heads[join])
        if not (_is_end(links, tail) and _is_end(links, head)) or links[tail].other_end == head:
            continue
        load = links[tail].load + links[head].load
        needs_turning = links[tail].after >= 0 or links[head].before >= 0
        if load > network.load_limit or (needs_turning and not network.symmetric):
            continue
        if schedule is not None and not _on_time(network, schedule, links, tail, head):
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
def _on_time(network: Network, schedule: Schedule, links: Records, tail: int, head: int) -> bool:
    """Whether the route that ends at `tail` could go on to the one that starts at `head`."""
    depot = previous = int(links[tail].depot)
    clock, duration = schedule.opens[depot], 0.0
    for start in (int(links[tail].other_end), head):
        stop, forwards = start, links[start].before < 0
        while stop >= 0:
            leg = schedule.service[previous] + travel_time(network, schedule, previous, stop)
            clock, duration = max(clock + leg, schedule.opens[stop]), duration + leg
            if clock > schedule.closes[stop]:
                return False
            previous, stop = stop, int(links[stop].after if forwards else links[stop].before)
    leg = schedule.service[previous] + travel_time(network, schedule, previous, depot)
    return bool(clock + leg <= schedule.closes[depot] and duration + leg <= schedule.duration_limit)
