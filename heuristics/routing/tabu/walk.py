"""The main loop of granular tabu search (Toth and Vigo 2003): make the best move that is allowed, even if it loses.

A walk that has stopped finding better plans starts again from a good one, perturbed in one region. It evaluates only
the routes that it has disturbed: on a large instance, trifling moves everywhere else would keep it from any result.
"""

import math
from typing import NamedTuple

from ....support.kernels import inlined, kernel, subroutine
from ....support.numbers import LEAST_GAIN, Ints, Record
from ...randomness import below, uniform
from ..local.drafts import enqueue_route, install
from ..local.exchanges import draft_exchange, segments_of
from ..local.genomes import clear, close_depots, decode, encode, remove_strings
from ..local.penalties import adapt_weights, assess, count_kept_rules, update_penalties
from ..local.solution import Solution
from ..network import Network
from ..route import Rules
from .memory import Memory, arc_slot, cheapest_column, evaluate_pair, evaluate_queued, forget_moves, partner_of

VALID_SHARE, ADAPTATION_FACTOR = 0.8, 1.4
CLOSING_SHARE = 0.2


class Settings(NamedTuple):
    best: Ints
    home: Ints  # the genome that the search returns to
    tenure: int
    period: int
    patience: int
    shake: int
    threshold: float  # a plan that costs at most this much more than the best becomes the new home


@kernel
def walk(rules: Rules, solution: Solution, memory: Memory, settings: Settings, iterations: int) -> None:
    progress = memory.progress[0]
    for _ in range(iterations):
        if progress.iteration == 0 or progress.stale >= settings.patience:
            _perturb(rules.network, solution, progress, settings)
            forget_moves(memory)
            if rules.depots is not None and progress.iteration and uniform(solution.rng) < CLOSING_SHARE:
                close_depots(rules, solution)
            decode(rules, solution, settings.home)
        elif not _move(rules, solution, memory, settings.tenure):
            progress.stale = settings.patience
        progress.iteration += 1
        cost, valid = assess(rules, solution)
        _keep_if_good(solution, progress, settings, cost, valid)
        count_kept_rules(solution.penalties)
        if progress.iteration % settings.period == 0:
            adapt_weights(solution.penalties, settings.period * VALID_SHARE, ADAPTATION_FACTOR)
            update_penalties(rules, solution)
            progress.aspiration = progress.walk_best
        if progress.iteration == 1 or progress.iteration % settings.period == 0:
            for number in range(rules.network.depots, solution.state[0].top):
                if progress.iteration == 1 or solution.routes[number].changed:
                    enqueue_route(solution, number)
        progress.value = cost
        for rule in range(len(solution.penalties)):
            progress.value += solution.penalties[rule].weight * solution.penalties[rule].excess
        progress.aspiration = min(progress.aspiration, progress.value * (1 - LEAST_GAIN))
        evaluate_queued(rules, solution, memory)


@subroutine
def _perturb(network: Network, solution: Solution, progress: Record, settings: Settings) -> None:
    """Clear the solution, and remove a region of the plan to return to: the current one, while none has been valid."""
    if progress.iteration and progress.best_cost == math.inf:
        encode(solution, settings.home)
    clear(solution, settings.home)
    if progress.iteration:
        centre = network.depots + below(solution.rng, len(solution.removed) - network.depots)
        remove_strings(network, solution, settings.home, centre, below(solution.rng, settings.shake + 1))
    progress.stale, progress.walk_best, progress.aspiration = 0, math.inf, math.inf


@inlined
def _keep_if_good(solution: Solution, progress: Record, settings: Settings, cost: float, valid: bool) -> None:
    progress.stale += 1
    if valid and cost < progress.walk_best * (1 - LEAST_GAIN):
        progress.walk_best, progress.stale = cost, 0
        if cost < progress.best_cost + settings.threshold:
            encode(solution, settings.home)
        if cost < progress.best_cost * (1 - LEAST_GAIN):
            progress.best_cost = cost
            encode(solution, settings.best)


@subroutine
def _move(rules: Rules, solution: Solution, memory: Memory, tenure: int) -> bool:
    """Make the best allowed move, if there is one.

    A remembered delta can be out of date, since the fleet, the depots and the aspiration are shared by all routes.
    """
    least_deltas = memory.least_deltas
    while True:
        customer, least = 0, math.inf
        for site in range(rules.network.depots, len(least_deltas)):
            if least_deltas[site] < least:
                customer, least = site, least_deltas[site]
        if least == math.inf:
            return False
        column = cheapest_column(memory.deltas, customer)
        evaluate_pair(rules, solution, memory, customer, column, True)
        if memory.deltas[customer, column] <= least:
            break
        least_deltas[customer] = memory.deltas[customer, cheapest_column(memory.deltas, customer)]
    partner = partner_of(solution, customer, column)
    one, other = segments_of(solution.nodes, solution.segments, memory.kinds[customer, column], customer, partner)
    until = memory.progress[0].iteration + 1 + int(tenure * (1 + uniform(solution.rng)))
    for segment in (one, other):
        for node in (segment.before, solution.nodes[segment.after].previous):
            ends = solution.nodes[node].site, solution.nodes[solution.nodes[node].next].site
            memory.tabu_until[arc_slot(memory.tabu_until, ends[0], ends[1])] = until
    penalty = solution.routes[one.route].penalty + solution.routes[other.route].penalty
    count = draft_exchange(solution, one, other)
    install(rules, solution, count)
    # Apart from penalties, a move changes the deltas only around its own arcs.
    for row in range(count):
        number = solution.drafts[row].route
        if penalty or solution.routes[number].penalty:
            enqueue_route(solution, number)
    return True
