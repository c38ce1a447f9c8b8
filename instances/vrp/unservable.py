"""The customers that provably no route can serve, each with its cause.

A request is a customer, or a shipment with both ends. Each class of vehicle is tried on the request alone, with every
leg at its lower bound. Other stops on the route could only add load, time and distance, so a failure is a proof.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from enum import IntEnum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...support.errors import listed
from ...support.numbers import exceeds, shown
from .classes import reloads_at
from .definition import Definition
from .parts import Amount, Customer, Vehicle
from .reach import Reach, Way
from .rules.load import shown_load
from .schedule import Day, least_shift
from .timetable import late_timetable

_SPARE_TRIALS = 6_000  # beyond two a request; once they are used up, nothing more is claimed
_SOME = 1e-300  # the least part of a demand that is split

Ways = Callable[[Vehicle, int | None, int | None], Way]


class Stage(IntEnum):
    """How far a vehicle gets. The cause that is told is that of the vehicle that gets furthest."""

    SKILL = auto()
    HOURS = auto()
    LOAD = auto()
    ORDER = auto()
    ARCS = auto()
    THERE = auto()
    BACK = auto()
    LIMIT = auto()
    BREAK = auto()

    @property
    def is_lasting(self) -> bool:
        """Whether it holds wherever a vehicle is, and at any time."""
        return self in (Stage.SKILL, Stage.LOAD)


class Cause(NamedTuple):
    stage: Stage
    reason: str  # follows the customer's id in a list
    message: str  # stands by itself
    excess: float = 0.0


def unservable(instance: Definition) -> dict[int, Cause]:
    """By the site's row in the matrices. Both ends of a shipment share a cause."""
    return dict(_Trials(instance).causes())


def _may_be_out_of_reach(instance: Definition) -> bool:
    """Whether any arc could be missing, or anything limits times or distances."""
    vehicles = instance.classes.vehicles
    limits = [each.window[1] for each in instance.sites] + [each.window[1] for each in vehicles]
    limits += [min(each.max_shift, each.max_duration, each.max_travel_time, each.max_distance) for each in vehicles]
    tables = {table for each in vehicles for table in instance.travel_of(each)[:2]}
    lacks_arcs = any(each.given is not None and each.given.max() == math.inf for each in tables)
    return lacks_arcs or min(limits) < math.inf or any(each.breaks for each in vehicles)


