"""Between ruin and rebuild, two ruined routes may exchange their tails: a change that no string of ten could make."""

from ....support.kernels import inlined
from ...randomness import uniform
from ..network import Facilities, Network, Schedule, arc_cost
from .chain import Chain
from .ledger import measure_route, priced_route, time_route


@inlined
def exchange_tails(network: Network, schedule: Schedule | None, facilities: Facilities | None, chain: Chain) -> float:
    """Cross the first two ruined routes at their gaps, if both loads then fit. Returns the change in priced cost."""
    plan = chain.plan
    first, second = chain.touched[0], chain.touched[1]
    first_gap, second_gap = chain.gaps[0], chain.gaps[1]
    first_route, second_route = plan.routes[first], plan.routes[second]
    if plan.stops[first, 0] != plan.stops[second, 0] or first_route.length == 0 or second_route.length == 0:
        return 0.0
    first_head, second_head = (
        _load_before(network, chain, first, first_gap),
        _load_before(network, chain, second, second_gap),
    )
    straight = _fits(network, first_head + second_route.load - second_head, first_route.load + second_route.load)
    turned = _fits(network, first_head + second_head, first_route.load + second_route.load) and network.symmetric
    if schedule is not None and schedule.has_windows:
        turned = False
    turned = turned and not (straight and uniform(chain.rng) < 0.5)
    if turned:
        second_gap = second_route.length + 2 - second_gap
    first_length = first_gap + second_route.length - second_gap
    second_length = first_route.length + second_route.length - first_length
    room = plan.stops.shape[1] - 2
    if not (straight or turned) or min(first_length, second_length) == 0 or max(first_length, second_length) > room:
        return 0.0
    change = -priced_route(network, chain, first) - priced_route(network, chain, second)
    if turned:
        _turn(chain, second)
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
def _turn(chain: Chain, slot: int) -> None:
    stops, arcs, length = chain.plan.stops[slot], chain.plan.arcs[slot], chain.plan.routes[slot].length
    for place in range((length + 1) // 2):
        stops[place + 1], stops[length - place] = stops[length - place], stops[place + 1]
        arcs[place], arcs[length - place] = arcs[length - place], arcs[place]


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
