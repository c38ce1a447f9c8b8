"""A route's least shift under breaks, several windows and setups, by labelling.

A label is the time segment of the route so far under one choice of windows and of legs for its breaks. Labels that
have taken equally many breaks compete. While any is in time, none that is late is kept, so the shift is exact where the
route is valid; where it is not, the warp is that of a fair schedule.
"""

import math
from typing import Any

from numpy.typing import NDArray

from ....support.kernels import inlined, subroutine
from ....support.numbers import Floats, Ints, Record, Sites
from ..network import Network
from .data import DEPOT, MOST_LABELS, Rich, entry
from .time import Segment, concatenate, not_before


@subroutine
def least_shift(network: Network, rich: Rich, vehicle: int, stops: Sites) -> tuple[float, float, float]:
    """The shift, the warp and the time of setups, for a route with these stops between its terminals."""
    duties, best, setups = rich.vehicles[vehicle], Segment(math.inf, math.inf, 0.0, 0.0), 0.0
    for choice in range(duties.schedules):
        first = duties.first_break + choice * duties.breaks
        breaks, here, side, setups = rich.breaks[first : first + duties.breaks], vehicle, 0, 0.0
        _leave(rich, vehicle, breaks, _release(rich, stops, 0))
        for place in range(len(stops) + 1):
            site = int(stops[place]) if place < len(stops) else vehicle
            travel, at = entry(network, rich.times, duties.offset, here, site), rich.sites[site]
            setup = rich.setup[duties.offset + site] if at.place != rich.sites[here].place else 0.0
            release = _release(rich, stops, place + 1) if at.kind == DEPOT else 0.0
            _drive(rich, breaks, side, travel, at, rich.service[duties.offset + site] + setup, release)
            here, side, setups = site, 1 - side, setups + setup
        for taken in range(len(breaks) + 1):
            for number in range(rich.label_counts[side, taken]):
                label = _label(rich.labels[side, taken], number)
                if taken < len(breaks):  # the others follow the shift
                    label = concatenate(label, 0.0, Segment(0.0, 0.0, 0.0, breaks[taken].closes))
                if label.warp < best.warp or (label.warp == best.warp and label.duration < best.duration):
                    best = label
    return best.duration, best.warp, setups


@inlined
def _release(rich: Rich, stops: Sites, first: int) -> float:
    """Of the trip that begins with that stop."""
    release = 0.0
    while rich.switches[0].releases and first < len(stops) and rich.sites[stops[first]].kind != DEPOT:
        release, first = max(release, rich.sites[stops[first]].release), first + 1
    return release


@inlined
def _leave(rich: Rich, vehicle: int, breaks: NDArray[Any], release: float) -> None:
    """Any number of the breaks may come before the shift."""
    start = Segment(0.0, 0.0, rich.sites[vehicle].opens, rich.vehicles[vehicle].last_departure)
    for taken in range(len(breaks) + 1):
        free = breaks[taken - 1].opens + breaks[taken - 1].duration if taken else 0.0
        _put(rich.labels[0, taken], 0, concatenate(not_before(max(free, release)), 0.0, start))
        rich.label_counts[0, taken] = 1


@inlined
def _drive(rich: Rich, breaks: NDArray[Any], side: int, travel: float, at: Record, stay: float, release: float) -> None:
    """From the labels on one side to those on the other: a leg with any number of breaks, and then the stop."""
    counts = rich.label_counts[1 - side]
    for taken in range(len(breaks) + 1):
        counts[taken] = 0
    for taken in range(len(breaks) + 1):
        for number in range(rich.label_counts[side, taken]):
            label, ahead = _label(rich.labels[side, taken], number), travel
            if taken < len(breaks) and _ends(label) > breaks[taken].closes:
                continue  # another label has taken that break in time
            for rested in range(taken, len(breaks) + 1):
                if rested > taken:
                    # The windows are narrowed so that a break that starts in time leaves time for the next.
                    pause = breaks[rested - 1]
                    if rested == taken + 1:
                        label = concatenate(label, 0.0, Segment(0.0, 0.0, 0.0, pause.closes))
                    label, ahead = concatenate(label, ahead, Segment(pause.duration, 0.0, pause.opens, math.inf)), 0.0
                for row in range(at.first_window, at.end_window):
                    arrived = concatenate(label, ahead, not_before(release))
                    served = concatenate(arrived, 0.0, Segment(stay, 0.0, rich.windows[row, 0], rich.windows[row, 1]))
                    _offer(rich.labels[1 - side, rested], counts, rested, served, rich.switches[0].shift_matters)


@inlined
def _offer(labels: Floats, counts: Ints, taken: int, new: Segment, shift_matters: bool) -> None:
    kept = 0
    for number in range(counts[taken]):
        old = _label(labels, number)
        if _dominates(old, new, shift_matters):
            return
        if not _dominates(new, old, shift_matters):
            _put(labels, kept, old)
            kept += 1
    _put(labels, min(kept, MOST_LABELS - 1), new)
    counts[taken] = min(kept + 1, MOST_LABELS)


@inlined
def _dominates(one: Segment, other: Segment, shift_matters: bool) -> bool:
    if one.warp != other.warp:
        return one.warp < other.warp
    is_shorter = one.duration <= other.duration and one.latest >= other.latest
    return _ends(one) <= _ends(other) and (is_shorter or not shift_matters)


@inlined
def _ends(label: Segment) -> float:
    """At the earliest."""
    return label.earliest + label.duration - label.warp


@inlined
def _label(labels: Floats, number: int) -> Segment:
    return Segment(labels[number, 0], labels[number, 1], labels[number, 2], labels[number, 3])


@inlined
def _put(labels: Floats, number: int, label: Segment) -> None:
    labels[number, 0], labels[number, 1], labels[number, 2], labels[number, 3] = label
