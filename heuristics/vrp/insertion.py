"""The cheapest place on a route for a customer, with or without a new reload, or for both ends of a shipment.

Each function notes in the `choice` an insertion that is cheaper than the one there. Its arcs are priced first, then its
loads, then its time, and each can rule it out.
"""

import math
from typing import NamedTuple

from ...support.kernels import inlined
from ...support.numbers import Record, unsigned
from ..randomness import uniform
from ..routing.annealing.solution import Indices, Solution
from ..routing.rich import load, time
from ..routing.rich.data import DEPOT, Rich
from ..routing.rich.route import scheduled
from ..routing.route import FURTHER, TIME, Rules, leg_cost, leg_cost_into, rate
from .order import may_follow
from .requests import Requests, is_assigned

LONG_ROUTE = 100  # stops


class Target(NamedTuple):
    """A route, and what the request adds to it wherever it goes."""

    slot: int
    vehicle: int
    length: int
    extra: float
    timing: float  # what its time and its distance cost now, penalties included
    slack: float  # the most that an insertion may save of that
    longest: float  # of the other routes' shifts
    blink: float


@inlined
def _added_in_time(rich: Rich, solution: Solution, target: Target, route: time.Figures) -> float:
    duties, uses = rich.vehicles[target.vehicle], rich.switches[0]
    cost = solution.penalties[TIME].weight * time.time_excess(duties, route)
    if uses.shift_matters:
        cost += time.wages(duties, route.shift) + uses.longest_shift_cost * max(route.shift - target.longest, 0.0)
    if uses.distances:
        cost += solution.penalties[FURTHER].weight * time.distance_excess(rich, duties, route.length)
    return float(cost - target.timing)


@inlined
def place_customer(rules: Rules, rich: Rich, solution: Solution, requests: Requests, target: Target, site: int) -> None:
    slot, vehicle, uses, choice = target.slot, target.vehicle, rich.switches[0], requests.choice[0]
    stops, arcs, share = solution.plan.stops[slot], solution.plan.arcs[slot], rate(rules.fleet, vehicle)
    kind, offset, extra = rich.sites[site].kind, rich.vehicles[vehicle].offset, target.extra
    weight = solution.penalties[FURTHER].weight
    if uses.loads and not uses.ordered_loads:
        extra += weight * load.added_by_stop(rich, vehicle, load.leg_after(rich, slot, 0, 0), site)
    is_long = uses.timed and target.length > LONG_ROUTE
    for turn in range(-1 if is_long else 0, target.length + 1 if extra - target.slack < choice.delta else -1):
        place = turn if turn >= 0 else _likeliest_place(rules, solution, target, site)
        before, after = stops[unsigned(place)], stops[unsigned(place + 1)]
        detour = leg_cost_into(rules, vehicle, before, site) + leg_cost(rules, vehicle, site, after)
        delta = extra + share * (detour - arcs[unsigned(place)])
        if delta - target.slack >= choice.delta:
            continue
        if (
            uses.timed
            and not target.timing
            and delta + _least_lateness(rich, solution, before, site, after) >= choice.delta
        ):
            continue
        if uses.ordering and not (
            may_follow(rich.sites[before].kind, kind) and may_follow(kind, rich.sites[after].kind)
        ):
            continue
        if uses.ordered_loads:
            delta += weight * load.added_by_stop(rich, vehicle, load.leg_after(rich, slot, place, before), site)
        if not uses.timed:
            _note(solution, choice, target, delta, site, place, -1, place)
        elif delta - target.slack < choice.delta:
            head = time.extend(rules.network, rich, offset, time.head_at(rich, before), site)
            if turn >= 0 and _is_hopeless(rich, solution, target, choice, head, before):
                break
            _note_in_time(rules, rich, solution, requests, target, delta, head, site, place, -1, place)


@inlined
def _likeliest_place(rules: Rules, solution: Solution, target: Target, site: int) -> int:
    """That of the least detour. On a long route it is tried first, so that its price rules most others out."""
    stops, arcs, least, found = solution.plan.stops[target.slot], solution.plan.arcs[target.slot], math.inf, 0
    for place in range(target.length + 1):
        detour = leg_cost_into(rules, target.vehicle, stops[unsigned(place)], site) - arcs[unsigned(place)]
        detour += leg_cost(rules, target.vehicle, site, stops[unsigned(place + 1)])
        if detour < least:
            least, found = detour, place
    return found


