"""The load fits the vehicle at every moment, in every name."""

import math
from collections.abc import Iterator, Sequence

from ....support.numbers import exceeds, running_sums, shown
from ...instance import Violation, violation
from ..drive import Drive
from ..parts import Amount


def route_violations(route: Drive) -> Iterator[Violation]:
    """The highest load of each trip."""
    instance, number = route.instance, route.number
    for count, trip in enumerate(route.trips, start=1):
        if trip.stop < route.done or (route.past and route.past.arrival is not None and trip.stop == route.done):
            continue
        if route.past and route.past.has_left and trip == route.trip_under_way:  # what is aboard already is no fault
            by_name = [
                tuple(load * (load > aboard * (1 + 1e-9)) for load in loads)
                for loads, aboard in zip(zip(*loads_on(route, trip), strict=True), route.past.load, strict=True)
            ]
        elif instance.statement.has_pickups:
            by_name = list(zip(*loads_on(route, trip), strict=True))
        else:
            by_name = [(math.fsum(each),) for each in zip(*_deliveries(route, trip), strict=True)]
        for name, loads, limit in zip(instance.load_names, by_name, route.vehicle.capacity, strict=False):
            if exceeds(load := max(loads), limit):
                after = loads.index(load)
                place = trip.start + after - 1
                site = route.vehicle.start if place < 0 else instance.statement.ids[route.stops[place]]
                where = f" on trip {count}" * (len(route.trips) > 1) + f" after {site}" * (after > 0)
                message = f"route {number} carries {shown_load(load, name)}{where}; the limit is {shown(limit)}"
                yield violation("capacity", message, load, limit, route=number, site=site if place >= 0 else None)


def loads_on(route: Drive, trip: range) -> list[Amount]:
    """What is aboard as the trip begins, and on leaving each of its stops."""
    problem, deliveries, aboard = route.instance.statement, _deliveries(route, trip), set[str]()
    changes = [problem.nothing, *deliveries]
    for place, delivery in zip(trip, deliveries, strict=True):
        customer, shipped = problem.customers[site := route.stops[place]], problem.nothing
        if (shipment := problem.shipment_at.get(site)) and customer.id == shipment.origin:
            shipped = shipment.amount
            aboard.add(shipment.id)
        elif shipment and shipment.id in aboard:
            shipped = _negative(shipment.amount)
            aboard.remove(shipment.id)
        pickup = customer.pickup
        if delivery != customer.demand and site in problem.oversized:
            pickup = _share_of(pickup, delivery, customer.demand)
        changes += _negative(delivery), shipped, pickup
    by_name = [running_sums(each)[len(trip) :: 3] for each in zip(*changes, strict=True)]
    if route.past and route.past.has_left and route.past.arrival is None and trip == route.trip_under_way:
        here = route.done - trip.start  # it also carries what it will not deliver
        by_name = [
            [aboard + (load - loads[here]) * (place > here) for place, load in enumerate(loads)]
            for loads, aboard in zip(by_name, route.past.load, strict=True)
        ]
    return list(zip(*by_name, strict=True))


def shown_load(amount: float, name: str) -> str:
    return f"{shown(amount)} {name}".rstrip()


def shown_amount(amount: Amount, names: Sequence[str]) -> str:
    return " and ".join(shown_load(each, name) for each, name in zip(amount, names, strict=True) if each) or "0"


def _deliveries(route: Drive, trip: range) -> list[Amount]:
    if route.amounts is not None:
        return route.amounts[trip.start : trip.stop]
    return list(map(route.instance.statement.demands.__getitem__, route.stops[trip.start : trip.stop]))


def _negative(amount: Amount) -> Amount:
    return tuple([-each for each in amount])


def _share_of(pickup: Amount, delivery: Amount, demand: Amount) -> Amount:
    """A visit that brings a part of the demand takes the same part of the pickup."""
    shares = [part / whole for part, whole in zip(delivery, demand, strict=True) if whole]
    return tuple(each * math.fsum(shares) / len(shares) for each in pickup)
