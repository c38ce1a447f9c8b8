"""All that a period costs besides its second-echelon routes, by the set of centres that work in it.

That is its share of the opening costs, the vehicles' period costs and the first echelon's routes. It is split into a
charge for each centre, which the routing proof takes as an opening cost, and a rest.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ...support.numbers import Flags, Floats
from .limits import Limits, costs_at
from .loads import fewest
from .sets import Sets

_NOISE = 1e-13  # of charges, which are taken off here and added again elsewhere
_FITTED_SETS = 0.05  # the share of the possible sets, the cheapest ones, to which charges are fitted


class Choice(NamedTuple):
    """The sets of centres that lie between two sets, and whose size lies between two numbers."""

    must: Flags
    may: Flags
    fewest: float = 0
    most: float = np.inf


class Overhead(ABC):
    charges: Floats

    @abstractmethod
    def rest(self, choice: Choice) -> float:
        """None of these sets costs less than its charges and this. Infinite if none is possible."""

    @property
    def least_rest(self) -> float:
        everyone = np.ones(len(self.charges), np.bool_)
        return self.rest(Choice(~everyone, everyone))


class LinearOverhead(Overhead):
    """For any number of centres. Each pays half of its two cheapest arcs, and each trip half of a depot's two."""

    def __init__(self, limits: Limits, period: int) -> None:
        lengths, depots, total = limits.first_lengths, len(limits.depots), limits.totals[period]
        arcs = costs_at((lengths.min(axis=0) + lengths.min(axis=1)) / 2, limits.truck.rate)
        self._cut_off = np.isinf(arcs[depots:])
        trips = fewest(np.full(len(limits.centres), limits.truck.limit), total)
        trips = max(trips, fewest(limits.depots, total))
        # The vehicles' period costs are convex in their number, so a tangent never overstates them.
        needed = fewest(limits.centres, total)
        fewer, enough = limits.van.period_costs[needed - 1 : needed + 1].tolist()
        slope = enough - fewer if enough < np.inf else 0.0
        self.charges = limits.centre_shares + np.where(self._cut_off, 0.0, arcs[depots:]) + slope
        supply = limits.depot_costs(period) + trips * (float(arcs[:depots].min()) + limits.truck.trip_cost)
        self._rest = supply + limits.van_load_costs[period] + enough - needed * slope

    def rest(self, choice: Choice) -> float:
        return np.inf if (choice.must & self._cut_off).any() else self._rest


class TabledOverhead(Overhead):
    """`supply` is what the first echelon costs for each of the `sets`. Larger sets fall back on the linear overhead."""

    def __init__(self, limits: Limits, period: int, sets: Sets, supply: Floats) -> None:
        self._sets, self._linear = sets, LinearOverhead(limits, period)
        vans = limits.van.period_costs[sets.sizes] + limits.van_load_costs[period]
        costs = np.where(sets.sizes > 0, supply + vans + _opening_shares(limits, sets.members), np.inf)
        extras = _fitted(sets.members, costs, self._linear.charges)
        if sets.largest < len(extras):  # what larger sets would pay in charges they would get back in their rest
            extras -= extras.mean()
        self.charges = np.maximum(self._linear.charges + extras, 0.0)
        self._rests = costs - sets.members @ self.charges * (1 + _NOISE)

    def rest(self, choice: Choice) -> float:
        bits, sizes = self._sets.bits, self._sets.sizes
        inner, outer = ((1 << np.flatnonzero(centres)).sum() for centres in (choice.must, choice.may))
        chosen = (bits & inner == inner) & (bits | outer == outer) & (choice.fewest <= sizes) & (sizes <= choice.most)
        return min(float(self._rests.min(where=chosen, initial=np.inf)), self._rest_of_larger(choice))

    def _rest_of_larger(self, choice: Choice) -> float:
        uncharged = self._linear.charges - self.charges * (1 + _NOISE)
        sums = np.cumsum([uncharged[choice.must].sum(), *np.sort(uncharged[choice.may & ~choice.must])])
        sizes = choice.must.sum() + np.arange(len(sums))
        chosen = (sizes > self._sets.largest) & (choice.fewest <= sizes) & (sizes <= choice.most)
        return self._linear.rest(choice) + float(sums.min(where=chosen, initial=np.inf))


def _opening_shares(limits: Limits, members: Flags) -> Floats:
    """If the centres that work cannot hold the busiest period, another is open too."""
    short = members @ np.minimum(limits.centres, 2 * limits.peak) < limits.peak
    another = np.where(members, np.inf, limits.centre_shares).min(axis=1)
    return np.asarray(members @ limits.centre_shares + np.where(short, another, 0.0))


def _fitted(members: Flags, costs: Floats, charges: Floats) -> Floats:
    """What each centre adds to a cheap set, beyond its charge. Any values would be valid; good ones spare branching."""
    possible = int(np.isfinite(costs).sum())
    cheapest = np.argsort(costs, kind="stable")[: min(possible, max(4 * len(charges), int(_FITTED_SETS * possible)))]
    terms = np.column_stack([members[cheapest], np.ones(len(cheapest))])
    fit = np.linalg.lstsq(terms, costs[cheapest] - members[cheapest] @ charges)[0]
    return np.asarray(np.clip(fit[:-1], 0.0, costs.min()))
