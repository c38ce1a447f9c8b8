"""A bound that needs no LP: each vehicle takes its best destination and load, and the fleet's cargo is pooled."""

from itertools import product

import numpy as np

from ...instances.relief.tables import Tables
from ...support.numbers import Floats

METHOD = "best trips and pooled cargo"


def quick_bound(tables: Tables) -> float:
    vehicles, towns = tables.reachable.shape
    first_visit = tables.visit - tables.repeat
    served = min(vehicles, int(tables.reachable.any(axis=0).sum())) if first_visit > 0 else 1
    bonus = max(tables.full_coverage, 0.0) if vehicles >= towns else 0.0
    parts = np.array([*_best_trips(tables), vehicles * tables.repeat, served * first_visit, bonus, _best_cargo(tables)])
    return float(parts.sum() + 1e-11 * np.abs(parts).sum())


def _best_trips(tables: Tables) -> Floats:
    """For each vehicle, the most that size match, utilisation and kg per person give together."""
    room, best = tables.capacity[:, None], np.full(tables.reachable.shape, -np.inf)
    utilisation_to = np.minimum(np.column_stack([tables.utilisation_from[:, 1:] - 1, room]), room)
    ration_to = np.column_stack([tables.ration_from[:, 1:] - 1, np.full(len(tables.ration_from), room.max())])
    for u, r in product(range(utilisation_to.shape[1]), range(ration_to.shape[1])):
        lightest = np.maximum(tables.utilisation_from[:, u, None], tables.ration_from[:, r])
        overlap = lightest <= np.minimum(utilisation_to[:, u, None], ration_to[:, r])
        np.maximum(best, tables.utilisation_points[:, u, None] + tables.ration_points[:, r], out=best, where=overlap)
    return np.asarray((best + tables.size_match).max(axis=1, where=tables.reachable, initial=-np.inf))


def _best_cargo(tables: Tables) -> float:
    """A fractional knapsack. Its limits are nested (needs, stocks, the fleet's room), so greed is optimal."""
    room = tables.capacity.sum(dtype=float)
    is_useful = (tables.gain > 0) & tables.reachable.any(axis=0, keepdims=True).T
    wanted = np.minimum(tables.need, room / tables.weight) * is_useful
    order = np.argsort(-tables.gain, axis=0)
    gains, wanted = (np.take_along_axis(each, order, axis=0) for each in (tables.gain, wanted))
    ticks, densities = (_first(wanted, tables.stock) * tables.weight).ravel(), (gains / tables.weight).ravel()
    densest = np.argsort(-densities)
    return float(_first(ticks[densest], room) @ densities[densest])


def _first(amounts: Floats, limit: object) -> Floats:
    """As much of each amount as is left of the limit after those before it."""
    return np.asarray(np.diff(np.minimum(np.cumsum(amounts, axis=0), np.asarray(limit)), axis=0, prepend=0))