class _Trials:
    def __init__(self, instance: Definition) -> None:
        self._instance, self._problem, self._reach = instance, instance.statement, Reach(instance)
        self._vehicles, self._serves = instance.classes.vehicles, instance.classes.serves
        self._capacity = np.array([each.capacity for each in self._vehicles])
        self._sites_at = Counter(self._problem.places)
        self._trials_left = 2 * len(instance.customers) + _SPARE_TRIALS
        self._has_linehaul = np.any(self._serves[:, [not any(each.pickup) for each in instance.customers]], axis=1)
        self._is_unhindered = not _may_be_out_of_reach(instance)
        self._lucky = 0  # the class that could serve the last request is tried first

    def causes(self) -> Iterator[tuple[int, Cause]]:
        problem, number_of = self._problem, self._instance.number_of
        for site, customer in problem.customers.items():
            shipment = problem.shipment_at.get(site)
            if shipment is None or shipment.origin == customer.id:
                stops = [site, number_of[shipment.destination]] if shipment else [site]
                if cause := self._cause(stops):
                    yield from ((stop, cause) for stop in stops)

    def _cause(self, stops: list[int]) -> Cause | None:
        load, columns = self._most_aboard(stops), [stop - self._problem.depots for stop in stops]
        if self._serves[self._lucky, columns].all() and not self._failure(self._lucky, stops, load, self._reach.direct):
            return None
        skilled = np.flatnonzero(self._serves[:, columns].all(axis=1))
        if not len(skilled):
            return self._no_skill(stops)
        excess = (np.array(load) - self._capacity[skilled] * (1 + 2e-12)).max(axis=1)
        candidates = skilled[excess <= 0].tolist() or [int(skilled[excess.argmin()])]
        for ways in (self._reach.direct, self._reach.least):  # most requests need no search for paths
            failures = []
            for number in candidates:
                self._trials_left -= 1
                if self._trials_left < 0 or not (failure := self._failure(number, stops, load, ways)):
                    self._lucky = number
                    return None
                failures.append(failure)
        cause = min(failures, key=lambda each: (-each.stage, each.excess))
        others = "; no other vehicle can serve it either" * (len(self._instance.vehicles) > 1)
        return cause._replace(message=cause.message + others)

    def _most_aboard(self, stops: list[int]) -> Amount:
        first, last = (self._problem.customers[stop] for stop in (stops[0], stops[-1]))
        if len(stops) == 1:
            most = tuple(map(max, first.demand, first.pickup))
            in_parts = self._instance.split and stops[0] in self._problem.oversized
            return tuple(_SOME * (each > 0) for each in most) if in_parts else most
        shipped = self._problem.shipment_at[stops[0]].amount
        moments = (first.demand, last.demand), (first.pickup, shipped, last.demand), (first.pickup, last.pickup)
        return tuple(map(max, *(map(math.fsum, zip(*aboard, strict=True)) for aboard in moments)))

    def _name(self, stops: list[int]) -> str:
        problem = self._problem
        return f"shipment {problem.shipment_at[stops[0]].id}" if stops[1:] else f"customer {problem.ids[stops[0]]}"

    def _no_skill(self, stops: list[int]) -> Cause:
        customers = [self._problem.customers[stop] for stop in stops]
        needs = list(dict.fromkeys(skill for each in customers for skill in each.needs))
        known = {skill for vehicle in self._instance.vehicles for skill in vehicle.skills}
        if lacking := [skill for skill in needs if skill not in known]:
            reason = f"needs {listed(lacking)}, and no vehicle has that skill"
        elif not needs:
            reason = "has no vehicle that may serve both ends"
        else:
            which = "none of the vehicles that it lists" if any(each.vehicles for each in customers) else "no vehicle"
            reason = f"needs {listed(needs)}, and {which} has {'all these skills' if needs[1:] else 'that skill'}"
        return Cause(Stage.SKILL, reason, f"{self._name(stops)} {reason}")

    def _failure(self, number: int, stops: list[int], load: Amount, ways: Ways) -> Cause | None:
        instance, vehicle = self._instance, self._vehicles[number]
        if not instance.can_work(vehicle):
            message = f"{self._name(stops)} has only {vehicle.id}, whose window and depots leave it no time to work"
            return Cause(Stage.HOURS, "has no vehicle whose hours suit its depots", message)
        for name, amount, limit in zip(instance.load_names, load, vehicle.capacity, strict=True):
            if exceeds(amount, limit):
                return self._too_large(vehicle, stops, name, amount, limit)
        if cause := self._out_of_order(number, stops):
            return cause
        if self._is_unhindered:
            return None
        ends = (None if depot is None else instance.number_of[depot] for depot in (vehicle.start, vehicle.end))
        legs = [ways(vehicle, *leg) for leg in pairwise([next(ends), *stops, next(ends)])]
        if any(leg.time == math.inf for leg in legs):
            return self._cut_off(vehicle, stops, [leg.time for leg in legs].index(math.inf))
        return self._too_slow(vehicle, stops, legs)

    def _too_large(self, vehicle: Vehicle, stops: list[int], name: str, amount: float, limit: float) -> Cause:
        needs = f"some {name or 'room'}" if amount == _SOME else shown_load(amount, name)
        splits = not self._instance.split and stops[0] in self._problem.oversized and limit > 0
        message = f"{self._name(stops)} needs {needs}, and {vehicle.id} holds {shown(limit)}"
        reason = "needs more than a vehicle holds" + ", which --split allows" * splits
        return Cause(Stage.LOAD, reason, message, amount - limit)

    def _out_of_order(self, number: int, stops: list[int]) -> Cause | None:
        vehicle, visits = self._vehicles[number], len(stops)
        if self._instance.backhauls_last and any(self._problem.customers[stops[0]].pickup):
            visits, reason = visits + 1, None
            if not any(self._problem.customers[stops[-1]].pickup):
                reason = "is collected at a backhaul and delivered at a stop that is none, and backhauls come last"
            elif not self._has_linehaul[number]:
                reason = "is a backhaul, and no delivery can come before it"
            if reason:
                return Cause(Stage.ORDER, reason, f"{self._name(stops)} {reason}")
        if vehicle.max_stops is None or visits <= vehicle.max_stops:
            return None
        message = f"{self._name(stops)} takes {visits} of the stops of {vehicle.id}, which makes {vehicle.max_stops}"
        return Cause(Stage.ORDER, "takes more stops than a route may make", message)

    def _cut_off(self, vehicle: Vehicle, stops: list[int], leg: int) -> Cause:
        path = [vehicle.start, *(self._problem.ids[stop] for stop in stops), vehicle.end]
        lead = f"no open street leads {vehicle.id}" if self._instance.streets else "no arcs lead"
        message = f"{self._name(stops)} is cut off: {lead} from {path[leg]} to {path[leg + 1]}"
        return Cause(Stage.ARCS, f"is cut off: no way leads {'back' if leg == len(stops) else 'there'}", message)

    def _too_slow(self, vehicle: Vehicle, stops: list[int], legs: Sequence[Way]) -> Cause | None:
        day = self._day(vehicle, stops, legs)
        rested = least_shift(day)
        if not (shift := rested or least_shift(replace(day, breaks=()))):
            return self._late(vehicle, stops, replace(day, breaks=()))
        for measure, amount, limit in (
            ("distance", math.fsum(leg.length for leg in legs), vehicle.max_distance),
            ("travel time", math.fsum(leg.travel_time for leg in legs), vehicle.max_travel_time),
            ("duration", day.elapsed[-1], vehicle.max_duration),
            ("shift", shift.length, vehicle.max_shift),
        ):
            if exceeds(amount - 4 * math.ulp(shift.departure + amount) * (measure == "shift"), limit):
                takes = f"a {measure} of at least {shown(amount)}, and the limit of {vehicle.id} is {shown(limit)}"
                reason = "is further than a route may go" if measure == "distance" else "takes longer than a route may"
                return Cause(Stage.LIMIT, reason, f"a route for {self._name(stops)} has {takes}", amount - limit)
        if rested:
            return None
        if least_shift(replace(day, travel=[0.0], work=[], windows=day.windows[-1:])):
            message = f"{vehicle.id} cannot serve {self._name(stops)} in time and also take its breaks"
        else:
            message = f"{self._name(stops)} needs {vehicle.id}, whose breaks cannot all be taken within its window"
        return Cause(Stage.BREAK, "leaves no time for the driver's breaks", message)

    def _day(self, vehicle: Vehicle, stops: list[int], legs: Sequence[Way]) -> Day:
        """With reloads, a release holds up only the stop itself for certain."""
        customers = [self._problem.customers[stop] for stop in stops]
        (first, last), arrival = self._instance.hours_at_ends(vehicle)
        release = max(each.release for each in customers)
        windows = [each.windows for each in customers]
        if release:
            windows = [tuple((max(opens, release), closes) for opens, closes in each) for each in windows]
        return Day(
            departure=(first if reloads_at(vehicle) else max(first, release), last),
            travel=[leg.time for leg in legs],
            work=[self._least_work(vehicle, stop, each) for stop, each in zip(stops, customers, strict=True)],
            windows=[*windows, (arrival,)],
            hours=vehicle.window,
            breaks=vehicle.breaks,
        )

    def _least_work(self, vehicle: Vehicle, site: int, customer: Customer) -> float:
        is_alone = self._sites_at[self._problem.places[site]] == 1
        setup = customer.setup_by_vehicle.get(vehicle.id, customer.setup) * is_alone
        return customer.service_by_vehicle.get(vehicle.id, customer.service) + setup

    def _late(self, vehicle: Vehicle, stops: list[int], day: Day) -> Cause | None:
        if not (event := next((each for each in late_timetable(day).events if each.lateness), None)):
            return None
        name, begins, due = self._name(stops), shown(event.begins), shown(event.due)
        if event.kind == "start":
            message = f"the goods for {name} are released at {begins}, and {vehicle.id} must leave by {due}"
            return Cause(Stage.THERE, "is released too late to leave in time", message, event.lateness)
        if event.kind == "end":
            times = f"not before {begins}, and its day ends at {due}"
            message = f"if {vehicle.id} serves {name}, it cannot be back in time: {times}"
            reason = "leaves no time to be back before the " + (
                "vehicle's day ends" if event.due == vehicle.window[1] else "depot closes"
            )
            return Cause(Stage.BACK, reason, message, event.lateness)
        window = f"the window of {self._problem.ids[stops[event.number]]}" if stops[1:] else "its window"
        times = f"{window} closes at {due}, and {vehicle.id} is not there before {begins}"
        return Cause(
            Stage.THERE, "cannot be reached in time", f"{name} cannot be reached in time: {times}", event.lateness
        )
