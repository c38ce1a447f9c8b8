"""The solution that moves work on: linked routes, with sums along them from which a move is evaluated in a few steps.

A customer's node is its site. Each route has two more nodes, for its depot at either end. Route d is always empty and
stands for a new route from depot d.
"""

from typing import NamedTuple

import numpy as np

from ....support.aggregates import aggregate
from ....support.numbers import Flags, Ints, Records, record_type, records
from ...randomness import Rng, seeded
from ..data import ProblemData
from ..route import PENALTIES
from .scales import first_penalties, partners

NOWHERE = -1
SEGMENTS_PER_NODE = 18
PLACES_KEPT = 3

# `leg` is the cost of the arc into a node. The sums `cost`, `cost_back` (against the direction of travel), `load` and
# `supply` run from the depot up to and including the node. `came_from` and `goes_to` are sites.
# `cut_at` and `tested_at` tell by the clock when its segments were cut and its moves tried.
NODE = record_type(
    "site route position previous next came_from goes_to cut_at tested_at", "leg cost cost_back load supply", "queued"
)
# A route is `changed` until it has been tried as a whole. Its `depot` is also its vehicle class.
# `penalty` has the `recourse` in it, since a move may do away with either.
ROUTE = record_type(
    "depot start end count changed_at seen_at",
    "cost load supply time_excess further_excess recourse penalty",
    "changed",
)
# A depot that is `closed` gets no route while the next genome is decoded.
DEPOT = record_type("routes", "supply", "usable closed")
# Consecutive customers, or none, between the nodes `before` and `after`, whose sites are `origin` and `destination`.
# Put elsewhere, they are driven from `entry` to `exit`, on arcs that cost `inner`. `cost` is what cutting them out, and
# flipping them, changes. Neither has the class's rate in it.
SEGMENT = record_type(
    "route before after origin destination entry exit count", "cost inner load supply", "flipped whole"
)
# A route as a move would leave it. Its stops are a row of `Solution.stops`.
DRAFT = record_type("route depot count", "supply")
PLACE = record_type("after", "cost")
# `clock` counts changes, `top` is past the last route in use, and `effort` roughly counts the moves evaluated.
STATE = record_type("clock used top queued effort")
# Any excess counts `least_excess` more than it is, so that the slightest one is worth mending. `kept` counts the plans
# that kept the rule since `weight` was last adapted, and `excess` is that of the plan last assessed.
PENALTY = record_type("kept", "weight first_weight least_excess excess")


@aggregate
class Solution(NamedTuple):
    nodes: Records
    routes: Records
    depots: Records
    segments: Records  # those around each node, cut when first needed
    drafts: Records
    stops: Ints
    places: Records  # each customer's cheapest places in another route
    state: Records
    penalties: Records  # one for each rule
    queue: Ints  # customers around which a move may gain
    partners: Ints  # for each customer, those that moves try to put next to it
    removed: Flags  # customers to be left out when a genome is decoded
    scratch: Ints
    rng: Rng


def empty_solution(data: ProblemData, partner_count: int, seed: int, usable_depots: Flags | None = None) -> Solution:
    size, depot_count = data.graph.size, data.graph.depots
    route_count = depot_count + data.rules.fleet.size + 1
    nodes, routes = records(size + 2 * route_count, NODE), records(route_count, ROUTE)
    routes.start = size + 2 * np.arange(route_count)
    routes.end = routes.start + 1
    routes.depot[:depot_count] = np.arange(depot_count)
    nodes.site[:size] = np.arange(size)
    nodes.route = nodes.previous = nodes.next = nodes.cut_at = NOWHERE
    depots = records(depot_count, DEPOT)
    depots.usable = True if usable_depots is None else usable_depots
    penalties = records(PENALTIES, PENALTY)
    weights, penalties.least_excess = first_penalties(data)
    penalties.weight = penalties.first_weight = weights
    return Solution(
        nodes,
        routes,
        depots,
        segments=records((len(nodes), SEGMENTS_PER_NODE), SEGMENT),
        drafts=records(2, DRAFT),
        stops=np.zeros((2, size), dtype=np.int64),
        places=records((size, PLACES_KEPT), PLACE),
        state=records(1, STATE),
        penalties=penalties,
        queue=np.zeros(size, dtype=np.int64),
        partners=partners(data, partner_count),
        removed=np.zeros(size, dtype=np.bool_),
        scratch=np.zeros((3, size + 9), dtype=np.int64),
        rng=seeded(seed),
    )
