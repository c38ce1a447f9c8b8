"""Prodhon's format for location-routing: a stream of numbers, whose meaning follows from their order alone."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...support.errors import InputError, logger
from ...support.numbers import LARGEST_NUMBER, Floats, counted
from ...support.sizes import require_sites
from ..distances import Distances
from ..fields import count, expected, non_negative, number, positive
from ..lrp.fuzzy import Triple
from ..lrp.instance import Lrp
from ..routing.sites import Customer, Depot, Fleet
from . import foreign
from .tokens import NUMBER, lines_of

WHOLE_COST_SCALE = 100  # with flag 0 an arc costs this many times its length, rounded up
_LAYOUT = (
    "the numbers of customers and of depots, the depots' and the customers' x and y, the vehicle's capacity, "
    "the depots' capacities, the demands, the opening costs, the cost of a route, and 0 or 1"
)


class Stream:
    """The numbers of a file, taken in order."""

    def __init__(self, text: str) -> None:
        lines = lines_of(text)
        rows = without_spare_columns([line.words for line in lines])
        self._words = [(line, word) for line, row in zip(lines, rows, strict=True) for word in row]
        for line, row in zip(lines, rows, strict=True):
            if any(line.value(word, "a spare column", number) for word in line.words[len(row) :]):
                logger.warning(f"Line {line.number}: a depot's row has x and y. The numbers after them are not used.")
                break
        self._taken = 0

    def __len__(self) -> int:
        return len(self._words)

    def take(self, what: str, parse: Callable[[Any], Any]) -> Any:
        line, word = self._words[self._taken]
        self._taken += 1
        return line.value(word, what, parse)

    def each(self, what: str, ids: list[str]) -> list[float]:
        return [self.take(f"{what} {site}", non_negative) for site in ids]

    def points(self, ids: list[str]) -> Floats:
        return np.array([[self.take(f"the {axis} of site {site}", number) for axis in "xy"] for site in ids])


def without_spare_columns(rows: list[list[str]]) -> list[list[str]]:
    """Where each site has a line, those of the depots may go on past x and y, as in Barreto's coordOr117."""
    first = 1 if len(rows[0]) == 2 else 2
    counts = [word for row in rows[:first] for word in row]
    if len(counts) != 2 or not all(word.isdecimal() and len(word) < 10 for word in counts):
        return rows
    customers, depots = map(int, counts)
    for last in (first + depots, first + depots + 1):  # two echelons have a main depot too
        wide, narrow = rows[first:last], rows[last : last + customers]
        if [len(row) for row in narrow].count(2) == customers and all(len(row) >= 2 for row in wide):
            return [*rows[:first], *(row[:2] for row in wide), *rows[last:]]
    return rows


def recognises(text: str) -> bool:
    words = [word for line in lines_of(text[:5000]) for word in line.words]
    return len(words) >= 6 and all(word.isdecimal() for word in words[:2]) and bool(NUMBER.match(words[2]))


def parse(text: str) -> Lrp:
    stream = Stream(text)
    has_its_layout = [len(line.words) for line in lines_of(text[:5000])[:2]] == [1, 1]  # a count on each line
    if not has_its_layout and not all(word.strip("0") for word in text.split(maxsplit=2)[:2]):
        raise foreign.unknown()
    customers, depots = stream.take("the number of customers", count), stream.take("the number of depots", count)
    if len(stream) != (needed := 5 + 4 * depots + 3 * customers):
        if not has_its_layout:
            raise foreign.unknown()
        raise InputError(
            f"holds {len(stream)} numbers, and Prodhon's format has {needed} for {counted(customers, 'customer')} and "
            f"{counted(depots, 'depot')}. Give {_LAYOUT}."
        )
    require_sites(customers, depots)
    depot_ids, customer_ids = [f"D{n + 1}" for n in range(depots)], [str(n + 1) for n in range(customers)]
    points = stream.points(depot_ids + customer_ids)
    capacity = stream.take("the vehicle's capacity", positive)
    capacities = stream.each("the capacity of depot", depot_ids)
    demands = stream.each("the demand of customer", customer_ids)
    opening_costs = stream.each("the opening cost of depot", depot_ids)
    fixed_cost = stream.take("the cost of a route", non_negative)
    real_costs = stream.take("the last number", flag)
    return Lrp(
        depots=tuple(
            Depot(id=site, capacity=limit, opening_cost=cost)
            for site, limit, cost in zip(depot_ids, capacities, opening_costs, strict=True)
        ),
        customers=tuple(
            Customer(id=site, demand=Triple(demand, demand, demand))
            for site, demand in zip(customer_ids, demands, strict=True)
        ),
        vehicles=Fleet(capacity=capacity, fixed_cost=fixed_cost),
        distances=Distances(points) if real_costs else Distances(scaled(points, WHOLE_COST_SCALE), rule="ceil"),
    )


def scaled(points: Floats, scale: int) -> Floats:
    if (farthest := np.abs(points).max()) * scale > LARGEST_NUMBER:
        raise InputError(f"a coordinate is {farthest:g}, and whole costs allow {LARGEST_NUMBER / scale:g}. Correct it.")
    return points * scale


def flag(given: Any) -> bool:
    if given not in (0, 1):
        raise expected("0 (whole costs) or 1 (real costs)", given)
    return bool(given)
