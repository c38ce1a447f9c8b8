"""Which requests a solution serves. A request is a customer, both ends of a shipment, or any one member of a group.

One that is left out costs its prize. One without a prize adds its weight to what its rank lacks, which comes before
all cost.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.aggregates import aggregate
from ...support.kernels import inlined
from ...support.numbers import Flags, Floats, Records, record_type, records
from ..routing.annealing.solution import Indices, Solution
from ..routing.rich.data import Rich

# `missing` requests without a prize are left out, and `prizes` is what the others cost. The `new_` figures are those of
# this iteration's plan, in which the route in `longest_slot` has the longest shift. A unit of lacking weight counts for
# `lack_cost`, and two that differ by `noise` are equal. The search counts a prize `greed` times.
# No plan was valid in the last `invalid` iterations.
TALLY = record_type(
    "queued missing new_missing longest_slot invalid",
    "prizes new_prizes longest new_longest second_longest greed lack_cost noise",
    "may_lack counts_absences",
)
# The cheapest insertion so far. The site follows `place`, and `second`, if there is one, follows `second_place`.
CHOICE = record_type("slot vehicle site place second second_place", "delta")
KEPT, NEW, BEST = range(3)


@aggregate
class Requests(NamedTuple):
    all: Indices
    centres: Indices  # the customers at which a ruin may begin
    is_out: Flags  # by site, as of the last iteration that was kept
    queue: Indices  # those that this iteration tries to insert
    is_queued: Flags
    lack: Floats  # by rank, in the rows KEPT, NEW and BEST
    tally: Records  # one row
    choice: Records  # one row
    draft: Indices  # room for one route


def new_requests(rich: Rich, solution: Solution, ranks: int) -> Requests:
    """All count as served, and all are queued, so that the first iteration finds out which are."""
    sites, members = len(rich.sites), solution.members
    own = members[rich.sites.request[members] == members]
    requests = Requests(
        all=own,
        centres=members,
        is_out=np.zeros(sites, dtype=bool),
        queue=np.zeros(sites, dtype=np.uint32),
        is_queued=np.zeros(sites, dtype=bool),
        lack=np.zeros((3, ranks)),
        tally=records(1, TALLY),
        choice=records(1, CHOICE),
        draft=np.zeros(solution.plan.stops.shape[1] + 2, dtype=np.uint32),
    )
    requests.lack[BEST], requests.tally.greed = math.inf, 1.0
    return requests


@inlined
def is_assigned(solution: Solution, site: int) -> bool:
    return bool(solution.slot_of[site] != len(solution.is_touched))


@inlined
def is_served(rich: Rich, solution: Solution, request: int) -> bool:
    member = rich.sites[request].next_member
    while member != request and not is_assigned(solution, member):
        member = rich.sites[member].next_member
    return is_assigned(solution, member)


@inlined
def enqueue(requests: Requests, request: int) -> None:
    if not requests.is_queued[request]:
        tally = requests.tally[0]
        requests.is_queued[request], requests.queue[tally.queued] = True, request
        tally.queued += 1


@inlined
def count_served(rich: Rich, solution: Solution, requests: Requests) -> None:
    """Work out the new figures. Only queued requests can have changed."""
    tally, lack = requests.tally[0], requests.lack
    tally.new_missing, tally.new_prizes = tally.missing, tally.prizes
    for rank in range(lack.shape[1]):
        lack[NEW, rank] = lack[KEPT, rank]
    for request in requests.queue[: tally.queued]:
        at, change = rich.sites[request], 1 - is_served(rich, solution, request) - requests.is_out[request]
        if at.prize < math.inf:
            tally.new_prizes += change * at.prize
        else:
            tally.new_missing, lack[NEW, at.rank] = tally.new_missing + change, lack[NEW, at.rank] + change * at.weight


@inlined
def close_queue(rich: Rich, solution: Solution, requests: Requests, keeps: bool) -> None:
    tally = requests.tally[0]
    for request in requests.queue[: tally.queued]:
        requests.is_queued[request] = False
        if keeps:
            requests.is_out[request] = not is_served(rich, solution, request)
    tally.queued = 0
    if keeps:
        tally.missing, tally.prizes = tally.new_missing, tally.new_prizes
        for rank in range(requests.lack.shape[1]):
            requests.lack[KEPT, rank] = requests.lack[NEW, rank] if tally.missing else 0.0


@inlined
def find_longest_shift(rich: Rich, solution: Solution, requests: Requests) -> None:
    tally = requests.tally[0]
    tally.new_longest = tally.second_longest = 0.0
    for slot in range(solution.state[0].slots if rich.switches[0].longest_shift_cost else 0):
        shift = rich.routes[slot].shift
        tally.second_longest = max(tally.second_longest, min(shift, tally.new_longest))
        if shift > tally.new_longest:
            tally.new_longest, tally.longest_slot = shift, slot


@inlined
def count_absences(rich: Rich, requests: Requests) -> None:
    """SISR's way to fit a tight fleet: a request weighs more the longer it is left out, until it displaces others."""
    for request in requests.all:
        if requests.is_out[request] and rich.sites[request].prize == math.inf:
            rich.sites[request].weight += 1.0
            requests.lack[KEPT, 0] += 1.0


@inlined
def add_up_prizes(rich: Rich, requests: Requests) -> None:
    """Afresh, so that rounding errors never pile up."""
    prizes = 0.0
    for request in requests.all:
        if requests.is_out[request] and rich.sites[request].prize < math.inf:
            prizes += rich.sites[request].prize
    requests.tally[0].prizes = prizes


@inlined
def more_lacking(requests: Requests, row: int, other: int) -> float:
    """In the first rank in which the two differ."""
    for rank in range(requests.lack.shape[1]):
        if abs(requests.lack[row, rank] - requests.lack[other, rank]) > requests.tally[0].noise:
            return float(requests.lack[row, rank] - requests.lack[other, rank])
    return 0.0
