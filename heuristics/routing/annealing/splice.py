"""Our addition to SISR: between ruin and recreate, a 2-opt or 2-opt* move may join the ends at two gaps crosswise."""

from ....support.kernels import inlined
from ...randomness import uniform
from ..route import Rules, leg_cost, overload
from .settings import Settings
from .solution import RouteTable, Solution
from .update import add_up_route, penalised_cost, read_route, update_excess


@inlined
def splice(rules: Rules, solution: Solution, settings: Settings) -> float:
    """Returns the change in penalised cost."""
    if solution.gaps[0].slot != solution.gaps[1].slot:
        return _exchange_tails(rules, solution, settings)
    slot, plan = solution.gaps[0].slot, solution.plan
    first, end = (
        min(solution.gaps[0].place, solution.gaps[1].place),
        max(solution.gaps[0].place, solution.gaps[1].place),
    )
    if end - first < 2 or not settings.may_reverse:
        return 0.0
    before = penalised_cost(rules, solution, plan, slot)
    reverse(plan, slot, first, end - 1)
    for place in (first - 1, end - 1):
        plan.arcs[slot, place] = leg_cost(
            rules, plan.stops[slot, 0], plan.stops[slot, place], plan.stops[slot, place + 1]
        )
    add_up_route(rules, solution, slot)
    update_excess(rules, plan, slot)
    return penalised_cost(rules, solution, plan, slot) - before


@inlined
def _exchange_tails(rules: Rules, solution: Solution, settings: Settings) -> float:
    """Cross two routes at their gaps, if both loads then fit. Where depots have a capacity, they must share one."""
    plan = solution.plan
    first, second = solution.gaps[0].slot, solution.gaps[1].slot
    first_gap, second_gap = solution.gaps[0].place, solution.gaps[1].place
    first_route, second_route = plan.routes[first], plan.routes[second]
    one, other = plan.stops[first, 0], plan.stops[second, 0]
    if (one != other and rules.rich is None) or first_route.length == 0 or second_route.length == 0:
        return 0.0
    first_head, second_head = _load_before(rules, plan, first, first_gap), _load_before(rules, plan, second, second_gap)
    both, crossed = first_route.load + second_route.load, first_head + second_route.load - second_head
    straight = _both_fit(rules, one, other, crossed, both)
    turned = _both_fit(rules, one, other, first_head + second_head, both)
    turned = turned and settings.may_reverse and not (straight and uniform(solution.rng) < 0.5)
    if turned:
        second_gap = second_route.length + 2 - second_gap
    first_length = first_gap + second_route.length - second_gap
    second_length = first_route.length + second_route.length - first_length
    room = plan.stops.shape[1] - 2
    if not (straight or turned) or min(first_length, second_length) == 0 or max(first_length, second_length) > room:
        return 0.0
    delta = -penalised_cost(rules, solution, plan, first) - penalised_cost(rules, solution, plan, second)
    if turned:
        reverse(plan, second, 0, second_route.length + 1)
    _swap_from(plan, first, first_gap, second, second_gap)
    first_route.length, second_route.length = first_length, second_length
    for slot, gap in ((first, first_gap), (second, second_gap)):
        stops = plan.stops[slot]
        plan.arcs[slot, gap - 1] = leg_cost(rules, stops[0], stops[gap - 1], stops[gap])
        for place in range(gap, plan.routes[slot].length + 1):
            solution.slot_of[stops[place]] = slot
        if rules.rich is not None and one != other:
            stops[plan.routes[slot].length + 1] = stops[0]
            read_route(rules, solution, slot)
        add_up_route(rules, solution, slot)
        update_excess(rules, plan, slot)
        delta += penalised_cost(rules, solution, plan, slot)
    return delta


@inlined
def _both_fit(rules: Rules, one: int, other: int, load_of_one: float, both: float) -> bool:
    return overload(rules.load, one, load_of_one) <= 0 and overload(rules.load, other, both - load_of_one) <= 0


@inlined
def _load_before(rules: Rules, plan: RouteTable, slot: int, gap: int) -> float:
    load = 0.0
    for place in range(1, gap):
        load += rules.load.demand[plan.stops[slot, place]]
    return load


@inlined
def reverse(plan: RouteTable, slot: int, first: int, last: int) -> None:
    """Reverse the stops from `first` to `last`, and the arcs between them."""
    stops, arcs = plan.stops[slot], plan.arcs[slot]
    for step in range((last - first + 1) // 2):
        stops[first + step], stops[last - step] = stops[last - step], stops[first + step]
        arcs[first + step], arcs[last - step - 1] = arcs[last - step - 1], arcs[first + step]


@inlined
def _swap_from(plan: RouteTable, first: int, first_gap: int, second: int, second_gap: int) -> None:
    stops, arcs = plan.stops, plan.arcs
    first_tail = plan.routes[first].length + 2 - first_gap
    second_tail = plan.routes[second].length + 2 - second_gap
    for step in range(max(first_tail, second_tail)):
        here, there = first_gap + step, second_gap + step
        stop, arc = (stops[first, here], arcs[first, here]) if step < first_tail else (stops[first, 0], 0.0)
        if step < second_tail:
            stops[first, here], arcs[first, here] = stops[second, there], arcs[second, there]
        if step < first_tail:
            stops[second, there], arcs[second, there] = stop, arc
