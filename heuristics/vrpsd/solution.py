"""The solution of ruin and recreate, with recourse. A change is made in place, evaluated, and then kept or undone."""

import math
from typing import NamedTuple

import numpy as np

from ...instances.routing.graph import Routes
from ...support.aggregates import aggregate
from ...support.kernels import inlined, kernel, subroutine
from ...support.numbers import Ints, Records, record_type, records
from ..population import BEFORE, ORDER
from ..randomness import seeded, uniform
from ..routing.annealing.recreate import order_removed, recreate
from ..routing.annealing.settings import Settings
from ..routing.annealing.solution import Solution, first_penalties, new_solution, widest_route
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
from ..routing.route import Rules, orient
from ..routing.subproblem import Subproblem
from .data import StochasticData

LEAST_GAIN = 1e-11  # relative
# Sums from the depot up to a stop: the cost, the cost against the direction of travel, and the mean load.
SUMS = record_type(real="ahead back load")


@aggregate
class Plan(NamedTuple):
    solution: Solution
    # As of the last change that was kept
    sums: Records
    place_of: Ints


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
    )


@inlined
def evaluate(rules: Rules, plan: Plan, limit: float) -> float:
    """What the change adds to cost and penalties, each route in its better direction; infinite if not below `limit`.

    Recourse is never negative, so most changes are refused before any recursion.
    """
    solution, delta = plan.solution, 0.0
    for row in range(solution.state[0].touched):
        slot = solution.touched[row]
        solution.plan.routes[slot].extra_cost = 0.0
        add_up_route(rules, solution, slot)
        delta += penalised_cost(rules, solution, solution.plan, slot) - penalised_cost(
            rules, solution, solution.undo, row
        )
    for row in range(solution.state[0].touched):
        if delta >= limit:
            break
        slot = solution.touched[row]
        route, stops = solution.plan.routes[slot], solution.plan.stops[slot]
        first, cost = stops[1], route.cost
        route.extra_cost = orient(rules.network, rules.recourse, stops[1 : route.length + 1])
        if stops[1] != first:
            read_route(rules, solution, slot)
        add_up_route(rules, solution, slot)
        delta += route.cost - cost
    return delta if delta < limit else math.inf


@subroutine
def settle(rules: Rules, plan: Plan, limit: float) -> bool:
    """Keep the change if it adds less than the limit, and else undo it."""
    solution = plan.solution
    if evaluate(rules, plan, limit) >= limit:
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
    keep_if_best(rules, solution)
    return True


@kernel
def decode(rules: Rules, plan: Plan, settings: Settings, genome: Ints) -> None:
    """Replace the plan by a genome's routes, whose order may end early. Whoever is left without a place is inserted."""
    solution, stops, routes = plan.solution, plan.solution.plan.stops, plan.solution.plan.routes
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
    settle(rules, plan, math.inf if recreate(rules, solution, settings, math.inf) else -math.inf)
