"""Types of vehicle that differ in nothing that matters are one class.

So a fleet that is listed vehicle by vehicle is no harder than one that is counted.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ...support.numbers import Flags, Floats
from .parts import Customer, Vehicle


class Classes(NamedTuple):
    types: list[list[Vehicle]]  # of each class
    serves: Flags  # by class and customer: whether it has the skills, and is among the customer's vehicles

    @property
    def vehicles(self) -> list[Vehicle]:
        """One that stands for each class."""
        return [types[0] for types in self.types]

    @property
    def counts(self) -> Floats:
        return np.array([sum(or_infinite(each.count) for each in types) for types in self.types], dtype=float)


def classes_of(vehicles: Sequence[Vehicle], customers: Sequence[Customer]) -> Classes:
    own_times = defaultdict[str, list[tuple[int, int, float]]](list)
    for number, each in enumerate(customers):
        for kind, (times, usual) in enumerate(
            [(each.service_by_vehicle, each.service), (each.setup_by_vehicle, each.setup)]
        ):
            for name in (name for name, time in times.items() if time != usual):
                own_times[name].append((number, kind, times[name]))
    alike: dict[Hashable, tuple[list[Vehicle], Flags]] = {}
    for vehicle, serves in zip(vehicles, _served_by_each(vehicles, customers), strict=True):
        key = _all_that_matters(vehicle), tuple(own_times[vehicle.id]), serves.tobytes()
        alike.setdefault(key, ([], serves))[0].append(vehicle)
    return Classes([types for types, _ in alike.values()], np.array([serves for _, serves in alike.values()]))


def reloads_at(vehicle: Vehicle) -> tuple[str, ...]:
    return () if vehicle.max_reloads == 0 else vehicle.reload_at


def most_reloads(vehicle: Vehicle) -> float:
    return or_infinite(vehicle.max_reloads) if vehicle.reload_at else 0


def or_infinite(limit: float | None) -> float:
    return math.inf if limit is None else limit


def _all_that_matters(vehicle: Vehicle) -> Hashable:
    breaks = tuple((each.windows, each.duration) for each in vehicle.breaks)
    overtime = vehicle.overtime and (vehicle.overtime.after, vehicle.overtime.cost_per_time)
    depots = tuple(sorted(reloads_at(vehicle)))
    rest = replace(
        vehicle, id="", name="", meta=None, count=None, skills=(), breaks=(), overtime=None, reload_at=depots
    )
    return replace(rest, weight=None, height=None), breaks, overtime  # its size counts through its profile


def _served_by_each(vehicles: Sequence[Vehicle], customers: Sequence[Customer]) -> Iterator[Flags]:
    needs, listing = dict[tuple[str, ...], int](), defaultdict[str, list[int]](list)
    need_of = np.array([needs.setdefault(each.needs, len(needs)) for each in customers], dtype=np.int64)
    takes_any = np.array([not each.vehicles for each in customers], dtype=bool)
    for number, customer in enumerate(customers):
        for name in customer.vehicles:
            listing[name].append(number)
    skilled = cache(lambda skills: np.array([skills.issuperset(each) for each in needs], dtype=bool)[need_of])
    for vehicle in vehicles:
        is_listed = takes_any.copy()
        is_listed[listing[vehicle.id]] = True
        yield is_listed & skilled(frozenset(vehicle.skills))
