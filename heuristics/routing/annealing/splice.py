"""Between ruin and rebuild, the ends at two gaps may be joined crosswise: a change that no string could make."""

from ....support.kernels import inlined
from ...randomness import uniform
from ..network import Facilities, Network, Schedule, arc_cost
from .chain import Chain
from .ledger import measure_route, priced_route, time_route


@inlined
def splice(network: Network, schedule: Schedule | None, facilities: Facilities | None, chain: Chain) -> float:
    """Returns the change in priced cost."""
    if chain.gaps[0].slot == chain.gaps[1].slot:
        return _turn_between_gaps(network, schedule, chain)
    return _exchange_tails(network, schedule, facilities, chain)


@inlined
def _turn_between_gaps(network: Network, schedule: Schedule | None, chain: Chain) -> float:
    slot, stops, arcs = chain.gaps[0].slot, chain.plan.stops, chain.plan.arcs
    first, end = min(chain.gaps[0].place, chain.gaps[1].place), max(chain.gaps[0].place, chain.gaps[1].place)
    if end - first < 2 or not _may_turn(network, schedule):
        return 0.0
    before = priced_route(network, chain, slot)
    _turn(chain, slot, first, end - 1)
    for place in (first - 1, end - 1):
        joint = arc_cost(network, stops[slot, place], stops[slot, place + 1])
        chain.plan.routes[slot].cost += joint - arcs[slot, place]
        arcs[slot, place] = joint
    if schedule is not None:
        time_route(network, schedule, chain, slot)
    return priced_route(network, chain, slot) - before


@inlined
def _may_turn(network: Network, schedule: Schedule | None) -> bool:
    if schedule is not None:
        return network.symmetric and not schedule.has_windows
    return network.symmetric


@inlined
def _exchange_tails(network: Network, schedule: Schedule | None, facilities: Facilities | None, chain: Chain) -> float:
    """Cross two routes at their gaps, if both loads then fit."""
    plan = chain.plan
    first, second = chain.gaps[0].slot, chain.gaps[1].slot
    first_gap, second_gap = chain.gaps[0].place, chain.gaps[1].place
    first_route, second_route = plan.routes[first], plan.routes[second]
    if plan.stops[first, 0] != plan.stops[second, 0] or first_route.length == 0 or second_route.length == 0:
        return 0.0
    first_head, second_head = (
        _load_before(network, chain, first, first_gap),
        _load_before(network, chain, second, second_gap),
    )
    straight = _fits(network, first_head + second_route.load - second_head, first_route.load + second_route.load)
    turned = _fits(network, first_head + second_head, first_route.load + second_route.load)
    turned = turned and _may_turn(network, schedule) and not (straight and uniform(chain.rng) < 0.5)
    if turned:
        second_gap = second_route.length + 2 - second_gap
    first_length = first_gap + second_route.length - second_gap
    second_length = first_route.length + second_route.length - first_length
    room = plan.stops.shape[1] - 2
    if not (straight or turned) or min(first_length, second_length) == 0 or max(first_length, second_length) > room:
        return 0.0
    change = -priced_route(network, chain, first) - priced_route(network, chain, second)
    if turned:
        _turn(chain, second, 0, second_route.length + 1)
    _swap_from(chain, first, first_gap, second, second_gap)
    first_route.length, second_route.length = first_length, second_length
    for slot, gap in ((first, first_gap), (second, second_gap)):
        plan.arcs[slot, gap - 1] = arc_cost(network, plan.stops[slot, gap - 1], plan.stops[slot, gap])
        for place in range(gap, plan.routes[slot].length + 1):
            chain.slot_of[plan.stops[slot, place]] = slot
        measure_route(network, facilities, chain, slot)
        if schedule is not None:
            time_route(network, schedule, chain, slot)
        change += priced_route(network, chain, slot)
    return change


@inlined
def _load_before(network: Network, chain: Chain, slot: int, gap: int) -> float:
    load = 0.0
    for place in range(1, gap):
        load += network.demand[chain.plan.stops[slot, place]]
    return load


@inlined
def _fits(network: Network, load: float, both_loads: float) -> bool:
    return max(load, both_loads - load) <= network.load_limit


@inlined
def _turn(chain: Chain, slot: int, first: int, last: int) -> None:
    """Reverse the stops from `first` to `last`, and the arcs between them."""
    stops, arcs = chain.plan.stops[slot], chain.plan.arcs[slot]
    for step in range((last - first + 1) // 2):
        stops[first + step], stops[last - step] = stops[last - step], stops[first + step]
        arcs[first + step], arcs[last - step - 1] = arcs[last - step - 1], arcs[first + step]


@inlined
def _swap_from(chain: Chain, first: int, first_gap: int, second: int, second_gap: int) -> None:
    stops, arcs = chain.plan.stops, chain.plan.arcs
    first_tail = chain.plan.routes[first].length + 2 - first_gap
    second_tail = chain.plan.routes[second].length + 2 - second_gap
    for step in range(max(first_tail, second_tail)):
        here, there = first_gap + step, second_gap + step
        stop, arc = (stops[first, here], arcs[first, here]) if step < first_tail else (stops[first, 0], 0.0)
        if step < second_tail:
            stops[first, here], arcs[first, here] = stops[second, there], arcs[second, there]
        if step < first_tail:
            stops[second, there], arcs[second, there] = stop, arc
