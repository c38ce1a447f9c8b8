"""The state of one annealing chain: its plan, its best plan, and what it needs to undo an iteration."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....instances.routing.graph import Routes
from ....support.numbers import Flags, Floats, Ints, Records, record_layout, records
from ...randomness import Rng
from ..excerpt import Excerpt
from ..network import Network

# Unsigned, which spares numba a test for a negative index at each use.
Indices = NDArray[np.uint32]

# The rules that a chain may break at a price. They index `prices` and `broken`.
LOAD, TIME, DEPOT = range(3)

ROUTE = record_layout(
    [
        ("length", np.int64),  # its number of customers
        ("load", np.float64),
        ("cost", np.float64),  # arcs and the fixed cost
        ("depot_load", np.float64),
        ("duration", np.float64),
        ("lateness", np.float64),  # the time warp, plus the excess duration
    ]
)
# A late vehicle is set back to the window's end, and that "warp" is priced. So any insertion is judged in O(1).
VISIT = record_layout(
    [
        ("leg", np.float64),  # the travel time to the next stop
        ("leaves", np.float64),  # at the earliest
        ("warp_so_far", np.float64),
        ("latest_start", np.float64),  # that adds no warp later on
        ("warp_to_come", np.float64),
    ]
)
GAP = record_layout([("slot", np.int64), ("place", np.int64)])
DEPOT_STATE = record_layout([("load", np.float64), ("routes", np.int64)])
TALLY = record_layout(
    [
        ("cost", np.float64),
        ("best_cost", np.float64),
        ("toll", np.float64),  # what the search adds to the price of each route in use
        ("routes", np.int64),  # that have customers
        ("max_routes", np.int64),
        ("slots", np.int64),  # that ever had any; no loop looks further
        ("touched", np.int64),
        ("strings", np.int64),
        ("removed", np.int64),
        ("unsaved", np.int64),
        ("stamp", np.int64),
        ("iterations", np.int64),
    ]
)


class Tours(NamedTuple):
    """Routes in slots. A slot's row holds its depot, its customers and the depot again."""

    stops: Indices
    arcs: Floats  # the cost from each stop to the next
    routes: Records


class Chain(NamedTuple):
    plan: Tours
    visits: Records  # beside `plan.stops`; empty without a schedule
    members: Indices  # its customers; a chain may work on a part of a plan
    slot_of: Indices  # of each customer; the number of slots for one that is removed or no member
    depots: Records
    usable_depots: Flags
    tally: Records  # one row
    prices: Floats  # of a unit of excess, for each rule
    broken: Floats  # in how many of the recent iterations the plan broke each rule
    spells: Floats  # for how many reviews on end it did so all the time
    breaches: Ints  # how many routes or depots break each rule now
    rng: Rng
    # This iteration's work
    removed: Indices
    sort_keys: Floats
    touched: Indices  # slots, in the order of the rows of `undo`
    is_touched: Flags
    gaps: Records  # where each string was taken from
    beside_gap: Ints  # for each site, the stamp of the last iteration that cut a string next to it
    undo: Tours
    candidates: Indices
    stamps: Ints  # marks the slots that are among the candidates already
    # The best valid plan, brought up to date slot by slot
    best_stops: Indices
    best_lengths: Indices
    unsaved: Indices
    is_unsaved: Flags
    # For a repair: leaving the slot in `homes` costs a customer `moving_cost`
    homes: Indices
    moving_cost: float


def new_chain(excerpt: Excerpt, routes: Routes, max_routes: int, most_removed: int, rng: Rng) -> Chain:
    """A chain with these routes in its first slots. The caller must still measure them."""
    sites, depots = len(excerpt.sites), excerpt.network.depots
    lengths = np.array([len(route) - 1 for route in routes], dtype=np.int64)
    members = excerpt.numbers[[stop for route in routes for stop in route[1:]]].astype(np.uint32)
    width = max(_most_stops(excerpt.network), lengths.max(initial=0)) + 2
    # Every route that could be needed, unless long routes make that too much memory.
    slots = max(len(routes), min(max_routes, max(2 * len(routes) + 20, 50_000 // width)))
    most_removed = min(most_removed, sites)
    most_touched = min(slots, 2 * most_removed)
    chain = Chain(
        plan=_empty_tours(slots, width),
        visits=records((slots, width) if excerpt.schedule else (0, 0), VISIT),
        members=members,
        slot_of=np.full(sites, slots, dtype=np.uint32),
        depots=records(depots, DEPOT_STATE),
        usable_depots=np.ones(depots, dtype=bool),
        tally=records(1, TALLY),
        prices=np.ones(3),
        broken=np.zeros(3),
        spells=np.zeros(3),
        breaches=np.zeros(3, dtype=np.int64),
        rng=rng,
        removed=np.zeros(most_removed, dtype=np.uint32),
        sort_keys=np.zeros(most_removed),
        touched=np.zeros(most_touched, dtype=np.uint32),
        is_touched=np.zeros(slots, dtype=bool),
        gaps=records(most_removed + 1, GAP),
        beside_gap=np.zeros(sites, dtype=np.int64),
        undo=_empty_tours(most_touched, width),
        candidates=np.zeros(slots + 1, dtype=np.uint32),
        stamps=np.zeros(slots + 1, dtype=np.int64),
        best_stops=np.zeros((slots, width), dtype=np.uint32),
        best_lengths=np.zeros(slots, dtype=np.uint32),
        unsaved=np.zeros(slots, dtype=np.uint32),
        is_unsaved=np.zeros(slots, dtype=bool),
        homes=np.full(sites, slots, dtype=np.uint32),
        moving_cost=0.0,
    )
    stops = chain.plan.stops[: len(routes)]
    stops[:] = np.array([route[0] for route in routes])[:, None]
    stops[:, 1:][np.arange(width - 1) < lengths[:, None]] = members
    chain.plan.routes["length"][: len(routes)] = lengths
    tally = chain.tally[0]
    tally.slots, tally.max_routes, tally.best_cost = len(routes), min(max_routes, slots), np.inf
    return chain


def routes_in(excerpt: Excerpt, stops: Indices, lengths: Indices | Ints) -> Routes:
    """One list a slot, in the whole problem's numbers; an empty slot's holds only a depot."""
    rows = excerpt.sites[stops[: len(lengths), : lengths.max(initial=0) + 1]].tolist()
    return [row[: length + 1] for row, length in zip(rows, lengths.tolist(), strict=True)]


def _most_stops(network: Network) -> int:
    lightest_first = np.cumsum(np.sort(network.demand[network.depots :]))
    return min(int(np.searchsorted(lightest_first, network.load_limit, side="right")) + 2, len(lightest_first))


def _empty_tours(slots: int, width: int) -> Tours:
    return Tours(np.zeros((slots, width), dtype=np.uint32), np.zeros((slots, width)), records(slots, ROUTE))
