"""The radial bound (Haimovich and Rinnooy Kan 1985), joined with a degree bound. It needs no LP and no matrix.

Give each site a radius, 0 at the depots. A plan crosses each circle twice for every vehicle that the customers
outside it need, which bounds the sum of its changes of radius. Charge a share of that to the arcs; of what is
left of their lengths, each customer pays half of two arcs. No triangle inequality is assumed.
"""

import math

import numpy as np

from ...instances.distances import ROUNDING, Distances
from ...instances.routing.graph import Graph, Routes
from ...support.kernels import kernel
from ...support.numbers import Floats, Ints
from ..bounds import Bounds
from ..steps import Steps
from .rules.depots import fewest_depots

METHOD = "radial and degree bound"
# It ignores time, takes each load alone, and gives every class the best figures of all.
HANDLES = frozenset({"capacity", "several-loads", "windows", "duration", "fleet-size", "mixed-fleet", "depots"})

_SHARES = np.array([0.0, 0.6, 0.85, 0.95, 1.0])
PAIRS_AT_ONCE = 50_000
MOST_SITES_SCANNED_AT_ONCE = 2500


def quick_bounds(graph: Graph, bounds: Bounds[Routes], patient: bool = False) -> Steps[None]:
    """A first bound comes before the first pause."""
    if graph.rules <= HANDLES:
        yield from radial_bounds(graph, bounds, patient)


def radial_bounds(graph: Graph, bounds: Bounds[Routes], patient: bool) -> Steps[None]:
    """For a caller who knows that the graph's further rules only take plans away, or add to their costs."""
    radial = RadialBound(graph)
    bounds.prove_or_rule_out(radial.value(graph), METHOD)
    yield from radial.scan_arcs(patient)
    bounds.prove_or_rule_out(radial.value(graph), METHOD)


class RadialBound:
    """What it learns of a graph's arcs holds for any graph that differs only in its loads, vehicles and depots."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._radii, distances = graph, _radii(graph), graph.distances
        self._residues: Floats | None = None  # for each share
        self._unrounded: Floats | None = None
        if distances.given is None and distances.metric != "geo":
            sites, depots = np.arange(graph.size)[:, None], np.arange(graph.depots)
            self._unrounded = distances.with_rule("exact").between(sites, depots).min(axis=1)

    def scan_arcs(self, patient: bool) -> Steps[None]:
        """Unless `patient`, it leaves out a large metric, and does not pause in a matrix, which has no other bound."""
        graph = self._graph
        if not patient and self._unrounded is not None and graph.size > MOST_SITES_SCANNED_AT_ONCE:
            return
        residues, rows_at_once = np.zeros((graph.size, len(_SHARES))), max(1, PAIRS_AT_ONCE // graph.size)
        for first in range(graph.depots, graph.size, rows_at_once):
            if patient or graph.distances.given is None:
                yield
            rows = np.arange(first, min(first + rows_at_once, graph.size))
            _two_cheapest(
                edges(graph.distances, rows, np.arange(graph.size)), first, graph.depots, self._radii, _SHARES, residues
            )
        self._residues = residues.sum(axis=0)

    def value(self, graph: Graph) -> float:
        """Infinite if there is no plan."""
        routes, distance = _fewest_routes(graph), 0.0
        if self._unrounded is not None:  # under a metric no arc is shorter than its change of radius, but for rounding
            scale, offset = ROUNDING.get(graph.distances.rule, (1.0, 1.0))
            rounding = (len(graph.customers) + graph.max_routes) * (1 - offset) / scale
            noise = 1e-11 if graph.distances.planar else 1e-7
            distance = max(distance, _crossings(graph, self._unrounded) * (1 - noise) - rounding)
        if self._residues is not None:
            crossings, at_depots = _crossings(graph, self._radii), np.sort(self._radii[graph.depots :])[:routes].sum()
            by_share = _SHARES * crossings + self._residues + at_depots * (1 - _SHARES)
            distance = max(distance, float(by_share.max()) - 1e-11 * crossings)
        return least_cost(graph, distance)


def least_cost(graph: Graph, distance: float) -> float:
    """Of a plan that is at least so long."""
    driving = distance * graph.classes.cost_per_distance.min() if distance < math.inf else math.inf
    opening = np.sort(graph.opening_cost)[: fewest_depots(graph)].sum()
    return float(driving + _fewest_routes(graph) * graph.classes.fixed_cost.min() + opening) * (1 - 1e-11)


def _fewest_routes(graph: Graph) -> int:
    return int(_vehicles(graph, graph.loads.sum(axis=0, keepdims=True))[0])


def _radii(graph: Graph) -> Floats:
    sites, depots = np.arange(graph.size)[:, None], np.arange(graph.depots)[None]
    radii = np.minimum(graph.lengths(sites, depots), graph.lengths(depots, sites)).min(axis=1)
    return np.where(np.isfinite(radii), radii, 0.0)


def edges(distances: Distances, sites: Ints, others: Ints) -> Floats:
    """The shorter direction between each of these sites and each of the others."""
    lengths = distances.between(sites[:, None], others[None])
    return (
        lengths if distances.symmetric else np.minimum(lengths, distances.between(others[None], sites[:, None])).copy()
    )


def _vehicles(graph: Graph, loads: Floats) -> Floats:
    """For each line of amounts, one for each kind of load."""
    limits = graph.load_limits().max(axis=0)
    return np.asarray(np.maximum(1, np.ceil(loads / np.where(limits > 0, limits, 1.0) - 1e-7).max(axis=1)))


def _crossings(graph: Graph, radii: Floats) -> float:
    inwards = graph.depots + np.argsort(-radii[graph.depots :])
    widths = -np.diff(radii[inwards], append=0.0)
    return 2 * float((widths * _vehicles(graph, np.cumsum(graph.loads[inwards], axis=0))).sum())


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
