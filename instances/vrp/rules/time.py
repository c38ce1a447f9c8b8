"""Some schedule keeps every window and every break, and the least shift is no longer than the vehicle's."""

from collections.abc import Iterator
from dataclasses import replace

from ....support.numbers import exceeds, shown, tolerance
from ...instance import Violation, violation
from ..drive import Drive
from ..timetable import Event, late_timetable


def route_violations(route: Drive) -> Iterator[Violation]:
    if not route.has_arcs:
        return
    limit, busy = route.vehicle.max_shift, route.day.elapsed[-1]
    if shift := route.least_shift:
        length, noise = shift.length, min(_noise_of_waiting(shift.departure + shift.length), shift.length - busy)
    else:
        length, noise = busy, 0.0
        yield from _lateness(route)
    if exceeds(length - noise, limit):
        message = f"route {route.number} has a shift of at least {shown(length)}; the limit is {shown(limit)}"
        yield violation("shift", message, length, limit, route=route.number)


def _noise_of_waiting(clock: float) -> float:
    """A wait is a difference of two times of day, and no more precise than they are.

    This is twice what a search lets a window be late by, and within the tolerance that any window has.
    """
    return min(tolerance(clock), max(2.0**-48 * clock, 2e-7))


def _lateness(route: Drive) -> Iterator[Violation]:
    """The breaks are at fault only where the route would be in time without them."""
    unrested = late_timetable(replace(route.day, breaks=())) if route.day.breaks else route.timetable
    if late := [event for event in unrested.events if event.lateness]:
        yield from (_too_late("window", route, event, "") for event in late)
        return
    events = route.timetable.events
    # Rounding alone may set the two computations apart, and then the closest call is named.
    for event in [each for each in events if each.lateness] or [max(events, key=lambda each: each.begins - each.due)]:
        cause = "" if event.kind == "break" else "has no time for its breaks: with them it "
        yield _too_late("break" if route.day.breaks else "window", route, event, cause)


def _too_late(rule: str, route: Drive, event: Event, cause: str) -> Violation:
    vehicle, problem, limit = route.vehicle, route.instance.statement, "its window closes at"
    site: str | None = None
    if event.kind == "break":
        action, limit = f"starts break {event.number + 1}", "it must start by"
    elif event.kind == "stop":
        site = problem.ids[stop := route.stops[event.number]]
        action = f"starts {'service' if stop in problem.customers else 'to reload'} at {site}"
        limit = "its last window closes at" if len(problem.windows[stop]) > 1 else limit
    else:
        if event.kind == "start":
            site, action = vehicle.start, f"has its goods and can leave{f' {vehicle.start}' * bool(vehicle.start)}"
        else:
            site, action = vehicle.end, "ends" if vehicle.end is None else f"arrives at depot {vehicle.end}"
        limit = f"the window of {vehicle.id} closes at" if event.due == vehicle.window[1] else limit
    times = f"at {shown(event.begins)}; {limit} {shown(event.due)}"
    message = f"route {route.number} {cause}{action} {times}"
    return violation(rule, message, event.begins, event.due, route=route.number, site=site)
