"""The solution that ruin and recreate work on, with its best plan and what it needs to undo an iteration."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....instances.routing.graph import Routes
from ....support.aggregates import aggregate
from ....support.numbers import Flags, Floats, Ints, Records, record_layout, record_type, records
from ...randomness import Rng
from ..data import ProblemData, typical
from ..route import PENALTIES, Rules
from ..subproblem import Subproblem
from .parameters import MOST_EJECTIONS

# Unsigned, which spares numba a test for a negative index at each use.
Indices = NDArray[np.uint32]
NO_HOME = 2**32 - 1

ROUTE = record_layout(
    [
        ("length", np.int64),  # its number of customers
        ("pinned", np.uint32),  # so many of its first stops stay first; if more than it has, it takes no other
        ("cost", np.float64),  # arcs, the fixed cost, moves from home, and `extra_cost`: recourse or wages
        *((name, np.float64) for name in ("load", "supply", "time_excess", "further_excess", "extra_cost")),
    ]
)
GAP = record_type("slot place")
DEPOT = record_type("routes", "supply")
# `breaches` routes or depots break the rule now. The plan did so in `broken` of the iterations since the weight was
# adapted, and throughout for `spell` such periods on end.
PENALTY = record_type("breaches broken spell", "weight lowest_weight")
# `routes` have customers, and `slots` ever had any; no loop looks further.
# The search adds `route_penalty` for each route, and `risk_weight` times what running out would cost to an insertion.
STATE = record_type(
    "routes slots touched strings removed unsaved stamp iterations", "cost best_cost route_penalty risk_weight"
)


@aggregate
class RouteTable(NamedTuple):
    """Routes in slots. A slot's row holds its terminal, its customers and the terminal again."""

    stops: Indices
    arcs: Floats  # the cost from each stop to the next, before the class's rate
    routes: Records


@aggregate
class Solution(NamedTuple):
    plan: RouteTable
    members: Indices  # its customers; it may be a part of a plan
    slot_of: Indices  # of each customer; the number of slots for one that is unassigned or no member
    depots: Records  # kept up only where the rules have depots
    usable_depots: Flags
    state: Records  # one row
    penalties: Records
    rng: Rng
    # This iteration's work
    removed: Indices
    sort_keys: Floats
    touched: Indices  # slots, in the order of the rows of `undo`
    is_touched: Flags
    gaps: Records  # where each string was taken from
    beside_gap: Ints  # for each site, the stamp of the last iteration that cut a string next to it
    undo: RouteTable
    candidates: Indices
    roomy: Indices  # those of them that a customer may fit
    stamps: Ints  # marks the slots that are among the candidates already
    # The best valid plan, brought up to date slot by slot
    best_stops: Indices
    best_lengths: Indices
    unsaved: Indices
    is_unsaved: Flags
    # For a repair: leaving the slot in `homes` costs a customer `moving_cost`
    homes: Indices
    moving_cost: float


