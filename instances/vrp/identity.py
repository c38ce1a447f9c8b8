"""Every number that defines a `vrp` instance, by which a published one is recognised. Ids and labels do not count."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from .definition import Definition
from .parts import Vehicle


def numbers_of(instance: Definition) -> Iterator[ArrayLike]:
    customers, number_of = instance.customers, instance.number_of
    yield len(instance.depots), len(customers), len(instance.vehicles), len(instance.shipments)
    yield instance.backhauls_last, instance.longest_shift_cost, instance.max_routes or 0
    yield instance.split, instance.allow_unserved, instance.priorities == "sum"
    yield from (table.source for table in (instance.distances, instance.travel_times) if table)
    yield [(*each.window, each.reload_time) for each in instance.depots]
    yield [
        (*each.demand, *each.pickup, each.service, each.setup, each.release, _or_none(each.prize)) for each in customers
    ]
    yield [time for each in customers for time in (len(each.windows), *np.ravel(each.windows))]
    yield _in_order(each.group for each in customers)
    if any(each.setup or each.setup_by_vehicle for each in customers):
        yield instance.places
    yield [
        (number_of[each.origin], number_of[each.destination], *each.amount, _or_none(each.prize))
        for each in instance.shipments
    ]
    profiles = [each.profile for each in instance.vehicles]
    yield _in_order(profiles)
    for profile in (instance.profiles[name] for name in dict.fromkeys(profiles) if name is not None):
        yield from (table.source if table else -1 for table in (profile.distance, profile.travel_time, profile.cost))
    serves = {each.id: row for types, row in zip(*instance.classes, strict=True) for each in types}
    has_own_times = any(each.service_by_vehicle or each.setup_by_vehicle for each in customers)
    for vehicle in instance.vehicles:
        yield _of_vehicle(instance, vehicle)
        yield np.flatnonzero(~serves[vehicle.id]) + len(instance.depots)
        yield from instance.stop_times(vehicle) if has_own_times else ()


def _of_vehicle(instance: Definition, each: Vehicle) -> list[float]:
    depots = [-1 if at is None else instance.number_of[at] for at in (each.start, each.end, *each.reload_at)]
    rates = each.cost_per_distance, each.cost_per_time, each.cost_per_travel_time, each.cost_per_service_time
    overtime = (each.overtime.after, each.overtime.cost_per_time) if each.overtime else (math.inf, 0.0)
    limits = each.max_shift, each.max_duration, each.max_travel_time, each.max_distance
    counts = map(_or_none, (each.count, each.max_stops, each.max_reloads))
    breaks = [time for pause in each.breaks for time in (-1, pause.duration, *np.ravel(pause.windows))]
    figures = [*each.capacity, each.fixed_cost, *rates, *overtime, *each.window, *limits, *counts, each.time_factor]
    return [*figures, *depots, *breaks]


def _or_none(value: float | None) -> float:
    return -1 if value is None else value


def _in_order(names: Iterable[str | None]) -> list[int]:
    """Each name as the order in which it first comes."""
    numbers: dict[str | None, int] = {None: 0}
    return [numbers.setdefault(name, len(numbers)) for name in names]
