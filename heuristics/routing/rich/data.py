"""What kernels know of a real fleet's rules, and the rows in which they keep the segments of the current routes."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....support.aggregates import aggregate
from ....support.kernels import inlined
from ....support.numbers import Flags, Floats, Ints, Records, record_type, records, unsigned
from ..network import Network, straight_line

# Kinds of site. A trip runs from one DEPOT to the next, be it a terminal or a reload.
DEPOT, LINEHAUL, BACKHAUL = range(3)

# A request is a customer, a shipment or a group. `request` is the site that stands for it, which has its `prize`, and
# `next_member` goes round its group. A site's windows are the rows from `first_window` up to `end_window`.
SITE = record_type(
    "kind partner request next_member place first_window end_window rank", "opens closes release prize weight amount"
)
_LINKS = ("partner", "request", "next_member")
# `offset` is the first row of the class's tables. It has `schedules` choices of windows for its `breaks`.
VEHICLE = record_type(
    "offset first_break breaks schedules",
    "last_departure end_opens max_shift max_duration max_travel max_distance max_stops max_reloads "
    "wage overtime_after overtime_wage",
)
BREAK = record_type(real="opens closes duration")
SWITCHES = record_type(
    "reload_depots copies first_reload",
    "longest_shift_cost per_distance",
    "timed releases scheduled shift_matters loads ordered_loads limits distances ordering",
)
# A head is a route from its start up to a site, and a tail one from a site to its end.
HEAD = record_type(
    real="done_duration done_warp done_earliest done_latest duration warp earliest latest release travel service length"
)
TAIL = record_type(real="duration warp earliest latest release travel service length")
ROUTE = record_type("reloads", "shift too_far")
# Of the leg that leaves a site, for each load: what is aboard on it, the most on any leg of its trip up to it and from
# it on, and what the trip's earlier stops have handed in.
LEG_LOAD = record_type(real="aboard peak_before peak_after collected")
MOST_LABELS = 24  # for each number of breaks taken


@aggregate
class Rich(NamedTuple):
    switches: Records  # one row
    sites: Records
    vehicles: Records
    allowed: Flags  # by class and site
    # The tables of all classes, one above the other. A matrix is empty where the network's points give it.
    times: Floats
    lengths: Floats
    service: Floats
    setup: Floats
    windows: Floats
    breaks: Records
    # By site or class, and load. Each load is in its own mean amounts.
    demands: Floats
    pickups: Floats
    capacities: Floats
    # What a search writes
    heads: Records
    tails: Records
    routes: Records  # by slot
    leg_loads: Records  # a row for each site, and then one for each slot's first leg
    labels: Floats
    label_counts: Ints

    def part(self, sites: Ints, table_of: Callable[[Floats], Floats]) -> "Rich":
        """For these sites alone, which hold whole requests. A reload may come many times."""
        size, numbers = len(self.sites), np.full(len(self.sites) + 1, -1)
        numbers[sites] = np.arange(len(sites))
        rows, vehicles, switches = (_copy(each) for each in (self.sites[sites], self.vehicles, self.switches))
        for link in _LINKS:
            rows[link] = numbers[rows[link]]
        vehicles.offset = vehicles.offset // size * len(sites)
        service, setup = (each.reshape(-1, size)[:, sites].ravel() for each in (self.service, self.setup))
        return self._replace(
            switches=switches,
            sites=rows,
            vehicles=vehicles,
            allowed=np.ascontiguousarray(self.allowed[:, sites]),
            times=table_of(self.times) if switches.timed[0] else self.times,
            lengths=table_of(self.lengths) if switches.distances[0] else self.lengths,
            service=service,
            setup=setup,
            demands=self.demands[sites],
            pickups=self.pickups[sites],
            heads=_copy(self.heads[sites]),
            tails=_copy(self.tails[sites]),
            labels=self.labels.copy(),
            label_counts=self.label_counts.copy(),
        )

    def with_slots(self, slots: int) -> "Rich":
        legs = len(self.sites) + slots, self.demands.shape[1]
        return self._replace(routes=records(slots, ROUTE), leg_loads=records(legs, LEG_LOAD))


def _copy(rows: NDArray[Any]) -> Records:
    """With the very same dtype object, which numba recognises at once."""
    copied = records(len(rows), next(each for each in (SITE, VEHICLE, SWITCHES, HEAD, TAIL) if each == rows.dtype))
    copied[:] = rows
    return copied


@inlined
def first_row(rich: Rich | None, vehicle: int) -> int:
    if rich is None:
        return 0
    return int(rich.vehicles[vehicle].offset)


@inlined
def entry(network: Network, table: Floats, offset: int, origin: int, destination: int) -> float:
    if len(table):
        return float(table[unsigned(offset + origin), unsigned(destination)])
    return straight_line(network, origin, destination)
