"""The plan that moves work on: linked routes, with sums along them from which a move is priced in a few steps.

A customer's node is its site. Each route has two more nodes, for its depot at either end. Route d is always empty and
stands for a new route from depot d.
"""

from typing import Any, NamedTuple

import numpy as np

from ....support.numbers import Flags, Ints, Records, record_layout, records
from ...randomness import Rng, seeded
from ..network import ProblemData
from .scales import first_penalties, partners

# The rules that a plan may break at a price.
LOAD, TIME, SUPPLY = range(3)
NOWHERE = -1
STRETCHES_PER_NODE = 18
PLACES_KEPT = 3

Record = Any  # one entry of a record array; no field may be called `size`, which NumPy answers itself


def record_type(whole: str = "", real: str = "", flags: str = "") -> np.dtype[np.void]:
    """A `record_layout` from the names of its fields of each kind."""
    groups = ((whole, np.int64), (real, np.float64), (flags, np.bool_))
    return record_layout([(name, kind) for names, kind in groups for name in names.split()])


# `leg` is the cost of the arc into a node. The sums `cost`, `cost_back` (against the direction of travel), `load`,
# `supply`, `duration` and `warp` run from the depot up to and including the node, which is left at `leaves`.
# Arriving after `latest` adds to `warp_ahead`, the time warp from here on. `came_from` and `goes_to` are sites.
# `cut_at` and `tested_at` tell by the clock when its stretches were cut and its moves tried.
NODE = record_type(
    "site route position previous next came_from goes_to cut_at tested_at",
    "leg cost cost_back load supply duration warp leaves latest warp_ahead",
    "queued",
)
# `late` is time warp plus excess duration. `unsettled` routes have changed since they were last tried as a whole.
ROUTE = record_type("depot start end count changed_at seen_at", "cost load supply late penalty", "unsettled")
# A depot that is `barred` gets no route while the next plan is laid out.
DEPOT = record_type("routes", "supply", "usable barred")
# Consecutive customers, or none, between the nodes `before` and `after`, whose sites are `origin` and `destination`.
# Put elsewhere, they are driven from `entry` to `exit`. `cost` is what cutting them out (and flipping them) changes.
STRETCH = record_type("route before after origin destination entry exit count", "cost load supply", "flipped whole")
# A route as a move would leave it. Its stops are a row of `Board.stops`.
DRAFT = record_type("route depot count", "cost supply penalty")
PLACE = record_type("after", "cost")
# `clock` counts changes, `top` is past the last route in use, and `effort` roughly counts the moves priced.
TALLY = record_type("clock used top queued effort")
# Any excess counts `grain` more than it is, so that the slightest one is worth mending. `kept` counts the plans that
# kept the rule since `weight` was last adapted, and `excess` is that of the plan last assessed.
PENALTY = record_type("kept", "weight first_weight grain excess")


class Board(NamedTuple):
    nodes: Records
    routes: Records
    depots: Records
    stretches: Records  # those around each node, cut when first needed
    drafts: Records
    stops: Ints
    places: Records  # each customer's cheapest places in another route
    tally: Records
    penalties: Records  # one for each rule
    queue: Ints  # customers around which a move may gain
    partners: Ints  # for each customer, those that moves try to put next to it
    loose: Flags  # customers to be left out when a plan is laid out
    scratch: Ints
    rng: Rng


def empty_board(data: ProblemData, partner_count: int, seed: int, usable_depots: Flags | None = None) -> Board:
    size, depot_count = data.graph.size, data.graph.depots
    route_count = depot_count + data.network.max_routes + 1
    nodes, routes = records(size + 2 * route_count, NODE), records(route_count, ROUTE)
    routes.start = size + 2 * np.arange(route_count)
    routes.end = routes.start + 1
    routes.depot[:depot_count] = np.arange(depot_count)
    nodes.site[:size] = np.arange(size)
    nodes.route = nodes.previous = nodes.next = nodes.cut_at = NOWHERE
    depots = records(depot_count, DEPOT)
    depots.usable = True if usable_depots is None else usable_depots
    penalties = records(3, PENALTY)
    weights, penalties.grain = first_penalties(data)
    penalties.weight = penalties.first_weight = weights
    return Board(
        nodes,
        routes,
        depots,
        stretches=records((len(nodes), STRETCHES_PER_NODE), STRETCH),
        drafts=records(2, DRAFT),
        stops=np.zeros((2, size), dtype=np.int64),
        places=records((size, PLACES_KEPT), PLACE),
        tally=records(1, TALLY),
        penalties=penalties,
        queue=np.zeros(size, dtype=np.int64),
        partners=partners(data, partner_count),
        loose=np.zeros(size, dtype=np.bool_),
        scratch=np.zeros((3, size + 9), dtype=np.int64),
        rng=seeded(seed),
    )
