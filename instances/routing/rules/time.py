"""Service starts within each site's window, and a route takes no longer than its vehicle may."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....support.errors import InputError
from ....support.numbers import Flags, exceeds, shown
from ...fields import expected, non_negative, sequence
from ...instance import Violation, violation
from ..check import Drive
from ..graph import Graph
from ..reach import ROOM, earliest_starts, least_travel, leg_times
from ..sites import Window
from ..statement import Statement
from . import BASIC_RULES, Unservable


def ordered_window(opens: float, closes: float) -> Window:
    if opens > closes:
        raise InputError(
            f"the window opens at {shown(opens)} and closes at {shown(closes)}. Put the earlier time first."
        )
    return opens, closes


def parse_window(data: Any) -> Window:
    if len(sequence(data)) != 2:
        raise expected("[opens, closes]", data)
    return ordered_window(non_negative(data[0]), math.inf if data[1] is None else non_negative(data[1]))


KEYS = {
    "vehicles": {"max_duration": non_negative},
    "depots": {"window": parse_window},
    "customers": {"window": parse_window, "service": non_negative},
}
HANDLES = BASIC_RULES | {"mixed-fleet", "several-loads"}


def duration_of(problem: Statement, route: Drive) -> float:
    """Travel and service; waiting does not count."""
    return math.fsum(route.leg_times + [problem.service[stop] for stop in route.stops])


def starts_of(problem: Statement, route: Drive) -> list[float]:
    """When service starts at each stop, and last when the vehicle is back."""
    windows, service, sites = problem.windows, problem.service, route.sites
    clock, lost, starts = windows[route.depot][0], 0.0, []
    for leg, travel in enumerate(route.leg_times):
        # Kahan's summation: on a long route, a plain sum would drift past the tolerance.
        step = service[sites[leg]] + travel + lost
        arrival, opens = clock + step, windows[sites[leg + 1]][0]
        clock, lost = (arrival, step - (arrival - clock)) if arrival > opens else (opens, 0.0)
        starts.append(clock)
    return starts


def route_violations(problem: Statement, route: Drive) -> Iterator[Violation]:
    number, limit = route.number, route.vehicle.max_duration
    if not (limit < math.inf or problem.has_windows) or math.inf in route.legs:  # a missing arc leaves no times
        return
    if limit < math.inf and exceeds(duration := duration_of(problem, route), limit):
        message = f"route {number} takes {shown(duration)} with service; the limit is {shown(limit)}"
        yield violation("duration", message, duration, limit, route=number)
    for site, start in zip(route.sites[1:], starts_of(problem, route), strict=True) if problem.has_windows else ():
        if exceeds(start, closes := problem.windows[site][1]):
            name, action = problem.ids[site], "is back at depot" if site == route.depot else "starts service at"
            message = f"route {number} {action} {name} at {shown(start)}; its window closes at {shown(closes)}"
            yield violation("window", message, start, closes, route=number, site=name)


def served_alone(graph: Graph) -> Flags:
    """The sites for which a trip straight from some depot and back exists and is in time."""
    alone = np.arange(graph.size) < graph.depots
    for depot, max_duration in enumerate(graph.classes.max_duration):
        out, back = leg_times(graph, depot, homeward=False), leg_times(graph, depot, homeward=True)
        start = np.maximum(graph.opens[depot] + out, graph.opens)
        in_time = (start <= graph.closes) & (start + graph.service + back <= graph.closes[depot])
        alone |= np.isfinite(out + back) & in_time & (out + graph.service + back <= max_duration)
    return alone


def unservable(graph: Graph) -> Iterator[Unservable]:
    if not graph.timed or served_alone(graph).all():
        return
    ids, is_customer = graph.ids, np.arange(graph.size) >= graph.depots
    rest = graph.service + least_travel(graph, homeward=True)
    if graph.has_windows:
        starts, latest = earliest_starts(graph), graph.latest_starts() * ROOM
        late = is_customer & (starts > latest)
        # Customers that lie only behind a late one have no earliest start. The late one is the cause.
        site = (late & np.isfinite(starts)).argmax()
        cause = (
            f"customer {ids[site]} cannot be reached in time: its window closes at {shown(graph.closes[site])}, "
            f"and no vehicle is there before {shown(starts[site])}"
        )
        yield Unservable(late, "cannot be reached before it closes", cause)
        back, depot = starts + rest, "the depot" if graph.depots == 1 else "the last depot"
        site = (late := is_customer & (back > latest[: graph.depots].max())).argmax()
        times = f"before {shown(back[site])}, and {depot} closes at {shown(graph.closes[: graph.depots].max())}"
        cause = f"a vehicle that serves customer {ids[site]} cannot be back {times}"
        yield Unservable(late, "leaves no time to be back before the depot closes", cause)
    if graph.has_duration_limit:
        durations, limit = least_travel(graph, homeward=False) + rest, graph.classes.max_duration.max()
        site = (long := is_customer & (durations > graph.duration_limits().max() * ROOM)).argmax()
        cause = (
            f"a route to customer {ids[site]} takes at least {shown(durations[site])} with service, "
            f"and the limit on duration is {shown(limit)}"
        )
        yield Unservable(long, "takes longer than a route may", cause)
