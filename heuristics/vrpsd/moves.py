"""Moves that exchange two segments of stops: relocating, swapping, 2-opt and exchanging tails are all of this form."""

import math
from typing import NamedTuple

from ...support.kernels import inlined
from ...support.numbers import signed
from ..routing.annealing.update import count_route, read_route, touch
from ..routing.network import arc_cost
from ..routing.route import LOAD, Rules, fixed_cost, overload
from .solution import Plan, guessed_recourse, settle

NOWHERE = -1
ALL = 2**30
# How many stops make way, how many come in their place, and whether both segments are turned round.
KINDS = (
    *((0, 1, 0), (0, 2, 0), (0, 2, 1), (0, 3, 0), (0, 3, 1)),
    *((1, 1, 0), (1, 2, 0), (2, 1, 0), (2, 2, 0)),
    *((ALL, ALL, 0), (ALL, ALL, 1)),
)


class Segment(NamedTuple):
    """The stops of a slot from `first` up to, but without, `end`. It may be empty."""

    slot: int
    first: int
    end: int


class Move(NamedTuple):
    """Each segment takes the other's place. If they are the same one, it is turned round where it is."""

    host: Segment
    guest: Segment
    turned: bool


@inlined
def moves_a_customer(rules: Rules, neighbours: int) -> int:
    return len(KINDS) * (2 * min(neighbours, int(rules.network.neighbours.shape[1])) + 1)