@inlined
def _is_hopeless(rich: Rich, solution: Solution, target: Target, choice: Record, head: time.Head, before: int) -> bool:
    """Whether the head is so late that no later place can do."""
    late = solution.penalties[TIME].weight * (head.trip.warp - rich.heads[before].warp)
    return bool(target.extra + late >= choice.delta and not target.slack and late > 0)


@inlined
def place_with_reload(
    rules: Rules, rich: Rich, solution: Solution, requests: Requests, target: Target, site: int, reload: int
) -> None:
    """With the reload just before the site or just after it. The site may be the reload itself, alone."""
    slot, vehicle, choice, timed = target.slot, target.vehicle, requests.choice[0], rich.switches[0].timed
    stops, arcs, route = solution.plan.stops[slot], solution.plan.arcs[slot], solution.plan.routes[slot]
    offset, share, weight = (
        rich.vehicles[vehicle].offset,
        rate(rules.fleet, vehicle),
        solution.penalties[FURTHER].weight,
    )
    slack = target.timing if route.time_excess else target.slack  # a trip may no longer wait for a late release
    least, aboard = target.extra - slack - weight * route.further_excess, 0
    for place in range(target.length + 1):
        before, after = stops[unsigned(place)], stops[unsigned(place + 1)]
        if rich.sites[before].partner >= 0:
            aboard += 1 if rich.sites[before].request == before else -1
        direct = leg_cost_into(rules, vehicle, before, site) + leg_cost(rules, vehicle, site, after)
        direct = least + (0.0 if target.slack else share * (direct - arcs[unsigned(place)]))
        if aboard or direct >= choice.delta:
            continue
        if timed and direct + _least_lateness(rich, solution, before, site, after) >= choice.delta:
            continue
        for side in range(1 + (site != reload)):
            one, two = (site, reload) if side else (reload, site)
            detour = leg_cost_into(rules, vehicle, before, one) + leg_cost(rules, vehicle, one, two)
            detour = share * (detour + leg_cost(rules, vehicle, two, after) - arcs[unsigned(place)])
            if least + detour >= choice.delta or not _in_order(rich, before, one, two, after):
                continue
            row, second = load.leg_after(rich, slot, place, before), int(two) if site != reload else -1
            delta = target.extra + detour + weight * load.added_with_reload(rich, vehicle, row, site, not side)
            if not timed:
                _note(solution, choice, target, delta, one, place, second, place)
            elif delta - slack < choice.delta:
                head = time.head_at(rich, before)
                for turn in range(1 + (site != reload)):
                    head = time.extend(rules.network, rich, offset, head, two if turn else one)
                _note_in_time(rules, rich, solution, requests, target, delta, head, one, place, second, place)


@inlined
def _least_lateness(rich: Rich, solution: Solution, before: int, site: int, after: int) -> float:
    """The penalty that the site's window alone brings on that leg, however short the way."""
    head, at = rich.heads[before], rich.sites[site]
    late = max(head.earliest + head.duration - head.warp - at.closes, at.opens - rich.tails[after].latest, 0.0)
    return float(solution.penalties[TIME].weight * late)


@inlined
def _in_order(rich: Rich, before: int, one: int, two: int, after: int) -> bool:
    """No trip is empty, and backhauls come last."""
    earlier, first, second, later = (
        rich.sites[before].kind,
        rich.sites[one].kind,
        rich.sites[two].kind,
        rich.sites[after].kind,
    )
    if (earlier == DEPOT and first == DEPOT) or (second == DEPOT and later == DEPOT):
        return False
    return may_follow(earlier, first) and may_follow(first, second) and may_follow(second, later)


@inlined
def free_reload(rich: Rich, solution: Solution, depot: int) -> int:
    """A site that stands for a reload at that depot and is on no route, or -1."""
    uses = rich.switches[0]
    for site in range(uses.first_reload + depot * uses.copies, uses.first_reload + (depot + 1) * uses.copies):
        if not is_assigned(solution, site):
            return site
    return -1


