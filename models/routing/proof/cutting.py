"""The cuts that a solution of the master breaks, and how many of them the pricing can bear."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from ....support.numbers import Flags, Floats, Ints
from ..rules.depots import violated_links
from .constraints import Constraints
from .memories import MOST_ITEMS
from .paths import Paths
from .problem import Problem
from .rows import Crossing, Row, SubsetRow
from .subsets import LEAST_VIOLATION, remember, violated_subsets

_NEW_ROWS_A_CUSTOMER = 4
_NEAREST = 30
_MOST_ON_EDGES = 1100  # sites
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
    return (
        0
        if _too_slow(problem, pricing_seconds)
        else min(room, (15 + problem.customers // 4) * (1 + remembers_edges(problem)))
    )


def room_for_neighbours(problem: Problem, thorough: bool, pricing_seconds: float) -> int:
    """How many customers a memory may grow to."""
    return _LONG_MEMORY if thorough and not _too_slow(problem, 4 * pricing_seconds) else _SHORT_MEMORY


def _too_slow(problem: Problem, pricing_seconds: float) -> bool:
    """A small, plain instance has a tree ahead, in which each node is priced many times."""
    bearable = max(0.2, min(problem.state.remaining() / 40, 2.0), min(problem.size / 400, 2.5))
    share = 1.0 if problem.graph.timed else min(1.0, problem.depots * (problem.customers / 330) ** 2)
    return pricing_seconds > max(0.06, share * bearable)


def subset_rows(
    constraints: Constraints, paths: Paths, amounts: Floats, most: int, forgetful: bool, earlier: Sequence[Row] = ()
) -> list[Row]:
    """Rank-1 cuts with limited memory (Pecin, Pessoa, Poggi, Uchoa and Santos 2017).

    A `forgetful` row remembers only the stops that the LP's routes make between members, which keeps pricing fast.
    One that is found again also remembers what it did among the present rows or the `earlier` ones.
    """
    problem, rows, busy = constraints.problem, list[Row](), set[int]()
    remembered = (constraints.memory * (constraints.denominators - 1)).sum(axis=1)
    known = {row.members.tobytes(): row for row in (*earlier, *constraints.rows) if isinstance(row, SubsetRow)}
    uses, refused = [0] * problem.size, 0
    ends = np.sort([paths.sites, paths.successors()], axis=0).astype(np.int64)
    edges = ends[0] * problem.size + ends[1] if remembers_edges(problem) else None
    for sites, weights, denominator in _violated(problem, paths, amounts, forgetful, len(known)):
        if len(rows) >= most or refused >= most:
            break
        if not busy.isdisjoint(sites):
            continue
        members = np.zeros(problem.size, np.int8)
        members[sites] = weights
        row = SubsetRow(
            members=members, memory=problem.is_customer, denominator=denominator, upper=sum(weights) // denominator
        )
        if forgetful:
            row = _forgetful(row, known.get(members.tobytes()), paths, edges)
            if remembered[row.memory].max() + denominator - 1 > MOST_ITEMS:
                refused += 1
                continue
            remembered[row.memory] += denominator - 1
        for site in sites:
            uses[site] += 1
        busy.update(site for site in sites if uses[site] == _NEW_ROWS_A_CUSTOMER)
        rows.append(row)
    return rows


def _forgetful(row: SubsetRow, twin: SubsetRow | None, paths: Paths, edges: Ints | None) -> SubsetRow:
    """With the least memory under which these routes count in full, and all that an earlier `twin` has.

    Given the `edges` of the routes, it remembers by edges.
    """
    memory, driven = row.members > 0 if twin is None else twin.memory.copy(), np.zeros(len(paths.sites), np.bool_)
    remember(paths, row.members.view(np.int8), row.denominator, memory, np.empty(len(driven), np.int64), driven)
    if edges is None or (twin and twin.edges is None):
        return replace(row, memory=memory)
    direct = [one * len(memory) + other for one, other in combinations(np.flatnonzero(row.members).tolist(), 2)]
    earlier = direct if twin is None or twin.edges is None else twin.edges
    return replace(row, memory=memory, edges=np.union1d(edges[driven], earlier))


def remembers_edges(problem: Problem) -> bool:
    """On long routes labels multiply unless subset rows forget early. That takes more rounds, and a matrix."""
    routes = len(problem.state.best or ()) or problem.shares.sum()
    return problem.size <= _MOST_ON_EDGES and problem.customers >= problem.state.limits.edge_memory_from * routes


def _violated(
    problem: Problem, paths: Paths, amounts: Floats, forgetful: bool, seed: int
) -> Iterator[tuple[list[int], list[int], int]]:
    """A small instance makes do with triples, whose search needs no compiling."""
    if problem.customers >= problem.state.limits.five_rows_from:
        return violated_subsets(problem, paths, amounts, forgetful, seed)
    visits = np.zeros((paths.total, problem.size), np.bool_)
    visits[paths.owners(), paths.sites] = True
    return ((triple, [1, 1, 1], 2) for triple in violated_triples(problem.costs, visits & problem.is_customer, amounts))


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
        second, third = np.nonzero(np.triu(totals > 1 + LEAST_VIOLATION, 1))
        triples.append(np.column_stack([np.full(len(second), first), others[second], others[third]]))
        violations.append(totals[second, third] - 1e-4 * (second + third))
    yield from np.concatenate(triples)[np.argsort(-np.concatenate(violations), kind="stable")[:20_000]].tolist()


def stretch_between(route: Sequence[int], triple: list[int]) -> Sequence[int]:
    """The shortest stretch of the route that joins two visits to the triple."""
    places = [place for place, site in enumerate(route) if site in triple]
    start, end = min(pairwise(places), key=lambda pair: pair[1] - pair[0])
    return route[start:end]
