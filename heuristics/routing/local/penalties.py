"""The price of broken rules. A vehicle that comes late is set back to the window's end, and pays for that time warp."""

from typing import NamedTuple

from ....support.kernels import inlined, kernel
from ....support.numbers import Records
from ..network import Facilities, Network, Schedule, travel_time
from .board import LOAD, SUPPLY, TIME, Board, Record

# How far a weight may move from its first value.
LOWEST_WEIGHT, HIGHEST_WEIGHT = 1e-3, 1e15


class Trip(NamedTuple):
    """A vehicle as it leaves a site."""

    site: int
    leaves: float
    warp: float
    duration: float


@inlined
def driven_to(network: Network, schedule: Schedule, trip: Trip, site: int) -> Trip:
    travel, service = travel_time(network, schedule, trip.site, site), schedule.service[site]
    starts = max(trip.leaves + travel, schedule.opens[site])
    on_time = min(starts, schedule.closes[site])
    return Trip(site, on_time + service, trip.warp + (starts - on_time), trip.duration + travel + service)


@inlined
def lateness(trip: Trip, duration_limit: float) -> float:
    return trip.warp + max(trip.duration - duration_limit, 0.0)


@inlined
def counted_excess(penalty: Record, excess: float) -> float:
    return excess + penalty.grain if excess > 0 else 0.0


@inlined
def charge(penalty: Record, excess: float) -> float:
    return penalty.weight * (excess + penalty.grain) if excess > 0 else 0.0


@inlined
def depot_change(facilities: Facilities, board: Board, number: int, supply: float, routes: int) -> float:
    """What it costs if a depot supplies that much more, and has that many more routes."""
    depot, penalty = board.depots[number], board.penalties[SUPPLY]
    excess = depot.supply - facilities.limit[number]
    opened = int(depot.routes + routes > 0) - int(depot.routes > 0)
    return float(charge(penalty, excess + supply) - charge(penalty, excess) + opened * facilities.opening_cost[number])


@kernel
def assess(network: Network, facilities: Facilities | None, board: Board) -> tuple[float, bool]:
    """The plan's cost, added up afresh, and whether it is valid. Each penalty is left with its rule's excess."""
    load, time, supply = board.penalties[LOAD], board.penalties[TIME], board.penalties[SUPPLY]
    cost = load.excess = time.excess = supply.excess = 0.0
    for number in range(network.depots):
        board.depots[number].supply = 0.0
    for number in range(network.depots, board.tally[0].top):
        route = board.routes[number]
        if route.count:
            cost += route.cost
            load.excess += counted_excess(load, route.load - network.load_limit)
            time.excess += counted_excess(time, route.late)
            board.depots[route.depot].supply += route.supply
    if facilities is not None:
        for number in range(network.depots):
            if board.depots[number].routes:
                cost += facilities.opening_cost[number]
                supply.excess += counted_excess(supply, board.depots[number].supply - facilities.limit[number])
    return cost, cost < network.no_arc_cost and load.excess + time.excess + supply.excess == 0


@kernel
def count_kept_rules(penalties: Records) -> None:
    for rule in range(len(penalties)):
        penalties[rule].kept += penalties[rule].excess == 0


@kernel
def adapt_weights(penalties: Records, wanted: float, factor: float) -> None:
    """Raise the weight of each rule that fewer than `wanted` plans have kept, and lower the others."""
    for rule in range(len(penalties)):
        penalty = penalties[rule]
        weight = penalty.weight * factor if penalty.kept < wanted else penalty.weight / factor
        penalty.weight = min(max(weight, LOWEST_WEIGHT * penalty.first_weight), HIGHEST_WEIGHT * penalty.first_weight)
        penalty.kept = 0


@kernel
def reprice_routes(board: Board, load_limit: float) -> None:
    """Bring the routes' penalties up to date with the weights."""
    for number in range(board.tally[0].top):
        route = board.routes[number]
        route.penalty = charge(board.penalties[LOAD], route.load - load_limit) + charge(
            board.penalties[TIME], route.late
        )
