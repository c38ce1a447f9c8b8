"""A route's least shift, over all departure times, choices of windows and places of breaks.

With one window a stop and no break this is the forward time slack of Savelsbergh (1992). Otherwise it is a dynamic
programme over the stops. Times are measured back to the departure, by taking off all travel, work and breaks so far.
A partial schedule is then a pair: `ready`, the departure from which on it never waits, and `latest`, the last departure
that keeps its windows. Of those that have taken the same breaks, only the Pareto front is kept. Each `latest` stems
from the closing of one window, so a front is of polynomial size. No time is built on an earlier one, so none drifts.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ...support.numbers import exceeds, running_sums
from ..routing.sites import Window
from .parts import Break

Label = tuple[float, float]  # ready, latest
Resting = tuple[float, float, float]  # on a leg; first the `ready` of the time at which a further break could start


@dataclass(frozen=True, kw_only=True)
class Day:
    """All that a route's times depend on. A window that opens after it closes cannot be kept."""

    departure: Window
    travel: Sequence[float]  # to each stop, and to the end
    work: Sequence[float]  # at each stop
    windows: Sequence[Sequence[Window]]  # of each stop, and of the end
    hours: Window  # the vehicle's own, which hold the breaks outside the shift
    breaks: Sequence[Break]

    @cached_property
    def elapsed(self) -> list[float]:
        """Travel and work so far: entry 2i on setting out on leg i, and entry 2i + 1 at its end."""
        terms = [0.0] * (2 * len(self.travel))
        terms[1::2], terms[2::2] = self.travel, self.work
        return running_sums(terms)


class Shift(NamedTuple):
    length: float
    departure: float  # the earliest that gives this length
    breaks: range  # those that lie within it


def least_shift(day: Day) -> Shift | None:
    """None where no schedule keeps every window and every break."""
    if exceeds(*day.departure):
        return None
    if not day.breaks and max(map(len, day.windows)) == 1:
        return _by_forward_slack(day)
    shifts: list[Shift] = []
    for first, earliest in enumerate(departures_after_breaks(day)):
        shifts += _shifts(day, first, earliest)
        if any(shift.length == day.elapsed[-1] for shift in shifts):  # no later departure can do better
            break
    if not shifts:
        return None
    least = min(shift.length for shift in shifts)
    equals = (shift for shift in shifts if shift.length - least <= 2 * math.ulp(shift.departure + least))
    return min(equals, key=lambda shift: (shift.departure, -shift.breaks.stop))  # breaks rather fill waiting time


def departures_after_breaks(day: Day) -> Iterator[float]:
    """The earliest departure with no break before it, with one, and so on while that is in time."""
    (opens, closes), clock = day.departure, day.hours[0]
    yield opens
    for pause in day.breaks:
        begins, due = earliest_start(clock, pause.windows)
        clock = begins + pause.duration
        if exceeds(begins, due) or exceeds(clock, closes):
            return
        yield max(opens, clock)


def earliest_start(clock: float, windows: Sequence[Window]) -> tuple[float, float]:
    """With the closing of its window, which is the last one if all have passed."""
    for opens, closes in windows:
        if not exceeds(clock, closes):
            return max(clock, opens), closes
    return max(clock, windows[-1][0]), windows[-1][1]


def _by_forward_slack(day: Day) -> Shift | None:
    ready, latest = day.departure
    for elapsed, ((opens, closes),) in zip(day.elapsed[1::2], day.windows, strict=True):
        if opens - elapsed > ready:
            ready = opens - elapsed
        if closes - elapsed < latest:
            latest = closes - elapsed
        if ready + elapsed > closes and exceeds(ready + elapsed, closes):
            return None
    return _shift((ready, latest), day.departure[0], day.elapsed[-1], range(0))


def _shift(label: Label, earliest: float, busy: float, breaks: range) -> Shift:
    ready, latest = label
    departure = max(earliest, min(ready, latest))
    waiting = ready - departure
    return Shift(busy + waiting if waiting > 2 * math.ulp(ready + busy) else busy, departure, breaks)


def _shifts(day: Day, first: int, earliest: float) -> Iterator[Shift]:
    """The best ways to drive the route with so many breaks before leaving."""
    # The time of the breaks within the shift, by the number of all that are taken.
    rested = dict(enumerate(running_sums([0.0, *(each.duration for each in day.breaks[first:])]), start=first))
    fronts = {first: [(earliest, day.departure[1])]}
    for leg, windows in enumerate(day.windows):
        sets_out, arrives = day.elapsed[2 * leg : 2 * leg + 2]
        arrivals: dict[int, list[Label]] = {}
        resting: list[Resting] = []
        for taken in range(min(fronts, default=len(day.breaks)), len(day.breaks) + 1):
            resting += [(ready, ready, latest) for ready, latest in fronts.get(taken, ())]
            arrivals[taken] = [(ready, latest) for _, ready, latest in resting]
            if resting and taken < len(day.breaks):
                resting = _rest(resting, day.breaks[taken], sets_out + rested[taken], arrives + rested[taken])
        fronts = {
            taken: front
            for taken, labels in arrivals.items()
            if (front := _within(labels, windows, arrives + rested[taken]))
        }
    for taken, front in fronts.items():
        busy, due = day.elapsed[-1] + rested[taken], _last_arrival(day, taken)
        for ready, latest in front:
            if _rests_in_time(day, taken, ready + busy):
                yield _shift((ready, min(latest, due - busy)), earliest, busy, range(first, taken))


def _rest(labels: list[Resting], pause: Break, sets_out: float, arrives: float) -> list[Resting]:
    """One more break on a leg. It starts as soon as it may, and the leg is driven while it waits to."""
    rested = [
        (max(free, opens - sets_out), max(ready, opens - arrives), min(latest, closes - sets_out))
        for free, ready, latest in labels
        for opens, closes in pause.windows
        if not exceeds(free + sets_out, closes)
    ]
    front: list[Resting] = []
    for label in sorted(rested, key=lambda label: (label[0], label[1], -label[2])):
        if not any(ready <= label[1] and latest >= label[2] for _, ready, latest in front):
            front.append(label)
    return front


def _within(labels: list[Label], windows: Sequence[Window], elapsed: float) -> list[Label]:
    """The Pareto front of those that start in one of the windows."""
    started = [
        (max(ready, opens - elapsed), min(latest, closes - elapsed))
        for ready, latest in labels
        for opens, closes in windows
        if not exceeds(max(ready + elapsed, opens), closes)
    ]
    front: list[Label] = []
    for label in sorted(started, key=lambda label: (label[0], -label[1])):
        if not front or label[1] > front[-1][1]:
            front.append(label)
    return front


def _rests_in_time(day: Day, taken: int, clock: float) -> bool:
    """Whether the other breaks fit after a shift that ends now."""
    for pause in day.breaks[taken:]:
        begins, due = earliest_start(clock, pause.windows)
        clock = begins + pause.duration
        if exceeds(begins, due) or exceeds(clock, day.hours[1]):
            return False
    return True


def _last_arrival(day: Day, taken: int) -> float:
    """The latest end of a shift that leaves time for the other breaks, if any end does."""
    due = day.hours[1]
    for pause in reversed(day.breaks[taken:]):
        fitting = (closes for opens, closes in pause.windows if not exceeds(opens + pause.duration, due))
        due = min(max(fitting, default=0.0), due - pause.duration)
    return due
