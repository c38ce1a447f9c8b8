"""What a design will cost, without routing it, and simulated annealing among designs by that estimate.

Each customer pays its share of the round trips to its centre. Lagrangian multipliers turn customers away from a full
centre, and cheapest insertion builds the first echelon. Here a design has each facility's vehicle, or CLOSED.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Ints
from ..randomness import Rng, below, uniform

CLOSED = -1
HOTTEST, COLDEST = 0.03, 0.001  # shares of the estimate
DOUBT_MARKUP = 1.1  # on a design for which a greedy choice of depots falls short; a better choice may not


class EstimateData(NamedTuple):
    """Costs are those of all periods together, and demands those of a mean period."""

    shares: Floats  # [centre, vehicle, customer], by the numbers within the second echelon; of a sample, if many
    demand: Floats
    peak: float  # the largest total of a period
    lengths: Floats  # among facilities, all finite
    depots: int
    first_vehicles: int
    single_trip: bool
    most_centres: int
    shift_cost: float  # of moving a unit of demand to another centre
    limits: Floats  # one a facility
    reserves: Floats
    opening_cost: Floats
    vehicle_limits: Floats  # one a vehicle
    period_cost: Floats
    trip_cost: Floats
    rate: Floats
    counts: Ints


class Workspace(NamedTuple):
    """Room to work in. The first are by customer, the others by facility; a route goes by its first centre's number."""

    regrets: Floats
    chosen: Ints
    rivals: Ints
    opened: Ints  # the design's centres
    route_depot: Ints
    route_first: Ints
    following: Ints
    room: Floats
    multipliers: Floats
    loads: Floats
    route_load: Floats

    @classmethod
    def of(cls, customers: int, facilities: int) -> "Workspace":
        by_customer, by_facility = np.zeros((2, customers), np.int64), np.zeros((4, facilities), np.int64)
        return cls(np.zeros(customers), *by_customer, *by_facility, *np.zeros((4, facilities)))


@kernel
def estimate(data: EstimateData, work: Workspace, design: Ints) -> tuple[float, float]:
    """The cost, and from 0 to 1 how far the design is from holding the demand."""
    cost, depots, supplied, largest, reserved = 0.0, 0, 0.0, 0.0, 0.0
    for facility in range(len(design)):
        vehicle = design[facility]
        if vehicle != CLOSED:
            cost += data.opening_cost[facility] + data.period_cost[vehicle]
            if facility < data.depots:
                limit = min(data.limits[facility], data.vehicle_limits[vehicle])
                depots, largest, reserved = depots + 1, max(largest, limit), reserved + data.limits[facility]
                supplied += limit if data.single_trip else data.limits[facility]
    centres, held = 0, 0.0
    for centre in range(data.depots, len(design)):
        if design[centre] != CLOSED:
            work.room[centre] = min(data.limits[centre], largest)
            if data.single_trip:
                work.room[centre] = min(work.room[centre], data.vehicle_limits[design[centre]])
                reserved -= data.reserves[centre]
            work.opened[centres], centres, held = centre, centres + 1, held + work.room[centre]
    if not (centres and depots) or (data.single_trip and not depots <= centres <= data.most_centres):
        return math.inf, 1.0
    lack = max(data.peak - held, 0.0) + max(data.peak - supplied, 0.0) + max(-reserved, 0.0)
    short = 0.0 if lack or depots == 1 or data.single_trip else data.peak - _deliverable(data, work, design, centres)
    cost += _second_echelon(data, work, design, centres)
    cost += _first_echelon(data, work, design, centres)
    if short > 1e-9 * data.peak:
        cost *= DOUBT_MARKUP + 2 * short / data.peak
    return cost, lack / (lack + data.peak) if lack else 0.0


