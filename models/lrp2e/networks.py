"""The two echelons as the bound on all periods sees them: symmetric, with kinds of vehicle and a grid for loads."""

from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import linkage

from ...instances.lrp2e.graph import Echelon, Graph
from ...support.numbers import Flags, Floats, Ints
from ..steps import Steps
from ..tolerance import TOLERANCE_SHARE
from .limits import Limits

_MOST_STOPS, _MOST_CHARGES, _MOST_KINDS = 1500, 5_000_000, 64  # charges: facilities x kinds x stops
# Levels of load in the largest vehicle. The second echelon has more where many demands would fall below one level.
_FIRST_LEVELS, _SECOND_LEVELS, _MOST_SECOND_LEVELS = 96, 64, 192
_VAN_GROUPS, _GROUP_WIDTH = 3, 1.8  # the most groups, and the ratio of the limits within one
_SMALL_DEMANDS = 0.03  # the share of them that may


class Vehicles(NamedTuple):
    """By rising limit. With too many kinds, neighbours become one that has the best figures of each."""

    limit: Floats
    period_cost: Floats
    trip_cost: Floats
    rate: Floats
    counts: Floats


class Clusters(NamedTuple):
    """The sets of stops that single linkage forms."""

    members: Floats  # clusters x stops
    within: Floats  # whether one cluster is part of another
    smallest: Ints  # that holds two stops


class Network(NamedTuple):
    lengths: Floats  # among the stops; infinite on the diagonal
    legs: Floats  # facilities x stops
    clusters: Clusters
    limits: Floats  # of the facilities
    vehicles: Vehicles
    least: Floats  # that each stop gets on a visit
    most: Floats
    unit: float  # the amount in one level
    group_of: Ints  # each vehicle; those of a group are of like size, and share their multipliers


class Networks(NamedTuple):
    """Visits for less than a level are left out. That relaxes, since arcs may cut through their customers."""

    first: Network
    second: Network
    due: Flags  # the `Limits.periods` x the second echelon's stops
    demand: Floats


def is_modest(graph: Graph) -> bool:
    return all(
        len(echelon.facilities) + len(echelon.stops) <= _MOST_STOPS and len(echelon.vehicles)
        for echelon in graph.echelons
    )


def networks_of(limits: Limits) -> Steps[Networks | None]:
    """None if no visit is left."""
    graph, peak = limits.graph, limits.peak * (1 + 1e-9)
    depots, centres = np.minimum(limits.depots, peak), np.minimum(limits.centres, peak)
    largest_truck, largest_van = min(limits.truck.limit, depots.max()), min(limits.van.limit, centres.max())
    if not largest_truck > 0 < largest_van:
        return None
    demand, due = graph.demand[limits.periods][:, graph.customers], graph.due[limits.periods][:, graph.customers]
    small = float(np.quantile(demand[demand > 0], _SMALL_DEMANDS, method="lower"))
    unit = min(max(small, largest_van / _MOST_SECOND_LEVELS), largest_van / _SECOND_LEVELS)
    left_out, due = due & (demand < unit), due & (demand >= unit)
    if not due.any():
        return None

    lengths = _shorter_directions(graph.second)
    for site in len(centres) + np.flatnonzero(left_out.any(axis=0)):
        np.minimum(lengths, lengths[site, :, None] + lengths[site], out=lengths)
        yield
    kept = np.flatnonzero(due.any(axis=0))
    sites = np.concatenate([np.arange(len(centres)), len(centres) + kept])
    due, demand = due[:, kept], (demand * due)[:, kept]
    least = demand.min(axis=0, where=due, initial=np.inf)
    second = _network(graph, graph.second, lengths[np.ix_(sites, sites)], centres, (least, demand.max(axis=0)), unit)
    amounts = np.full(len(centres), 0.0 if left_out.any() else least.min()), centres
    first = _network(
        graph, graph.first, _shorter_directions(graph.first), depots, amounts, largest_truck / _FIRST_LEVELS
    )
    return Networks(first, second, due, demand)


def _shorter_directions(echelon: Echelon) -> Floats:
    sites = np.arange(echelon.facilities.start, echelon.stops.stop)
    lengths = echelon.distances.between(sites[:, None], sites[None])
    return np.asarray(np.minimum(lengths, lengths.T), dtype=float)


def _network(
    graph: Graph, echelon: Echelon, lengths: Floats, limits: Floats, amounts: tuple[Floats, Floats], unit: float
) -> Network:
    """`lengths` are among the facilities and then the stops."""
    first = len(limits)
    among, legs = lengths[first:, first:].copy(), lengths[:first, first:].copy()
    np.fill_diagonal(among, np.inf)
    vehicles = _vehicles(graph, echelon, min(_MOST_KINDS, _MOST_CHARGES // legs.size), float(limits.max()))
    groups = _VAN_GROUPS if echelon is graph.second else 1
    halvings = np.log(vehicles.limit[-1] / np.maximum(vehicles.limit, unit)) / np.log(_GROUP_WIDTH)
    group_of = np.unique(-halvings.astype(np.int64).clip(0, groups - 1), return_inverse=True)[1]
    return Network(among, legs, _clusters(among), limits, vehicles, *amounts, unit, group_of)


def _vehicles(graph: Graph, echelon: Echelon, most_kinds: int, most_load: float) -> Vehicles:
    figures = graph.vehicle_limits(TOLERANCE_SHARE), graph.period_cost, graph.trip_cost, graph.cost_per_distance
    kinds, kind_of = np.unique(np.column_stack(figures)[echelon.vehicles], axis=0, return_inverse=True)
    counts = np.bincount(kind_of, np.minimum(graph.vehicle_count[echelon.vehicles], len(echelon.facilities)))
    starts = np.unique(np.arange(most_kinds) * len(kinds) // most_kinds)
    limit = np.minimum(np.maximum.reduceat(kinds[:, 0], starts), most_load)
    period_cost, trip_cost, rate = np.minimum.reduceat(kinds[:, 1:], starts).T.copy()
    return Vehicles(limit, period_cost, trip_cost, rate, np.add.reduceat(counts.astype(float), starts))


def _clusters(lengths: Floats) -> Clusters:
    size = len(lengths)
    sets, smallest = np.eye(2 * size - 1, size, dtype=np.bool_), np.zeros((size, size), np.int64)
    merges = linkage(np.minimum(lengths[np.triu_indices(size, 1)], 1e300))[:, :2].astype(int) if size > 1 else []
    for cluster, (one, other) in enumerate(merges):
        sets[size + cluster] = sets[one] | sets[other]
        smallest[np.ix_(sets[one], sets[other])] = smallest[np.ix_(sets[other], sets[one])] = cluster
    members = sets[size:]
    within = np.triu(members[:, members.argmax(axis=1)].T)
    return Clusters(members.astype(float), within.astype(float), smallest)
