"""One iteration of ruin and recreate, and simulated annealing over it."""

import math

from ....support.kernels import inlined, kernel
from ....support.numbers import LEAST_GAIN, Records
from ...randomness import uniform
from ..route import Rules
from .recreate import order_removed, recreate
from .ruin import ruin
from .settings import Settings
from .solution import Solution
from .splice import splice
from .update import add_up, commit, is_valid, keep_if_best, roll_back

REVIEW_PERIOD = 100  # iterations between two changes of the penalties
SPELL_PACE = 0.0005
WEIGHT_RANGE = 1e18  # wide enough for an overload of 1 in 1e12 to outweigh any saving


@kernel
def anneal(rules: Rules, solution: Solution, settings: Settings, temperature: float, iterations: int) -> None:
    state = solution.state[0]
    for _ in range(iterations):
        allowance = -temperature * math.log(uniform(solution.rng))  # drawn first, so a hopeless rebuild can stop early
        if ruin_and_recreate(rules, solution, settings, allowance):
            commit(rules, solution)
            # Only adding up tells what the depots cost and whether they hold.
            if rules.depots is not None or (
                state.cost < state.best_cost * (1 - LEAST_GAIN) and is_valid(rules, solution)
            ):
                keep_if_best(rules, solution)
        else:
            roll_back(rules, solution)
        if count_iteration(solution, settings):
            add_up(rules, solution)


@inlined
def count_iteration(solution: Solution, settings: Settings) -> bool:
    """Says whether the penalties were adapted."""
    state, penalties = solution.state[0], solution.penalties
    for rule in range(len(penalties)):
        penalties[rule].broken += penalties[rule].breaches > 0
    state.iterations += 1
    if state.iterations % REVIEW_PERIOD:
        return False
    _adapt_penalties(penalties, settings)
    return True


@inlined
def ruin_and_recreate(rules: Rules, solution: Solution, settings: Settings, allowance: float) -> bool:
    """Whether the penalised cost rose by less than the allowance. The caller commits or rolls back."""
    delta = ruin(rules, solution, settings)
    if solution.state[0].strings > 1 and uniform(solution.rng) < settings.crossing:
        delta += splice(rules, solution, settings)
    order_removed(rules, solution)
    return recreate(rules, solution, settings, allowance - delta)


@inlined
def _adapt_penalties(penalties: Records, settings: Settings) -> None:
    """Raise the weight of a rule that is broken too often, and lower that of one that is hardly ever."""
    for rule in range(len(penalties)):
        penalty = penalties[rule]
        too_often = penalty.broken / REVIEW_PERIOD - (1 - settings.valid_share)
        # A long spell on one side means that the weight is far off, so the steps grow with the spell.
        penalty.spell = penalty.spell + 1 if penalty.broken == REVIEW_PERIOD else 0
        scale_weight(
            penalties, rule, math.exp(settings.penalty_pace * too_often + min(penalty.spell * SPELL_PACE, 0.5))
        )
        penalty.broken = 0


@inlined
def scale_weight(penalties: Records, rule: int, factor: float) -> None:
    penalty = penalties[rule]
    penalty.weight = min(max(penalty.weight * factor, penalty.lowest_weight), penalty.lowest_weight * WEIGHT_RANGE)
