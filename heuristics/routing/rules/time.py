"""Time windows and the limit on duration, with time warp (Nagata, Bräysy and Dullaert 2010; Vidal et al. 2013).

A vehicle that comes late is set back to the window's end, and that warp is the excess. Each site keeps the segment of
its route up to it and the segment from it on, so a head joins any tail in constant time.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....instances.routing.graph import Graph
from ....support.kernels import inlined
from ....support.numbers import Floats, Ints, Records, Sites, record_type, records, unsigned
from ..network import Network, straight_line
from . import TOLERANCE_SHARE
from .fleet import ByClass, by_class, of_class

# `leaves`, `warp` and `duration` hold up to the site. From the site on, a start after `latest` adds to `warp_ahead`.
# `leg` is the travel time to the next stop. A terminal's segments never change.
SITE = record_type(real="service opens closes leaves warp duration leg latest warp_ahead duration_ahead")


class Time(NamedTuple):
    times: Floats  # of each arc; empty when they are the distances between the network's points
    sites: Records
    duration_limit: ByClass
    has_windows: bool

    def part(self, sites: Ints, table_of: Callable[[Floats], Floats]) -> "Time":
        rows = records(len(sites), SITE)
        rows[:] = self.sites[sites]
        return self._replace(times=table_of(self.times), sites=rows)


class TimeSegment(NamedTuple):
    """A vehicle as it leaves a site."""

    leaves: float
    warp: float
    duration: float  # travel and service, without waiting


def time_of(graph: Graph, network: Network, general: bool) -> Time:
    # A missing arc is already ruled out by its cost, and an infinite time would spoil every sum.
    times = np.where(graph.arcs(), graph.travel_times.matrix, 0.0) if len(network.costs) else network.costs
    sites = records(graph.size, SITE)
    sites.service = graph.service
    sites.opens = sites.leaves = graph.opens
    sites.closes = sites.latest = graph.latest_starts(TOLERANCE_SHARE)
    return Time(times, sites, by_class(graph.duration_limits(TOLERANCE_SHARE), general), graph.has_windows)


@inlined
def _travel_time(network: Network, time: Time, origin: int, destination: int) -> float:
    if len(time.times):
        return float(time.times[origin, destination])
    return straight_line(network, origin, destination)


@inlined
def _served(time: Time, head: TimeSegment, travel: float, site: int) -> TimeSegment:
    at = time.sites[site]
    starts = max(head.leaves + travel, at.opens)
    in_time = min(starts, at.closes)
    return TimeSegment(in_time + at.service, head.warp + (starts - in_time), head.duration + (travel + at.service))


@inlined
def head_at(time: Time | None, site: int) -> TimeSegment:
    if time is None:
        return TimeSegment(0.0, 0.0, 0.0)
    return TimeSegment(time.sites[site].leaves, time.sites[site].warp, time.sites[site].duration)


@inlined
def extend(network: Network, time: Time | None, head: TimeSegment, origin: int, site: int) -> TimeSegment:
    if time is None:
        return head
    return _served(time, head, _travel_time(network, time, origin, site), site)


@inlined
def keep(time: Time | None, head: TimeSegment, site: int) -> None:
    if time is not None:
        time.sites[site].leaves, time.sites[site].warp, time.sites[site].duration = head


@inlined
def has_closed(time: Time | None, head: TimeSegment, site: int) -> bool:
    if time is None:
        return False
    return bool(time.sites[site].closes < head.leaves)


@inlined
def excess(network: Network, time: Time | None, vehicle: int, head: TimeSegment, origin: int, site: int) -> float:
    """Warp plus excess duration, if the head goes on to the site and from there as the site's route does."""
    if time is None:
        return 0.0
    tail, travel = time.sites[site], _travel_time(network, time, origin, site)
    late = max(head.duration + travel + tail.duration_ahead - of_class(time.duration_limit, vehicle), 0.0)
    if time.has_windows:
        late += head.warp + max(head.leaves + travel - tail.latest, 0.0) + tail.warp_ahead
    return float(late)


@inlined
def update(network: Network, time: Time | None, vehicle: int, stops: Sites, first: int, end: int) -> float:
    """Write the heads from `first` on and the tails before `end`, and return the route's excess."""
    if time is None:
        return 0.0
    here = unsigned(stops[first - 1] if first else vehicle)
    head = head_at(time, here)
    for place in range(first, len(stops)):
        stop = unsigned(stops[unsigned(place)])
        time.sites[here].leg = travel = _travel_time(network, time, here, stop)
        head, here = _served(time, head, travel, stop), stop
        keep(time, head, stop)
    time.sites[here].leg = _travel_time(network, time, here, vehicle)
    tail = time.sites[stops[end] if end < len(stops) else vehicle]
    latest, warp, duration = tail.latest, tail.warp_ahead, tail.duration_ahead
    for place in range(end, 0, -1):
        at = time.sites[unsigned(stops[unsigned(place - 1)])]
        duration += at.leg + at.service
        at.duration_ahead = duration
        if time.has_windows:
            latest = min(latest - at.leg - at.service, at.closes)
            warp += max(at.opens - latest, 0.0)
            latest = max(latest, at.opens)
            at.latest, at.warp_ahead = latest, warp
    return excess(network, time, vehicle, head, here, vehicle)
