"""Separation of subset rows (Jepsen et al. 2008) and of the rank-1 cuts on four and five rows, by local search.

The multipliers are those that Pecin, Pessoa, Poggi, Uchoa and Santos (2017) found to be the only ones of use.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....support.aggregates import aggregate
from ....support.kernels import inlined, kernel
from ....support.numbers import Flags, Floats, Indices, Ints
from .instructions import Singles, added
from .paths import Paths, offsets
from .problem import Problem
from .rows import Weights

# Weights, then the denominator. The right-hand side is the number of denominators in all weights together.
MULTIPLIERS = np.array(
    [
        [1, 1, 1, 0, 0, 2],
        [2, 1, 1, 1, 0, 3],
        [1, 1, 1, 1, 1, 2],
        [1, 1, 1, 1, 1, 3],
        [2, 2, 1, 1, 1, 4],
        [3, 1, 1, 1, 1, 4],
        [3, 2, 2, 1, 1, 5],
        [2, 2, 2, 1, 1, 3],
        [3, 3, 2, 2, 1, 4],
    ]
)
_MOST_MEMBERS = 5
_NEAR = 32  # customers among whom a cut is looked for, the first of whom it is built around
_STARTS = 4  # for each customer and each of the larger cuts
LEAST_VIOLATION = 0.03
_TRIED_A_CUSTOMER = 12


@aggregate
class _Support(NamedTuple):
    """The routes of which the LP takes a fraction."""

    amounts: Floats
    first: Ints  # by site, into `through`
    through: Ints
    starts: Ints  # by route, into `stops`
    stops: Ints
    marks: Ints  # by site; customers that lie on the same routes have the same


@aggregate
class _Region(NamedTuple):
    """The customers near one, and the routes that visit several of them."""

    near: Ints
    remoteness: Floats
    together: Floats  # by site, with the first
    line_of: Ints  # by route
    visits: Singles  # by line and near customer
    visitors: Weights  # the same, turned
    amounts: Singles
    sums: Weights  # by line, of the members' weights
    lines: Ints
    gains: Singles
    members: Ints


def violated_subsets(
    problem: Problem, paths: Paths, amounts: Floats, forgetful: bool, seed: int
) -> Iterator[tuple[list[int], list[int], int]]:
    """The members, weights and denominator of each. The best come first: much violated, small and compact."""
    rng, support = np.random.default_rng(seed), _support_of(problem, paths, amounts)
    marks, seeds = np.unique(support.marks, return_index=True)
    seeds, routes = seeds[marks != 0], len(support.amounts)
    kinds = np.repeat(np.arange(len(MULTIPLIERS)), [_NEAR // 2] + [_STARTS] * (len(MULTIPLIERS) - 1))
    starts = np.argsort(rng.random((len(kinds), 10)), axis=1)[:, :_MOST_MEMBERS]
    starts[: _NEAR // 2, 0], starts[: _NEAR // 2, 1] = 0, 1 + np.arange(_NEAR // 2)
    found, values = np.zeros((len(seeds), len(kinds), _MOST_MEMBERS), np.int32), np.zeros((len(seeds), len(kinds)))
    region = _Region(
        np.zeros(_NEAR + 1, np.int64),
        np.zeros(_NEAR + 1),
        np.zeros(problem.size),
        np.zeros(routes, np.int64),
        np.zeros((routes, _NEAR), np.float32),
        np.zeros((_NEAR, routes), np.int8),
        np.zeros(routes, np.float32),
        np.zeros(routes, np.int8),
        np.zeros(routes + 1, np.int64),
        np.zeros(_NEAR, np.float32),
        np.zeros(_MOST_MEMBERS, np.int64),
    )
    _search(support, region, problem.costs, seeds, MULTIPLIERS[kinds], starts.copy(), found, values)
    weights, denominators = MULTIPLIERS[kinds, :-1], MULTIPLIERS[kinds, -1]
    violations = values - weights.sum(axis=1) // denominators
    violated = violations > LEAST_VIOLATION
    trials = np.nonzero(violated)[1]
    sites, weights, denominators = found[violated], weights[trials], denominators[trials]
    sizes = (weights > 0).sum(axis=1)
    spread = np.minimum(problem.costs[sites[:, :1], sites], 10 * problem.unit) * (weights > 0)
    burden = (sizes + forgetful * (denominators - 2 + 0.1 * spread.sum(axis=1) / problem.unit - 1)) ** 0.5
    order = np.argsort(-violations[violated] / burden, kind="stable")
    _, distinct = np.unique(((support.marks[sites] * weights).sum(axis=1) + denominators)[order], return_index=True)
    best = order[np.sort(distinct)[: _TRIED_A_CUSTOMER * problem.customers]]
    for members, weight, size, denominator in zip(
        *(each[best].tolist() for each in (sites, weights, sizes, denominators)), strict=True
    ):
        yield members[:size], weight[:size], denominator


def _support_of(problem: Problem, paths: Paths, amounts: Floats) -> _Support:
    fractional = amounts < 1 - 1e-6
    paths, amounts = paths.take(fractional), amounts[fractional]
    visits = np.unique((paths.owners() * problem.size + paths.sites)[paths.sites >= problem.depots])
    routes, stops = np.divmod(visits, problem.size)
    marks = np.zeros(problem.size, np.int64)
    np.add.at(marks, stops, np.random.default_rng(0).integers(2**48, size=paths.total)[routes])
    first, starts = offsets(np.bincount(stops, None, problem.size)), offsets(np.bincount(routes, None, paths.total))
    return _Support(amounts, first, routes[np.argsort(stops, kind="stable")], starts, stops, marks)


@kernel
def _search(
    support: _Support,
    region: _Region,
    costs: Floats,
    seeds: Ints,
    kinds: Ints,
    starts: Ints,
    found: Indices,
    values: Floats,
) -> None:
    for number in range(len(seeds)):
        near = _list_near(support, region, costs, seeds[number])
        lines = _list_routes(support, region, near)
        for trial in range(len(kinds)):
            size, is_possible = 0, True
            while size < _MOST_MEMBERS and kinds[trial, size]:
                size += 1
            for place in range(size):  # the third of three is chosen freely
                region.members[place] = starts[trial, place] if size > 3 or place < 2 else -1
                is_possible &= region.members[place] < near and size <= near
            if is_possible:
                values[number, trial] = _improve(region, near, lines, kinds[trial], size)
                for place in range(size):
                    found[number, trial, place] = region.near[region.members[place]]


@inlined
def _list_near(support: _Support, region: _Region, costs: Floats, seed: int) -> int:
    """Those that share a route with the seed count as nearer. Of customers on the same routes, only one is of use."""
    for entry in range(support.first[seed], support.first[seed + 1]):
        route = support.through[entry]
        for stop in range(support.starts[route], support.starts[route + 1]):
            region.together[support.stops[stop]] += support.amounts[route]
    count, region.near[0], region.remoteness[0] = 1, seed, -1.0
    for site in range(len(support.marks)):
        together, region.together[site] = region.together[site], 0.0
        remoteness = min(costs[seed, site], costs[site, seed], 1e30) / (0.2 + min(together, 0.3))
        if (
            not support.marks[site]
            or together > 0.95
            or (count == _NEAR and remoteness >= region.remoteness[count - 1])
        ):
            continue
        place = 0
        while place < count and support.marks[region.near[place]] != support.marks[site]:
            place += 1
        if place == count:
            count = min(count + 1, _NEAR)
        elif region.remoteness[place] <= remoteness:
            continue
        while region.remoteness[place - 1] > remoteness:
            region.near[place], region.remoteness[place] = region.near[place - 1], region.remoteness[place - 1]
            place -= 1
        region.near[place], region.remoteness[place] = site, remoteness
    return count


@inlined
def _list_routes(support: _Support, region: _Region, near: int) -> int:
    lines = 0
    for route in range(len(region.line_of)):
        region.line_of[route] = -1
    for place in range(near):
        for entry in range(support.first[region.near[place]], support.first[region.near[place] + 1]):
            route = support.through[entry]
            if region.line_of[route] < 0:
                region.line_of[route], region.amounts[lines] = lines, support.amounts[route]
                for other in range(_NEAR):
                    region.visits[lines, other] = region.visitors[other, lines] = 0
                lines += 1
            region.visits[region.line_of[route], place] = support.amounts[route]
            region.visitors[place, region.line_of[route]] = 1
    return lines


@inlined
def _improve(region: _Region, near: int, lines: int, kind: Ints, size: int) -> float:
    """Replace one member at a time by the best other customer. Returns the left-hand side."""
    members, sums, gains, denominator = region.members, region.sums, region.gains, kind[_MOST_MEMBERS]
    for line in range(lines):
        sums[line] = 0
    for place in range(size):
        _weigh(region, lines, members[place], kind[place])
    place, unchanged = size - 1, 0
    while unchanged < (size if size > 3 else 1):
        weight, best, count = kind[place], members[place], 0
        _weigh(region, lines, best, -weight)
        for line in range(lines):
            region.lines[count] = line
            count += sums[line] - denominator * _paid(sums[line], denominator) >= denominator - weight
        for other in range(_NEAR):
            gains[other] = 0
        for entry in range(count):
            visits = region.visits[region.lines[entry]]
            for other in range(len(gains)):
                gains[other] += visits[other]
        for other in range(size):
            if other != place:
                gains[members[other]] = -1
        most = gains[best] if best >= 0 else -0.5
        for other in range(near):
            if gains[other] > most + 1e-3:
                best, most = other, gains[other]
        unchanged = unchanged + 1 if best == members[place] else 1
        _weigh(region, lines, best, weight)
        members[place], place = best, (place + 1) % size
    total = 0.0
    for line in range(lines):
        total = added(total, region.amounts[line] * _paid(sums[line], denominator))
    return total


@inlined
def _weigh(region: _Region, lines: int, member: int, weight: int) -> None:
    if member >= 0:
        visitors = region.visitors[member]
        for line in range(lines):
            region.sums[line] += weight * visitors[line]


@kernel
def remember(paths: Paths, weights: Weights, denominator: int, memory: Flags, visits: Ints, driven: Flags) -> None:
    """Add to the memory what each route needs to count in full: the stretch between members that adds the least.

    The entries of `paths.sites` from which such a stretch goes on are marked as `driven`.
    """
    for route in range(len(paths.first) - 1):
        count = total = 0
        for place in range(paths.first[route] + 1, paths.first[route + 1]):
            if weights[paths.sites[place]]:
                visits[count] = place
                count, total = count + 1, total + int(weights[paths.sites[place]])
        start, end, fewest = 0, 0, 5 * len(paths.sites)
        for first in range(count if total >= denominator else 0):
            place, gathered, new = visits[first], 0, 0
            while place <= visits[count - 1] and gathered < total - total % denominator:
                gathered += int(weights[paths.sites[place]])
                place, new = place + 1, new + 1 + 4 * (not memory[paths.sites[place]])
            if gathered >= total - total % denominator and new < fewest:
                start, end, fewest = visits[first], place, new
        for place in range(start, end):
            memory[paths.sites[place]], driven[place] = True, place + 1 < end


@inlined
def _paid(total: int, denominator: int) -> int:
    return int(total >= denominator) + int(total >= 2 * denominator)
