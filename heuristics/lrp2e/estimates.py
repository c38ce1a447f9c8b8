"""What a design will cost, without routing it, and a random walk among designs by that estimate.

Each customer pays its share of the trips to its centre. Tolls turn customers away from a full centre, and the first
echelon is built greedily from the loads that result. Here a design has each facility's vehicle, or CLOSED.
"""

import math
from typing import NamedTuple

from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Ints
from ..randomness import Rng, below, uniform

CLOSED = -1
HOTTEST, COLDEST = 0.03, 0.001  # shares of the estimate


class Survey(NamedTuple):
    """Costs are those of all periods together, and demands those of a mean period."""

    shares: Floats  # [centre, vehicle, customer], by the numbers within the second echelon; of a sample, if many
    demand: Floats
    peak: float  # the largest total of a period
    lengths: Floats  # among facilities, all finite
    depots: int
    first_vehicles: int
    single_trip: bool
    most_centres: int
    shift_price: float  # of moving a unit of demand to another centre
    limits: Floats  # one a facility
    reserves: Floats
    opening_cost: Floats
    vehicle_limits: Floats  # one a vehicle
    period_cost: Floats
    trip_cost: Floats
    rate: Floats
    counts: Ints


class Slate(NamedTuple):
    """Room to work in. The first are by customer, the others by facility; a trip goes by its first centre's number."""

    chosen: Ints
    regrets: Floats
    rivals: Ints
    opened: Ints  # the design's centres
    room: Floats
    tolls: Floats
    loads: Floats
    trip_depot: Ints
    trip_first: Ints
    trip_load: Floats
    following: Ints


@kernel
def estimate(survey: Survey, slate: Slate, design: Ints) -> tuple[float, float]:
    """The cost, and from 0 to 1 how far the design is from holding the demand."""
    cost, depots, supplied, largest, reserved = 0.0, 0, 0.0, 0.0, 0.0
    for facility in range(len(design)):
        vehicle = design[facility]
        if vehicle != CLOSED:
            cost += survey.opening_cost[facility] + survey.period_cost[vehicle]
            if facility < survey.depots:
                limit = min(survey.limits[facility], survey.vehicle_limits[vehicle])
                depots, largest, reserved = depots + 1, max(largest, limit), reserved + survey.limits[facility]
                supplied += limit if survey.single_trip else survey.limits[facility]
    centres, held = 0, 0.0
    for centre in range(survey.depots, len(design)):
        if design[centre] != CLOSED:
            slate.room[centre] = min(survey.limits[centre], largest)
            if survey.single_trip:
                slate.room[centre] = min(slate.room[centre], survey.vehicle_limits[design[centre]])
                reserved -= survey.reserves[centre]
            slate.opened[centres], centres, held = centre, centres + 1, held + slate.room[centre]
    if not (centres and depots) or (survey.single_trip and not depots <= centres <= survey.most_centres):
        return math.inf, 1.0
    lack = max(survey.peak - held, 0.0) + max(survey.peak - supplied, 0.0) + max(-reserved, 0.0)
    cost += _second_echelon(survey, slate, design, centres)
    return cost + _first_echelon(survey, slate, design, centres), lack / (lack + survey.peak) if lack else 0.0


@inlined
def _share(survey: Survey, slate: Slate, design: Ints, centre: int, customer: int) -> float:
    share = survey.shares[centre - survey.depots, design[centre] - survey.first_vehicles, customer]
    return float(share + slate.tolls[centre] * survey.demand[customer])


@inlined
def _nearest(survey: Survey, slate: Slate, design: Ints, centres: int, customer: int, but: int) -> tuple[float, int]:
    least, found = math.inf, but
    for centre in slate.opened[:centres]:
        share = _share(survey, slate, design, centre, customer)
        if share < least and centre != but:
            least, found = share, centre
    return least, found


@inlined
def _second_echelon(survey: Survey, slate: Slate, design: Ints, centres: int) -> float:
    opened, loads, room = slate.opened[:centres], slate.loads, slate.room
    for centre in opened:
        loads[centre] = slate.tolls[centre] = 0.0
    for customer in range(len(survey.demand)):
        slate.chosen[customer] = _nearest(survey, slate, design, centres, customer, CLOSED)[1]
        loads[slate.chosen[customer]] += survey.demand[customer]
    for _ in range(3 * (centres - 1)):
        fullest = opened[0]
        for centre in opened:
            fullest = centre if loads[centre] - room[centre] > loads[fullest] - room[fullest] else fullest
        if loads[fullest] <= room[fullest]:
            break
        _shed(survey, slate, design, centres, fullest)
    cost = 0.0
    for customer in range(len(survey.demand)):
        cost += _share(survey, slate, design, slate.chosen[customer], customer)
    for centre in opened:
        cost -= slate.tolls[centre] * min(room[centre], survey.peak)
        loads[centre] = min(loads[centre], room[centre])
    return cost


