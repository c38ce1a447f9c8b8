"""Cuts each demand that no vehicle holds into the amounts of its visits."""

import math
from collections.abc import Iterable, Mapping, Sequence

from ...support.numbers import decimal, exceeds, tolerance
from ...support.sizes import SPLIT_VISITS
from .check import check_route
from .classes import most_reloads
from .definition import Definition
from .parts import Amount, Customer, Route, Vehicle
from .priorities import share_of


def cut_demands(
    instance: Definition, sites: Iterable[int], settled: Mapping[int, Sequence[Amount]]
) -> dict[int, list[Amount]]:
    """Full loads of the largest vehicles that have a trip left, and a rest. `settled` parts stay as they are.

    Of a demand that is beyond the whole fleet, it is one load more than the fleet can take.
    """
    customers, classes, parts, made = instance.statement.customers, instance.classes, {}, 0
    trips = [
        count * (1 + most_reloads(each)) for each, count in zip(classes.vehicles, classes.counts.tolist(), strict=True)
    ]
    for site in sorted(sites, key=lambda site: -customers[site].priority):
        customer, parts[site] = customers[site], list(settled.get(site, ()))
        rest, able = rest_of(customer.demand, parts[site]), _able(instance, site)
        while any(rest) and able:
            free = [number for number in able if trips[number] >= 1]
            holding = (
                each for each in reversed(free) if part_of(customer, rest, classes.vehicles[each].capacity) == rest
            )
            number = next(holding, (free or able)[0])
            parts[site].append(part_of(customer, rest, classes.vehicles[number].capacity))
            rest, trips[number], made = rest_of(customer.demand, parts[site], rest), trips[number] - 1, made + 1
            SPLIT_VISITS.require(made)
            if not free:
                break
        parts[site] += [rest] * any(rest)
    return parts


def rest_of(demand: Amount, parts: Sequence[Amount], before_last: Amount | None = None) -> Amount:
    """Without the noise of subtracting floats, which a driver's sheet would show."""
    whole, taken = (demand, parts) if before_last is None else (before_last, parts[-1:])
    rests = (float(decimal(each) - sum(decimal(part[kind]) for part in taken)) for kind, each in enumerate(whole))
    return tuple(rest if rest > tolerance(each) / 2 else 0.0 for rest, each in zip(rests, demand, strict=True))


def pickup_with(customer: Customer, part: Amount) -> Amount:
    if part == customer.demand or not any(customer.pickup):
        return customer.pickup
    return tuple(each * share_of(part, customer.demand) for each in customer.pickup)


def part_of(customer: Customer, rest: Amount, room: Amount) -> Amount:
    """As much of the rest as fits with its pickup: the same share of each load, in whole units where it has such."""
    needs = map(max, rest, pickup_with(customer, rest))
    shares = [max(free, 0.0) / each for each, free in zip(needs, room, strict=True) if exceeds(each, free)]
    if not shares:
        return rest
    exact = tuple(min(float(f"{each * min(shares):.15g}"), free) for each, free in zip(rest, room, strict=True))
    for rounded in (round, math.floor):
        part = tuple(
            float(min(rounded(each), free))
            if float(whole).is_integer() and float(min(free, 1e18)).is_integer()
            else each
            for each, whole, free in zip(exact, rest, room, strict=True)
        )
        if any(part) and part != rest and not any(map(exceeds, pickup_with(customer, part), room)):
            return part
    return exact


def _able(instance: Definition, site: int) -> list[int]:
    """The classes that can bring some of it, the largest first; if possible, those that can by a route of its own."""
    customer, classes = instance.statement.customers[site], instance.classes
    parts = {
        number: part_of(customer, customer.demand, each.capacity)
        for number, each in enumerate(classes.vehicles)
        if classes.serves[number, site - len(instance.depots)]
    }
    able = [number for number, part in parts.items() if any(part)]

    def serves_alone(vehicle: Vehicle, part: Amount) -> bool:
        faults = check_route(instance, Route(vehicle.id, (customer.id,), (part,))).violations
        return all(each.rule == "backhaul" for each in faults)

    able = [number for number in able if serves_alone(classes.vehicles[number], parts[number])] or able
    return sorted(able, key=lambda number: -share_of(parts[number], customer.demand))
