"""The solution of ruin and recreate, with recourse. A change is made in place, evaluated, and then kept or undone."""

import math
from typing import NamedTuple

import numpy as np

from ...instances.routing.graph import Routes
from ...support.aggregates import aggregate
from ...support.kernels import inlined, kernel
from ...support.numbers import Ints, Records, record_type, records
from ..population import AFTER, BEFORE, ORDER
from ..randomness import seeded, uniform
from ..routing.annealing.loop import ruin_and_recreate
from ..routing.annealing.recreate import order_removed, recreate
from ..routing.annealing.settings import Settings
from ..routing.annealing.solution import Solution, first_penalties, new_solution, widest_route
from ..routing.annealing.splice import reverse
from ..routing.annealing.update import (
    add_up_route,
    commit,
    count_route,
    keep_if_best,
    penalised_cost,
    read_route,
    roll_back,
    touch,
)
from ..routing.network import arc_cost
from ..routing.route import LOAD
from ..routing.subproblem import Subproblem
from .data import Memo, Recourse, StochasticData, recourse_of

LEAST_GAIN = 1e-11  # relative
# Sums from the depot up to a stop: the cost, the cost against the direction of travel, and the mean load.
SUMS = record_type(real="ahead back load")


@aggregate
class Plan(NamedTuple):
    solution: Solution
    # As of the last change that was kept
    sums: Records
    place_of: Ints
    best: Ints  # the best valid plan, as a genome
    memo: Memo


def empty_plan(stochastic: StochasticData, problem: Subproblem, start: Routes, seed: int, mean_arc_cost: float) -> Plan:
    """With room for the start, and for any plan that is not far from it in the number and length of its routes."""
    size, longest, slots = len(problem.sites), max(map(len, start)) - 1, problem.rules.fleet.size
    width = max(longest, min(widest_route(problem.rules), 3 * longest + 100))
    solution = new_solution(
        problem, [], slots, width, size, first_penalties(stochastic.data, mean_arc_cost), seeded(seed)
    )
    solution.state.slots = slots
    return Plan(
        solution._replace(members=np.arange(1, size, dtype=np.uint32)),
        sums=records((slots, width + 2), SUMS),
        place_of=np.zeros(size, np.int64),
        best=np.zeros((3, size), np.int64),
        memo=stochastic.new_memo(),
    )


@inlined
def is_invalid(data: Recourse, solution: Solution) -> bool:
    return bool(solution.penalties[LOAD].breaches or solution.state[0].cost >= data.rules.network.no_arc_cost)


@inlined
def evaluate(data: Recourse, plan: Plan, limit: float) -> float:
    """What the change adds to cost and penalties, each route in its better direction; infinite if not below `limit`.

    Recourse is never negative, so most changes are refused before any recursion.
    """
    rules, solution, delta = data.rules, plan.solution, 0.0
    for row in range(solution.state[0].touched):
        slot = solution.touched[row]
        solution.plan.routes[slot].recourse = 0.0
        add_up_route(rules, solution, slot)
        delta += penalised_cost(rules, solution, solution.plan, slot) - penalised_cost(
            rules, solution, solution.undo, row
        )
    for row in range(solution.state[0].touched):
        if delta >= limit:
            break
        delta += _orient(data, plan, solution.touched[row])
    return delta if delta < limit else math.inf


@inlined
def _orient(data: Recourse, plan: Plan, slot: int) -> float:
    """Give a route its recourse, and turn it round if that is cheaper. Returns what both add to its plain cost."""
    table, network = plan.solution.plan, data.rules.network
    route, stops, least, turning = table.routes[slot], table.stops[slot], math.inf, 0.0
    for place in range(0 if network.symmetric else route.length + 1):
        turning += arc_cost(network, stops[place + 1], stops[place]) - table.arcs[slot, place]
    for backwards in range(2 if route.length > 1 else 1):
        if turning * backwards < least:
            recourse = recourse_of(data, plan.memo, stops, route.length, backwards == 1)
            if turning * backwards + recourse < least:
                least, route.recourse = turning * backwards + recourse, recourse
                if backwards:
                    reverse(table, slot, 1, route.length)
                    read_route(data.rules, plan.solution, slot)
    return least


@kernel
def settle(data: Recourse, plan: Plan, limit: float) -> bool:
    """Keep the change if it adds less than the limit, and else undo it."""
    rules, solution = data.rules, plan.solution
    if evaluate(data, plan, limit) >= limit:
        roll_back(rules, solution)
        return False
    for row in range(solution.state[0].touched):
        slot, ahead, back, load = solution.touched[row], 0.0, 0.0, 0.0
        stops = solution.plan.stops[slot]
        for place in range(1, solution.plan.routes[slot].length + 2):
            ahead += solution.plan.arcs[slot, place - 1]
            back = ahead if rules.network.symmetric else back + arc_cost(rules.network, stops[place], stops[place - 1])
            load += rules.load.demand[stops[place]]
            sums, plan.place_of[stops[place]] = plan.sums[slot, place], place
            sums.ahead, sums.back, sums.load = ahead, back, load
    commit(rules, solution)
    if keep_if_best(rules, solution):
        encode(solution, plan.best)
    return True


@kernel
def rebuild(data: Recourse, plan: Plan, settings: Settings, centre: int, most_removed: int, limit: float) -> None:
    """Ruin and recreate around a customer. How much insertion fears running out is drawn anew each time."""
    solution = plan.solution
    solution.state[0].risk_weight = uniform(solution.rng) ** 2
    is_whole = ruin_and_recreate(data.rules, solution, settings, centre, (1 + most_removed) / 2, math.inf)
    settle(data, plan, limit if is_whole else -math.inf)


@kernel
def encode(solution: Solution, genome: Ints) -> None:
    filled = 1
    for slot in range(len(solution.plan.routes)):
        stops = solution.plan.stops[slot]
        for place in range(1, solution.plan.routes[slot].length + 1):
            stop = stops[place]
            genome[ORDER, filled], genome[BEFORE, stop], genome[AFTER, stop] = stop, stops[place - 1], stops[place + 1]
            filled += 1


@kernel
def decode(data: Recourse, plan: Plan, settings: Settings, genome: Ints) -> None:
    """Replace the plan by a genome's routes, whose order may end early. Whoever is left without a place is inserted."""
    rules, solution, stops, routes = data.rules, plan.solution, plan.solution.plan.stops, plan.solution.plan.routes
    state = solution.state[0]
    for slot in range(len(routes)):
        touch(solution, slot)
        routes[slot].length = 0
    for customer in solution.members:
        solution.slot_of[customer] = len(routes)
    slot, state.routes, state.removed = -1, 0, 0
    for customer in genome[ORDER, 1:]:
        if customer < 0:
            break
        slot += genome[BEFORE, customer] == 0
        if slot < len(routes) and routes[slot].length + 2 < stops.shape[1]:
            routes[slot].length += 1
            stops[slot, routes[slot].length] = customer
    for slot in range(len(routes)):
        stops[slot, routes[slot].length + 1] = 0
        read_route(rules, solution, slot)
        add_up_route(rules, solution, slot)
        count_route(rules, solution, slot, 1)
    for customer in solution.members:
        if solution.slot_of[customer] == len(routes):
            solution.removed[state.removed] = customer
            state.removed += 1
    state.risk_weight = uniform(solution.rng) ** 2
    order_removed(rules, solution)
    settle(data, plan, math.inf if recreate(rules, solution, settings, math.inf) else -math.inf)
