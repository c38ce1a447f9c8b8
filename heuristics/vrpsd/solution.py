"""The solution of ruin and recreate, with recourse. A change is made in place, evaluated, and then kept or undone."""

import math
from typing import NamedTuple

import numpy as np

from ...instances.routing.graph import Routes
from ...support.aggregates import aggregate
from ...support.kernels import inlined, kernel, subroutine
from ...support.numbers import Floats, Ints, Records, Sites, record_type, records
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

RETURN_SHARE = 0.8  # of a round trip, that running out costs; a refill in time is cheaper than a failure
# Sums from the depot up to a stop: the cost, the cost in the other direction, and the load's mean and variance.
SUMS = record_type(real="ahead back load variance")


@aggregate
class Plan(NamedTuple):
    solution: Solution
    # As of the last change that was kept
    sums: Records
    place_of: Ints
    variances: Floats  # of the demands
    capacity: float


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
        variances=stochastic.variances,
        capacity=float(stochastic.capacity),
    )


@inlined
def guessed_recourse(rules: Rules, plan: Plan, stops: Sites, length: int, load: float, variance: float) -> float:
    """Of a route with the ends of these stops. A logistic curve stands in for the normal chance of running out."""
    if rules.recourse is None or not length:
        return 0.0
    room = (plan.capacity + 0.5 - load) / math.sqrt(max(variance, 1e-9))
    trip = min(rules.recourse.demands.trip[stops[1]], rules.recourse.demands.trip[stops[length]])
    return float(RETURN_SHARE * trip / (1 + math.exp(min(1.7 * room, 30.0))))


@inlined
def _guess_from_stops(rules: Rules, plan: Plan, stops: Sites, length: int) -> float:
    load, variance = 0.0, 0.0
    for place in range(1, length + 1):
        load, variance = load + rules.load.demand[stops[place]], variance + plan.variances[stops[place]]
    return guessed_recourse(rules, plan, stops, length, load, variance)


@inlined
def evaluate(rules: Rules, plan: Plan, limit: float, trust: float) -> float:
    """What the change adds to cost and penalties, each route in its better direction; infinite if not below `limit`.

    Recourse is never negative, so many changes are refused before any recursion. So are those that fail with the
    share `trust` of their routes' old recourse, corrected by a guess at how it changes.
    """
    solution, delta = plan.solution, 0.0
    for row in range(solution.state[0].touched):
        slot = solution.touched[row]
        solution.plan.routes[slot].extra_cost = 0.0
        add_up_route(rules, solution, slot)
        delta += penalised_cost(rules, solution, solution.plan, slot) - penalised_cost(
            rules, solution, solution.undo, row
        )
    recourse = 0.0
    for row in range(solution.state[0].touched if trust and delta < limit else 0):
        slot, old = solution.touched[row], solution.undo.routes[row]
        after = _guess_from_stops(rules, plan, solution.plan.stops[slot], solution.plan.routes[slot].length)
        before = _guess_from_stops(rules, plan, solution.undo.stops[row], old.length)
        recourse += max(old.extra_cost + after - before, 0.0)
    if delta + trust * recourse >= limit:
        return math.inf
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
def settle(rules: Rules, plan: Plan, limit: float, trust: float) -> bool:
    """Keep the change if it adds less than the limit, and else undo it."""
    solution = plan.solution
    if evaluate(rules, plan, limit, trust) >= limit:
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
            sums.variance = plan.sums[slot, place - 1].variance + plan.variances[stops[place]]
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
    settle(rules, plan, math.inf if recreate(rules, solution, settings, math.inf) else -math.inf, 0.0)
