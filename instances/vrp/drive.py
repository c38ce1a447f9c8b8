"""A plan's routes as they are driven: their legs, their trips, and the time that each stop takes."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from ..routing.sites import ALWAYS_OPEN
from .definition import Definition
from .diversions import legs_onward
from .parts import Amount, Plan, Vehicle
from .schedule import Day, Shift, least_shift
from .timetable import Timetable, late_timetable, timetable_of
from .underway import Detour, Past


@dataclass
class Drive:
    """One route, without the stops that the instance does not know. There is a leg to each stop, and one to the end."""

    instance: Definition
    number: int  # as the user counts routes, from 1
    vehicle: Vehicle
    stops: list[int]  # customers and reloads
    amounts: list[Amount] | None  # where the plan states them
    legs: list[float]  # infinite where any of the vehicle's matrices has no arc
    leg_times: list[float]
    leg_costs: list[float]  # empty unless its profile has costs of its own

    def __post_init__(self) -> None:
        depots, stops = len(self.instance.depots), self.stops
        #: The places of the reloads among the stops.
        self.reloads = [place for place, site in enumerate(stops) if site < depots] if min(stops) < depots else []
        #: The places of each trip's customers.
        self.trips = [range(after + 1, until) for after, until in pairwise([-1, *self.reloads, len(stops)])]
        self.past: Past | None = self.instance.underway.past_of(self.number) if self.instance.underway else None
        #: How many of its stops are behind it.
        self.done = min(len(self.past.stops), len(stops)) if self.past else 0
        #: The time that it has still to drive on its next leg, and the detours that its legs include.
        self._to_drive, self.detours = self.leg_times[self.done], dict[int, Detour]()
        if self.past and self.past.has_left:
            self._add_detours()
        if self.is_stranded:
            self._to_drive = 0.0
            for figures in filter(None, (self.legs, self.leg_times, self.leg_costs)):
                figures[-1] = 0.0
        self.distance = math.fsum(self.legs)
        self.service, self.setup = self._stop_times()

    @property
    def is_over(self) -> bool:
        """Whether it has left, and makes no further stop."""
        return bool(self.past and self.past.has_left) and self.done == len(self.stops)

    @property
    def is_stranded(self) -> bool:
        return bool(self.past and self.past.out_of_service and self.past.arrival is None) and self.is_over

    @property
    def trip_under_way(self) -> range:
        return next(trip for trip in self.trips if trip.stop >= self.done)

    @property
    def has_arcs(self) -> bool:
        """Without them it has no times and no cost."""
        return self.distance < math.inf

    @property
    def duration(self) -> float:
        """Travel, setup, service and reloading. Waiting and breaks do not count."""
        return math.fsum(self.leg_times + self.service + self.setup)

    @cached_property
    def day(self) -> Day:
        instance, vehicle, stops = self.instance, self.vehicle, self.stops
        problem, (opens, closes) = instance.statement, vehicle.window
        start, end = (
            ALWAYS_OPEN if depot is None else instance.depots[instance.number_of[depot]].window
            for depot in (vehicle.start, vehicle.end)
        )
        windows, ready = [problem.windows[site] for site in stops], 0.0
        if problem.has_releases:
            ready, *later = (
                max((problem.customers[stops[at]].release for at in trip), default=0.0) for trip in self.trips
            )
            for place, release in zip(self.reloads, later, strict=True):
                windows[place] = ((max(release, windows[place][0][0]), windows[place][0][1]),)
        day = Day(
            departure=(max(opens, start[0], ready), min(closes, start[1])),
            travel=self.leg_times,
            work=[*map(sum, zip(self.service, self.setup, strict=True))] if any(self.setup) else self.service,
            windows=[*windows, ((end[0], min(closes, end[1])),)],
            hours=vehicle.window,
            breaks=vehicle.breaks,
        )
        return self._rest_of(day) if self.past else day

    def _rest_of(self, day: Day) -> Day:
        """What is past takes place at its departure, and the time until it is free counts towards its next leg."""
        past, done = self.past, self.done
        assert past
        day = replace(day, breaks=past.all_breaks(self.vehicle))
        if (left := past.departure) is None:
            return replace(day, departure=(max(day.departure[0], past.free), day.departure[1]))
        leg = 0.0 if past.arrival is not None and self.vehicle.end else self._to_drive
        return replace(
            day,
            departure=(left, left),
            travel=[*[0.0] * done, past.free - left + leg, *day.travel[done + 1 :]],
            work=[*[0.0] * done, *day.work[done:]],
            windows=[*[((left, left),)] * done, *day.windows[done:]],
            hours=(min(left, day.hours[0]), day.hours[1]),
        )

    def _add_detours(self) -> None:
        """Those of earlier repairs, and that of its next leg."""
        past, number_of, vehicle, done = self.past, self.instance.number_of, self.vehicle, self.done
        assert past
        self.detours = {leg: each for leg, each in past.detours.items() if leg <= done}
        goal = number_of.get(vehicle.end or "") if self.is_over else self.stops[done]
        if past.driven and past.arrival is None and goal is not None and self.legs[done] < math.inf:
            last = self.stops[done - 1] if done else number_of.get(vehicle.start or "", goal)
            length, cost, time = np.ravel(legs_onward(self.instance, vehicle, past, last, np.array([goal]))).tolist()
            self._to_drive = time * vehicle.time_factor
            if number_of.get(past.heading or "") != goal:
                more = (
                    length - self.legs[done],
                    past.driven + self._to_drive - self.leg_times[done],
                    cost - self.leg_costs[done] if self.leg_costs else 0.0,
                )
                self.detours[done] = Detour(*map(math.fsum, zip(self.detours.get(done, Detour()), more, strict=True)))
        for leg, detour in self.detours.items():
            for figures, extra in zip((self.legs, self.leg_times, self.leg_costs), detour, strict=True):
                if figures:
                    figures[leg] = max(0.0, figures[leg] + extra)

    @cached_property
    def least_shift(self) -> Shift | None:
        """None where no schedule keeps all windows and breaks."""
        return least_shift(self.day)

    @cached_property
    def timetable(self) -> Timetable:
        return timetable_of(self.day, self.least_shift) if self.least_shift else late_timetable(self.day)

    @property
    def shift(self) -> float:
        if self.past and self.is_over and (self.is_stranded or self.past.arrival is not None):
            return (self.past.free if self.past.arrival is None else self.past.arrival) - (self.past.departure or 0.0)
        return self.least_shift.length if self.least_shift else self.timetable.shift

    def _stop_times(self) -> tuple[list[float], list[float]]:
        instance, name, start = self.instance, self.vehicle.id, self.vehicle.start
        problem = instance.statement
        service, setup = [problem.service[site] for site in self.stops], [0.0] * len(self.stops)
        if not problem.has_plain_service:
            last = None if start is None else problem.places[instance.number_of[start]]
            for place, site in enumerate(self.stops):
                if customer := problem.customers.get(site):
                    service[place] = customer.service_by_vehicle.get(name, customer.service)
                    if problem.places[site] != last:
                        setup[place] = customer.setup_by_vehicle.get(name, customer.setup)
                last = problem.places[site]
        return service, setup


def drive(instance: Definition, plan: Plan) -> list[Drive]:
    """The routes on which a known vehicle visits at least one known customer."""
    number_of, depots = instance.number_of, len(instance.depots)
    by_profile = defaultdict[str | None, list[tuple[int, Vehicle, list[int]]]](list)
    for number, route in enumerate(plan, start=1):
        stops = [number_of[stop] for stop in route.stops if stop in number_of]
        if (vehicle := instance.vehicle_of.get(route.vehicle)) and max(stops, default=0) >= depots:
            by_profile[vehicle.profile].append((number, vehicle, stops))
    drives = chain.from_iterable(_drive_alike(instance, plan, routes) for routes in by_profile.values())
    return sorted(drives, key=lambda each: each.number)


def _drive_alike(instance: Definition, plan: Plan, routes: list[tuple[int, Vehicle, list[int]]]) -> Iterator[Drive]:
    """One look-up for all routes of a profile; the legs that would join two routes are not used."""
    number_of, path = instance.number_of, []
    for _, vehicle, stops in routes:  # an open end lies at the stop beside it, so that its leg takes nothing
        path.append(stops[0] if vehicle.start is None else number_of[vehicle.start])
        path += stops
        path.append(stops[-1] if vehicle.end is None else number_of[vehicle.end])
    sites, (distances, travel_times, own_costs) = np.array(path), instance.travel_of(routes[0][1])
    lengths = times = distances.between(sites[:-1], sites[1:])
    if travel_times is not distances:
        times = travel_times.between(sites[:-1], sites[1:])
        lengths[np.isinf(times)] = np.inf
    costs = np.empty(0)
    if own_costs:
        costs = own_costs.between(sites[:-1], sites[1:])
        lengths = np.where(np.isinf(costs), np.inf, lengths)
    first = 0
    for number, vehicle, stops in routes:
        own, route = slice(first, first + len(stops) + 1), plan[number - 1]
        amounts = None
        if route.amounts is not None:
            amounts = [amount for stop, amount in zip(route.stops, route.amounts, strict=True) if stop in number_of]
        leg_times = times[own] if vehicle.time_factor == 1 else times[own] * vehicle.time_factor
        yield Drive(
            instance,
            number,
            vehicle,
            stops,
            amounts,
            *(each.tolist() for each in (lengths[own], leg_times, costs[own])),
        )
        first = own.stop + 1
