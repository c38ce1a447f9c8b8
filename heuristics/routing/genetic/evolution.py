"""The main loop of hybrid genetic search: breed a child, improve it by local search, and let it compete."""

import math
from typing import NamedTuple

from ....support.kernels import inlined, kernel
from ....support.numbers import Flags, Floats, Ints, Records
from ...crossover import order_crossover, route_exchange
from ...population import AFTER, BEFORE, INVALID, ORDER, Population, admit, tournament, vacancy
from ...randomness import below, uniform
from ..local.board import Board, record_type
from ..local.descent import descend, enqueue_offenders
from ..local.drafts import LEAST_GAIN
from ..local.layout import bar_depots, clear, lay_out, loosen_strings, store
from ..local.penalties import adapt_weights, assess, count_kept_rules, reprice_routes
from ..network import Facilities, Network, Schedule, arc_cost
from .split import split

ADAPTATION_PERIOD, ADAPTATION_FACTOR = 25, 1.15
REPAIR_SHARE, REPAIR_FACTOR = 0.5, 10.0
BARRING_SHARE = 0.1
FOUNDER_RUINS, FOUNDER_RUIN_SIZE = 20, 30
MOST_ROUTES_EXCHANGED = 5  # a child that differs from its host in one region is improved quickly

# `born` counts the children of this population, `stale` those since its best, which costs `population_best`.
# `adopting` is set while the nursery's child is a plan from elsewhere.
COURSE = record_type("children born stale adopting", "best_cost population_best")


class Nursery(NamedTuple):
    """What breeding needs beside the board and the population."""

    course: Records
    best: Ints  # the start, until there is a valid plan
    child: Ints
    unsettled: Ints  # a genome that no plan agrees with, for a child that must be searched all over
    costs: Floats  # of each member
    excesses: Floats  # of each member and rule
    numbers: Floats
    flags: Flags
    order_crossover: float
    mutation: int
    valid_share: float


@kernel
def evolve(
    network: Network,
    schedule: Schedule | None,
    facilities: Facilities | None,
    board: Board,
    population: Population,
    nursery: Nursery,
    children: int,
) -> None:
    course = nursery.course[0]
    for _ in range(children):
        adopted, course.adopting = course.adopting, 0
        if adopted:
            clear(board, nursery.unsettled)
            genome = nursery.child
        elif course.born < 2 * population.survivors:
            _found(network, board, nursery)
            genome = nursery.best
        else:
            _breed(network, schedule, board, population, nursery)
            genome = nursery.child
        if facilities is not None:  # noqa: SIM102 - numba drops the branch only if the test stands alone
            if course.children and uniform(board.rng) < BARRING_SHARE:
                bar_depots(board)
        lay_out(network, schedule, facilities, board, genome)
        if course.children == 0 or adopted:  # a valid start counts, wherever the local search takes it
            cost, valid = assess(network, facilities, board)
            _keep_if_best(board, nursery, cost, valid)
        _educate(network, schedule, facilities, board, population, nursery)
        course.children, course.born, course.stale = course.children + 1, course.born + 1, course.stale + 1
        if course.children % ADAPTATION_PERIOD == 0:
            _adapt(board.penalties, population.members, nursery)


@inlined
def _educate(
    network: Network,
    schedule: Schedule | None,
    facilities: Facilities | None,
    board: Board,
    population: Population,
    nursery: Nursery,
) -> None:
    """Improve the child and enrol it. If it breaks a rule, it may get a second chance at higher penalties."""
    for attempt in range(2):
        if attempt:
            _scale_weights(board.penalties, REPAIR_FACTOR)
            reprice_routes(board, network.load_limit)
            enqueue_offenders(facilities, board)
        descend(network, schedule, facilities, board)
        cost, valid = assess(network, facilities, board)
        if attempt:
            _scale_weights(board.penalties, 1 / REPAIR_FACTOR)
        else:
            count_kept_rules(board.penalties)
        if valid or not attempt:
            _enrol(board, population, nursery, cost, valid)
        if valid or uniform(board.rng) > REPAIR_SHARE:
            return


@kernel
def _found(network: Network, board: Board, nursery: Nursery) -> None:
    """A founder of the population: the best plan with many of its customers loose, or at first the start as it is."""
    course, customers = nursery.course[0], len(board.loose) - network.depots
    clear(board, nursery.unsettled)
    for _ in range(FOUNDER_RUINS if course.children else 0):
        centre = network.depots + below(board.rng, customers)
        loosen_strings(network, board, nursery.best, centre, 1 + below(board.rng, FOUNDER_RUIN_SIZE))


@kernel
def _breed(network: Network, schedule: Schedule | None, board: Board, population: Population, nursery: Nursery) -> None:
    rng, depots, customers = board.rng, network.depots, population.customers
    host = population.genomes[tournament(population.members, rng)]
    donor = population.genomes[tournament(population.members, rng)]
    child, centre = nursery.child, _difference(host, donor, depots, below(rng, customers))
    clear(board, host)
    if uniform(rng) < nursery.order_crossover:
        start, length = below(rng, customers), 1 + below(rng, customers)
        order_crossover(
            host[ORDER][depots:], donor[ORDER][depots:], child[ORDER][depots:], start, length, nursery.flags
        )
        split(network, schedule, board, child, nursery.numbers)
    else:
        routes = 0
        for customer in range(depots, depots + customers):
            nursery.numbers[customer] = arc_cost(network, centre, customer)
            routes += donor[BEFORE, customer] < depots
        count = 1 + below(rng, min(MOST_ROUTES_EXCHANGED, (routes + 1) // 2))
        route_exchange(host, donor, child, depots, nursery.numbers, count, nursery.flags)
    loosen_strings(
        network,
        board,
        host,
        depots + below(rng, customers),
        below(rng, nursery.mutation + 1),
    )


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
def _keep_if_best(board: Board, nursery: Nursery, cost: float, valid: bool) -> None:
    course = nursery.course[0]
    if valid and cost < course.population_best * (1 - LEAST_GAIN):
        course.population_best, course.stale = cost, 0
    if valid and cost < course.best_cost * (1 - LEAST_GAIN):
        course.best_cost = cost
        store(board, nursery.best)


@inlined
def _enrol(board: Board, population: Population, nursery: Nursery, cost: float, valid: bool) -> None:
    _keep_if_best(board, nursery, cost, valid)
    slot = vacancy(population.members)
    store(board, population.genomes[slot])
    nursery.costs[slot] = cost
    for rule in range(len(board.penalties)):
        nursery.excesses[slot, rule] = board.penalties[rule].excess
    admit(population, slot, _value(board.penalties, nursery, slot), valid)


@inlined
def _value(penalties: Records, nursery: Nursery, slot: int) -> float:
    value = nursery.costs[slot]
    for rule in range(len(penalties)):
        value += penalties[rule].weight * nursery.excesses[slot, rule]
    return float(value)


@inlined
def _adapt(penalties: Records, members: Records, nursery: Nursery) -> None:
    in_a_hurry = nursery.course[0].best_cost == math.inf
    adapt_weights(penalties, nursery.valid_share * ADAPTATION_PERIOD, 2.0 if in_a_hurry else ADAPTATION_FACTOR)
    for slot in range(len(members)):
        if members[slot].pool == INVALID:
            members[slot].value = _value(penalties, nursery, slot)
