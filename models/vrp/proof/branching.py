"""Splitting a node on the numbers of vehicles, and ruling out a set of trips by Lawler's partition (1972)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....support.numbers import Floats
from ...routing.proof.branching import WHOLE, Split, with_rows
from ...routing.proof.cutting import flags_of
from ...routing.proof.node import Node
from ...routing.proof.paths import Paths
from ...routing.proof.pool import Pool
from ...routing.proof.rows import Crossing, Row, Total
from .problem import FleetProblem


class Count(NamedTuple):
    split: Split  # the nearer half first
    doubt: float  # how far it is from a whole number
    fixed_cost: float  # of one more, scaled; 0 where it counts trips that take no vehicle


def fractional_counts(problem: FleetProblem, paths: Paths, amounts: Floats) -> list[Count]:
    """Of the vehicles or the trips of a class, or of all classes from some size on. The dearest doubt first."""
    fleets, is_first, classes = problem.fleet_rows.fleets, problem.fleet_rows.is_first, problem.full.classes
    ranked = sorted(fleets, key=lambda members: classes.capacity[members[0]].tolist(), reverse=True)
    sets = np.array([fleets[members] for members in ranked])
    sets = np.concatenate([sets, np.cumsum(sets, axis=0) > 0])
    sets = np.unique(np.concatenate([sets, sets & is_first]), axis=0)
    used = np.bincount(paths.depots, amounts, problem.depots)
    spent = np.bincount(paths.depots, amounts * problem.costs_of(paths), problem.depots)
    fixed = classes.fixed_cost[[each.classes[0] for each in problem.types]] * is_first * problem.scale
    counts, nothing = (sets * used).sum(axis=1), np.zeros(problem.depots)
    doubts, found = np.abs(counts - np.round(counts)), []
    for each in np.argsort(-doubts * (sets * spent).sum(axis=1) / np.maximum(counts, WHOLE), kind="stable"):
        if doubts[each] > WHOLE:
            fewer = Total(per_route=sets[each] * 1.0, per_time=nothing, upper=int(counts[each]))
            more = replace(fewer, lower=fewer.upper + 1, upper=np.inf)
            split = (fewer, more) if counts[each] % 1 < 0.5 else (more, fewer)
            found.append(Count(split, doubts[each], fixed[sets[each]].min()))
    return found


def all_but(problem: FleetProblem, node: Node, pool: Pool, chosen: Paths) -> list[Node]:
    """Each part keeps the first few of these trips and bans the next. The last keeps all, and adds another."""
    paths, children, nothing = pool.paths(), [], np.zeros(problem.depots)
    keys, chosen_keys = map(problem.true_costs.class_keys_of, (paths, chosen))
    alive, rows = np.ones(pool.total, np.bool_), list[Row]()
    for key, (_, *stops) in zip(chosen_keys, chosen.routes(), strict=True):
        shared = flags_of(problem, problem.covers[stops])[problem.covers[paths.sites]]
        rivals = alive & (keys != key) & (paths.sums(shared) > 0)
        prize = int(problem.extras.of_customer[np.array(stops) - problem.depots].min())  # -1 if one must be served
        if rivals.any() or prize >= 0:
            children.append(replace(with_rows(node, rows), source=pool.only(alive & (keys != key))))
        alive &= ~rivals
        if prize >= 0:
            rows = [*rows, Total(per_route=nothing, per_time=nothing, extra=prize, weight=1.0, upper=0)]
    if (alive & ~np.isin(keys, chosen_keys)).any():
        more = Crossing(inside=problem.is_customer, lower=chosen.total + 1)
        children.append(replace(with_rows(node, [*rows, more]), source=pool.only(alive)))
    return children
