"""The restocking recursion, fast: searches and bounds both price routes with it.

It works on recourse alone: the expected cost beyond driving each leg once by the cheaper of its two ways, straight or
through the depot. Recourse is never negative, and it is 0 for a load that covers all the rest of the route. So only a
window of loads needs work: above it there is no recourse, and below it the vehicle hardly ever is.

Whatever is left out counts as 0: loads outside the window, and the far tails of the demands. Each step only adds,
averages and takes minima, so lower inputs give lower outputs. On whole units, the result is thus a lower bound.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .kernels import inlined
from .numbers import Floats, Ints

Table = tuple[Ints, Floats]  # a demand's values, rising, and their probabilities
Window = tuple[int, int]  # the loads from the first up to, but without, the second


class Demands(NamedTuple):
    """The arrays from `start` on have one entry a site."""

    capacity: int
    values: Ints
    probabilities: Floats
    margin: float  # demands hardly ever add up to more than this plus their `reach`
    negligible: float  # a probability
    start: Ints  # of the site's values
    end: Ints
    reach: Floats
    most: Floats
    trip: Floats  # the cost of going to the depot and back


def demands_of(tables: Sequence[Table], capacity: int, trips: Floats, negligible: float, cells: int = 0) -> Demands:
    """With `cells`, loads are counted on a coarser grid of so many steps, and the recursion is only an estimate."""
    # Half a unit more on both sides, because a vehicle that is emptied exactly has not failed.
    step, capacity = ((capacity + 0.5) / (cells + 0.5), cells) if cells else (1.0, capacity)
    places: dict[int, int] = {}
    kind_of = np.array([places.setdefault(id(table), len(places)) for table in tables])
    kinds = [_trimmed(_regridded(table, step), negligible) for table in {id(each): each for each in tables}.values()]
    # Chernoff: whatever the tilt t, a sum passes (the sum of log E exp(t D), plus log 1/e) / t with chance below e.
    surprise = -math.log(negligible)
    tilt = math.sqrt(2 * surprise / max(dispersion(tables) / step * capacity / 2, 1.0))
    reach = [values[-1] + math.log(chances @ np.exp(tilt * (values - values[-1]))) / tilt for values, chances in kinds]
    sizes = np.array([len(values) for values, _ in kinds], dtype=np.int64)
    return Demands(
        capacity,
        np.concatenate([values for values, _ in kinds]),
        np.concatenate([chances for _, chances in kinds]),
        margin=surprise / tilt,
        negligible=negligible,
        start=(np.cumsum(sizes) - sizes)[kind_of],
        end=np.cumsum(sizes)[kind_of],
        reach=np.maximum(np.array(reach, dtype=float), 0)[kind_of],
        most=np.array([values[-1] for values, _ in kinds], dtype=float)[kind_of],
        trip=trips,
    )


def moments(table: Table) -> tuple[float, float]:
    """The mean and the variance."""
    values, chances = table
    mean = float(values @ chances)
    return mean, float((values - mean) ** 2 @ chances)


def dispersion(tables: Sequence[Table]) -> float:
    """The variance that a unit of mean demand brings with it, on average."""
    means, variances = zip(*map(moments, tables[:: 1 + len(tables) // 500]), strict=True)
    return float(sum(variances) / (sum(means) or 1.0))


def work_of_a_step(tables: Sequence[Table], capacity: int, load_limit: float) -> float:
    """Roughly the multiplications for one stop of a full route."""
    window = max(load_limit - capacity, 0) + 10 * math.sqrt(dispersion(tables) * capacity)
    return min(window, capacity) * sum(len(values) for values, _ in tables) / len(tables)


def _regridded(table: Table, step: float) -> Table:
    """Each value is shared between the two cells around it, which keeps the mean.

    That adds about a sixth of a squared step to the variance, so the values are first drawn together by as much.
    """
    if step == 1:
        return table
    values, chances = table
    mean, variance = moments(table)
    shrinking = math.sqrt(max(1 - step**2 / 6 / max(variance, 1e-9), 0))
    cells, beyond = np.divmod((mean + shrinking * (values - mean)) / step, 1)
    both = np.concatenate([cells, cells + 1]).astype(np.int64)
    shared = np.bincount(both, np.concatenate([chances * (1 - beyond), chances * beyond]))
    return np.flatnonzero(shared).astype(np.int64), shared[shared > 0].astype(float)


def _trimmed(table: Table, tail: float) -> Table:
    values, chances = table
    kept = (np.cumsum(chances) > tail) & (np.cumsum(chances[::-1])[::-1] > tail)
    return values[kept], chances[kept]


@inlined
def least_load(demands: Demands, reach: float, most: float) -> int:
    """What a vehicle all but surely still holds after stops whose `reach` and `most` add up to these."""
    return int(max(demands.capacity - min(reach + demands.margin, most), 0.0))


@inlined
def when_full(demands: Demands, recourse: Floats, window: Window) -> float:
    return float(recourse[demands.capacity]) if window[1] > demands.capacity else 0.0


@inlined
def step_back(
    demands: Demands, site: int, detour: float, later: Floats, known: Window, lowest: int, out: Floats, spare: Floats
) -> Window:
    """Write the recourse by load on arriving at a site, from `later`, that on arriving at the next stop.

    `detour` is what the way to the next stop through the depot costs more than the straight one; it may be negative.
    For a route's last stop, `known` is empty.
    """
    capacity = demands.capacity
    going_on, refilling = max(-detour, 0.0), max(detour, 0.0) + when_full(demands, later, known)
    for load in range(known[0], known[1]):
        spare[load] = min(going_on + later[load], refilling)
    end = min(capacity + 1, known[1] + int(demands.most[site]))
    if end <= lowest:
        return 0, 0
    for load in range(lowest, end):
        out[load] = 0.0
    for entry in range(demands.start[site], demands.end[site]):
        demand, chance = demands.values[entry], demands.probabilities[entry]
        trips = 0 if demand <= capacity else (demand - 1) // capacity
        while True:  # each number of trips is right for one stretch of loads
            shift = demand - trips * capacity
            first, last = max(lowest, shift), min(end, shift + capacity) if trips else end
            if trips:
                _add_constant(out, first, last, chance * trips * demands.trip[site])
            _add_shifted(out, max(first, known[0] + shift), min(last, known[1] + shift), chance, spare, shift)
            if shift <= lowest:
                break
            trips += 1
    while end > lowest and out[end - 1] <= demands.negligible * demands.trip[site]:
        end -= 1
    return (lowest, end) if end > lowest else (0, 0)


# Loops over slices, counted from 0, are the ones that the compiler turns into vector instructions.


@inlined
def _add_constant(out: Floats, first: int, last: int, amount: float) -> None:
    if first < last:
        part = out[first:last]
        for place in range(len(part)):
            part[place] += amount


@inlined
def _add_shifted(out: Floats, first: int, last: int, weight: float, source: Floats, shift: int) -> None:
    if first < last:
        part, terms = out[first:last], source[first - shift :]
        for place in range(len(part)):
            part[place] += weight * terms[place]
