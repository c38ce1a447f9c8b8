"""When each stop and each break of a route begins: on its least shift or, if it has none, as little late as can be."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ...support.numbers import exceeds
from .schedule import Day, Shift, departures_after_breaks, earliest_start


class Event(NamedTuple):
    kind: Literal["start", "stop", "break", "end"]
    number: int  # the place among the stops, or among the breaks, from 0
    arrival: float
    begins: float
    leaves: float
    due: float  # the latest that it may begin
    driven: float = 0.0  # of a break on a leg, the time that is driven on that leg before it

    @property
    def lateness(self) -> float:
        return self.begins - self.due if exceeds(self.begins, self.due) else 0.0


class Timetable(NamedTuple):
    events: list[Event]
    shift: float


class _Partial(NamedTuple):
    """A timetable so far. Of those that have taken the same breaks, the one that is least in this order is kept."""

    lateness: float
    ready: float  # the clock, less the travel and work so far
    starts: float  # their sum, which is least where breaks fill waiting time
    last: Event
    before: "_Partial | None"

    def then(self, event: Event, ready: float) -> "_Partial":
        starts = self.starts + event.begins * (event.kind == "stop")
        return _Partial(self.lateness + event.lateness, ready, starts, event, self)

    def rank(self) -> tuple[float, float, float]:
        return self[:3]

    def events(self) -> list[Event]:
        events: list[Event] = []
        partial: _Partial | None = self
        while partial:
            events.append(partial.last)
            partial = partial.before
        return events[::-1]


def timetable_of(day: Day, shift: Shift) -> Timetable:
    """From that departure on, everything begins as soon as it can."""
    ends = _drive(day, {shift.breaks.start: shift.departure}, shift.breaks.stop)
    return Timetable(_with_outer_breaks(day, ends[shift.breaks.stop].events(), shift.breaks.stop), shift.length)


def late_timetable(day: Day) -> Timetable:
    """For a route that has no valid schedule."""
    departures = dict(enumerate(departures_after_breaks(day)))
    if not day.breaks:  # leaving sooner would only mean waiting at the first stop
        departures[0] = max(departures[0], min(day.departure[1], day.windows[0][0][0] - day.travel[0]))
    ends = _drive(day, departures, len(day.breaks))
    choices = (_with_outer_breaks(day, partial.events(), taken) for taken, partial in ends.items())
    events = min(choices, key=lambda events: math.fsum(each.lateness for each in events))
    departure, arrival = (each.begins for each in events if each.kind in ("start", "end"))
    return Timetable(events, arrival - departure)


def _drive(day: Day, departures: dict[int, float], most: int) -> dict[int, _Partial]:
    """The departures are by the number of breaks before them, and the results by the number taken on arriving."""
    starts = {taken: Event("start", taken, at, at, at, day.departure[1]) for taken, at in departures.items()}
    partials = {taken: _Partial(start.lateness, start.begins, 0.0, start, None) for taken, start in starts.items()}
    for leg in range(len(day.travel)):
        reached: dict[int, _Partial] = {}
        for taken, partial in sorted(partials.items()):
            for number, arrived in enumerate(_crossings(day, leg, partial, range(taken, most)), start=taken):
                served = _served(day, leg, arrived)
                reached[number] = min(reached.get(number, served), served, key=_Partial.rank)
        partials = reached
    return partials


def _crossings(day: Day, leg: int, partial: _Partial, breaks: range) -> Iterator[_Partial]:
    """The leg with no break, with the next one, with the next two, and so on."""
    yield partial
    clock, travel, driven = partial.last.leaves, day.travel[leg], 0.0
    for number in breaks:
        pause, left = day.breaks[number], travel - driven
        begins, due = earliest_start(clock, pause.windows)
        if clock + left <= due and _may_wait(day, number, breaks, clock + left):  # rather at a stop than by the road
            begins = max(begins, clock + left)
        arrival, driven = min(begins, clock + left), min(travel, driven + (begins - clock))
        clock = begins + pause.duration
        event = Event("break", number, arrival, begins, clock, due, driven)
        ready = max(partial.ready, begins - day.elapsed[2 * leg + 1]) + pause.duration
        yield (partial := partial.then(event, ready))


def _may_wait(day: Day, number: int, breaks: range, arrival: float) -> bool:
    """Whether this break can wait until the end of the leg, without holding up the next one."""
    ends = arrival + day.breaks[number].duration
    return number + 1 == breaks.stop or ends <= day.breaks[number + 1].windows[0][0]


def _served(day: Day, leg: int, partial: _Partial) -> _Partial:
    elapsed, is_end = day.elapsed[2 * leg + 1], leg == len(day.work)
    arrival = max(partial.ready + elapsed, partial.last.leaves)
    begins, due = earliest_start(arrival, day.windows[leg])
    event = Event("end" if is_end else "stop", leg, arrival, begins, begins if is_end else begins + day.work[leg], due)
    return partial.then(event, begins - elapsed if begins > arrival else partial.ready)


def _with_outer_breaks(day: Day, events: list[Event], taken: int) -> list[Event]:
    before = _in_a_row(day, range(events[0].number), day.hours[0])
    return [*before, *events, *_in_a_row(day, range(taken, len(day.breaks)), events[-1].leaves)]


def _in_a_row(day: Day, breaks: range, clock: float) -> Iterator[Event]:
    """Outside the shift nobody waits for a break, and it must end within the vehicle's hours."""
    for number in breaks:
        pause, closes = day.breaks[number], day.hours[1]
        begins, due = earliest_start(clock, pause.windows)
        clock = begins + pause.duration
        due = min(due, closes - pause.duration) if exceeds(clock, closes) else due
        yield Event("break", number, begins, begins, clock, due)