@inlined
def _deliverable(data: EstimateData, work: Workspace, design: Ints, centres: int) -> float:
    """A centre has one depot and one trip. The largest go first, each to the depot that can bring it most."""
    opened, sent, total = work.opened, work.loads, 0.0
    for depot in range(data.depots):
        sent[depot] = 0.0
    for turn in range(centres):
        for later in range(turn + 1, centres):
            if work.room[opened[later]] > work.room[opened[turn]]:
                opened[turn], opened[later] = opened[later], opened[turn]
        most, chosen = 0.0, 0
        for depot in range(data.depots):
            if design[depot] != CLOSED:
                load = min(
                    work.room[opened[turn]], data.vehicle_limits[design[depot]], data.limits[depot] - sent[depot]
                )
                if load > most:
                    most, chosen = load, depot
        sent[chosen] += most
        total += most
    return total


@inlined
def _share(data: EstimateData, work: Workspace, design: Ints, centre: int, customer: int) -> float:
    share = data.shares[centre - data.depots, design[centre] - data.first_vehicles, customer]
    return float(share + work.multipliers[centre] * data.demand[customer])


@inlined
def _nearest(
    data: EstimateData, work: Workspace, design: Ints, centres: int, customer: int, but: int
) -> tuple[float, int]:
    least, found = math.inf, but
    for centre in work.opened[:centres]:
        share = _share(data, work, design, centre, customer)
        if share < least and centre != but:
            least, found = share, centre
    return least, found


@inlined
def _second_echelon(data: EstimateData, work: Workspace, design: Ints, centres: int) -> float:
    opened, loads, room = work.opened[:centres], work.loads, work.room
    for centre in opened:
        loads[centre] = work.multipliers[centre] = 0.0
    for customer in range(len(data.demand)):
        work.chosen[customer] = _nearest(data, work, design, centres, customer, CLOSED)[1]
        loads[work.chosen[customer]] += data.demand[customer]
    for _ in range(3 * (centres - 1)):
        fullest = opened[0]
        for centre in opened:
            fullest = centre if loads[centre] - room[centre] > loads[fullest] - room[fullest] else fullest
        if loads[fullest] <= room[fullest]:
            break
        _shed(data, work, design, centres, fullest)
    cost = 0.0
    for customer in range(len(data.demand)):
        cost += _share(data, work, design, work.chosen[customer], customer)
    for centre in opened:
        cost -= work.multipliers[centre] * min(room[centre], data.peak)
        loads[centre] = min(loads[centre], room[centre])
    return cost


@inlined
def _shed(data: EstimateData, work: Workspace, design: Ints, centres: int, centre: int) -> None:
    """Raise the centre's multiplier until those who mind least have left."""
    regrets, demand, multiplier = work.regrets, data.demand, 0.0
    for customer in range(len(demand)):
        regrets[customer] = math.inf
        if work.chosen[customer] == centre and demand[customer] > 0:
            share, work.rivals[customer] = _nearest(data, work, design, centres, customer, centre)
            regrets[customer] = (share - _share(data, work, design, centre, customer)) / demand[customer]
    while work.loads[centre] > work.room[centre]:
        leaver = 0
        for customer in range(len(demand)):
            leaver = customer if regrets[customer] < regrets[leaver] else leaver
        if regrets[leaver] == math.inf:
            break
        multiplier, regrets[leaver], work.chosen[leaver] = regrets[leaver], math.inf, work.rivals[leaver]
        work.loads[centre] -= demand[leaver]
        work.loads[work.rivals[leaver]] += demand[leaver]
    work.multipliers[centre] += multiplier


@inlined
def _first_echelon(data: EstimateData, work: Workspace, design: Ints, centres: int) -> float:
    """Insert the centres, the fullest first. An overload has a modest penalty while other centres have room for it."""
    opened, loads, spare, cost = work.opened, work.loads, 0.0, 0.0
    for depot in range(data.depots):
        work.room[depot], loads[depot] = data.limits[depot], 0.0  # a depot's load counts its centres
    for turn in range(centres):
        for later in range(turn + 1, centres):
            if loads[opened[later]] > loads[opened[turn]]:
                opened[turn], opened[later] = opened[later], opened[turn]
        spare += work.room[opened[turn]] - loads[opened[turn]]
    for turn in range(centres):
        cost += _insert_centre(data, work, design, turn, spare)
    return cost