@inlined
def place_shipment(
    rules: Rules, rich: Rich, solution: Solution, requests: Requests, target: Target, origin: int
) -> None:
    slot, vehicle, uses, choice = target.slot, target.vehicle, rich.switches[0], requests.choice[0]
    stops, arcs, share = solution.plan.stops[slot], solution.plan.arcs[slot], rate(rules.fleet, vehicle)
    offset, destination = rich.vehicles[vehicle].offset, unsigned(rich.sites[origin].partner)
    for turn in range(-1 if target.length > LONG_ROUTE else 0, target.length + 1):
        first = turn if turn >= 0 else _likeliest_place(rules, solution, target, origin)
        before, following = stops[unsigned(first)], stops[unsigned(first + 1)]
        inward = leg_cost_into(rules, vehicle, before, origin) - arcs[unsigned(first)]
        opening = target.extra + share * (inward + leg_cost(rules, vehicle, origin, following))
        if opening - target.slack >= choice.delta or not may_follow(rich.sites[before].kind, rich.sites[origin].kind):
            continue
        head = time.head_at(rich, before)
        for last in range(first, target.length + 1):
            # The head has reached the site before the destination.
            here, after = unsigned(origin) if last == first else stops[unsigned(last)], stops[unsigned(last + 1)]
            if rich.sites[here].kind == DEPOT or (
                last == first + 1 and not may_follow(rich.sites[origin].kind, rich.sites[here].kind)
            ):
                break
            if uses.timed:
                head = time.extend(rules.network, rich, offset, head, here)
                late = solution.penalties[TIME].weight * (head.trip.warp - rich.heads[stops[unsigned(last)]].warp)
                if last == turn and _is_hopeless(rich, solution, target, choice, head, before):
                    return
                if opening + late - target.slack >= choice.delta:
                    break
            detour = leg_cost_into(rules, vehicle, here, destination) + leg_cost(rules, vehicle, destination, after)
            delta = (
                target.extra + share * (inward + detour)
                if last == first
                else opening + share * (detour - arcs[unsigned(last)])
            )
            kind = rich.sites[destination].kind
            if delta - target.slack >= choice.delta or not (
                may_follow(rich.sites[here].kind, kind) and may_follow(kind, rich.sites[after].kind)
            ):
                continue
            overload = solution.penalties[FURTHER].weight * load.added_by_shipment(
                rich, vehicle, slot, stops, first, last, origin
            )
            if target.length > LONG_ROUTE and opening + overload - target.slack >= choice.delta:
                break  # carrying it further rarely helps
            delta += overload
            if not uses.timed:
                _note(solution, choice, target, delta, origin, first, destination, last)
            elif delta - target.slack < choice.delta:
                whole = time.extend(rules.network, rich, offset, head, destination)
                _note_in_time(rules, rich, solution, requests, target, delta, whole, origin, first, destination, last)


@inlined
def _note_in_time(
    rules: Rules,
    rich: Rich,
    solution: Solution,
    requests: Requests,
    target: Target,
    delta: float,
    head: time.Head,
    site: int,
    place: int,
    second: int,
    second_place: int,
) -> None:
    """`delta` lacks the cost of time, and the head ends with the last site that is inserted."""
    vehicle, stops, choice = target.vehicle, solution.plan.stops[target.slot], requests.choice[0]
    figures = time.finish(rules.network, rich, rich.vehicles[vehicle].offset, head, stops[unsigned(second_place + 1)])
    added = _added_in_time(rich, solution, target, figures)
    if delta + added < choice.delta and rich.switches[0].scheduled:
        _write_draft(requests.draft, stops, target.length, site, place, second, second_place)
        draft = requests.draft[: target.length + 1 + (second >= 0)]
        added = _added_in_time(rich, solution, target, scheduled(rules.network, rich, vehicle, draft, figures))
    _note(solution, choice, target, delta + added, site, place, second, second_place)


@inlined
def _write_draft(
    draft: Indices, stops: Indices, length: int, site: int, place: int, second: int, second_place: int
) -> None:
    for old in range(1, length + 1):
        draft[unsigned(old - 1 + (old > place) + (second >= 0 and old > second_place))] = stops[unsigned(old)]
    draft[place] = site
    if second >= 0:
        draft[second_place + 1] = second


@inlined
def _note(
    solution: Solution,
    choice: Record,
    target: Target,
    delta: float,
    site: int,
    place: int,
    second: int,
    second_place: int,
) -> None:
    if delta < choice.delta and uniform(solution.rng) >= target.blink:
        choice.delta, choice.slot, choice.vehicle = delta, target.slot, target.vehicle
        choice.site, choice.place, choice.second, choice.second_place = site, place, second, second_place
