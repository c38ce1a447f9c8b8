"""One period as two tiers of capacitated facility location, with Lagrangian duals (Cornuéjols, Sridharan, Thizy 1991).

The rows that have duals: a customer is visited once; a centre is visited if it works, and gets what it sends; a
vehicle serves at most its count. Then each facility picks its vehicle, its number of trips and its stops alone. A
knapsack picks the facilities that work, which hold this period, and the open ones, which hold the busiest.
"""

from typing import NamedTuple

import numpy as np

from ...support.aggregates import aggregate
from ...support.kernels import inlined, kernel, subroutine
from ...support.numbers import Flags, Floats, Ints

_INERTIA = 0.5


class Solution(NamedTuple):
    """What the facilities did, added up over iterations."""

    used: Floats  # facilities x vehicles
    visits: Floats  # facilities x groups of vehicles x stops
    loads: Floats
    trips: Floats  # facilities x groups

    @classmethod
    def of(cls, facilities: int, vehicles: int, stops: int, groups: int) -> "Solution":
        visits, loads = np.zeros((2, facilities, groups, stops))
        return cls(np.zeros((facilities, vehicles)), visits, loads, np.zeros((facilities, groups)))


class Workspace(NamedTuple):
    regrets: Floats  # facilities x vehicles: what each cost more than the best, when it was last tried
    cover: Floats  # the least cost of the first so many facilities, by the steps of demand that they hold
    vehicle: Ints  # of each facility
    ratios: Floats  # of the stops that pay, in rising order
    order: Ints

    @classmethod
    def of(cls, facilities: int, vehicles: int, stops: int, steps: int) -> "Workspace":
        regrets, cover = np.zeros((facilities, vehicles)), np.zeros((facilities + 1, steps + 1))
        return cls(regrets, cover, np.zeros(facilities, np.int64), np.zeros(stops), np.zeros(stops, np.int64))


@aggregate
class Tier(NamedTuple):
    """An echelon in one period. The duals are those of all sites' visits, then of their loads, then of all vehicles."""

    sites: int
    first_facility: int  # these three are places among the duals
    first_stop: int
    first_vehicle: int
    single_trip: bool
    takes_any_amount: bool  # whether a stop may get less than its amount
    per_visit: Floats  # facilities x vehicles x stops
    per_unit: Floats
    tolls: Floats
    allowed: Flags  # facilities x vehicles
    must_work: Flags
    opening: Floats
    holds: Ints  # in steps of the busiest period's demand
    resting: Floats  # by the steps that the working ones hold: what those cost that are open for the rest
    limits: Floats
    vehicle_limits: Floats
    period_costs: Floats
    group_of: Ints
    amounts: Floats
    presence: Floats  # of each stop: 1 or 0, or between them in the mean of several periods
    solution: Solution
    space: Workspace


class Ascent(NamedTuple):
    duals: Floats
    right_sides: Floats
    floors: Floats
    strides: Floats
    direction: Floats
    gradient: Floats


@kernel
def ascend(first: Tier, second: Tier, ascent: Ascent, steps: Floats, regret: float) -> float:
    """Subgradient steps of these lengths, with momentum. Returns the bound at the duals before the last step.

    Vehicles with more than this regret are tried in the last iteration only, so the others prove nothing.
    """
    duals, gradient, value = ascent.duals, ascent.gradient, 0.0
    for iteration in range(len(steps)):
        value = 0.0
        for row in range(len(duals)):
            gradient[row] = ascent.right_sides[row]
            value += duals[row] * gradient[row]
        for tier in (first, second):
            value += _choose(tier, duals, gradient, regret if iteration < len(steps) - 1 else np.inf)
        for row in range(len(duals)):
            ascent.direction[row] = _INERTIA * ascent.direction[row] + (1 - _INERTIA) * gradient[row]
            move = steps[iteration] * ascent.strides[row] * ascent.direction[row]
            duals[row] = max(duals[row] + move, ascent.floors[row])
    return value


