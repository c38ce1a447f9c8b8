"""q-routes without cycles of two stops (Christofides, Mingozzi and Toth 1981), in which a stop's amount has a range.

Amounts are whole levels, at least one a stop. Lengths are symmetric, so a route through a stop is two paths to it.
The loops over stops have no branch, so that the compiler can take several stops at once. They store with `fmin`, since
`min` would become a masked store, which some processors are slow at.
"""

from typing import NamedTuple

import numpy as np

from ...support.aggregates import aggregate
from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Ints


class Stops(NamedTuple):
    lengths: Floats  # infinite on the diagonal
    legs: Floats  # from the facility
    least: int  # the amount in the first line of `costs`
    costs: Floats  # amounts x stops: of a visit; infinite outside the stop's range


@aggregate
class Tables(NamedTuple):
    """Levels x stops. A path's value is its length and the costs of its visits."""

    arriving: Floats  # the best path to the stop, by what it has delivered before
    source: Ints  # the stop before; -1 for the facility
    arriving_otherwise: Floats  # the best from another stop
    leaving: Floats  # the same three, after the visit
    left_source: Ints
    leaving_otherwise: Floats
    passing: Floats  # the best route through the stop, by what the other stops get
    through: Floats  # the same with the visit, by the whole load


def new_tables(levels: int, stops: int) -> Tables:
    kinds = [np.int64 if name.endswith("source") else np.float64 for name in Tables._fields]
    return Tables._make(np.empty((levels + 1, stops), kind) for kind in kinds)


