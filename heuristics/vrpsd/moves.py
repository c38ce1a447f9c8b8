"""Moves that exchange two stretches of stops: relocating, swapping, 2-opt and exchanging tails are all of this form."""

import math
from typing import NamedTuple

from ...support.kernels import inlined, kernel
from ...support.numbers import Flags
from ..randomness import below
from ..routing.network import arc_cost
from .ground import Ground
from .plan import LEAST_GAIN, NOWHERE, Plan, penalty, settle, touch, vacant_slot

ALL = 2**30
# How many stops make way, how many come in their place, and whether both stretches are turned round.
KINDS = (
    *((0, 1, 0), (0, 2, 0), (0, 2, 1), (0, 3, 0), (0, 3, 1)),
    *((1, 1, 0), (1, 2, 0), (2, 1, 0), (2, 2, 0)),
    *((ALL, ALL, 0), (ALL, ALL, 1)),
)
MOST_DESCENT_TRIALS = 3_000_000  # so that the clock is heard on the largest instances too


class Stretch(NamedTuple):
    """The stops of a slot from `first` up to, but without, `end`. It may be empty."""

    slot: int
    first: int
    end: int


class Move(NamedTuple):
    """Each stretch takes the other's place. If they are the same one, it is turned round where it is."""

    host: Stretch
    guest: Stretch
    turned: bool


@inlined
def moves_a_customer(ground: Ground, neighbours: int) -> int:
    return len(KINDS) * (2 * min(neighbours, int(ground.network.neighbours.shape[1])) + 1)


@inlined
def numbered_move(ground: Ground, plan: Plan, customer: int, number: int) -> Move:
    """The customer goes to a new route, or before or after a neighbour. `least_change` tells whether it can."""
    anchor, (leaving, coming, turned) = number // len(KINDS), KINDS[number % len(KINDS)]
    slot, place = plan.slot_of[customer], plan.place_of[customer]
    if anchor:
        neighbour = ground.network.neighbours[customer, (anchor - 1) // 2]
        target, first = plan.slot_of[neighbour], plan.place_of[neighbour] + anchor % 2
    else:
        target, first = vacant_slot(plan), 1
    if target == NOWHERE:
        return Move(Stretch(slot, place, place), Stretch(slot, place, place), False)
    if target == slot and turned and coming == ALL:
        between = Stretch(slot, first, place + 1) if first <= place else Stretch(slot, place, first)
        return Move(between, between, True)
    host = Stretch(target, first, min(first + leaving, plan.routes[target].length + 1))
    if turned:
        return Move(host, Stretch(slot, max(1, place + 1 - coming), place + 1), True)
    return Move(host, Stretch(slot, place, min(place + coming, plan.routes[slot].length + 1)), False)


@inlined
def least_change(ground: Ground, plan: Plan, move: Move) -> float:
    """A lower bound, in a few steps: the move might end all recourse on its routes. Infinite if it cannot be made."""
    host, guest = move.host, move.guest
    one, other = plan.routes[host.slot], plan.routes[guest.slot]
    change = _replacing(ground, plan, host, guest, move.turned) - float(one.recourse)
    if host.slot == guest.slot:
        if host.first == guest.first and host.end == guest.end:
            return change if move.turned and host.end - host.first > 1 else math.inf
        apart = host.end < guest.first or guest.end < host.first
        return change + _replacing(ground, plan, guest, host, move.turned) if apart else math.inf
    growth = guest.end - guest.first - (host.end - host.first)
    if max(one.length + growth, other.length - growth) + 2 > plan.stops.shape[1]:
        return math.inf
    shift = _load(plan, guest) - _load(plan, host)
    change += _replacing(ground, plan, guest, host, move.turned) - other.recourse
    change += penalty(ground, plan, one.load + shift) - penalty(ground, plan, one.load)
    change += penalty(ground, plan, other.load - shift) - penalty(ground, plan, other.load)
    return float(change + ground.network.fixed_cost * (int(one.length == 0) - int(other.length == growth)))


@inlined
def _load(plan: Plan, stretch: Stretch) -> float:
    return float(plan.sums[stretch.slot, stretch.end - 1].load - plan.sums[stretch.slot, stretch.first - 1].load)


@inlined
def _replacing(ground: Ground, plan: Plan, old: Stretch, new: Stretch, turned: bool) -> float:
    """The change in plain cost at the place of the old stretch."""
    before, after = plan.stops[old.slot, old.first - 1], plan.stops[old.slot, old.end]
    saved = float(plan.sums[old.slot, old.end].ahead - plan.sums[old.slot, old.first - 1].ahead)
    if new.first == new.end:
        return arc_cost(ground.network, before, after) - saved
    start, end = plan.sums[new.slot, new.first], plan.sums[new.slot, new.end - 1]
    entry, way_out = ends_of(plan, new, turned)
    inner = float(end.back - start.back if turned else end.ahead - start.ahead)
    return arc_cost(ground.network, before, entry) + inner + arc_cost(ground.network, way_out, after) - saved


@inlined
def ends_of(plan: Plan, stretch: Stretch, turned: bool) -> tuple[int, int]:
    first, last = plan.stops[stretch.slot, stretch.first], plan.stops[stretch.slot, stretch.end - 1]
    return (last, first) if turned else (first, last)


@inlined
def draft(plan: Plan, move: Move) -> None:
    """No other change may be in hand."""
    touch(plan, move.host.slot)
    touch(plan, move.guest.slot)
    for row in range(plan.tally[0].touched):
        slot, filled = plan.touched[row], 1
        for place in range(1, plan.old_routes[row].length + 2):
            at_host = slot == move.host.slot and place == move.host.first
            if at_host or (slot == move.guest.slot and place == move.guest.first):
                new = move.guest if at_host else move.host
                source = plan.old_stops[0 if new.slot == move.host.slot else 1]
                for step in range(new.end - new.first):
                    plan.stops[slot, filled] = source[new.end - 1 - step if move.turned else new.first + step]
                    filled += 1
            if not (_holds(move.host, slot, place) or _holds(move.guest, slot, place)):
                plan.stops[slot, filled] = plan.old_stops[row, place]
                filled += 1
        plan.routes[slot].length = filled - 2


@inlined
def _holds(stretch: Stretch, slot: int, place: int) -> bool:
    return slot == stretch.slot and stretch.first <= place < stretch.end


@inlined
def attempt(ground: Ground, plan: Plan, move: Move, limit: float) -> bool:
    """Make the move if it adds less than the limit."""
    if least_change(ground, plan, move) >= limit:
        return False
    draft(plan, move)
    return settle(ground, plan, limit)


@kernel
def descend(ground: Ground, plan: Plan, neighbours: int, awake: Flags) -> None:
    """Make moves that gain, of the customers that are awake. A move wakes those at the arcs that it changes."""
    customers, moves = len(awake) - 1, moves_a_customer(ground, neighbours)
    customer, idle, trials = below(plan.rng, customers), 0, 0
    while idle < customers and trials < MOST_DESCENT_TRIALS:
        customer, idle = 1 + customer % customers, idle + 1
        if not awake[customer]:
            continue
        awake[customer], trials = False, trials + moves
        for number in range(moves):
            move = numbered_move(ground, plan, customer, number)
            host, guest = plan.stops[move.host.slot], plan.stops[move.guest.slot]
            around = host[move.host.first - 1], host[move.host.end], guest[move.guest.first - 1], guest[move.guest.end]
            if attempt(ground, plan, move, -LEAST_GAIN * plan.tally[0].cost):
                awake[customer], idle = True, 0
                for site in around:
                    awake[site] = True
