"""The first half of an iteration: take strings of customers out of routes that lie near one another."""

from typing import NamedTuple

from ....support.kernels import inlined
from ...randomness import below, uniform
from ..network import Facilities, Network, Schedule, arc_cost
from .chain import Chain
from .ledger import count_route, priced_depot, priced_route, time_route, touch

STOPS_BETWEEN_STRINGS = 4  # of one route, at least


class Style(NamedTuple):
    """The parameters that the kernels read."""

    removed: float
    string_length: int
    neighbours: int
    blink: float
    valid_share: float
    gives_up_early: bool  # right only where no insertion can make a route cheaper
    lowest_prices: tuple[float, float, float]
    price_pace: float
    crossing: float
    long_route: int


@inlined
def remove_strings(
    network: Network, schedule: Schedule | None, facilities: Facilities | None, chain: Chain, style: Style
) -> float:
    """Ruin the routes met first on a walk outwards from a random customer. Returns the change in priced cost."""
    tally, customers = chain.tally[0], len(chain.members)
    longest = min(float(style.string_length), customers / tally.routes)
    strings = int(1 + uniform(chain.rng) * max(4 * style.removed / (1 + longest) - 1, 0.0))
    centre = int(chain.members[below(chain.rng, customers)])
    tally.strings, tally.removed, change = 0, 0, 0.0
    tally.stamp += 1
    for rank in range(-1, network.neighbours.shape[1]):
        customer = centre if rank < 0 else network.neighbours[centre, rank]
        slot = chain.slot_of[customer]
        if slot == len(chain.is_touched):
            continue
        # A long route may pass by several times, and then each passage counts as a route.
        is_long = chain.plan.routes[slot].length > style.long_route
        if chain.is_touched[slot] and (not is_long or chain.beside_gap[customer] == tally.stamp):
            continue
        touch(chain, slot)
        change -= _priced_with_depot(network, facilities, chain, slot)
        count_route(facilities, chain, chain.plan, slot, -1)
        _cut_string(network, facilities, chain, slot, customer, longest)
        if is_long:
            _mark_beside_gap(chain, slot, chain.gaps[tally.strings - 1].place)
        if schedule is not None:
            time_route(network, schedule, chain, slot)
        count_route(facilities, chain, chain.plan, slot, 1)
        change += _priced_with_depot(network, facilities, chain, slot)
        if tally.strings == strings:
            break
    return change


@inlined
def _priced_with_depot(network: Network, facilities: Facilities | None, chain: Chain, slot: int) -> float:
    price = priced_route(network, chain, slot)
    if facilities is not None:
        price += priced_depot(facilities, chain, chain.plan.stops[slot, 0])
    return price


@inlined
def _cut_string(
    network: Network, facilities: Facilities | None, chain: Chain, slot: int, customer: int, longest: float
) -> None:
    """Remove a string around the customer. Half the time, a block inside the string is spared."""
    stops, length, rng = chain.plan.stops, chain.plan.routes[slot].length, chain.rng
    taken = min(int(1 + uniform(rng) * min(float(length), longest)), length)
    spared = 0
    if 1 < taken < length and uniform(rng) < 0.5:
        # Sparing all the rest takes both ends of the route, which frees room near the depot.
        spared = length - taken if uniform(rng) < 0.7 else 1 + below(rng, length - taken)
    place = 1
    while stops[slot, place] != customer:
        place += 1
    span = taken + spared
    lowest = max(1, place - span + 1)
    first = lowest + below(rng, min(place, length - span + 1) - lowest + 1)
    if spared:
        leading = 1 + below(rng, taken - 1)
        _cut(network, facilities, chain, slot, first + leading + spared, taken - leading)
        taken = leading
    _cut(network, facilities, chain, slot, first, taken)
    gap = chain.gaps[chain.tally[0].strings]
    gap.slot, gap.place = slot, first if place < first + taken + spared // 2 else first + spared
    chain.tally[0].strings += 1


@inlined
def _mark_beside_gap(chain: Chain, slot: int, gap: int) -> None:
    last = chain.plan.routes[slot].length
    for place in range(max(gap - STOPS_BETWEEN_STRINGS, 1), min(gap + STOPS_BETWEEN_STRINGS, last + 1)):
        chain.beside_gap[chain.plan.stops[slot, place]] = chain.tally[0].stamp


@inlined
def _cut(network: Network, facilities: Facilities | None, chain: Chain, slot: int, first: int, count: int) -> None:
    stops, arcs, route, tally = chain.plan.stops, chain.plan.arcs, chain.plan.routes[slot], chain.tally[0]
    load, saved = 0.0, arcs[slot, first - 1]
    for place in range(first, first + count):
        customer = stops[slot, place]
        chain.removed[tally.removed + place - first] = customer
        chain.slot_of[customer] = len(chain.is_touched)
        load, saved = load + network.demand[customer], saved + arcs[slot, place]
        if facilities is not None:
            route.depot_load -= facilities.demand[customer]
        if chain.moving_cost and chain.homes[customer] != slot:
            saved += chain.moving_cost
    tally.removed += count
    route.length -= count
    for place in range(first, route.length + 2):
        stops[slot, place] = stops[slot, place + count]
        arcs[slot, place] = arcs[slot, place + count]
    arcs[slot, first - 1] = arc_cost(network, stops[slot, first - 1], stops[slot, first])
    route.load -= load
    route.cost = route.cost + arcs[slot, first - 1] - saved if route.length else 0.0
    for string in range(min(tally.strings, 2)):  # only these are spliced
        gap = chain.gaps[string]
        if gap.slot == slot and gap.place > first:
            gap.place = max(first, gap.place - count)
