"""SISR's recreate step for requests. One that no place is worth to stays out."""

import math

from ...support.kernels import inlined
from ...support.numbers import unsigned
from ..randomness import shuffle, uniform
from ..routing.annealing.ejection import cheapest_to_replace, eject
from ..routing.annealing.recreate import can_open, gather_candidates, insert, insert_sorted, open_route
from ..routing.annealing.settings import Settings
from ..routing.annealing.solution import Solution
from ..routing.annealing.update import is_away
from ..routing.rich.data import BACKHAUL, DEPOT, Rich
from ..routing.route import FURTHER, LOAD, TIME, Rules, fixed_cost, leg_cost, overload
from .insertion import Target, free_reload, place_customer, place_shipment, place_with_reload
from .requests import Requests, enqueue, find_longest_shift, is_served

ANY_VEHICLE, NO_VEHICLE = -1, -2  # for a new route
UNRANKED_SHARE = 0.3  # of the iterations; in the others a higher rank is inserted first


@inlined
def order_queue(rules: Rules, rich: Rich, solution: Solution, requests: Requests, centre: int) -> None:
    """At random, or the largest, farthest, nearest or most urgent first, or the nearest to the ruin's centre.

    A reload that was removed comes first, and goes back if it mends a route.
    Backhauls come last, since they need a trip that has begun, and so as a rule do requests that have a prize.
    """
    queue, count, rng = requests.queue, requests.tally[0].queued, solution.rng
    shuffle(rng, queue, count)
    draw, depot = uniform(rng) * (14 if rich.switches[0].timed else 12), solution.plan.stops[solution.touched[0], 0]
    ranked = uniform(rng) > UNRANKED_SHARE
    for done in range(count):
        request = queue[done]
        at, key = rich.sites[request], 0.0
        if 4 <= draw < 8:
            key = -at.amount
        elif 8 <= draw < 11:
            key = leg_cost(rules, depot, depot, request) * (-1 if draw < 10 else 1)
        elif 11 <= draw < 12:
            key = leg_cost(rules, depot, centre, request)
        elif draw >= 12:
            key = min(at.closes, 1e15) - (at.opens if draw < 13 else 0.0)
        tier = -1 if at.kind == DEPOT else 2 * (at.kind == BACKHAUL) + ranked * ((at.prize < math.inf) + 4 * at.rank)
        insert_sorted(queue, solution.sort_keys, done, request, 2 * tier + key / (abs(key) + 1e3))


@inlined
def recreate(
    rules: Rules,
    rich: Rich,
    solution: Solution,
    requests: Requests,
    settings: Settings,
    budget: float,
    greed: float,
    vehicle: int,
) -> float:
    """What is left of the budget after inserting the queued requests, or paying for them. It stops early if nothing is.

    A request is worth `greed` times its prize. Given a `vehicle`, the first gets a new route of that class.
    """
    choice, tally, queued = requests.choice[0], requests.tally[0], requests.tally[0].queued
    turn, ejections, ejector, ejected = 0, settings.ejections, -1, -1
    request, has_ejected = unsigned(0), False  # if so, it is tried again where it has just made room
    while turn < queued or ejected >= 0:
        if not has_ejected:
            request = unsigned(ejected if ejected >= 0 else requests.queue[turn])
            turn, ejected = turn + (ejected < 0), -1
        at = rich.sites[request]
        if at.kind != DEPOT and is_served(rich, solution, request):
            continue
        if budget <= 0 and at.kind != DEPOT:
            break
        choice.slot, worth = -1, at.prize * greed if greed < math.inf else greed  # even where the prize is 0
        choice.delta = 0.0 if at.kind == DEPOT else min(worth, settings.dearest_insertion, budget)
        member, has_more, count = request, True, 1
        while has_more:
            if not has_ejected:
                is_near = vehicle == ANY_VEHICLE or at.kind == DEPOT
                count = gather_candidates(rules, solution, settings, member) if is_near else 0
            _try_routes(
                rules, rich, solution, requests, settings, member, count, NO_VEHICLE if has_ejected else vehicle
            )
            member = unsigned(rich.sites[member].next_member)
            has_more = member != request
        vehicle = vehicle if at.kind == DEPOT else ANY_VEHICLE
        if choice.slot >= 0:
            _insert_choice(rules, rich, solution, requests)
            budget, has_ejected = budget - choice.delta, False
            continue
        if has_ejected:
            return 0.0
        if ejections and budget < math.inf and settings.dearest_insertion == math.inf:
            slot, place = cheapest_to_replace(rules, solution, request, ejector, count, budget)
            if slot >= 0:
                ejected, ejector = int(solution.plan.stops[slot, place]), int(request)
                budget -= eject(rules, solution, unsigned(slot), place)
                enqueue(requests, ejected)
                solution.candidates[0], ejections, has_ejected = slot, ejections - 1, True
                continue
        budget -= at.prize * tally.greed if at.prize < math.inf else tally.lack_cost * at.weight
    return budget