@subroutine
def _choose(tier: Tier, duals: Floats, gradient: Floats, regret: float) -> float:
    """The least cost of the echelon's facilities. What they do goes into the gradient and the solution."""
    space, cover, regrets = tier.space, tier.space.cover, tier.space.regrets
    steps = cover.shape[1] - 1
    for step in range(steps + 1):
        cover[0, step] = np.inf if step else 0.0
    for facility in range(len(tier.opening)):
        best = np.inf
        for vehicle in range(regrets.shape[1]):
            cost = np.inf
            if tier.allowed[facility, vehicle] and regrets[facility, vehicle] <= regret:
                cost = _work(tier, duals, facility, vehicle, gradient, 0.0)
            regrets[facility, vehicle] = cost
            if cost < best:
                best, space.vehicle[facility] = cost, vehicle
        for vehicle in range(regrets.shape[1] if best < np.inf else 0):
            regrets[facility, vehicle] -= best
        cost, holds = tier.opening[facility] + best, tier.holds[facility]
        before, after, shut = cover[facility], cover[facility + 1], np.inf if tier.must_work[facility] else 0.0
        for step in range(steps + 1):
            after[step] = min(before[step] + shut, before[np.uint64(max(step - holds, 0))] + cost)
    least, held = np.inf, 0
    for step in range(steps + 1):
        if cover[-1, step] + tier.resting[step] < least:
            least, held = cover[-1, step] + tier.resting[step], step
    for facility in range(len(tier.opening) - 1, -1, -1):
        if least < np.inf and (tier.must_work[facility] or cover[facility + 1, held] < cover[facility, held]):
            held = max(held - tier.holds[facility], 0)
            _work(tier, duals, facility, space.vehicle[facility], gradient, 1.0)
    return least


@subroutine
def _work(tier: Tier, duals: Floats, facility: int, vehicle: int, gradient: Floats, recorded: float) -> float:
    """The least cost of working with this vehicle: a continuous knapsack for each number of trips."""
    site, ratios, order = tier.first_facility + facility, tier.space.ratios, tier.space.order
    per_visit, per_unit = tier.per_visit[facility, vehicle], tier.per_unit[facility, vehicle]
    carried, toll, sending = tier.vehicle_limits[vehicle], tier.tolls[facility, vehicle], duals[tier.sites + site]
    cost, count = tier.period_costs[vehicle] + duals[tier.first_vehicle + vehicle] + duals[site], 0
    visit_duals, load_duals = duals[tier.first_stop :], duals[tier.sites + tier.first_stop :]
    for stop in range(len(per_visit)):
        visit, amount = per_visit[stop] - visit_duals[stop], _amount(tier, stop, carried)
        whole = visit + (per_unit[stop] + sending - load_duals[stop]) * amount
        if tier.takes_any_amount and visit < 0:
            cost, whole = cost + visit, whole - visit
            if recorded:
                _record(tier, gradient, facility, vehicle, stop, 1.0, 0.0)
        if whole < 0 and 0 < amount <= carried:
            ratio, place = whole / amount, count
            while place and ratios[place - 1] > ratio:
                ratios[place], order[place] = ratios[place - 1], order[place - 1]
                place -= 1
            ratios[place], order[place] = ratio, stop
            count += 1
    # The trips fill with ever worse stops, so the first that does not pay its toll is one too many.
    limit = min(tier.limits[facility], carried) if tier.single_trip else tier.limits[facility]
    trips, load, value, room, best, best_load = 1, 0.0, toll, carried, 0.0, 0.0
    for place in range(count):
        left = min(_amount(tier, order[place], carried) * tier.presence[order[place]], limit - load)
        if left > room:
            value, load, left = value + ratios[place] * room, load + room, left - room
            if value >= best:
                break
            best, best_load = value, load
            trips, value, room = trips + 1, value + toll, carried
        value, load, room = value + ratios[place] * left, load + left, room - left
    if value < best:
        best, best_load = value, load
    else:
        trips -= 1
    if recorded:
        gradient[site] += 1
        gradient[tier.sites + site] += best_load
        gradient[tier.first_vehicle + vehicle] += 1
        tier.solution.used[facility, vehicle] += 1
        tier.solution.trips[facility, tier.group_of[vehicle]] += trips
        for place in range(count):
            stop, amount = order[place], _amount(tier, order[place], carried)
            taken = min(amount * tier.presence[stop], best_load)
            is_visited = tier.takes_any_amount and per_visit[stop] < visit_duals[stop]
            _record(tier, gradient, facility, vehicle, stop, 0.0 if is_visited else taken / amount, taken)
            best_load -= taken
    return float(cost + best)


@inlined
def _amount(tier: Tier, stop: int, carried: float) -> float:
    return float(min(tier.amounts[stop], carried) if tier.takes_any_amount else tier.amounts[stop])


@inlined
def _record(tier: Tier, gradient: Floats, facility: int, vehicle: int, stop: int, visits: float, load: float) -> None:
    gradient[tier.first_stop + stop] -= visits
    gradient[tier.sites + tier.first_stop + stop] -= load
    tier.solution.visits[facility, tier.group_of[vehicle], stop] += visits
    tier.solution.loads[facility, tier.group_of[vehicle], stop] += load
