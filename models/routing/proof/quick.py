"""Bounds that need no LP and no matrix.

Give each site a radius, 0 at the depots. A plan crosses each circle twice for every vehicle that the customers
outside it need, which bounds the sum of its changes of radius. Charge a share of that to the arcs; of what is
left of their lengths, each customer pays half of two arcs. No triangle inequality is assumed.
"""

import math

import numpy as np

from ....instances.distances import ROUNDING
from ....instances.routing.graph import Graph
from ....support.kernels import kernel
from ....support.numbers import Floats, Ints
from ...steps import Steps
from .state import State

_METHOD = "radial and degree bound"
_SHARES = np.array([0.0, 0.6, 0.85, 0.95, 1.0])
_PAIRS_AT_ONCE = 50_000


def quick_bounds(state: State) -> Steps[None]:
    graph = state.graph
    if graph.distances.planar:
        _report(state, _planar_distance(graph))
    radii = _radii(graph)
    residues = np.zeros((graph.size, len(_SHARES)))
    rows_at_once = max(1, _PAIRS_AT_ONCE // graph.size)
    for first in range(graph.depots, graph.size, rows_at_once):
        rows = np.arange(first, min(first + rows_at_once, graph.size))
        _two_cheapest(_edges(graph, rows), first, graph.depots, radii, _SHARES, residues)
        yield
    at_depots = np.sort(radii[graph.depots :])[: _least_routes(graph)].sum() * (1 - _SHARES)
    crossings = _crossings(graph, radii)
    distances = _SHARES * crossings + residues.sum(axis=0) + at_depots
    _report(state, float(distances.max()) - 1e-11 * crossings)


def _report(state: State, distance: float) -> None:
    graph = state.graph
    driving = max(distance, 0.0) * graph.fleet.cost_per_distance if distance < math.inf else math.inf
    bound = driving + _least_routes(graph) * graph.fleet.fixed_cost + _least_opening(graph)
    state.prove(bound * (1 - 1e-11), _METHOD)


def _planar_distance(graph: Graph) -> float:
    """In the plane no arc is shorter than its change of radius, but for rounding; so no arc need be looked at."""
    assert graph.distances.points is not None
    points = graph.distances.points
    radii = np.linalg.norm(points[:, None] - points[: graph.depots], axis=2).min(axis=1)
    scale, offset = ROUNDING.get(graph.distances.rule, (1.0, 1.0))
    arcs = len(graph.customers) + graph.max_routes
    return _crossings(graph, radii) * (1 - 1e-11) - arcs * (1 - offset) / scale


def _radii(graph: Graph) -> Floats:
    sites, depots = np.arange(graph.size)[:, None], np.arange(graph.depots)[None]
    radii = np.minimum(graph.lengths(sites, depots), graph.lengths(depots, sites)).min(axis=1)
    return np.where(np.isfinite(radii), radii, 0.0)


def _edges(graph: Graph, rows: Ints) -> Floats:
    """The shorter direction between each of these sites and every site."""
    distances, sites = graph.distances, np.arange(graph.size)
    lengths = distances.between(rows[:, None], sites[None])
    return lengths if distances.symmetric else np.minimum(lengths, distances.between(sites[None], rows[:, None])).copy()


def _vehicles(graph: Graph, loads: Floats) -> Floats:
    return np.maximum(1, np.ceil(loads / (graph.load_limit() or 1.0) - 1e-7))


def _least_routes(graph: Graph) -> int:
    return int(_vehicles(graph, graph.demand.sum(keepdims=True))[0])


def _crossings(graph: Graph, radii: Floats) -> float:
    inwards = graph.depots + np.argsort(-radii[graph.depots :])
    widths = -np.diff(radii[inwards], append=0.0)
    return 2 * float((widths * _vehicles(graph, np.cumsum(graph.demand[inwards]))).sum())


def _least_opening(graph: Graph) -> float:
    """The cheapest depots, as many as it takes of the largest to hold the demand."""
    short = np.cumsum(np.sort(graph.depot_limits())[::-1]) < graph.depot_demand.sum() * (1 - 1e-12)
    return float(np.sort(graph.opening_cost)[: 1 + short.sum()].sum())


@kernel
def _two_cheapest(lengths: Floats, first: int, depots: int, radii: Floats, shares: Floats, residues: Floats) -> None:
    for row in range(len(lengths)):
        site = first + row
        for column, share in enumerate(shares):
            cheapest = np.inf
            for depot in range(depots):
                cheapest = min(cheapest, lengths[row, depot] - share * radii[site])
            second = cheapest  # a route may have one stop
            for other in range(depots, len(radii)):
                residue = lengths[row, other] - share * abs(radii[site] - radii[other])
                if residue < second and other != site:
                    cheapest, second = min(cheapest, residue), max(cheapest, residue)
            residues[site, column] = (cheapest + second) / 2
