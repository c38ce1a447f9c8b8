"""A bound for `vrp` that needs no solver: the radial and degree bound, as a charge for each customer.

Give each customer a radius: its distance from the nearest place where a trip can begin or end. A trip climbs to the
radius of its farthest stop, and so at least to the mean of its stops' radii, weighted by their shares of the vehicle.
Charge a part of that climb to the arcs; of what is left of their lengths, each customer pays half of two arcs, or
one arc where routes have an open end. A customer is charged as by its cheapest class, or loses its prize; a group
pays for its cheapest member. Wages are charged in the same way on travel times. No triangle inequality is assumed.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...instances.distances import ROUNDING, Distances
from ...instances.routing.graph import Routes
from ...instances.vrp.graph import FLEET_RULES, GRAPH_RULES, VrpGraph
from ...instances.vrp.instance import Vrp
from ...support.numbers import Floats, Ints
from ..bounds import Bounds, objective_if_valid
from ..findings import Findings
from ..routing import quick
from ..steps import Steps
from .demands import demands_of, shares_of

HANDLES = GRAPH_RULES | FLEET_RULES
# Under the others, routes are still those of a `cvrp` on the graph's first table, and cost no less than there.
_BEYOND_CVRP = frozenset({"reloads", "prizes", "groups", "profiles"})

_SHARES = np.array([0.0, 0.6, 0.9, 1.0])


def cost_if_valid(instance: Vrp, routes: Routes) -> float | None:
    return objective_if_valid(instance.check(instance.reduction.plan_of(routes)))


def bounds_for(instance: Vrp, findings: Findings[Routes]) -> Bounds[Routes]:
    return Bounds(findings, lambda routes: cost_if_valid(instance, routes), instance.cost_step)


def is_bounded(instance: Vrp) -> bool:
    """The graph knows nothing of split deliveries, nor of stops that are left out for want of room."""
    return not instance.states_amounts and instance.graph.rules <= HANDLES


def relaxes_to_cvrp(instance: Vrp) -> bool:
    return is_bounded(instance) and not instance.graph.rules & _BEYOND_CVRP


def quick_bounds(instance: Vrp, bounds: Bounds[Routes], patient: bool = False) -> Steps[None]:
    """A first bound comes before the first pause."""
    if not is_bounded(instance):
        return
    graph = instance.graph
    charges = _Charges(graph)
    bounds.prove_or_rule_out(charges.total(), quick.METHOD)
    if relaxes_to_cvrp(instance):  # whole vehicles cross each circle, which charges cannot say
        yield from quick.radial_bounds(graph, bounds, patient)
    if not graph.rules <= quick.HANDLES or graph.classes.mixed or not graph.distances.symmetric:
        for legs in charges.legs.values():
            yield from legs.scan_arcs(patient)
        bounds.prove_or_rule_out(charges.total(), quick.METHOD)


class _Way(NamedTuple):
    """A table, and which of a trip's first and last legs count."""

    table: Distances
    outward: bool
    homeward: bool


