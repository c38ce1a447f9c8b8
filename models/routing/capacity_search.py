"""Tabu search for sets that break a rounded capacity cut (Augerat et al. 1998).

Greedy growth misses sets whose load only just needs one more vehicle, and those of nearly all customers. Where the
depot is far away, these are the cuts that matter most.
"""

from typing import NamedTuple

import numpy as np

from ...support.kernels import inlined, kernel
from ...support.numbers import Flags, Floats, Indices, Ints, unsigned
from .rules.load import ROUNDING_SLACK

_TRIALS, _STEPS = 400, 80


class Support(NamedTuple):
    """Groups of customers, which count as one customer each, and the flow between them in both directions together."""

    first: Indices
    other: Indices
    flow: Floats
    inflow: Floats
    share: Floats  # of a vehicle


class _Walk(NamedTuple):
    """By customer."""

    sign: Floats  # 1 outside the set, -1 inside
    entering: Floats  # what the flow into the set would gain with it
    tabu_until: Ints
    scores: Floats


def searched_sets(support: Support) -> tuple[Flags, Floats]:
    """The best set of each trial, and its violation."""
    size, most = len(support.share), max(float(np.ceil(support.share.sum())), 1.0)
    rng = np.random.default_rng(len(support.other))
    trials = _TRIALS * 400 // max(size, 400)
    full = np.where(np.arange(trials) % 2, most ** rng.random(trials), most * rng.random(trials)).astype(np.int64)
    sets, violations = np.zeros((trials, size), np.bool_), np.zeros(trials)
    walk = _Walk(np.zeros(size), np.zeros(size), np.zeros(size, np.int64), np.zeros(size))
    _search(support, walk, rng.integers(size, size=trials), full, sets, violations)
    return sets, violations


@kernel
def _search(support: Support, walk: _Walk, seeds: Ints, full: Ints, sets: Flags, violations: Floats) -> None:
    """Each trial grows a set until it more than fills so many vehicles, and then walks along that limit."""
    size = len(support.share)
    for trial in range(len(seeds)):
        for customer in range(size):
            walk.sign[customer], walk.entering[customer], walk.tabu_until[customer] = 1.0, support.inflow[customer], 0
        chosen, entering, load, step, penalty = seeds[trial], 0.0, 0.0, 0, 2.0
        while chosen >= 0 and step < _STEPS:
            entering += walk.sign[chosen] * walk.entering[chosen]
            load += walk.sign[chosen] * support.share[chosen]
            _flip(support, walk, chosen)
            violation = np.ceil(load - ROUNDING_SLACK) - entering
            if violation > violations[trial] + 1e-6:
                violations[trial] = violation
                for customer in range(size):
                    sets[trial, customer] = walk.sign[customer] < 0
            lacking = full[trial] + 2 * ROUNDING_SLACK - load
            if step or lacking < 0:
                step, penalty = step + 1, min(penalty * 1.6, 1e3) if lacking > 0 else max(penalty / 1.6, 0.5)
            walk.tabu_until[chosen] = step + 3 + (step * 7 + trial) % 5 if step else 0
            chosen = _best_flip(support, walk, step, lacking, penalty if step else 0.5 * (trial % 3))


@inlined
def _flip(support: Support, walk: _Walk, customer: int) -> None:
    for edge in range(support.first[customer], support.first[customer + 1]):
        walk.entering[unsigned(support.other[edge])] -= walk.sign[customer] * support.flow[edge]
    walk.sign[customer] = -walk.sign[customer]


@inlined
def _best_flip(support: Support, walk: _Walk, step: int, lacking: float, penalty: float) -> int:
    """At step 0 the set only grows."""
    for customer in range(len(walk.sign)):
        sign = walk.sign[customer]
        left = lacking - sign * support.share[customer]
        score = sign * walk.entering[customer] + penalty * (left if left > 0 else 0.0)
        is_barred = (walk.tabu_until[customer] > step) | ((step == 0) & (sign < 0))
        walk.scores[customer] = np.inf if is_barred else score
    chosen, best = -1, np.inf
    for customer in range(len(walk.sign)):
        if walk.scores[customer] < best:
            chosen, best = customer, walk.scores[customer]
    return chosen
