"""Rows that every plan keeps, and the bound that their duals give by weak duality.

Weigh each row by its dual, and take the sum off a plan's cost: what is left is the reduced costs of its routes. So if
none of those is negative, no plan that keeps the rows costs less than the weighted sum of their limits.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..support.numbers import Flags, Ints
from .relaxation import Relaxation
from .whole import LARGEST

MOST_DUALS = 2 * LARGEST  # the sum of their sizes


@dataclass(frozen=True, eq=False)
class Legs:
    """A count: of the legs from one set of sites to another, driven by one class or by any."""

    origins: Flags
    destinations: Flags
    vehicle_class: int | None = None


@dataclass(frozen=True, eq=False)
class LegRow:
    legs: Legs
    sign: int  # 1 where the count is at least `limit`, and -1 where it is at most that
    limit: int


@dataclass(frozen=True, eq=False)
class SubsetRow:
    """A subset-row cut (Jepsen et al. 2008) with limited memory (Pecin et al. 2017).

    A route counts 1 for every second visit to a member, and begins anew at each site outside the memory. No member is
    visited twice, so a plan counts at most half of the members, rounded down.
    """

    members: Flags
    memory: Flags  # holds the members
    sign = -1

    @property
    def limit(self) -> int:
        return int(self.members.sum()) // 2


Row = LegRow | SubsetRow


class Duals(NamedTuple):
    requests: list[int]  # of any sign
    rows: list[tuple[Row, int]]  # none is negative: the sign is the row's

    @property
    def size(self) -> int:
        return sum(map(abs, self.requests)) + sum(dual for _, dual in self.rows)


def vehicles_needed(relaxation: Relaxation, customers: Flags) -> int:
    """So many routes at least enter this set. That is the rounded capacity cut of Laporte and Nobert (1983)."""
    served = customers & relaxation.required
    by_load = (-(-int(each.amounts[served].sum()) // max(1, *each.capacities)) for each in relaxation.loads)
    return max([int(served.any()), *by_load])


def capacity_row(customers: Flags, vehicles: int) -> LegRow:
    return LegRow(Legs(~customers, customers), 1, vehicles)


def fleet_row(relaxation: Relaxation, vehicle_class: int | None) -> LegRow | None:
    """The limit on the routes of a class, or of all. None where the instance has no such limit."""
    fleet, start = relaxation.fleet, np.arange(relaxation.size) == 0
    count = fleet.max_routes if vehicle_class is None else fleet.classes[vehicle_class].count
    return None if count is None else LegRow(Legs(start, ~start, vehicle_class), -1, count)


def sides_of(legs: Legs, at: int) -> tuple[LegRow, LegRow]:
    """A count is whole, so every plan keeps one of the two."""
    return LegRow(legs, -1, at), LegRow(legs, 1, at + 1)


def dual_value(relaxation: Relaxation, duals: Duals) -> int:
    """A request that may be left out adds no more than its prize."""
    requests = zip(duals.requests, relaxation.prizes, strict=True)
    served = sum(dual if prize is None else min(dual, prize) for dual, prize in requests)
    return served + sum(row.sign * row.limit * dual for row, dual in duals.rows)


def bound_of(relaxation: Relaxation, duals: Duals) -> int:
    """It holds once pricing has found no route of negative reduced cost. No plan costs less than nothing."""
    return max(0, -(-dual_value(relaxation, duals) // relaxation.step) * relaxation.step)


def reduced_costs(relaxation: Relaxation, duals: Duals, vehicle_class: int) -> Ints:
    """Of each leg. Subset rows are left to the labelling."""
    costs = relaxation.classes[vehicle_class].costs.copy()
    costs[:, 1:] -= np.array(duals.requests, np.int64)[relaxation.requests]
    for row, dual in duals.rows:
        if isinstance(row, LegRow) and row.legs.vehicle_class in (None, vehicle_class):
            costs[:, row.legs.destinations] -= row.sign * dual * row.legs.origins[:, None]
    return costs
