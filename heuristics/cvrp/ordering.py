"""The optimal order of one route, by branch and bound on the spanning-tree bound of Held and Karp (1970)."""

import math
from typing import NamedTuple

import numpy as np

from ...support.kernels import inlined, kernel
from ...support.numbers import LEAST_GAIN, Flags, Floats, Ints
from ..routing.data import ProblemData
from ..routing.network import arc_cost
from ..routing.route import Head, Rules, excess, extend, fixed_cost, head_at, is_too_late_for, keep
from .decoding import DEPOT, route_cost

# The arcs that may be looked at for a whole plan, which takes a fraction of a second. A route whose share runs out
# keeps the best order found by then.
MAX_EFFORT = 200_000_000
TUNING_ROUNDS = 100


class Tree(NamedTuple):
    """The search for one route's order. Its sites are numbered from 0, which is the depot."""

    sites: Ints
    edges: Floats  # the cheaper of the two directions
    multipliers: Floats  # added to each edge at a site: they change no order's rank, but tighten the bound
    visited: Flags
    degrees: Ints
    waiting: Ints  # this and the next two serve Prim's algorithm
    reach: Floats
    parents: Ints
    path: Ints
    tried: Ints  # successors tried at each depth
    costs: Floats  # of the path up to each depth


def order_optimally(data: ProblemData, routes: list[Ints]) -> bool:
    """Reorder the stops of valid routes in place. Says whether all orders are then known to be optimal."""
    rules, effort, proven = data.rules.copy(), MAX_EFFORT, True
    for done, route in enumerate(sorted(routes, key=len)):
        share = effort // (len(routes) - done)
        left = _two_opt(rules, route, share) - TUNING_ROUNDS * len(route) ** 2
        if left > 0:
            tree = _tree(data, route)
            _tune_multipliers(tree, route_cost(rules, route) - data.fixed_cost)
            successors = np.argsort(tree.edges + tree.multipliers, axis=1, kind="stable")
            left = _branch(rules, tree, successors, route, left)
        effort -= share - max(left, 0)
        proven &= left > 0
    return proven


def _tree(data: ProblemData, route: Ints) -> Tree:
    sites = np.concatenate([[DEPOT], route])
    size, network = len(sites), data.rules.network
    if len(network.costs):
        costs = network.costs[np.ix_(sites, sites)]
    else:
        costs = data.graph.lengths(sites[:, None], sites[None]) * network.cost_per_distance
    degrees, waiting, parents, path, tried = np.zeros((5, size), dtype=np.int64)
    multipliers, reach = np.zeros((2, size))
    edges, visited = np.ascontiguousarray(np.minimum(costs, costs.T)), np.arange(size) == 0
    return Tree(sites, edges, multipliers, visited, degrees, waiting, reach, parents, path, tried, np.zeros(size))


@kernel
def _two_opt(rules: Rules, route: Ints, effort: int) -> int:
    """Reverse parts of the route while that gains, to give branching a good start. Gives the effort left."""
    network, cost, improved = rules.network, route_cost(rules, route), True
    while improved:
        improved = False
        for first in range(len(route)):
            before = route[first - 1] if first else DEPOT
            for last in range(first + 1, len(route)):
                effort -= 4
                if effort <= 0:
                    return effort
                after = route[last + 1] if last + 1 < len(route) else DEPOT
                added = arc_cost(network, before, route[last]) + arc_cost(network, route[first], after)
                if added < arc_cost(network, before, route[first]) + arc_cost(network, route[last], after):
                    effort -= 4 * len(route)
                    _reverse(route, first, last)
                    new_cost = route_cost(rules, route)
                    if new_cost < cost * (1 - LEAST_GAIN):
                        cost, improved = new_cost, True
                    else:
                        _reverse(route, first, last)
    return effort