@inlined
def _insert_centre(data: EstimateData, work: Workspace, design: Ints, turn: int, spare: float) -> float:
    centre, lengths = work.opened[turn], data.lengths
    load, best, best_depot, best_route, best_before = work.loads[centre], math.inf, 0, centre, CLOSED
    taken = data.reserves[centre] if data.single_trip else load
    work.route_first[centre], work.route_load[centre] = CLOSED, 0.0
    for option in range(data.depots + turn):  # a new route from each depot, then each route so far
        route = centre if option < data.depots else work.opened[option - data.depots]
        depot = option if route == centre else work.route_depot[route]
        if depot == CLOSED or design[depot] == CLOSED:
            continue
        vehicle = design[depot]
        excess = min(max(work.route_load[route] + load - data.vehicle_limits[vehicle], 0.0), load)
        beyond = min(max(taken - work.room[depot], 0.0), taken)
        excess = excess + 20 * beyond if data.single_trip else max(excess, beyond)
        delta = data.shift_cost * (excess + 10 * max(excess - spare, 0.0))
        if route == centre:
            if data.single_trip and work.loads[depot]:
                continue
            delta += data.trip_cost[vehicle]
        before, after = depot, work.route_first[route]
        while before != CLOSED:
            onward = depot if after == CLOSED else after
            way = lengths[before, centre] + lengths[centre, onward] - lengths[before, onward]
            if delta + way * data.rate[vehicle] < best:
                best, best_depot, best_route, best_before = delta + way * data.rate[vehicle], depot, route, before
            before, after = after, CLOSED if after == CLOSED else work.following[after]
    work.route_depot[centre] = best_depot if best_route == centre else CLOSED
    work.route_load[best_route] += load
    work.room[best_depot] -= taken
    work.loads[best_depot] += 1
    if best_before == best_depot:
        work.following[centre], work.route_first[best_route] = work.route_first[best_route], centre
    else:
        work.following[centre], work.following[best_before] = work.following[best_before], centre
    return best


@kernel
def anneal_design(
    data: EstimateData, work: Workspace, design: Ints, visited: Ints, estimates: Floats, rng: Rng
) -> None:
    """Anneal the design. Each one that is tried goes to `visited`, with an infinite estimate if it cannot do."""
    current, steps = math.inf, len(estimates)
    for step in range(steps):
        tried = visited[step]
        for facility in range(len(design)):
            tried[facility] = design[facility]
        for _ in range((1 + below(rng, 3)) * (step > 0)):
            _vary(data, tried, rng)
        cost, lack = estimate(data, work, tried)
        estimates[step] = math.inf if lack else cost
        cost *= 1.02 + 2 * lack if lack else 1.0
        if cost <= current * (1 - HOTTEST * (COLDEST / HOTTEST) ** (step / steps) * math.log(uniform(rng))):
            current = cost
            for facility in range(len(design)):
                design[facility] = tried[facility]


@inlined
def _vary(data: EstimateData, design: Ints, rng: Rng) -> None:
    """In one echelon, close a facility, move its vehicle to another, open one, or change one's vehicle."""
    first, last, lowest, vehicles = 0, data.depots, 0, data.first_vehicles
    if below(rng, len(design) + len(data.counts)) >= (last + vehicles) * (last * vehicles > 1):
        first, last, lowest, vehicles = last, len(design), vehicles, len(data.counts) - vehicles
    chosen, seen, draw = first, 0, uniform(rng)
    for facility in range(first, last):
        seen += design[facility] != CLOSED
        chosen = facility if design[facility] != CLOSED and below(rng, seen) == 0 else chosen
    other, vehicle = first + below(rng, last - first), lowest + below(rng, vehicles)
    if draw < 0.12:
        design[chosen] = CLOSED
    elif draw < 0.6:
        design[chosen], design[other] = design[other], design[chosen]
    else:
        chosen = other if draw < 0.72 or vehicles == 1 else chosen
        holder, holders = chosen, 0
        for facility in range(first, last):
            if design[facility] == vehicle:
                holder, holders = facility, holders + 1
        if holders >= data.counts[vehicle]:
            design[holder] = design[chosen]
        design[chosen] = vehicle
