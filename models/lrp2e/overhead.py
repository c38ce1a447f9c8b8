"""All that a period costs besides its second-echelon routes, by the set of centres that work in it.

That is its share of the opening costs, the vehicles' period costs and the first echelon's routes. It is split into a
price for each centre, which the routing proof takes as an opening cost, and a rest.
"""

from typing import NamedTuple, Protocol

import numpy as np

from ...support.numbers import Flags, Floats
from .limits import Limits
from .loads import fewest

_FITTED_SETS = 0.05  # the share of the possible sets, the cheapest ones, to which prices are fitted


class Choice(NamedTuple):
    """The sets of centres that lie between two sets, and whose size lies between two numbers."""

    must: Flags
    may: Flags
    fewest: float = 0
    most: float = np.inf


class Overhead(Protocol):
    prices: Floats

    def rest(self, choice: Choice) -> float:
        """None of these sets costs less than its prices and this. Infinite if none is possible."""


class LinearOverhead:
    """For any number of centres. Each pays half of its two cheapest arcs, and each trip half of a depot's."""

    def __init__(self, limits: Limits, period: int) -> None:
        costs, depots, total = limits.truck_costs, len(limits.depots), limits.totals[period]
        arcs = (costs.min(axis=0) + costs.min(axis=1)) / 2
        self._cut_off = np.isinf(arcs[depots:])
        trips = fewest(np.full(len(limits.centres), limits.truck.limit), total)
        trips = max(trips, fewest(limits.depots, total))
        # The vehicles' period costs are convex in their number, so a tangent never overstates them.
        needed = fewest(limits.centres, total)
        fewer, enough = limits.van.period_costs[needed - 1 : needed + 1].tolist()
        slope = enough - fewer if enough < np.inf else 0.0
        self.prices = limits.centre_shares + np.where(self._cut_off, 0.0, arcs[depots:]) + slope
        self._rest = limits.depot_costs(period) + trips * float(arcs[:depots].min()) + enough - needed * slope

    def rest(self, choice: Choice) -> float:
        return np.inf if (choice.must & self._cut_off).any() else self._rest


class TabledOverhead:
    """For few centres. `supply` is what depots and the first echelon cost for each set, by the bits of its centres."""

    def __init__(self, limits: Limits, supply: Floats) -> None:
        centres = len(limits.centres)
        self._bits, self._sets = 1 << np.arange(centres), np.arange(1 << centres)
        members = members_of(centres)
        self._sizes = members.sum(axis=1)
        costs = supply + limits.van.period_costs[self._sizes] + _opening_shares(limits, members)
        costs[0] = np.inf
        self.prices = limits.centre_shares + _fitted(members, costs, limits.centre_shares)
        self._rests = costs - members @ self.prices

    def rest(self, choice: Choice) -> float:
        inner, outer = self._bits[choice.must].sum(), self._bits[choice.may].sum()
        between = (self._sets & inner == inner) & (self._sets | outer == outer)
        sized = (choice.fewest <= self._sizes) & (self._sizes <= choice.most)
        return float(self._rests.min(where=between & sized, initial=np.inf))


def members_of(centres: int) -> Flags:
    """A line for each set."""
    return np.asarray(np.arange(1 << centres)[:, None] >> np.arange(centres) & 1 == 1)


def _opening_shares(limits: Limits, members: Flags) -> Floats:
    """The centres that work are among the open ones, which must hold the busiest period."""
    holds = members @ np.minimum(limits.centres, 2 * limits.peak) >= limits.peak
    shares = np.where(holds, members @ limits.centre_shares, np.inf)
    for centre in range(members.shape[1]):
        halves = shares.reshape(-1, 2, 1 << centre)
        halves[:, 0] = halves.min(axis=1)
    return shares


def _fitted(members: Flags, costs: Floats, shares: Floats) -> Floats:
    """What each centre adds to a cheap set, besides its share. Any values would be valid; good ones spare branching."""
    possible = int(np.isfinite(costs).sum())
    cheapest = np.argsort(costs, kind="stable")[: min(possible, max(4 * len(shares), int(_FITTED_SETS * possible)))]
    terms = np.column_stack([members[cheapest], np.ones(len(cheapest))])
    fit = np.linalg.lstsq(terms, costs[cheapest] - members[cheapest] @ shares)[0]
    return np.asarray(np.maximum(fit[:-1], 0.0))