@inlined
def _reverse(route: Ints, first: int, last: int) -> None:
    for step in range((last - first + 1) // 2):
        route[first + step], route[last - step] = route[last - step], route[first + step]


@kernel
def _bound(tree: Tree, here: int) -> float:
    """No path from here through all sites not visited to the depot costs less. It leaves the degrees of its tree."""
    edges, multipliers, waiting, reach = tree.edges, tree.multipliers, tree.waiting, tree.reach
    bound, count = 0.0, 0
    for site in range(len(multipliers)):
        if not tree.visited[site]:
            waiting[count], reach[site], tree.degrees[site] = site, math.inf, 0
            bound -= 2 * multipliers[site]
            count += 1
    if not count:
        return float(edges[here, 0])
    bound += _join_ends(tree, here, count)
    newest = waiting[count - 1]
    for left in range(count - 1, 0, -1):
        nearest = 0
        for place in range(left):
            site = waiting[place]
            length = edges[newest, site] + multipliers[newest] + multipliers[site]
            if length < reach[site]:
                reach[site], tree.parents[site] = length, newest
            if reach[site] < reach[waiting[nearest]]:
                nearest = place
        newest, waiting[nearest] = waiting[nearest], waiting[left - 1]
        bound += reach[newest]
        tree.degrees[newest] += 1
        tree.degrees[tree.parents[newest]] += 1
    return bound


@inlined
def _join_ends(tree: Tree, here: int, count: int) -> float:
    """The cheapest edges from here and from the depot to two different waiting sites, or to the only one."""
    least, first, last = math.inf, 0, 0
    for one in tree.waiting[:count]:
        for other in tree.waiting[:count]:
            length = tree.edges[here, one] + tree.multipliers[one] + tree.edges[0, other] + tree.multipliers[other]
            if length < least and (one != other or count == 1):
                least, first, last = length, one, other
    tree.degrees[first] += 1
    tree.degrees[last] += 1
    return least


@kernel
def _tune_multipliers(tree: Tree, known_cost: float) -> None:
    """Raise the price of the sites at which the tree forks, and lower that of its leaves."""
    for done in range(TUNING_ROUNDS):
        gap, spread = known_cost - _bound(tree, tree.path[0]), 0
        for site in range(1, len(tree.multipliers)):
            spread += (tree.degrees[site] - 2) ** 2
        if spread == 0 or gap <= 0:
            return
        for site in range(1, len(tree.multipliers)):
            tree.multipliers[site] += 1.5 * 0.95**done * gap / spread * (tree.degrees[site] - 2)


@kernel
def _branch(rules: Rules, tree: Tree, successors: Ints, route: Ints, effort: int) -> int:
    """Search depth first, and write each better order to the route. Gives the effort left."""
    network, sites, path, size = rules.network, tree.sites, tree.path, len(tree.sites)
    best, depth = route_cost(rules, route) - fixed_cost(rules.fleet, DEPOT), 0
    while depth >= 0 and effort > 0:
        if tree.tried[depth] == size:
            tree.visited[path[depth]] = False
            depth -= 1
            continue
        step = successors[path[depth], tree.tried[depth]]
        tree.tried[depth] += 1
        if tree.visited[step]:
            continue
        effort -= 2 * size
        cost = tree.costs[depth] + arc_cost(network, sites[path[depth]], sites[step])
        if rules.time is not None:
            head = extend(rules, head_at(rules, DEPOT, sites[path[depth]]), sites[step])
            keep(rules, head)
            if head.time.warp or _misses_a_window(rules, tree, step, head):
                continue
            if depth + 2 == size and excess(rules, head, DEPOT).time:
                continue
        path[depth + 1], tree.visited[step] = step, True
        effort -= 2 * (size - depth) ** 2
        cost_at_end = cost + (arc_cost(network, sites[step], sites[0]) if depth + 2 == size else _bound(tree, step))
        if cost_at_end < best * (1 - LEAST_GAIN):
            if depth + 2 < size:
                depth += 1
                tree.costs[depth], tree.tried[depth] = cost, 0
                continue
            best = cost_at_end
            for place in range(len(route)):
                route[place] = sites[path[place + 1]]
        tree.visited[step] = False
    return effort


@inlined
def _misses_a_window(rules: Rules, tree: Tree, step: int, head: Head) -> bool:
    missed = False
    for site in range(len(tree.sites)):
        missed |= not tree.visited[site] and site != step and is_too_late_for(rules, head, tree.sites[site])
    return missed
