"""The penalties for broken rules, and how their weights adapt."""

from ....support.kernels import inlined, subroutine
from ....support.numbers import Record, Records
from ..route import FURTHER, LOAD, SUPPLY, TIME, Excess, Rules, failure_cost, opening_cost, overload, oversupply
from .solution import Solution

# How far a weight may move from its first value.
LOWEST_WEIGHT, HIGHEST_WEIGHT = 1e-3, 1e15


@inlined
def counted_excess(penalty: Record, excess: float) -> float:
    return excess + penalty.least_excess if excess > 0 else 0.0


@inlined
def penalty_for(penalty: Record, excess: float) -> float:
    return penalty.weight * (excess + penalty.least_excess) if excess > 0 else 0.0


@inlined
def load_penalty(rules: Rules, penalties: Records, vehicle: int, load: float) -> float:
    return penalty_for(penalties[LOAD], overload(rules.load, vehicle, load))


@inlined
def order_penalty(penalties: Records, excess: Excess) -> float:
    """For the rules that depend on the order of stops."""
    return penalty_for(penalties[TIME], excess.time) + penalty_for(penalties[FURTHER], excess.further)


@inlined
def update_penalty(rules: Rules, penalties: Records, route: Record) -> None:
    beyond = Excess(route.time_excess, route.further_excess)
    penalty = load_penalty(rules, penalties, route.depot, route.load) + order_penalty(penalties, beyond)
    route.penalty = penalty + route.recourse


@inlined
def guessed_recourse(rules: Rules, route: Record, load: float, customer: int) -> float:
    """Of the route with that much more load, from near the customer. A refill in time costs about half a failure."""
    riskier = failure_cost(rules.recourse, route.load + load, customer) - failure_cost(
        rules.recourse, route.load, customer
    )
    return float(max(route.recourse + riskier / 2, 0.0))


@inlined
def depot_delta(rules: Rules, solution: Solution, number: int, supplied: float, routes: int) -> float:
    """What it costs if a depot supplies that much more, and has that many more routes."""
    depot, penalty = solution.depots[number], solution.penalties[SUPPLY]
    excess = oversupply(rules.depots, number, depot.supply)
    opening = (int(depot.routes + routes > 0) - int(depot.routes > 0)) * opening_cost(rules.depots, number)
    return float(penalty_for(penalty, excess + supplied) - penalty_for(penalty, excess) + opening)


@subroutine
def assess(rules: Rules, solution: Solution) -> tuple[float, bool]:
    """The plan's cost, added up afresh, and whether it is valid. Each penalty is left with its rule's excess."""
    penalties, depots, cost = solution.penalties, solution.depots, 0.0
    load, time, supply, further = penalties[LOAD], penalties[TIME], penalties[SUPPLY], penalties[FURTHER]
    load.excess = time.excess = supply.excess = further.excess = 0.0
    for number in range(len(depots)):
        depots[number].supply = 0.0
    for number in range(len(depots), solution.state[0].top):
        route = solution.routes[number]
        if route.count:
            cost += route.cost + route.recourse
            load.excess += counted_excess(load, overload(rules.load, route.depot, route.load))
            time.excess += counted_excess(time, route.time_excess)
            further.excess += counted_excess(further, route.further_excess)
            depots[route.depot].supply += route.supply
    for number in range(len(depots)):
        if depots[number].routes:
            cost += opening_cost(rules.depots, number)
            supply.excess += counted_excess(supply, oversupply(rules.depots, number, depots[number].supply))
    return cost, cost < rules.network.no_arc_cost and load.excess + time.excess + supply.excess + further.excess == 0


@subroutine
def count_kept_rules(penalties: Records) -> None:
    for rule in range(len(penalties)):
        penalties[rule].kept += penalties[rule].excess == 0


@subroutine
def adapt_weights(penalties: Records, wanted: float, factor: float) -> None:
    """Raise the weight of each rule that fewer than `wanted` plans have kept, and lower the others."""
    for rule in range(len(penalties)):
        penalty = penalties[rule]
        weight = penalty.weight * factor if penalty.kept < wanted else penalty.weight / factor
        penalty.weight = min(max(weight, LOWEST_WEIGHT * penalty.first_weight), HIGHEST_WEIGHT * penalty.first_weight)
        penalty.kept = 0


@subroutine
def update_penalties(rules: Rules, solution: Solution) -> None:
    """Bring the routes' penalties up to date with the weights."""
    for number in range(solution.state[0].top):
        update_penalty(rules, solution.penalties, solution.routes[number])