def new_solution(
    problem: Subproblem, routes: Routes, slots: int, width: int, most_removed: int, penalties: Records, rng: Rng
) -> Solution:
    """With these routes in its first slots, and room for `width` customers on each. The caller must measure them."""
    sites, depots = len(problem.sites), problem.rules.network.depots
    lengths = np.array([len(route) - 1 for route in routes], dtype=np.int64)
    members = problem.numbers[[stop for route in routes for stop in route[1:]]].astype(np.uint32)
    width, slots = max(width, lengths.max(initial=0)) + 2, max(slots, len(routes))
    most_removed = min(most_removed, sites) + MOST_EJECTIONS
    most_touched = min(slots, 2 * most_removed)
    solution = Solution(
        plan=_empty_table(slots, width),
        members=members,
        slot_of=np.full(sites, slots, dtype=np.uint32),
        depots=records(depots, DEPOT),
        usable_depots=np.ones(depots, dtype=bool),
        state=records(1, STATE),
        penalties=penalties,
        rng=rng,
        removed=np.zeros(most_removed, dtype=np.uint32),
        sort_keys=np.zeros(most_removed),
        touched=np.zeros(most_touched, dtype=np.uint32),
        is_touched=np.zeros(slots, dtype=bool),
        gaps=records(most_removed + 1, GAP),
        beside_gap=np.zeros(sites, dtype=np.int64),
        undo=_empty_table(most_touched, width),
        candidates=np.zeros(slots + 1, dtype=np.uint32),
        roomy=np.zeros(slots + 1, dtype=np.uint32),
        stamps=np.zeros(slots + 1, dtype=np.int64),
        best_stops=np.zeros((slots, width), dtype=np.uint32),
        best_lengths=np.zeros(slots, dtype=np.uint32),
        unsaved=np.zeros(slots, dtype=np.uint32),
        is_unsaved=np.zeros(slots, dtype=bool),
        homes=np.full(sites, NO_HOME, dtype=np.uint32),
        moving_cost=0.0,
    )
    stops = solution.plan.stops[: len(routes)]
    stops[:] = np.array([route[0] for route in routes])[:, None]
    stops[:, 1:][np.arange(width - 1) < lengths[:, None]] = members
    solution.plan.routes["length"][: len(routes)] = lengths
    solution.state.slots, solution.state.best_cost = len(routes), np.inf
    return solution


def first_penalties(data: ProblemData, mean_arc_cost: float) -> Records:
    """For each rule, a weight at which breaking it by a usual amount costs a few arcs."""
    graph, penalties = data.graph, records(PENALTIES, PENALTY)
    customers = np.arange(graph.depots, graph.size)
    usual = data.rules.load.demand, graph.travel_times.between(customers * 0, customers) / 4, graph.depot_demand
    penalties.weight = 10 * mean_arc_cost / np.array([*map(typical, usual), 1.0])
    penalties.lowest_weight = penalties.weight / 1000
    return penalties


def homes_of(problem: Subproblem, routes: Routes) -> Indices:
    """The slot of each customer that these routes have."""
    homes = np.full(len(problem.numbers), NO_HOME, dtype=np.uint32)
    for slot, route in enumerate(routes):
        homes[route[1:]] = slot
    return homes[problem.sites]


def routes_in(problem: Subproblem, stops: Indices, lengths: Indices | Ints) -> Routes:
    """One list a slot, in the graph's numbers; an empty slot's holds only a terminal."""
    rows = problem.sites[stops[: len(lengths), : lengths.max(initial=0) + 1]].tolist()
    return [row[: length + 1] for row, length in zip(rows, lengths.tolist(), strict=True)]


def best_routes(problem: Subproblem, solution: Solution) -> Routes:
    return routes_in(problem, solution.best_stops, solution.best_lengths[: solution.state[0].slots])


def valid_routes(problem: Subproblem, solution: Solution) -> list[tuple[float, list[int]]]:
    """The cost and the sites of each current route that keeps the rules of a route."""
    rules, stops = problem.rules, solution.plan.stops
    routes = np.asarray(solution.plan.routes)[: solution.state[0].slots]
    fits = rules.load.fit(stops[: len(routes), 0], routes["load"]) & (routes["cost"] < rules.network.no_arc_cost)
    slots = np.flatnonzero(fits & (routes["time_excess"] + routes["further_excess"] == 0) & (routes["length"] > 0))
    found = routes_in(problem, stops[slots], routes["length"][slots])
    return list(zip(routes["cost"][slots].tolist(), found, strict=True))


def widest_route(rules: Rules) -> int:
    """Two customers more than fit a vehicle, so that there is room for an overload."""
    return min(rules.load.most_stops(rules.network.depots) + 2, len(rules.load.demand) - rules.network.depots)


def _empty_table(slots: int, width: int) -> RouteTable:
    return RouteTable(np.zeros((slots, width), dtype=np.uint32), np.zeros((slots, width)), records(slots, ROUTE))
