"""The instance in whole numbers. Every valid plan is valid here too, and costs no more.

Site 0 is where a vehicle starts and ends, and the customers follow from 1.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..instances.distances import Distances
from ..instances.routing.sites import ALWAYS_OPEN
from ..instances.vrp.parts import Vehicle
from ..instances.vrp.statement import may_serve
from ..support.numbers import Flags, Floats, Ints
from .fleet import Fleet, service_of
from .whole import LARGEST, exact, factor_for, rounded_down, whole_limit

MOST_STEPS = 2500  # of the grid of loads
MOST_RESOURCES = 4  # any others are ignored


class Resource(NamedTuple):
    """It starts at opens[0]. On a leg it becomes max(level + use[i, j], opens[j]), which may not pass closes[j]."""

    use: Ints
    opens: Ints
    closes: Ints


class Load(NamedTuple):
    amounts: Ints  # by site
    capacities: list[int]  # by class


class VehicleClass(NamedTuple):
    arcs: Flags
    costs: Ints
    weights: Ints  # by site: its load on a grid, and at least 1 for a customer
    capacity: int  # on that grid
    resources: list[Resource]


class Relaxation:
    def __init__(self, fleet: Fleet, digits: int) -> None:
        self.fleet, self.size = fleet, len(fleet.customers) + 1
        #: Costs are multiplied by this.
        self.factor = Fraction(10) ** digits
        self._read_requests()
        self.loads = list(self._loads())
        self._legs, self._whole_legs = cache(self._legs_of), cache(self._whole_legs_of)
        self.classes = [self._class_of(number, vehicle) for number, vehicle in enumerate(fleet.classes)]
        costs = [each.costs[each.arcs] for each in self.classes]
        #: Every plan here costs a multiple of this.
        self.step = math.gcd(*(int(np.gcd.reduce(each)) for each in costs), *filter(None, self.prizes)) or 1

    def _read_requests(self) -> None:
        """A request is a customer, or a group of them. It gets one visit, or else its prize is paid."""
        customers, shipments = self.fleet.customers, self.fleet.shipments
        prize_of = {each.id: each.prize for each in customers}
        for each in shipments:
            prize_of[each.origin], prize_of[each.destination] = each.prize, None if each.prize is None else 0.0
        names = [(each.group, None) if each.group is not None else (None, each.id) for each in customers]
        numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
        #: By customer.
        self.requests = np.array([numbers[name] for name in names], np.int64)
        prizes = [None if customer is None else prize_of[customer] for _, customer in numbers]
        #: By request; None where it must be served.
        self.prizes = [None if each is None else int(rounded_down(each, self.factor)) for each in prizes]
        #: By site, whether every plan visits it.
        self.required = np.array([False, *(each.group is None and prize_of[each.id] is None for each in customers)])

    def _loads(self) -> Iterator[Load]:
        """A route's deliveries are all aboard at its start, and its pickups at its end."""
        customers = self.fleet.customers
        for amounts in ([each.demand for each in customers], [each.pickup for each in customers]):
            for kind, column in enumerate(zip(*amounts, strict=True)):
                capacities = [vehicle.capacity[kind] for vehicle in self.fleet.classes]
                if any(column) and min(capacities, default=math.inf) < math.inf:
                    factor = factor_for(capacities)
                    yield Load(rounded_down([0.0, *column], factor), [whole_limit(each, factor) for each in capacities])

    def _legs_of(self, table: Distances, start: str | None, end: str | None) -> Floats:
        """As the checker looks them up. The leg from an open start, or to an open end, is 0."""
        depots = [each.id for each in self.fleet.depots]
        customers = range(len(depots), len(depots) + self.size - 1)
        origins, destinations = (np.array([0 if at is None else depots.index(at), *customers]) for at in (start, end))
        legs = table.between(origins[:, None], destinations[None, :])
        if start is None:
            legs[0] = 0
        if end is None:
            legs[:, 0] = 0
        return legs

    def _whole_legs_of(self, table: Distances, start: str | None, end: str | None, factor: Fraction) -> Ints:
        return rounded_down(self._legs(table, start, end), factor)

    def _class_of(self, number: int, vehicle: Vehicle) -> VehicleClass:
        ends, (lengths, times, own_costs) = (vehicle.start, vehicle.end), self.fleet.travel_of(vehicle)
        serves = np.array([True, *(may_serve(vehicle, each) for each in self.fleet.customers)])
        arcs = np.outer(serves, serves) & ~np.eye(self.size, dtype=np.bool_)
        for table in filter(None, (lengths, times, own_costs)):
            arcs &= np.isfinite(self._legs(table, *ends))

        wage = exact(vehicle.cost_per_time)  # a shift is no shorter than its travel and service
        rates = [
            (lengths, exact(vehicle.cost_per_distance)),
            (times, (wage + exact(vehicle.cost_per_travel_time)) * exact(vehicle.time_factor)),
            (own_costs, Fraction(1)),
        ]
        costs = np.zeros(arcs.shape, np.int64)
        for paid, rate in rates:
            if paid and rate:
                costs += self._whole_legs(paid, *ends, rate * self.factor)
        costs += self._service(vehicle, (wage + exact(vehicle.cost_per_service_time)) * self.factor)
        costs[0] += rounded_down(vehicle.fixed_cost, self.factor)

        loads = [(each.amounts, each.capacities[number]) for each in self.loads]
        loads = [(amounts, capacity) for amounts, capacity in loads if amounts.sum() > capacity]
        weights, capacity, is_exact = _on_a_grid(*loads[0]) if loads else _on_a_grid(np.zeros(self.size, np.int64), 0)
        resources = list(islice(self._resources(vehicle, loads[is_exact:]), MOST_RESOURCES))
        return VehicleClass(arcs, np.minimum(costs, LARGEST), weights, capacity, resources)

    def _service(self, vehicle: Vehicle, factor: Fraction) -> Ints:
        """A column, to add to the legs that leave each site."""
        return rounded_down([[0.0], *([service_of(vehicle, each)] for each in self.fleet.customers)], factor)

    def _resources(self, vehicle: Vehicle, loads: list[tuple[Ints, int]]) -> Iterator[Resource]:
        ends, (lengths, times, _) = (vehicle.start, vehicle.end), self.fleet.travel_of(vehicle)

        def travel(factor: Fraction) -> Ints:
            return self._whole_legs(times, *ends, factor * exact(vehicle.time_factor))

        def busy(factor: Fraction) -> Ints:
            return np.asarray(np.minimum(travel(factor) + self._service(vehicle, factor), LARGEST))

        def total(use: Ints, limit: int) -> Resource:
            return Resource(use, np.zeros(self.size, np.int64), np.full(self.size, limit))

        hours = {each.id: each.window for each in self.fleet.depots}
        start, end = (ALWAYS_OPEN if at is None else hours[at] for at in ends)
        opens = [max(vehicle.window[0], start[0]), *(each.window[0] for each in self.fleet.customers)]
        closes = [min(vehicle.window[1], end[1]), *(each.window[1] for each in self.fleet.customers)]
        if min(closes) < math.inf:
            factor = factor_for(closes)
            latest = np.array([whole_limit(each, factor) for each in closes])
            yield Resource(busy(factor), rounded_down(opens, factor), latest)
        for amounts, capacity in loads:
            yield total(np.tile(amounts, (self.size, 1)), capacity)
        limits = [
            (min(vehicle.max_duration, vehicle.max_shift), busy),
            (vehicle.max_travel_time, travel),
            (vehicle.max_distance, lambda factor: self._whole_legs(lengths, *ends, factor)),
        ]
        for limit, use in limits:
            if limit < math.inf:
                yield total(use(factor := factor_for([limit])), whole_limit(limit, factor))
        if vehicle.max_stops is not None and vehicle.max_stops < self.size - 1:
            yield total(np.tile(np.arange(self.size).clip(max=1), (self.size, 1)), vehicle.max_stops)


def _on_a_grid(amounts: Ints, capacity: int) -> tuple[Ints, int, bool]:
    """The weights, their limit, and whether they say all that the load does.

    A weight of 0 counts as 1 and raises the limit by 1. So each stop adds weight, and no cycle is endless.
    """
    common = int(np.gcd.reduce(amounts)) or 1
    unit = common if capacity // common <= MOST_STEPS else capacity // MOST_STEPS + 1
    weights = amounts // unit
    weightless = np.flatnonzero(weights == 0)[1:]
    weights[weightless] = 1
    return weights, capacity // unit + len(weightless), unit == common and not len(weightless)