@kernel
def fill(stops: Stops, tables: Tables) -> None:
    for level in range(len(tables.through)):
        for stop in range(len(stops.legs)):
            start = np.inf if level else stops.legs[stop]
            tables.arriving[level, stop] = tables.arriving_otherwise[level, stop] = start
            tables.leaving[level, stop] = tables.leaving_otherwise[level, stop] = np.inf
            tables.passing[level, stop] = tables.through[level, stop] = np.inf
            tables.source[level, stop] = tables.left_source[level, stop] = -1
        for line in range(min(len(stops.costs), level + 1 - stops.least)):
            _visit(stops.costs[line], tables, level - stops.least - line, level)
        for last in range(len(stops.legs)):
            if tables.leaving[level, last] < np.inf:
                _extend(stops.lengths[last], tables, level, last)
        for part in range(level // 2 + 1):
            _join(tables, part, level - part)


@inlined
def _visit(costs: Floats, tables: Tables, before: int, level: int) -> None:
    first, origin, otherwise = tables.arriving[before], tables.source[before], tables.arriving_otherwise[before]
    best, source, second = tables.leaving[level], tables.left_source[level], tables.leaving_otherwise[level]
    for stop in range(len(costs)):
        rival, same = max(best[stop], first[stop] + costs[stop]), origin[stop] == source[stop]
        second[stop] = np.fmin(min(second[stop], np.inf if same else rival), otherwise[stop] + costs[stop])
    for stop in range(len(costs)):
        cost, known = first[stop] + costs[stop], best[stop]
        best[stop], source[stop] = min(known, cost), _if_less(cost, known, origin[stop], source[stop])
    passing, through = tables.passing[before], tables.through[level]
    for stop in range(len(costs)):
        through[stop] = np.fmin(through[stop], passing[stop] + costs[stop])


@inlined
def _extend(lengths: Floats, tables: Tables, level: int, last: int) -> None:
    best, source, second = tables.arriving[level], tables.source[level], tables.arriving_otherwise[level]
    value, otherwise = tables.leaving[level, last], tables.leaving_otherwise[level, last]
    before = tables.left_source[level, last]
    for stop in range(len(lengths)):
        cost, known = (otherwise if stop == before else value) + lengths[stop], best[stop]
        second[stop] = np.fmin(second[stop], max(known, cost))
        best[stop], source[stop] = min(known, cost), _if_less(cost, known, last, source[stop])


@inlined
def _if_less(cost: float, known: float, new: int, old: int) -> int:
    return old ^ (-int(cost < known) & (old ^ new))


@inlined
def _join(tables: Tables, one: int, other: int) -> None:
    there, there_otherwise, source = tables.arriving[one], tables.arriving_otherwise[one], tables.source[one]
    back, back_otherwise, sink = tables.arriving[other], tables.arriving_otherwise[other], tables.source[other]
    passing = tables.passing[one + other]
    for stop in range(len(passing)):
        apart = min(there[stop] + back_otherwise[stop], there_otherwise[stop] + back[stop])
        free = there[stop] + back[stop]
        passing[stop] = np.fmin(passing[stop], apart if source[stop] == sink[stop] else free)


@kernel
def least_ratios(through: Floats, limits: Floats, rates: Floats, fees: Floats, ratios: Floats) -> None:
    """For each vehicle and stop, the least that a route through the stop costs for each level of its load.

    Real amounts are a mixture of whole ones whose totals are the two nearest levels, so values are interpolated.
    """
    for vehicle in range(len(limits)):
        least, rate, fee, whole = ratios[vehicle], rates[vehicle], fees[vehicle], int(limits[vehicle])
        part = limits[vehicle] - whole
        for stop in range(len(least)):
            below, above = through[whole, stop], through[whole + 1, stop]
            least[stop] = np.inf
            if max(below, above) < np.inf:
                least[stop] = (rate * (below + part * (above - below)) + fee) / limits[vehicle]
        for level in range(1, whole + 1):
            share, values = 1 / level, through[level]
            for stop in range(len(least)):
                ratio = (rate * values[stop] + fee) * share if values[stop] < np.inf else np.inf
                least[stop] = np.fmin(least[stop], ratio)


@kernel
def trace(stops: Stops, tables: Tables, loads: Ints, times: Floats, group_of: Ints, totals: Floats) -> None:
    """Drive the best route through each stop, of the given load, so many times.

    The lines of `totals` gain each stop's visits, its levels, and the arcs that `group_of` gives to each group.
    """
    for middle in range(len(loads)):
        if times[middle] <= 0:
            continue
        best, rest, part = np.inf, 0, 0
        for line in range(min(len(stops.costs), loads[middle] + 1 - stops.least)):
            others = loads[middle] - stops.least - line
            value = tables.passing[others, middle] + stops.costs[line, middle]
            if value < best:
                best, rest = value, others
        best = np.inf
        for one in range(rest + 1):
            value = tables.arriving[one, middle] + _arrival(tables, rest - one, middle, tables.source[one, middle])
            if value < best:
                best, part = value, one
        totals[0, middle] += times[middle]
        totals[1, middle] += times[middle] * (loads[middle] - rest)
        for half in range(2):
            level, stop = rest - part if half else part, middle
            barred = tables.source[part, middle] if half else -1
            while level > 0:
                last = _stop_before(stops, tables, level, stop, barred)
                before = _level_before(stops, tables, level, last, stop)
                totals[0, last] += times[middle]
                totals[1, last] += times[middle] * (level - before)
                totals[2, group_of[last, stop]] += times[middle]
                level, stop, barred = before, last, stop


@inlined
def _arrival(tables: Tables, level: int, stop: int, barred: int) -> float:
    is_barred = tables.source[level, stop] == barred
    return float(tables.arriving_otherwise[level, stop] if is_barred else tables.arriving[level, stop])


@inlined
def _stop_before(stops: Stops, tables: Tables, level: int, stop: int, barred: int) -> int:
    best, chosen = np.inf, tables.source[level, stop]
    if chosen == barred:
        for last in range(len(stops.legs)):
            is_back = tables.left_source[level, last] == stop
            value = tables.leaving_otherwise[level, last] if is_back else tables.leaving[level, last]
            if last != barred and value + stops.lengths[stop, last] < best:
                best, chosen = value + stops.lengths[stop, last], last
    return int(chosen)


@inlined
def _level_before(stops: Stops, tables: Tables, level: int, stop: int, following: int) -> int:
    best, chosen = np.inf, 0
    for line in range(min(len(stops.costs), level + 1 - stops.least)):
        before = level - stops.least - line
        value = _arrival(tables, before, stop, following) + stops.costs[line, stop]
        if value < best:
            best, chosen = value, before
    return chosen
