"""Rows that every plan obeys and the LP's solution breaks."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ....support.numbers import Flags, Floats
from ..capacity_cuts import violated_cuts
from .memories import MOST_ITEMS
from .paths import Paths
from .problem import Problem
from .rows import Crossing, Row, Sheet, Subset

_LEAST_VIOLATION = 0.03
_NEW_ROWS_A_CUSTOMER = 3


def flows_of(problem: Problem, paths: Paths, amounts: Floats) -> Floats:
    flows = np.zeros((problem.size, problem.size))
    np.add.at(flows, (paths.sites, paths.successors()), amounts[paths.owners()])
    return flows


def flags_of(problem: Problem, sites: object) -> Flags:
    flags = np.zeros(problem.size, np.bool_)
    flags[np.asarray(sites)] = True
    return flags


def capacity_rows(problem: Problem, paths: Paths, amounts: Floats) -> list[Row]:
    cuts = violated_cuts(problem.graph, flows_of(problem, paths, amounts), most=30 + problem.customers // 8)
    return [Crossing(inside=flags_of(problem, customers), lower=vehicles) for customers, vehicles in cuts]


def subset_rows(sheet: Sheet, paths: Paths, amounts: Floats, most: int, forgetful: bool) -> list[Row]:
    """Of any three customers, at most one route visits two.

    A `forgetful` row remembers only the stops that the LP's routes make between the two, which keeps pricing fast.
    """
    problem, routes = sheet.problem, paths.routes()
    visits = np.zeros((paths.total, problem.size), np.bool_)
    visits[paths.owners(), paths.sites] = True
    visits &= problem.is_customer
    remembered, uses = sheet.memory.sum(axis=1), np.zeros(problem.size, np.int64)
    rows: list[Row] = []
    for triple in _violated_triples(visits, amounts):
        if len(rows) >= most:
            break
        if uses[triple].max() >= _NEW_ROWS_A_CUSTOMER:
            continue
        members, memory = flags_of(problem, triple), problem.is_customer
        if forgetful:
            paying = np.flatnonzero(visits[:, triple].sum(axis=1) >= 2)
            memory = flags_of(problem, [*triple, *(site for each in paying for site in _between(routes[each], triple))])
            memory |= sheet.memory[:, sheet.members[triple].all(axis=0)].any(axis=1)
            if remembered[memory].max() >= MOST_ITEMS:
                continue
        remembered += memory
        uses += members
        rows.append(Subset(members=members, memory=memory, upper=1))
    return rows


def _violated_triples(visits: Flags, amounts: Floats) -> Iterator[list[int]]:
    """The worst first."""
    triples, violations = [np.zeros((0, 3), np.int64)], [np.zeros(0)]
    fractional = amounts < 1 - 1e-6
    visits, amounts = visits[fractional], amounts[fractional]
    for first in np.flatnonzero(visits.any(axis=0)):
        through = visits[:, first]
        others = first + 1 + np.flatnonzero(visits[through, first + 1 :].any(axis=0))
        touching = visits[:, others].any(axis=1)
        near, weights, through = visits[touching][:, others] * 1.0, amounts[touching], through[touching]
        with_first = np.einsum("r,rc->c", weights * through, near)
        # A route through all three is in both of the sums with the first, and must count once.
        totals = (
            with_first[:, None]
            + with_first
            + np.einsum("rc,rd->cd", near * (weights * (1 - 2 * through))[:, None], near)
        )
        second, third = np.nonzero(np.triu(totals > 1 + _LEAST_VIOLATION, 1))
        triples.append(np.column_stack([np.full(len(second), first), others[second], others[third]]))
        violations.append(totals[second, third])
    yield from np.concatenate(triples)[np.argsort(-np.concatenate(violations), kind="stable")[:20_000]].tolist()


def _between(route: list[int], triple: list[int]) -> list[int]:
    """The shortest stretch of the route that joins two visits to the triple."""
    places = [place for place, site in enumerate(route) if site in triple]
    start, end = min(pairwise(places), key=lambda pair: pair[1] - pair[0])
    return route[start:end]
