"""SISR (Christiaens and Vanden Berghe 2020) on both echelons of one period at once.

Ours adds moves of whole routes and of centres, and lets loads pass their limits at adaptive penalties.
"""

import math
from typing import NamedTuple

from ...support.kernels import inlined, kernel
from ...support.numbers import Ints
from ..randomness import below, uniform
from .insertion import NEAR_CUSTOMERS, insert, order_removed, supply
from .moves import (
    centre_of,
    change_centres,
    empty_centre,
    random_customer,
    rebuild_supply,
    remove_strings,
    skip_idle_centres,
)
from .tree import DEPOT, FIRST_ROUTE, IDLE, NONE, Tree, is_valid, link, penalised_cost, read, roll_back, write

# The chances of the rarer kinds of iteration
SUPPLYING, TRANSFERRING, OPENING, MOST_EMPTYING = 0.06, 0.03, 0.03, 0.02
REVIEW_PERIOD, RECOUNT_PERIOD = 40, 4000  # in iterations
VALID_SHARE = 0.7
SLOWEST_PACE, STREAK_PACE, URGENT_PACE, PENALTY_RANGE = 0.03, 0.003, 0.1, 1e18


class Settings(NamedTuple):
    removed: float
    string_length: int
    patience: float  # the share of rebuilds that go on when they look hopeless, since a detour may be a short cut
    temperature: float
    may_overload: bool  # whether the first echelon may be overloaded, to see if the customers can then make room


@kernel
def anneal(tree: Tree, settings: Settings, encoded: Ints, best: Ints, iterations: int) -> None:
    """`encoded` is room to work in. Each valid plan that is the cheapest so far is written to `best`."""
    tally, stride = tree.tally[0], 1 + len(tree.lengths) // 300
    for turn in range(iterations + 1):
        if turn:
            _iterate(tree, settings)
            _adapt_penalties(tree)
        is_best = is_valid(tree) and tally.cost < tally.best_cost * (1 - 1e-10)
        if (is_best and (iterations - turn) % stride == 0) or tally.iterations % RECOUNT_PERIOD == 0:
            write(tree, encoded)
            read(tree, encoded)
            if is_valid(tree) and tally.cost < tally.best_cost:
                tally.best_cost = tally.cost
                write(tree, best)


@inlined
def _iterate(tree: Tree, settings: Settings) -> None:
    tally = tree.tally[0]
    tally.logged = tally.removed = tally.ruined = 0
    ceiling = penalised_cost(tree) - settings.temperature * math.log(uniform(tree.rng))
    if not (_ruin(tree, settings) and _recreate(tree, settings, ceiling)):
        roll_back(tree)


@inlined
def _ruin(tree: Tree, settings: Settings) -> bool:
    """Whether the iteration may go on."""
    rng, nodes, draw = tree.rng, tree.nodes, uniform(tree.rng)
    customer, removed, opener = random_customer(tree), settings.removed, NONE
    if draw < SUPPLYING:
        excess = tree.rules[FIRST_ROUTE].excess + tree.rules[DEPOT].excess
        rebuild_supply(tree, centre_of(tree, customer))
        if not settings.may_overload and tree.rules[FIRST_ROUTE].excess + tree.rules[DEPOT].excess > excess:
            return False
        if uniform(rng) < 0.5:
            return True
    elif draw < SUPPLYING + TRANSFERRING:
        change_centres(tree, customer)
    elif draw < SUPPLYING + TRANSFERRING + OPENING:
        opener = tree.centres[below(rng, len(tree.centres))]
        if tree.neighbours.shape[1] and uniform(rng) < 0.5:
            customer = tree.neighbours[opener, below(rng, min(NEAR_CUSTOMERS, tree.neighbours.shape[1]))]
        removed *= 1 if nodes[opener].children else 3
    elif draw > 1 - min(MOST_EMPTYING, 0.2 / len(tree.lengths)):
        empty_centre(tree, centre_of(tree, customer))
        skip_idle_centres(tree)
        return True
    remove_strings(tree, customer, removed, settings.string_length)
    skip_idle_centres(tree)
    if opener != NONE and not (tree.single_trip and nodes[opener].children):
        _open_route(tree, opener)
    return True


@inlined
def _open_route(tree: Tree, centre: int) -> None:
    """No single customer would pay for a new route, so one is given it."""
    tally, place = tree.tally[0], below(tree.rng, tree.tally[0].removed)
    customer, tally.removed = tree.removed[place], tally.removed - 1
    tree.removed[place] = tree.removed[tally.removed]
    supply(tree, centre, tree.nodes[customer].load * tally.removed / 2)
    link(tree, customer, NONE, centre)
    tree.candidates[tally.ruined], tally.ruined = tree.nodes[customer].parent, tally.ruined + 1


@inlined
def _recreate(tree: Tree, settings: Settings, ceiling: float) -> bool:
    order_removed(tree)
    patient, idle = uniform(tree.rng) < settings.patience, tree.rules[IDLE]
    for turn in range(tree.tally[0].removed):
        budget = math.inf if patient else ceiling - penalised_cost(tree) + idle.penalty * idle.excess
        if not insert(tree, tree.removed[turn], budget):
            return False
    return penalised_cost(tree) < ceiling


@inlined
def _adapt_penalties(tree: Tree) -> None:
    """Raise the penalty of a rule that is broken too often, and lower that of one that is hardly ever."""
    tally = tree.tally[0]
    tally.iterations += 1
    for number in range(IDLE + 1):
        rule = tree.rules[number]
        rule.broken += rule.breaches > 0
        if tally.iterations % REVIEW_PERIOD == 0:
            # Penalties must find their level within a short trial, and then keep still in a long one.
            pace = max(SLOWEST_PACE, 1 / math.sqrt(2 + tally.iterations / REVIEW_PERIOD))
            rule.streak = rule.streak + 1 if rule.broken == REVIEW_PERIOD else 0
            step = pace * (rule.broken / REVIEW_PERIOD - (1 - VALID_SHARE)) + min(rule.streak * STREAK_PACE, 0.5)
            if tally.best_cost == math.inf:  # a valid plan comes first
                step += URGENT_PACE * rule.broken / REVIEW_PERIOD
            rule.penalty = min(
                max(rule.penalty * math.exp(step), rule.lowest_penalty), rule.lowest_penalty * PENALTY_RANGE
            )
            rule.broken = 0
