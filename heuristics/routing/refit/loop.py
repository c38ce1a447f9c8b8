"""Ruin and recreate, judged first by what each rank of customers lacks and only then by cost."""

import math
from typing import NamedTuple

from ....support.kernels import inlined, kernel
from ....support.numbers import Floats, Indices, Records
from ...randomness import below, uniform
from ..network import Facilities, Network, Schedule
from .rings import NOWHERE, Rings, cheapest_place, count_routes, link, measure, unlink

MOST_REMOVED, WAITING_TRIED, BLINK = 14, 20, 0.01
WHOLE_ROUTE_SHARE, UNRANKED_SHARE = 0.05, 0.3  # of the iterations


class Memory(NamedTuple):
    """A score is the weight that each rank lacks, and last the cost."""

    score: Floats
    kept: Records
    kept_score: Floats
    best: Records
    best_score: Floats
    queue: Indices
    keys: Floats


class Heat(NamedTuple):
    """On its way the search trades amounts for cost at the ratio of the two, or full vehicles would freeze it."""

    amount: float
    cost: float


@kernel
def refit(
    network: Network,
    schedule: Schedule | None,
    facilities: Facilities,
    rings: Rings,
    memory: Memory,
    heat: Heat,
    iterations: int,
    thorough: bool,
) -> None:
    """Go on from the kept plan. A thorough iteration removes nobody, and tries every place for everyone who waits."""
    nodes, noise = rings.nodes, rings.amount_noise
    for _ in range(iterations):
        _copy(memory.kept, memory.kept_score, nodes, memory.score)
        if not thorough:
            _ruin(network, rings)
        for route in range(rings.first_route, len(nodes)):
            if math.isnan(nodes[route].cost):
                measure(network, schedule, facilities, nodes, route)
        for turn in range(_queue_up(network, rings, memory, thorough)):
            customer = int(memory.queue[turn])
            behind, depot = cheapest_place(network, schedule, facilities, rings, customer, 0.0 if thorough else BLINK)
            if behind != NOWHERE:
                link(nodes, customer, behind)
                nodes[nodes[behind].route].site = depot
                measure(network, schedule, facilities, nodes, int(nodes[behind].route))
        _judge(network, facilities, rings, memory.score)
        if memory.score[-1] == math.inf:
            continue
        lacks, dearer = _more_lacking(memory.score, memory.kept_score, noise), memory.score[-1] - memory.kept_score[-1]
        if thorough or lacks / heat.amount + dearer / heat.cost < -math.log(uniform(rings.rng)):
            _copy(nodes, memory.score, memory.kept, memory.kept_score)
        lacks, dearer = _more_lacking(memory.score, memory.best_score, noise), memory.score[-1] - memory.best_score[-1]
        if lacks < 0 or (lacks == 0 and dearer < -1e-12 * memory.score[-1]):
            _copy(nodes, memory.score, memory.best, memory.best_score)


@inlined
def _copy(nodes: Records, score: Floats, to_nodes: Records, to_score: Floats) -> None:
    for node in range(len(nodes)):
        to_nodes[node] = nodes[node]
    for rank in range(len(score)):
        to_score[rank] = score[rank]


@inlined
def _ruin(network: Network, rings: Rings) -> None:
    """Remove short strings around a customer; now and then its whole route, so that a full load can get in."""
    nodes, rng = rings.nodes, rings.rng
    seed, left = network.depots + below(rng, rings.first_route - network.depots), 1 + below(rng, MOST_REMOVED)
    route = int(nodes[seed].route)
    if route != NOWHERE and uniform(rng) < WHOLE_ROUTE_SHARE:
        while nodes[route].before != route and not rings.wishes[nodes[route].before].fixed:
            unlink(nodes, int(nodes[route].before))
        nodes[route].cost = math.nan
    for rank in range(-1, network.neighbours.shape[1]):
        at = seed if rank < 0 else int(network.neighbours[seed, rank])
        while left and at < rings.first_route and nodes[at].route != NOWHERE and uniform(rng) < 0.6:
            if not rings.wishes[at].fixed:
                nodes[nodes[at].route].cost = math.nan  # marks it to be measured
                unlink(nodes, at)
                left -= 1
            at = int(nodes[at].after)


@inlined
def _queue_up(network: Network, rings: Rings, memory: Memory, thorough: bool) -> int:
    """Those just removed and some who were waiting: by rank, and within it largest first or at random."""
    queue, keys, rng = memory.queue, memory.keys, rings.rng
    waiting = count = 0
    for customer in range(network.depots, rings.first_route):
        waiting += memory.kept[customer].route == NOWHERE
    ranked, largest_first = thorough or uniform(rng) > UNRANKED_SHARE, thorough or uniform(rng) < 0.4
    for customer in range(network.depots, rings.first_route):
        if rings.nodes[customer].route != NOWHERE:
            continue
        if not thorough and memory.kept[customer].route == NOWHERE and uniform(rng) * waiting > WAITING_TRIED:
            continue
        key = 2.0 * rings.wishes[customer].rank * ranked
        key -= min(network.demand[customer] / network.load_limit, 1.0) if largest_first else uniform(rng)
        place = count
        while place > 0 and keys[place - 1] > key:
            keys[place], queue[place] = keys[place - 1], queue[place - 1]
            place -= 1
        keys[place], queue[place] = key, customer
        count += 1
    return count


@inlined
def _judge(network: Network, facilities: Facilities, rings: Rings, score: Floats) -> None:
    for rank in range(len(score)):
        score[rank] = 0.0
    cost, moved = 0.0, 0
    for customer in range(network.depots, rings.first_route):
        route, wish = rings.nodes[customer].route, rings.wishes[customer]
        if route == NOWHERE:
            score[wish.rank] += wish.weight
        moved += route != NOWHERE and wish.home != NOWHERE and route != wish.home
    for route in range(rings.first_route, len(rings.nodes)):
        cost += rings.nodes[route].cost
    count_routes(rings)
    for depot in range(network.depots):
        cost += facilities.opening_cost[depot] * (rings.depot_routes[depot] > 0)
    score[-1] = cost + moved * rings.moving_cost if moved <= rings.most_moved else math.inf


@inlined
def _more_lacking(score: Floats, other: Floats, noise: float) -> float:
    """In the first rank in which the two differ."""
    for rank in range(len(score) - 1):
        if abs(score[rank] - other[rank]) > noise:
            return float(score[rank] - other[rank])
    return 0.0