class _Legs:
    """For each share, a trip is at least as long as its stops' `residues`, and their `climbs` by their loads."""

    def __init__(self, graph: VrpGraph, way: _Way, ends: Ints) -> None:
        self._way, self._ends, self._sites = way, ends, np.array(graph.customers, dtype=np.int64)
        self._arcs, table = way.outward + way.homeward, way.table
        self.climbs = self.residues = np.zeros((len(self._sites), len(_SHARES)))
        if (
            table.given is None and table.metric != "geo"
        ):  # no arc is shorter than its change of radius, but for rounding
            scale, offset = ROUNDING.get(table.rule, (1.0, 1.0))
            radii = self._radii(table.with_rule("exact")) * (1 - (1e-11 if table.planar else 1e-7))
            self.climbs = self._arcs * radii[:, None] * _SHARES
            self.residues = self.residues - self._arcs * (1 - offset) / scale * (_SHARES > 0)

    def scan_arcs(self, patient: bool) -> Steps[None]:
        table, sites = self._way.table, self._sites
        if not patient and table.given is None and len(sites) > quick.MOST_SITES_SCANNED_AT_ONCE:
            return
        to_ends = self._radii(table)
        radii = np.where(np.isfinite(to_ends), to_ends, 0.0)
        residues, rows_at_once = np.empty_like(self.residues), max(1, quick.PAIRS_AT_ONCE // len(sites))
        for first in range(0, len(sites), rows_at_once):
            if patient or table.given is None:
                yield
            rows = np.arange(first, min(first + rows_at_once, len(sites)))
            lengths, climbs = self._edges(table, sites[rows], sites), np.abs(radii[rows, None] - radii)
            for column, share in enumerate(_SHARES):
                left, at_end = lengths - share * climbs, to_ends[rows] - share * radii[rows]
                left[rows - first, rows] = at_end  # where the customer itself would be
                nearest = left.argmin(axis=1)
                cheapest = left[rows - first, nearest]
                left[rows - first, nearest] = at_end  # a trip may have one stop
                residues[rows, column] = (cheapest + left.min(axis=1)) / 2 if self._arcs == 2 else cheapest
        self.residues = residues - 1e-11 * radii[:, None]
        self.climbs = self._arcs * radii[:, None] * _SHARES

    def _radii(self, table: Distances) -> Floats:
        return np.asarray(self._edges(table, self._sites, self._ends).min(axis=1))

    def _edges(self, table: Distances, sites: Ints, others: Ints) -> Floats:
        """The shorter of the directions that count."""
        if not self._way.outward:
            return table.between(sites[:, None], others[None])
        arriving = table.between(others[None], sites[:, None])
        if not self._way.homeward or table.given is None:
            return arriving
        return np.minimum(arriving, table.between(sites[:, None], others[None]))


class _Charges:
    def __init__(self, graph: VrpGraph) -> None:
        self._graph, self._demands = graph, demands_of(graph)
        # The longest shift is no shorter than the mean of as many as there can be.
        self._wages = graph.duties.cost_per_time + graph.longest_shift_cost / max(graph.max_routes, 1)
        users: dict[_Way, list[int]] = {}
        for number in range(graph.depots):
            for way, _ in self._rates(number):
                users.setdefault(way, []).append(number)
        self.legs = {way: _Legs(graph, way, np.array([*each, *graph.reloads])) for way, each in users.items()}

    def _rates(self, number: int) -> Iterator[tuple[_Way, float]]:
        graph, sites = self._graph, np.array(self._graph.customers, dtype=np.int64)
        tables, terminal = graph.tables[graph.tables_of[number]], np.array([number])
        for table, rate in ((tables.cost, graph.classes.cost_per_distance[number]), (tables.time, self._wages[number])):
            if rate > 0:
                homeward = table.given is None or bool(table.between(sites, terminal).any())
                outward = table.given is None or not homeward or bool(table.between(terminal, sites).any())
                yield _Way(table, outward, homeward), float(rate)

    def total(self) -> float:
        """Infinite if there is no plan."""
        graph, demands, customers = self._graph, self._demands, slice(self._graph.depots, self._graph.customers.stop)
        # Without the fixed costs, and with each customer's share of them
        cheapest = np.full((2, len(graph.customers), len(_SHARES)), np.inf)
        for number in range(graph.depots):
            shares = shares_of(demands.amounts, demands.limits[number])[:, None]
            service = graph.tables[graph.tables_of[number]].service[customers, None]
            charges = np.broadcast_to(self._wages[number] * service, cheapest.shape[1:])
            for way, rate in self._rates(number):
                charges = charges + rate * (self.legs[way].residues + shares * self.legs[way].climbs)
            fixed = graph.classes.fixed_cost[number] / (1 + graph.duties.max_reloads[number])
            serves = graph.allowed[number, customers] & (demands.amounts <= demands.limits[number]).all(axis=1)
            serves &= graph.classes.count[number] > 0
            np.minimum(cheapest, [charges, charges + shares * fixed], out=cheapest, where=serves[:, None])
        driving, in_all = (max(demands.least_total(column) for column in each.T) for each in cheapest)
        total = max(driving + graph.classes.fixed_cost.min() * demands.required.any(), in_all, 0.0)
        return total * (1 - 1e-11) if total < math.inf else total
