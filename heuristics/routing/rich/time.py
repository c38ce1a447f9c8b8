"""Windows, releases, shifts and wages, and the limits on a route's sums, by concatenation with time warp.

Here a stop has one window, which spans all of its own, and there are no breaks or setups. Where an instance has those,
this is a screen, and `schedule.py` has the last word.
"""

import math
from typing import NamedTuple

from ....support.kernels import inlined
from ....support.numbers import Record, unsigned
from ..network import Network
from .data import DEPOT, Rich, entry


class Segment(NamedTuple):
    """Consecutive stops take `duration` at best, which needs a start between `earliest` and `latest`."""

    duration: float
    warp: float
    earliest: float
    latest: float


class Head(NamedTuple):
    """A later stop's release holds up its whole trip, so the trips before that one are kept apart."""

    site: int
    done: Segment  # up to the arrival at the depot where the last trip begins
    trip: Segment
    release: float
    travel: float
    service: float
    length: float


class Figures(NamedTuple):
    """Of a whole route."""

    shift: float
    warp: float
    travel: float
    service: float
    length: float


@inlined
def concatenate(first: Segment, travel: float, second: Segment) -> Segment:
    arrives = first.duration - first.warp + travel
    wait = max(second.earliest - arrives - first.latest, 0.0)
    warp = max(first.earliest + arrives - second.latest, 0.0)
    return Segment(
        first.duration + travel + wait + second.duration,
        first.warp + second.warp + warp,
        max(second.earliest - arrives, first.earliest) - wait,
        min(second.latest - arrives, first.latest) + warp,
    )


@inlined
def not_before(time: float) -> Segment:
    return Segment(0.0, 0.0, time, math.inf)


@inlined
def head_at(rich: Rich, site: int) -> Head:
    row = rich.heads[site]
    done = Segment(row.done_duration, row.done_warp, row.done_earliest, row.done_latest)
    trip = Segment(row.duration, row.warp, row.earliest, row.latest)
    return Head(unsigned(site), done, trip, row.release, row.travel, row.service, row.length)


@inlined
def keep(rich: Rich, head: Head) -> None:
    row = rich.heads[head.site]
    row.duration, row.warp, row.earliest, row.latest = head.trip
    row.travel, row.service, row.length = head.travel, head.service, head.length
    if rich.switches[0].releases:
        row.done_duration, row.done_warp, row.done_earliest, row.done_latest = head.done
        row.release = head.release


@inlined
def _length(network: Network, rich: Rich, offset: int, origin: int, destination: int) -> float:
    return entry(network, rich.lengths, offset, origin, destination) if rich.switches[0].distances else 0.0


@inlined
def _released(head: Head, release: float, trip: Segment) -> Segment:
    return concatenate(concatenate(head.done, 0.0, not_before(release)), 0.0, trip)


@inlined
def extend(network: Network, rich: Rich, offset: int, head: Head, site: int) -> Head:
    at, service = rich.sites[site], rich.service[unsigned(offset + site)]
    travel, own = entry(network, rich.times, offset, head.site, site), Segment(service, 0.0, at.opens, at.closes)
    length = head.length + _length(network, rich, offset, head.site, site)
    done, trip, release = head.done, concatenate(head.trip, travel, own), max(head.release, at.release)
    if rich.switches[0].releases and at.kind == DEPOT:
        done, trip, release = concatenate(_released(head, head.release, head.trip), travel, not_before(0.0)), own, 0.0
    return Head(unsigned(site), done, trip, release, head.travel + travel, head.service + service, length)


@inlined
def finish(network: Network, rich: Rich, offset: int, head: Head, site: int) -> Figures:
    """If the head goes on to the site, and then as the site's route does. To go home, name the terminal."""
    tail, travel = rich.tails[site], entry(network, rich.times, offset, head.site, site)
    whole = concatenate(head.trip, travel, Segment(tail.duration, tail.warp, tail.earliest, tail.latest))
    if rich.switches[0].releases:
        whole = _released(head, max(head.release, tail.release), whole)
    length = head.length + _length(network, rich, offset, head.site, site) + tail.length
    return Figures(whole.duration, whole.warp, head.travel + travel + tail.travel, head.service + tail.service, length)


@inlined
def keep_tail(network: Network, rich: Rich, offset: int, site: int, following: int) -> None:
    at, ahead, row = rich.sites[site], rich.tails[following], rich.tails[site]
    service, travel = rich.service[unsigned(offset + site)], entry(network, rich.times, offset, site, following)
    rest = Segment(ahead.duration, ahead.warp, ahead.earliest, ahead.latest)
    tail, release = (
        concatenate(Segment(service, 0.0, at.opens, at.closes), travel, rest),
        max(ahead.release, at.release),
    )
    if rich.switches[0].releases and at.kind == DEPOT:
        tail, release = concatenate(not_before(release), 0.0, tail), 0.0
    row.duration, row.warp, row.earliest, row.latest = tail
    row.release, row.travel, row.service = release, travel + ahead.travel, service + ahead.service
    row.length = _length(network, rich, offset, site, following) + ahead.length


@inlined
def time_excess(vehicle: Record, route: Figures) -> float:
    beyond = max(route.shift - vehicle.max_shift, 0.0) + max(route.travel - vehicle.max_travel, 0.0)
    return float(route.warp + beyond + max(route.travel + route.service - vehicle.max_duration, 0.0))


@inlined
def distance_excess(rich: Rich, vehicle: Record, length: float) -> float:
    """In usual legs."""
    return float(max(length - vehicle.max_distance, 0.0) * rich.switches[0].per_distance)


@inlined
def wages(vehicle: Record, shift: float) -> float:
    return float(vehicle.wage * shift + vehicle.overtime_wage * max(shift - vehicle.overtime_after, 0.0))
