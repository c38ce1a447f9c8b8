"""Separation of capacity cuts, and of subset rows (Jepsen et al. 2008) with limited memory (Pecin et al. 2017)."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ....support.numbers import Flags, Floats, Ints
from ..rules.depots import violated_links
from .constraints import Constraints
from .memories import MOST_ITEMS
from .paths import Paths
from .problem import Problem
from .rows import Crossing, Row, SubsetRow

_LEAST_VIOLATION = 0.03
_NEW_ROWS_A_CUSTOMER = 3
_NEAREST = 30
_SHORT_MEMORY, _LONG_MEMORY = 5, 12


def flows_of(problem: Problem, paths: Paths, amounts: Floats) -> Floats:
    flows = np.zeros((problem.size, problem.size))
    np.add.at(flows, (paths.sites, paths.successors()), amounts[paths.owners()])
    return flows


def flags_of(problem: Problem, sites: object) -> Flags:
    flags = np.zeros(problem.size, np.bool_)
    flags[np.asarray(sites)] = True
    return flags


def robust_rows(problem: Problem, paths: Paths, amounts: Floats, opened: Floats) -> list[Row]:
    """Those whose duals only change the costs of arcs, and so do not slow the pricing."""
    cuts = problem.capacity_cuts(flows_of(problem, paths, amounts), most=30 + problem.customers // 8)
    rows = [Crossing(inside=flags_of(problem, customers), lower=vehicles) for customers, vehicles in cuts]
    return [*rows, *violated_links(problem.graph, paths, amounts, opened)]


def room_for_subsets(constraints: Constraints, pricing_seconds: float | None) -> int:
    """How many subset rows to add at most. A pool has no pricing to slow down."""
    problem = constraints.problem
    room = problem.state.limits.subset_rows - len(constraints.subsets)
    if pricing_seconds is None:
        return min(room, 20 + problem.customers // 2)
    return 0 if _too_slow(problem, pricing_seconds) else min(room, 15 + problem.customers // 4)


def room_for_neighbours(problem: Problem, thorough: bool, pricing_seconds: float) -> int:
    """How many customers a memory may grow to."""
    return _LONG_MEMORY if thorough and not _too_slow(problem, 4 * pricing_seconds) else _SHORT_MEMORY


def _too_slow(problem: Problem, pricing_seconds: float) -> bool:
    return pricing_seconds > max(0.2, min(problem.state.remaining() / 40, 2.0), min(problem.size / 400, 2.5))


def subset_rows(constraints: Constraints, paths: Paths, amounts: Floats, most: int, forgetful: bool) -> list[Row]:
    """Of any three customers, at most one route visits two.

    A `forgetful` row remembers only the stops that the LP's routes make between the two, which keeps pricing fast.
    """
    problem, routes = constraints.problem, paths.routes()
    visits = np.zeros((paths.total, problem.size), np.bool_)
    visits[paths.owners(), paths.sites] = True
    visits &= problem.is_customer
    remembered, uses = constraints.memory.sum(axis=1), np.zeros(problem.size, np.int64)
    rows: list[Row] = []
    for triple in violated_triples(problem.costs, visits, amounts):
        if len(rows) >= most:
            break
        if uses[triple].max() >= _NEW_ROWS_A_CUSTOMER:
            continue
        members, memory = flags_of(problem, triple), problem.is_customer
        if forgetful:
            paying = np.flatnonzero(visits[:, triple].sum(axis=1) >= 2)
            memory = flags_of(
                problem, [*triple, *(site for each in paying for site in stretch_between(routes[each], triple))]
            )
            memory |= constraints.memory[:, constraints.members[triple].all(axis=0)].any(axis=1)
            if remembered[memory].max() >= MOST_ITEMS:
                continue
        remembered += memory
        uses += members
        rows.append(SubsetRow(members=members, memory=memory, upper=1))
    return rows


def violated_triples(costs: Floats | Ints, visits: Flags, amounts: Floats) -> Iterator[list[int]]:
    """The worst first, among customers that are near each other and often share a route."""
    triples, violations = [np.zeros((0, 3), np.int64)], [np.zeros(0)]
    fractional = amounts < 1 - 1e-6
    routes_through, amounts = visits[fractional].T.copy(), amounts[fractional]
    for first in np.flatnonzero(routes_through.any(axis=1)):
        through = routes_through[first]
        together = (routes_through[first + 1 :, through] * amounts[through]).sum(axis=1)
        others = first + 1 + np.flatnonzero((together > 0.05) & (together < 0.95))
        others = others[np.argsort(costs[first, others], kind="stable")[:_NEAREST]]
        touching = routes_through[others].any(axis=0)
        near, with_first = routes_through[others][:, touching] * 1.0, together[others - first - 1]
        # A route through all three is in both of the sums with the first, and must count once.
        weights = amounts[touching] * (1 - 2 * through[touching])
        totals = with_first[:, None] + with_first + np.einsum("cr,dr->cd", near * weights, near)
        second, third = np.nonzero(np.triu(totals > 1 + _LEAST_VIOLATION, 1))
        triples.append(np.column_stack([np.full(len(second), first), others[second], others[third]]))
        violations.append(totals[second, third] - 1e-4 * (second + third))
    yield from np.concatenate(triples)[np.argsort(-np.concatenate(violations), kind="stable")[:20_000]].tolist()


def stretch_between(route: Sequence[int], triple: list[int]) -> Sequence[int]:
    """The shortest stretch of the route that joins two visits to the triple."""
    places = [place for place, site in enumerate(route) if site in triple]
    start, end = min(pairwise(places), key=lambda pair: pair[1] - pair[0])
    return route[start:end]