@inlined
def _try_routes(
    rules: Rules,
    rich: Rich,
    solution: Solution,
    requests: Requests,
    settings: Settings,
    site: int,
    count: int,
    only: int,
) -> None:
    """The first `count` candidates, and then a new one of each class, which is tried in the last slot."""
    plan, uses, partner, tally = solution.plan, rich.switches[0], rich.sites[site].partner, requests.tally[0]
    is_reload = rich.sites[site].kind == DEPOT
    for turn in range(count if is_reload else count + rules.network.depots):
        is_new = turn >= count
        slot = unsigned(len(plan.routes) - 1 if is_new else solution.candidates[turn])
        route, vehicle = plan.routes[slot], unsigned(turn - count if is_new else plan.stops[slot, 0])
        if not rich.allowed[vehicle, site] or (partner >= 0 and not rich.allowed[vehicle, partner]):
            continue
        if is_reload and not (solution.is_touched[slot] and route.time_excess + route.further_excess):
            continue
        extra = 0.0 if is_reload else _added_anywhere(rules, rich, solution, slot, vehicle, site)
        if route.length == 0:
            is_wanted = (only == ANY_VEHICLE or only == int(vehicle)) if is_new else solution.moving_cost > 0
            if not (is_wanted and can_open(rules, solution, vehicle)):
                continue
            extra += fixed_cost(rules.fleet, vehicle) + solution.state[0].route_penalty
            plan.stops[slot, 0] = plan.stops[slot, 1] = vehicle
            for load in range(rich.leg_loads.shape[1] if uses.loads else 0):
                leg = rich.leg_loads[len(rich.sites) + slot, load]
                leg.aboard = leg.peak_before = leg.peak_after = 0.0
        timing = solution.penalties[TIME].weight * route.time_excess + route.extra_cost
        if uses.distances and route.length:
            timing += solution.penalties[FURTHER].weight * rich.routes[slot].too_far
        longest = tally.second_longest if slot == tally.longest_slot else tally.new_longest
        timing += uses.longest_shift_cost * (tally.new_longest - longest)
        slack = 0.0 if settings.gives_up_early else timing + 1e-300
        target = Target(slot, vehicle, route.length, extra, timing, slack, longest, settings.blink)
        if route.length + 4 > plan.stops.shape[1] or (
            extra - slack >= requests.choice[0].delta and settings.gives_up_early and not is_reload
        ):
            continue
        if partner >= 0:
            place_shipment(rules, rich, solution, requests, target, site)
            continue
        if not is_reload:
            place_customer(rules, rich, solution, requests, target, site)
        for depot in range(uses.reload_depots if rich.routes[slot].reloads < rich.vehicles[vehicle].max_reloads else 0):
            if route.length and rich.allowed[vehicle, uses.first_reload + depot * uses.copies]:
                reload = free_reload(rich, solution, depot)
                if reload >= 0:
                    stop = unsigned(reload if is_reload else site)
                    place_with_reload(rules, rich, solution, requests, target, stop, unsigned(reload))


@inlined
def _added_anywhere(rules: Rules, rich: Rich, solution: Solution, slot: int, vehicle: int, site: int) -> float:
    route, partner, stops = solution.plan.routes[slot], rich.sites[site].partner, 1
    demand, moves = rules.load.demand[site], 0.0
    if partner >= 0:
        demand, stops = demand + rules.load.demand[partner], 2
    if solution.moving_cost:
        moves = 1.0 * is_away(solution.homes, site, slot) + (partner >= 0 and is_away(solution.homes, partner, slot))
    extra = solution.penalties[LOAD].weight * min(max(overload(rules.load, vehicle, route.load + demand), 0.0), demand)
    if rich.switches[0].limits:
        beyond = route.length - rich.routes[slot].reloads + stops - rich.vehicles[vehicle].max_stops
        extra += solution.penalties[FURTHER].weight * min(max(beyond, 0.0), stops)
    return float(extra + moves * solution.moving_cost)


@inlined
def _insert_choice(rules: Rules, rich: Rich, solution: Solution, requests: Requests) -> None:
    choice = requests.choice[0]
    slot = unsigned(
        open_route(solution, choice.vehicle) if choice.slot == len(solution.plan.routes) - 1 else choice.slot
    )
    for turn in range(1 + (choice.second >= 0)):
        site, place = (choice.second, choice.second_place + 1) if turn else (choice.site, choice.place)
        insert(rules, solution, unsigned(site), slot, place)
    find_longest_shift(rich, solution, requests)