@inlined
def _shed(survey: Survey, slate: Slate, design: Ints, centres: int, centre: int) -> None:
    """Raise the centre's toll until those who mind least have left."""
    regrets, demand, toll = slate.regrets, survey.demand, 0.0
    for customer in range(len(demand)):
        regrets[customer] = math.inf
        if slate.chosen[customer] == centre and demand[customer] > 0:
            share, slate.rivals[customer] = _nearest(survey, slate, design, centres, customer, centre)
            regrets[customer] = (share - _share(survey, slate, design, centre, customer)) / demand[customer]
    while slate.loads[centre] > slate.room[centre]:
        leaver = 0
        for customer in range(len(demand)):
            leaver = customer if regrets[customer] < regrets[leaver] else leaver
        if regrets[leaver] == math.inf:
            break
        toll, regrets[leaver], slate.chosen[leaver] = regrets[leaver], math.inf, slate.rivals[leaver]
        slate.loads[centre] -= demand[leaver]
        slate.loads[slate.rivals[leaver]] += demand[leaver]
    slate.tolls[centre] += toll


@inlined
def _first_echelon(survey: Survey, slate: Slate, design: Ints, centres: int) -> float:
    """Insert the centres, the fullest first. An overload has a modest price while other centres have room for it."""
    opened, loads, spare, cost = slate.opened, slate.loads, 0.0, 0.0
    for depot in range(survey.depots):
        slate.room[depot], loads[depot] = survey.limits[depot], 0.0  # a depot's load counts its centres
    for turn in range(centres):
        for later in range(turn + 1, centres):
            if loads[opened[later]] > loads[opened[turn]]:
                opened[turn], opened[later] = opened[later], opened[turn]
        spare += slate.room[opened[turn]] - loads[opened[turn]]
    for turn in range(centres):
        cost += _insert_centre(survey, slate, design, turn, spare)
    return cost


@inlined
def _insert_centre(survey: Survey, slate: Slate, design: Ints, turn: int, spare: float) -> float:
    centre, lengths = slate.opened[turn], survey.lengths
    load, best, best_depot, best_trip, best_before = slate.loads[centre], math.inf, 0, centre, CLOSED
    taken = survey.reserves[centre] if survey.single_trip else load
    slate.trip_first[centre], slate.trip_load[centre] = CLOSED, 0.0
    for option in range(survey.depots + turn):  # a new trip from each depot, then each trip so far
        trip = centre if option < survey.depots else slate.opened[option - survey.depots]
        depot = option if trip == centre else slate.trip_depot[trip]
        if depot == CLOSED or design[depot] == CLOSED:
            continue
        vehicle = design[depot]
        excess = min(max(slate.trip_load[trip] + load - survey.vehicle_limits[vehicle], 0.0), load)
        beyond = min(max(taken - slate.room[depot], 0.0), taken)
        excess = excess + 20 * beyond if survey.single_trip else max(excess, beyond)
        price = survey.shift_price * (excess + 10 * max(excess - spare, 0.0))
        if trip == centre:
            if survey.single_trip and slate.loads[depot]:
                continue
            price += survey.trip_cost[vehicle]
        before, after = depot, slate.trip_first[trip]
        while before != CLOSED:
            onward = depot if after == CLOSED else after
            way = lengths[before, centre] + lengths[centre, onward] - lengths[before, onward]
            if price + way * survey.rate[vehicle] < best:
                best, best_depot, best_trip, best_before = price + way * survey.rate[vehicle], depot, trip, before
            before, after = after, CLOSED if after == CLOSED else slate.following[after]
    slate.trip_depot[centre] = best_depot if best_trip == centre else CLOSED
    slate.trip_load[best_trip] += load
    slate.room[best_depot] -= taken
    slate.loads[best_depot] += 1
    if best_before == best_depot:
        slate.following[centre], slate.trip_first[best_trip] = slate.trip_first[best_trip], centre
    else:
        slate.following[centre], slate.following[best_before] = slate.following[best_before], centre
    return best


@kernel
def wander(survey: Survey, slate: Slate, design: Ints, trail: Ints, estimates: Floats, rng: Rng) -> None:
    """Anneal the design. Each one that is tried goes to the trail, with an infinite estimate if it cannot do."""
    current, steps = math.inf, len(estimates)
    for step in range(steps):
        tried = trail[step]
        for facility in range(len(design)):
            tried[facility] = design[facility]
        for _ in range((1 + below(rng, 3)) * (step > 0)):
            _vary(survey, tried, rng)
        cost, lack = estimate(survey, slate, tried)
        estimates[step] = math.inf if lack else cost
        cost *= 1.02 + 2 * lack if lack else 1.0
        if cost <= current * (1 - HOTTEST * (COLDEST / HOTTEST) ** (step / steps) * math.log(uniform(rng))):
            current = cost
            for facility in range(len(design)):
                design[facility] = tried[facility]


@inlined
def _vary(survey: Survey, design: Ints, rng: Rng) -> None:
    """In one echelon, close a facility, move its vehicle to another, open one, or change one's vehicle."""
    first, last, lowest, vehicles = 0, survey.depots, 0, survey.first_vehicles
    if below(rng, len(design) + len(survey.counts)) >= (last + vehicles) * (last * vehicles > 1):
        first, last, lowest, vehicles = last, len(design), vehicles, len(survey.counts) - vehicles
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
        if holders >= survey.counts[vehicle]:
            design[holder] = design[chosen]
        design[chosen] = vehicle
