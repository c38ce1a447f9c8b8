"""For a small fleet: every assignment of vehicles to destinations that could still beat the best plan.

With duals for the stock, destinations are independent. So a table of what each set of vehicles is worth to each
destination, and a recursion over sets, bound every assignment. Sets are written as bits.
"""

import math

import numpy as np

from ...instances.relief.tables import Tables
from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Ints
from .bands import Bands
from .pricing import Pricing, pack, survey

MOST_STEPS, MOST_ASSIGNMENTS = 300_000_000, 400_000
LEFT, MEMBERS, ALL_SERVED = range(3)


def can_be_listed(tables: Tables) -> bool:
    vehicles, towns = tables.reachable.shape
    return bool(3**vehicles * towns <= MOST_STEPS)


class Assignments:
    def __init__(self, tables: Tables, bands: Bands, work: Pricing, stock_duals: Floats, slack: float) -> None:
        vehicles, towns = tables.reachable.shape
        self._tables, self._worth = tables, np.zeros((towns, 2**vehicles))
        _appraise(tables, bands, work, np.concatenate([np.zeros(vehicles), stock_duals]), slack, self._worth)
        # By first destination, set of vehicles left, and whether all before it are served
        self._best = np.full((towns + 1, 2**vehicles, 2), -math.inf)
        paid = float(stock_duals @ tables.stock)
        margin = 1e-13 * (paid + np.abs(self._worth[np.isfinite(self._worth)]).max() * towns)
        self._best[towns, 0] = paid + margin + np.array([0, tables.full_coverage])
        _recurse(self._worth, self._best)
        self.bound = float(self._best[0, -1, 1])

    def above(self, floor: float) -> tuple[Ints, Floats] | None:
        """Their destinations and bounds, but for exchanges of equal vehicles. None if they are too many."""
        tables, vehicles = self._tables, len(self._tables.capacity)
        rows = (
            tables.capacity[:, None],
            tables.reachable,
            tables.size_match,
            tables.utilisation_from,
            tables.utilisation_points,
        )
        kinds = [[row[vehicle].tolist() for row in rows] for vehicle in range(vehicles)]
        twins = [
            sum(1 << other for other in range(vehicle) if kinds[other] == kind) for vehicle, kind in enumerate(kinds)
        ]
        listed, bounds = np.zeros((MOST_ASSIGNMENTS, vehicles), dtype=np.int64), np.zeros(MOST_ASSIGNMENTS)
        stack, sums = np.zeros((len(self._best), 3), dtype=np.int64), np.zeros(len(self._best))
        count = _list(self._worth, self._best, np.array(twins, dtype=np.int64), floor, stack, sums, listed, bounds)
        return None if count < 0 else (listed[:count].copy(), bounds[:count].copy())


@kernel
def _appraise(tables: Tables, bands: Bands, work: Pricing, duals: Floats, slack: float, worth: Floats) -> None:
    vehicles, count, views = work.share.shape
    for town in range(len(worth)):
        survey(tables, bands, work, town, duals)
        for vehicle in range(vehicles):
            for band in range(count):
                if bands.exists[vehicle, town, band]:
                    pack(bands, work, town, vehicle, band, slack)
            for view in range(views):
                work.sums[vehicle, view] = -math.inf
                for band in range(count):
                    work.sums[vehicle, view] = max(work.sums[vehicle, view], work.share[vehicle, band, view])
        for members in range(1, worth.shape[1]):
            lowest = math.inf
            for view in range(views):
                total = work.base[view]
                for vehicle in range(vehicles):
                    if members >> vehicle & 1:
                        total += work.sums[vehicle, view]
                lowest = min(lowest, total)
            worth[town, members] = lowest + tables.visit - tables.repeat


@kernel
def _recurse(worth: Floats, best: Floats) -> None:
    for town in range(len(worth) - 1, -1, -1):
        for left in range(worth.shape[1]):
            some = every = best[town + 1, left, 0]
            members = left
            while members:
                some = max(some, worth[town, members] + best[town + 1, left ^ members, 0])
                every = max(every, worth[town, members] + best[town + 1, left ^ members, 1])
                members = (members - 1) & left
            best[town, left, 0], best[town, left, 1] = some, every


@kernel
def _list(
    worth: Floats, best: Floats, twins: Ints, floor: float, stack: Ints, sums: Floats, listed: Ints, bounds: Floats
) -> int:
    town, count = 0, 0
    stack[0, LEFT], stack[0, MEMBERS], stack[0, ALL_SERVED] = worth.shape[1] - 1, -1, 1
    while town >= 0:
        left, members = stack[town, LEFT], stack[town, MEMBERS]
        if members == 0:
            town -= 1
            continue
        members = stack[town, MEMBERS] = left if members < 0 else (members - 1) & left
        total, all_served = sums[town] + worth[town, members], stack[town, ALL_SERVED] * (members > 0)
        bound = total + best[town + 1, left ^ members, all_served]
        if bound <= floor or _skips_a_twin(twins, members, left ^ members):
            continue
        if town + 1 < len(worth):
            town += 1
            stack[town, LEFT], stack[town, MEMBERS], stack[town, ALL_SERVED] = left ^ members, -1, all_served
            sums[town] = total
        elif count == len(bounds):
            return -1
        else:
            for place in range(len(worth)):
                for vehicle in range(len(twins)):
                    if stack[place, MEMBERS] >> vehicle & 1:
                        listed[count, vehicle] = place
            bounds[count], count = bound, count + 1
    return count


@inlined
def _skips_a_twin(twins: Ints, members: int, left: int) -> bool:
    skips = False
    for vehicle in range(len(twins)):
        skips |= members >> vehicle & 1 != 0 and twins[vehicle] & left != 0
    return skips
