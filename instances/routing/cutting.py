"""Cuts each demand above one vehicle into the amounts of its visits."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ...support.numbers import Floats, decimal, exceeds, tolerance
from ...support.sizes import SPLIT_VISITS
from .graph import Graph
from .packing import bins_that_suffice

Parts = dict[int, list[float]]  # by customer


def cut_demands(
    graph: Graph, sites: Collection[int], priorities: Floats, settled: Mapping[int, Sequence[float]]
) -> Parts:
    """Full loads and a rest, unless the fleet could not hold those. `settled` are parts that stay as they are."""
    capacity, parts, rests = graph.fleet.capacity, {}, {}
    for site in sites:
        demand = float(graph.demand[site])
        parts[site] = list(settled.get(site, ())) if exceeds(demand, capacity) else [demand]
        if exceeds(demand, math.fsum(parts[site])):
            rests[site] = _less(demand, math.fsum(parts[site]))
    SPLIT_VISITS.require(math.ceil(min(math.fsum(rests.values()) / capacity, graph.fleet.count or math.inf)))
    plainly = {site: amounts + _full_loads(graph, site, rests.get(site, 0.0)) for site, amounts in parts.items()}
    return plainly if not rests or fit_the_fleet(graph, plainly) else _poured(graph, parts, rests, priorities)


def fit_the_fleet(graph: Graph, parts: Parts) -> bool:
    if graph.fleet.count is None:
        return True
    amounts = np.array([amount for each in parts.values() for amount in each])
    return bins_that_suffice(amounts, graph.load_limit(0.5)) <= graph.fleet.count


def _full_loads(graph: Graph, site: int, amount: float) -> list[float]:
    """Of a demand that is beyond the whole fleet, one load more than it can take."""
    capacity, noise = graph.fleet.capacity, tolerance(graph.demand[site]) / 2
    loads = min(math.ceil((amount - noise) / capacity), (graph.fleet.count or SPLIT_VISITS.most) + 1)
    return [min(capacity, _less(amount, load * capacity)) for load in range(loads)]


def _less(amount: float, taken: float) -> float:
    """The difference without the noise of subtracting floats, which a driver's sheet would show."""
    return float(decimal(amount) - decimal(taken))


def _poured(graph: Graph, parts: Parts, rests: dict[int, float], priorities: Floats) -> Parts:
    """Pack what comes whole, and pour the rests into the room that is left; by priority, if that is too little."""
    rooms = np.full(graph.fleet.count or 0, graph.fleet.capacity)
    falls_short = exceeds(math.fsum(graph.demand[list(parts)]), math.fsum(rooms))
    ranks = priorities * falls_short
    for rank in sorted(set(ranks[list(parts)].tolist()), reverse=True):
        sites = [site for site in parts if ranks[site] == rank]
        for amount in sorted((amount for site in sites for amount in parts[site]), reverse=True):
            _put_in_fullest(graph, rooms, amount)
        for site in (site for site in sites if site in rests):
            rest = rests[site]
            while (part := min(rest, float(rooms.max()))) > tolerance(graph.demand[site]) / 2:
                _put_in_fullest(graph, rooms, part)
                parts[site].append(part)
                rest = _less(rest, part)
            parts[site] += _full_loads(graph, site, rest)
    return parts


def _put_in_fullest(graph: Graph, rooms: Floats, amount: float) -> None:
    if len(fitting := np.flatnonzero(rooms >= amount - tolerance(graph.fleet.capacity) / 4)):
        fullest = fitting[rooms[fitting].argmin()]
        rooms[fullest] = _less(rooms[fullest], amount)
