"""Drives a valid `vrp` plan on many random days.

A driver leaves at the planned time, keeps the order of stops, and takes each break on its planned leg. One who is late
serves the stop all the same. Each trip sets out with its planned goods and as much more as fits; one who runs short
hands over what is left, and goes on.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...support.numbers import LIMIT_TOLERANCE, Floats
from ..routing.sites import Window
from ..vrpsd.distributions import Distribution
from .costs import plan_costs
from .definition import Definition
from .drive import Drive, drive
from .parts import Amount, Plan
from .rules.load import loads_on
from .rules.visits import unmet, visits_of

BY_STOP = "stop "  # begins the name of a figure that has one row, with the sum for each stop of the plan
_NOISE = 1 + 1000 * LIMIT_TOLERANCE


class Uncertainty(NamedTuple):
    demand: Callable[[float], Distribution] | None = None  # from its mean
    travel_spread: float = 0.0  # the standard deviation of each leg's time, as a share of its mean


def sample_days(
    planned: Definition, real: Definition, plan: Plan, uncertainty: Uncertainty, rng: Generator, draws: int
) -> dict[str, Floats]:
    """The schedule is that of `planned`, which may keep margins; the limits are those of `real`."""
    routes = drive(planned, plan)
    parts = plan_costs(planned, routes, unmet(planned, visits_of(planned, plan)))
    days = {name: np.zeros(draws) for name in ("cost", "late_stops", "lateness", "late_routes", "overtime")}
    days |= {"short_stops": np.zeros(draws)}
    days["cost"] += math.fsum(cost for part, cost in parts.items() if part not in ("time", "overtime", "longest_shift"))
    firsts = np.cumsum([0, *(len(route.stops) for route in plan)])
    late, short, longest = np.zeros((1, firsts[-1])), np.zeros((1, firsts[-1])), np.zeros(draws)
    overruns = np.zeros((1, len(plan)))
    for route in routes:
        vehicle, first = real.vehicle_of[route.vehicle.id], firsts[route.number - 1]
        times = _driven(route, real, uncertainty.travel_spread, rng, draws)
        for place, lateness in times.lateness.items():
            days["late_stops"] += lateness > 0
            days["lateness"] += lateness
            late[0, first + place] = np.count_nonzero(lateness)
        shortages = _shortages(route, vehicle.capacity, uncertainty.demand, rng, draws) if uncertainty.demand else {}
        for place, is_short in shortages.items():
            days["short_stops"] += is_short
            short[0, first + place] = is_short.sum()
        overtime = np.maximum(0.0, times.shift - (vehicle.overtime.after if vehicle.overtime else math.inf))
        days["overtime"] += overtime
        days["late_routes"] += times.overruns
        overruns[0, route.number - 1] = times.overruns.sum()
        days["cost"] += vehicle.cost_per_time * times.shift + vehicle.cost_per_travel_time * times.delay
        days["cost"] += overtime * (vehicle.overtime.cost_per_time if vehicle.overtime else 0.0)
        longest = np.maximum(longest, times.shift)
    days["cost"] += planned.longest_shift_cost * longest
    return days | {"chance_late": overruns, f"{BY_STOP}late": late, f"{BY_STOP}short": short}


class _Times(NamedTuple):
    lateness: dict[int, Floats]  # by a customer's place on the route
    shift: Floats
    delay: Floats  # what driving takes beyond the plan
    overruns: Floats  # whether it ends too late, or passes a limit on its time


def _driven(route: Drive, real: Definition, spread: float, rng: Generator, draws: int) -> _Times:
    problem, vehicle, day = real.statement, real.vehicle_of[route.vehicle.id], route.day
    if route.is_over and route.past and (route.is_stranded or route.past.arrival is not None):
        return _Times({}, np.full(draws, route.shift), np.zeros(draws), np.zeros(draws))
    events = route.timetable.events
    start = next(at for at, event in enumerate(events) if event.kind == "start")
    sigma, departure, leg = math.sqrt(math.log1p(spread**2)), events[start].leaves, 0
    clock, delay, lateness, resting = np.full(draws, departure), np.zeros(draws), {}, list[int]()
    for event in events[start + 1 :]:
        if event.kind == "break":
            resting.append(event.number)
            continue
        to_drive = day.travel[leg]
        if route.past and route.past.has_left and leg == route.done:
            to_drive -= route.past.free - departure
        more = to_drive * np.expm1(rng.normal(-(sigma**2) / 2, sigma, draws)) if spread else np.zeros(draws)
        arrival, delay = clock + day.travel[leg] + more, delay + more
        for pause in map(day.breaks.__getitem__, resting):
            begins = _earliest(clock, pause.windows)
            clock, arrival = begins + pause.duration, np.maximum(arrival, begins) + pause.duration
        site, resting = route.stops[leg] if event.kind == "stop" else None, []
        is_ahead = site in problem.customers and leg >= route.done
        clock = _earliest(
            arrival, _as_planned(problem.windows[site], event.begins) if site and is_ahead else day.windows[leg]
        )
        if event.kind == "end":
            break
        if site and is_ahead:
            lateness[leg] = np.where(clock > (closes := problem.windows[site][-1][1]) * _NOISE, clock - closes, 0.0)
        clock, leg = clock + day.work[leg], leg + 1
    overruns = (
        (clock > real.hours_at_ends(vehicle)[1][1] * _NOISE)
        | (clock - departure > vehicle.max_shift * _NOISE)
        | (route.duration + delay > vehicle.max_duration * _NOISE)
        | (math.fsum(route.leg_times) + delay > vehicle.max_travel_time * _NOISE)
    )
    return _Times(lateness, clock - departure, delay, overruns)


def _as_planned(windows: Sequence[Window], begins: float) -> Sequence[Window]:
    """The window that the plan has chosen, and those after it."""
    return [each for each in windows if each[1] * _NOISE >= begins] or windows[-1:]


def _earliest(clock: Floats, windows: Sequence[Window]) -> Floats:
    """In the first window that has not closed; failing that, at once."""
    opens, closes = np.array(windows).T
    return np.asarray(np.maximum(clock, opens[np.minimum(np.searchsorted(closes * _NOISE, clock), len(opens) - 1)]))


def _shortages(
    route: Drive, capacity: Amount, recipe: Callable[[float], Distribution], rng: Generator, draws: int
) -> dict[int, Floats]:
    """By a customer's place. The largest of its loads is drawn, and the others change in step."""
    demands, short = route.instance.statement.demands, dict[int, Floats]()
    for trip in (trip for trip in route.trips if trip.stop > route.done):
        places = range(max(trip.start, route.done), trip.stop)
        planned = np.array([route.amounts[at] if route.amounts else demands[route.stops[at]] for at in places])
        if not planned.size:
            continue
        has_left = route.past and route.past.has_left and trip == route.trip_under_way
        spare = 0.0 if has_left else np.maximum(0.0, np.array(capacity) - np.max(loads_on(route, trip), axis=0))
        stock = np.tile(planned.sum(axis=0) + spare, (draws, 1))
        for place, amount in zip(places, planned, strict=True):
            if mean := float(amount.max()):
                values, chances = recipe(mean).table
                needs = np.outer(rng.choice(values, draws, p=chances) / mean, amount)
                short[place] = (needs > stock + (_NOISE - 1) * needs).any(axis=1)
                stock = np.maximum(0.0, stock - needs)
    return short