@inlined
def numbered_move(rules: Rules, plan: Plan, customer: int, number: int) -> Move:
    """The customer goes to a new route, or before or after a neighbour. `least_delta` tells whether it can."""
    anchor, (leaving, coming, turned) = number // len(KINDS), KINDS[number % len(KINDS)]
    slot_of, routes = plan.solution.slot_of, plan.solution.plan.routes
    slot, place = signed(slot_of[customer]), plan.place_of[customer]
    if anchor:
        neighbour = rules.network.neighbours[customer, (anchor - 1) // 2]
        target, first = signed(slot_of[neighbour]), plan.place_of[neighbour] + anchor % 2
    else:
        target, first = _vacant_slot(plan), 1
    if target == NOWHERE:
        return Move(Segment(slot, place, place), Segment(slot, place, place), False)
    if target == slot and turned and coming == ALL:
        between = Segment(slot, first, place + 1) if first <= place else Segment(slot, place, first)
        return Move(between, between, True)
    host = Segment(target, first, min(first + leaving, routes[target].length + 1))
    if turned:
        return Move(host, Segment(slot, max(1, place + 1 - coming), place + 1), True)
    return Move(host, Segment(slot, place, min(place + coming, routes[slot].length + 1)), False)


@inlined
def least_delta(rules: Rules, plan: Plan, move: Move) -> float:
    """A lower bound, in a few steps: the move might end all recourse on its routes. Infinite if it cannot be made."""
    host, guest = move.host, move.guest
    one, other = plan.solution.plan.routes[host.slot], plan.solution.plan.routes[guest.slot]
    delta = _replacing(rules, plan, host, guest, move.turned) - float(one.extra_cost)
    if host.slot == guest.slot:
        if host.first == guest.first and host.end == guest.end:
            return delta if move.turned and host.end - host.first > 1 else math.inf
        apart = host.end < guest.first or guest.end < host.first
        return delta + _replacing(rules, plan, guest, host, move.turned) if apart else math.inf
    growth = guest.end - guest.first - (host.end - host.first)
    if max(one.length + growth, other.length - growth) + 2 > plan.solution.plan.stops.shape[1]:
        return math.inf
    shift = _load(plan, guest) - _load(plan, host)
    delta += _replacing(rules, plan, guest, host, move.turned) - other.extra_cost
    delta += _penalty(rules, plan, one.load + shift) - _penalty(rules, plan, one.load)
    delta += _penalty(rules, plan, other.load - shift) - _penalty(rules, plan, other.load)
    return float(delta + fixed_cost(rules.fleet, 0) * (int(one.length == 0) - int(other.length == growth)))


@inlined
def _vacant_slot(plan: Plan) -> int:
    for slot in range(len(plan.solution.plan.routes)):
        if not plan.solution.plan.routes[slot].length:
            return slot
    return NOWHERE


@inlined
def _penalty(rules: Rules, plan: Plan, load: float) -> float:
    return float(plan.solution.penalties[LOAD].weight * max(overload(rules.load, 0, load), 0.0))


@inlined
def _load(plan: Plan, segment: Segment) -> float:
    return float(plan.sums[segment.slot, segment.end - 1].load - plan.sums[segment.slot, segment.first - 1].load)


@inlined
def _replacing(rules: Rules, plan: Plan, old: Segment, new: Segment, turned: bool) -> float:
    """The change in plain cost at the place of the old segment."""
    before, after = plan.solution.plan.stops[old.slot, old.first - 1], plan.solution.plan.stops[old.slot, old.end]
    saved = float(plan.sums[old.slot, old.end].ahead - plan.sums[old.slot, old.first - 1].ahead)
    if new.first == new.end:
        return arc_cost(rules.network, before, after) - saved
    start, end = plan.sums[new.slot, new.first], plan.sums[new.slot, new.end - 1]
    entry, way_out = ends_of(plan, new, turned)
    inner = float(end.back - start.back if turned else end.ahead - start.ahead)
    return arc_cost(rules.network, before, entry) + inner + arc_cost(rules.network, way_out, after) - saved


@inlined
def ends_of(plan: Plan, segment: Segment, turned: bool) -> tuple[int, int]:
    first, last = (
        plan.solution.plan.stops[segment.slot, segment.first],
        plan.solution.plan.stops[segment.slot, segment.end - 1],
    )
    return (last, first) if turned else (first, last)


@inlined
def draft(rules: Rules, plan: Plan, move: Move) -> None:
    """No other change may be in hand."""
    solution, stops, old = plan.solution, plan.solution.plan.stops, plan.solution.undo
    touch(solution, move.host.slot)
    touch(solution, move.guest.slot)
    for row in range(solution.state[0].touched):
        slot, filled = solution.touched[row], 1
        for place in range(1, old.routes[row].length + 2):
            at_host = slot == move.host.slot and place == move.host.first
            if at_host or (slot == move.guest.slot and place == move.guest.first):
                new = move.guest if at_host else move.host
                source = old.stops[0 if new.slot == move.host.slot else 1]
                for step in range(new.end - new.first):
                    stops[slot, filled] = source[new.end - 1 - step if move.turned else new.first + step]
                    filled += 1
            if not (_holds(move.host, slot, place) or _holds(move.guest, slot, place)):
                stops[slot, filled] = old.stops[row, place]
                filled += 1
        count_route(rules, solution, slot, -1)
        solution.plan.routes[slot].length = filled - 2
        count_route(rules, solution, slot, 1)
        read_route(rules, solution, slot)


@inlined
def _holds(segment: Segment, slot: int, place: int) -> bool:
    return slot == segment.slot and segment.first <= place < segment.end


@inlined
def _recourse_after(rules: Rules, plan: Plan, old: Segment, new: Segment) -> float:
    """A guess for the old segment's route, once the new one has taken its place."""
    route, stops, sums = plan.solution.plan.routes[old.slot], plan.solution.plan.stops[old.slot], plan.sums
    if old.slot == new.slot:
        return float(route.extra_cost / 2)  # both segments count it
    load, variance = route.load + _load(plan, new) - _load(plan, old), sums[old.slot, route.length].variance
    added = sums[new.slot, new.end - 1].variance - sums[new.slot, new.first - 1].variance
    added -= sums[old.slot, old.end - 1].variance - sums[old.slot, old.first - 1].variance
    after = guessed_recourse(rules, plan, stops, route.length, load, variance + added)
    before = guessed_recourse(rules, plan, stops, route.length, route.load, variance)
    return float(max(route.extra_cost + after - before, 0.0))


@inlined
def attempt(rules: Rules, plan: Plan, move: Move, limit: float, trust: float) -> bool:
    """Make the move if it adds less than the limit. `trust` is that of `evaluate`."""
    delta, host, guest = least_delta(rules, plan, move), move.host, move.guest
    if trust and delta < limit:
        delta += trust * (_recourse_after(rules, plan, host, guest) + _recourse_after(rules, plan, guest, host))
    if delta >= limit:
        return False
    draft(rules, plan, move)
    return settle(rules, plan, limit, 0.0)
