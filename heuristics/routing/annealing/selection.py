"""Ruin and recreate where customers may stay unassigned: judged first by what each rank lacks, and then by cost."""

import math
from typing import NamedTuple

from ....support.kernels import inlined, kernel
from ....support.numbers import LEAST_GAIN, Flags, Floats, Ints
from ...randomness import uniform
from ..route import SUPPLY, Rules, overload
from .recreate import insert_sorted, recreate
from .ruin import empty_route, ruin
from .settings import Settings
from .solution import Solution
from .update import (
    add_up,
    add_up_route,
    commit,
    is_away,
    roll_back,
    save_as_best,
)

WAITING_TRIED = 20
WHOLE_ROUTE_SHARE, UNRANKED_SHARE, LARGEST_FIRST_SHARE = 0.05, 0.3, 0.4  # of the iterations


class Selection(NamedTuple):
    """A score is the weight that each rank lacks, and last the cost."""

    ranks: Ints  # of each site; 0 is served first
    weights: Floats  # what leaving a customer out counts for within its rank
    most_moved: int
    noise: float  # two weights that differ by less are equal
    waits: Flags  # the customers that were unassigned when the iteration began
    score: Floats
    kept_score: Floats
    best_score: Floats


@kernel
def select(
    rules: Rules,
    solution: Solution,
    settings: Settings,
    selection: Selection,
    temperatures: tuple[float, float],
    iterations: int,
    thorough: bool,
) -> None:
    """A thorough iteration removes nobody, and tries everyone who waits.

    On its way the search trades weight for cost at the ratio of their temperatures, or full vehicles would freeze it.
    """
    score, kept, best = selection.score, selection.kept_score, selection.best_score
    for _ in range(iterations):
        waiting = 0
        for customer in solution.members:
            selection.waits[customer] = solution.slot_of[customer] == len(solution.is_touched)
            waiting += selection.waits[customer]
        if not thorough:
            ruin(rules, solution, settings)
            if solution.state[0].touched and uniform(solution.rng) < WHOLE_ROUTE_SHARE:
                empty_route(rules, solution, solution.touched[0])  # so that a full load can get in
        _queue_up(rules, solution, selection, 1.0 if thorough else WAITING_TRIED / max(waiting, 1), thorough)
        recreate(rules, solution, settings, math.inf)
        is_valid = _score(rules, solution, selection)
        lacks = _more_lacking(score, best, selection.noise)
        is_best = lacks < 0 or (lacks == 0 and score[-1] < best[-1] * (1 - LEAST_GAIN))
        loss = _more_lacking(score, kept, selection.noise) / temperatures[0] + (score[-1] - kept[-1]) / temperatures[1]
        if is_valid and (thorough or is_best or loss < -math.log(uniform(solution.rng))):
            commit(rules, solution)
            for rank in range(len(score)):
                kept[rank], best[rank] = score[rank], score[rank] if is_best else best[rank]
            if is_best:
                save_as_best(solution)
        else:
            for customer in solution.removed[: solution.state[0].removed]:
                solution.slot_of[customer] = len(solution.is_touched)
            roll_back(rules, solution)


@inlined
def _queue_up(rules: Rules, solution: Solution, selection: Selection, waiting_share: float, thorough: bool) -> None:
    """Those just removed and a share of those who wait: by rank, and within it largest first or at random."""
    rng, count, heaviest = solution.rng, 0, 0.0
    ranked, largest_first = thorough or uniform(rng) > UNRANKED_SHARE, thorough or uniform(rng) < LARGEST_FIRST_SHARE
    for customer in solution.members:
        heaviest = max(heaviest, selection.weights[customer])
    for customer in solution.members:
        is_out = solution.slot_of[customer] == len(solution.is_touched)
        if is_out and (not selection.waits[customer] or uniform(rng) < waiting_share):
            within = selection.weights[customer] / heaviest if largest_first else uniform(rng)
            key = 2.0 * selection.ranks[customer] * ranked - within
            insert_sorted(solution.removed, solution.sort_keys, count, customer, key)
            count += 1
    solution.state[0].removed = count


@inlined
def _score(rules: Rules, solution: Solution, selection: Selection) -> bool:
    """Whether the plan is valid. No insertion breaks a rule, but a removal can."""
    plan, state, score, moved, is_valid = solution.plan, solution.state[0], selection.score, 0, True
    for rank in range(len(score)):
        score[rank] = 0.0
    for customer in solution.members:
        if solution.slot_of[customer] == len(solution.is_touched):
            score[selection.ranks[customer]] += selection.weights[customer]
        else:
            moved += is_away(solution.homes, customer, solution.slot_of[customer])
    for slot in solution.touched[: state.touched]:
        add_up_route(rules, solution, slot)
        route = plan.routes[slot]
        is_valid &= (
            max(overload(rules.load, plan.stops[slot, 0], route.load), route.time_excess, route.further_excess) <= 0
        )
    add_up(rules, solution)
    score[-1] = state.cost
    is_valid &= state.cost < rules.network.no_arc_cost and not solution.penalties[SUPPLY].breaches
    return is_valid and moved <= selection.most_moved


@inlined
def _more_lacking(score: Floats, other: Floats, noise: float) -> float:
    """In the first rank in which the two differ."""
    for rank in range(len(score) - 1):
        if abs(score[rank] - other[rank]) > noise:
            return float(score[rank] - other[rank])
    return 0.0
