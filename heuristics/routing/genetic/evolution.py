"""The main loop of HGS (Vidal 2022): breed a child, improve it by local search, and let it compete."""

import math
from typing import NamedTuple

from ....support.kernels import inlined, kernel, subroutine
from ....support.numbers import LEAST_GAIN, Flags, Floats, Ints, Records, record_type
from ...crossover import order_crossover, route_exchange
from ...population import AFTER, BEFORE, INVALID, ORDER, Population, admit, tournament, vacancy
from ...randomness import below, uniform
from ..local.descent import descend, enqueue_offenders
from ..local.genomes import clear, close_depots, decode, encode, remove_strings
from ..local.penalties import adapt_weights, assess, count_kept_rules, update_penalties
from ..local.solution import Solution
from ..network import Network, arc_cost
from ..route import Rules
from .split import split

ADAPTATION_PERIOD, ADAPTATION_FACTOR = 25, 1.15
REPAIR_SHARE, REPAIR_FACTOR = 0.5, 10.0
CLOSING_SHARE = 0.1
INITIAL_RUIN_SIZE = 30
MOST_ROUTES_EXCHANGED = 5  # a child that differs from its host in one region is improved quickly

# `born` counts the children of this population, `stale` those since its best, which costs `population_best`.
# `adopting` is set while the workspace's child is a plan from elsewhere.
PROGRESS = record_type("children born stale adopting", "best_cost population_best")


class Workspace(NamedTuple):
    """What breeding needs beside the solution and the population."""

    progress: Records
    best: Ints  # the start, until there is a valid plan
    child: Ints
    unknown: Ints  # a genome that no plan agrees with, for a child that must be searched all over
    costs: Floats  # of each member
    excesses: Floats  # of each member and rule
    numbers: Floats
    flags: Flags
    order_crossover: float
    mutation: int
    valid_share: float
    initial_ruins: int = 20  # of the best plan, for each initial member


@kernel
def evolve(rules: Rules, solution: Solution, population: Population, work: Workspace, children: int) -> None:
    progress = work.progress[0]
    for _ in range(children):
        adopted, progress.adopting = progress.adopting, 0
        if adopted:
            clear(solution, work.unknown)
            genome = work.child
        elif progress.born < 2 * population.survivors:
            _initial_member(rules.network, solution, work)
            genome = work.best
        else:
            _breed(rules, solution, population, work)
            genome = work.child
        if rules.depots is not None and progress.children and uniform(solution.rng) < CLOSING_SHARE:
            close_depots(rules, solution)
        decode(rules, solution, genome)
        if progress.children == 0 or adopted:  # a valid start counts, wherever the local search takes it
            cost, valid = assess(rules, solution)
            _keep_if_best(solution, work, cost, valid)
        _educate(rules, solution, population, work)
        progress.children, progress.born, progress.stale = progress.children + 1, progress.born + 1, progress.stale + 1
        if progress.children % ADAPTATION_PERIOD == 0:
            _adapt(solution.penalties, population.members, work)


@inlined
def _educate(rules: Rules, solution: Solution, population: Population, work: Workspace) -> None:
    """Improve the child and add it. If it breaks a rule, it may get a second chance at higher penalties."""
    for attempt in range(2):
        if attempt:
            _scale_weights(solution.penalties, REPAIR_FACTOR)
            update_penalties(rules, solution)
            enqueue_offenders(rules, solution)
        descend(rules, solution)
        cost, valid = assess(rules, solution)
        if attempt:
            _scale_weights(solution.penalties, 1 / REPAIR_FACTOR)
        else:
            count_kept_rules(solution.penalties)
        if valid or not attempt:
            _add_to_population(solution, population, work, cost, valid)
        if valid or uniform(solution.rng) > REPAIR_SHARE:
            return


@subroutine
def _initial_member(network: Network, solution: Solution, work: Workspace) -> None:
    """An initial member: the best plan with many of its customers removed, or at first the start as it is."""
    progress, customers = work.progress[0], len(solution.removed) - network.depots
    clear(solution, work.unknown)
    for _ in range(work.initial_ruins if progress.children else 0):
        centre = network.depots + below(solution.rng, customers)
        remove_strings(network, solution, work.best, centre, 1 + below(solution.rng, INITIAL_RUIN_SIZE))


@subroutine
def _breed(rules: Rules, solution: Solution, population: Population, work: Workspace) -> None:
    rng, network, depots, customers = solution.rng, rules.network, rules.network.depots, population.customers
    host = population.genomes[tournament(population.members, rng)]
    donor = population.genomes[tournament(population.members, rng)]
    child, centre = work.child, _difference(host, donor, depots, below(rng, customers))
    clear(solution, host)
    if uniform(rng) < work.order_crossover:
        start, length = below(rng, customers), 1 + below(rng, customers)
        order_crossover(host[ORDER][depots:], donor[ORDER][depots:], child[ORDER][depots:], start, length, work.flags)
        split(rules, solution, child, work.numbers)
    else:
        routes = 0
        for customer in range(depots, depots + customers):
            work.numbers[customer] = arc_cost(network, centre, customer)
            routes += donor[BEFORE, customer] < depots
        count = 1 + below(rng, min(MOST_ROUTES_EXCHANGED, (routes + 1) // 2))
        route_exchange(host, donor, child, depots, work.numbers, count, work.flags)
    remove_strings(network, solution, host, depots + below(rng, customers), below(rng, work.mutation + 1))


@inlined
def _difference(host: Ints, donor: Ints, depots: int, offset: int) -> int:
    """The next customer at which the parents differ, if there is one."""
    customers = len(host[ORDER]) - depots
    for step in range(customers):
        site = depots + (offset + step) % customers
        if host[AFTER, site] != donor[AFTER, site] and host[AFTER, site] != donor[BEFORE, site]:
            return site
    return depots + offset


@inlined
def _scale_weights(penalties: Records, factor: float) -> None:
    for rule in range(len(penalties)):
        penalties[rule].weight *= factor


@inlined
def _keep_if_best(solution: Solution, work: Workspace, cost: float, valid: bool) -> None:
    progress = work.progress[0]
    if valid and cost < progress.population_best * (1 - LEAST_GAIN):
        progress.population_best, progress.stale = cost, 0
    if valid and cost < progress.best_cost * (1 - LEAST_GAIN):
        progress.best_cost = cost
        encode(solution, work.best)


@inlined
def _add_to_population(solution: Solution, population: Population, work: Workspace, cost: float, valid: bool) -> None:
    _keep_if_best(solution, work, cost, valid)
    slot = vacancy(population.members)
    encode(solution, population.genomes[slot])
    work.costs[slot] = cost
    for rule in range(len(solution.penalties)):
        work.excesses[slot, rule] = solution.penalties[rule].excess
    admit(population, slot, _value(solution.penalties, work, slot), valid)


@inlined
def _value(penalties: Records, work: Workspace, slot: int) -> float:
    value = work.costs[slot]
    for rule in range(len(penalties)):
        value += penalties[rule].weight * work.excesses[slot, rule]
    return float(value)


@inlined
def _adapt(penalties: Records, members: Records, work: Workspace) -> None:
    in_a_hurry = work.progress[0].best_cost == math.inf
    adapt_weights(penalties, work.valid_share * ADAPTATION_PERIOD, 2.0 if in_a_hurry else ADAPTATION_FACTOR)
    for slot in range(len(members)):
        if members[slot].pool == INVALID:
            members[slot].value = _value(penalties, work, slot)
