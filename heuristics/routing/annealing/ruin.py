"""The first half of an iteration: take strings of customers out of routes that lie near one another."""

from typing import NamedTuple

from ....support.kernels import inlined
from ...randomness import below, uniform
from ..network import Facilities, Network, Schedule, arc_cost
from .chain import Chain
from .ledger import count_route, measure_route, priced_depot, priced_route, time_route, touch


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


@inlined
def remove_strings(
    network: Network, schedule: Schedule | None, facilities: Facilities | None, chain: Chain, style: Style
) -> float:
    """Ruin the routes met first on a walk outwards from a random customer. Returns the change in priced cost."""
    tally, customers = chain.tally[0], len(chain.members)
    longest = min(float(style.string_length), customers / tally.routes)
    strings = int(1 + uniform(chain.rng) * max(4 * style.removed / (1 + longest) - 1, 0.0))
    centre = int(chain.members[below(chain.rng, customers)])
    tally.removed, change = 0, 0.0
    for rank in range(-1, network.neighbours.shape[1]):
        customer = centre if rank < 0 else network.neighbours[centre, rank]
        slot = chain.slot_of[customer]
        if slot == len(chain.is_touched) or chain.is_touched[slot]:
            continue
        touch(chain, slot)
        change -= _priced_with_depot(network, facilities, chain, slot)
        count_route(facilities, chain, chain.plan, slot, -1)
        _cut_string(network, chain, slot, customer, longest)
        measure_route(network, facilities, chain, slot)
        if schedule is not None:
            time_route(network, schedule, chain, slot)
        count_route(facilities, chain, chain.plan, slot, 1)
        change += _priced_with_depot(network, facilities, chain, slot)
        if tally.touched == strings:
            break
    return change


@inlined
def _priced_with_depot(network: Network, facilities: Facilities | None, chain: Chain, slot: int) -> float:
    price = priced_route(network, chain, slot)
    if facilities is not None:
        price += priced_depot(facilities, chain, chain.plan.stops[slot, 0])
    return price


@inlined
def _cut_string(network: Network, chain: Chain, slot: int, customer: int, longest: float) -> None:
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
        _cut(network, chain, slot, first + leading + spared, taken - leading)
        taken = leading
    _cut(network, chain, slot, first, taken)
    chain.gaps[chain.tally[0].touched - 1] = first if place < first + taken + spared // 2 else first + spared


@inlined
def _cut(network: Network, chain: Chain, slot: int, first: int, count: int) -> None:
    stops, arcs, route, tally = chain.plan.stops, chain.plan.arcs, chain.plan.routes[slot], chain.tally[0]
    for place in range(first, first + count):
        chain.removed[tally.removed] = stops[slot, place]
        chain.slot_of[stops[slot, place]] = len(chain.is_touched)
        tally.removed += 1
    route.length -= count
    for place in range(first, route.length + 2):
        stops[slot, place] = stops[slot, place + count]
        arcs[slot, place] = arcs[slot, place + count]
    arcs[slot, first - 1] = arc_cost(network, stops[slot, first - 1], stops[slot, first])
