"""The load fits the vehicle at every moment, in every name.

Two flows run along each trip: what is still to be delivered, and what has been collected (Montané and Galvão 2006).
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...routing.families import Commodities, Kind, Pair
from ..formulation import Formulation, Loaded
from ..legs import TERMINAL, Leg
from ..routes import trip_pairs
from .limits import ROOM


class _Amounts(NamedTuple):
    """Of one load, by node."""

    demand: list[float]
    pickup: list[float]
    shipped: list[float]  # what a shipment puts aboard there
    dropped: list[float]  # and takes off

    def least_aboard(self, pair: Pair) -> float:
        """On a trip between these two. One shipment may be both shipped and dropped."""
        i, j = pair
        return self.demand[j] + self.pickup[i] + max(self.shipped[i], self.dropped[j])

    def least_room(self, pair: Pair) -> float:
        """That a vehicle must have to spare between these two, for the more that it holds just before or after."""
        i, j = pair
        before = self.demand[i] + self.dropped[i] - self.pickup[i] - self.shipped[i]
        return max(0.0, before, self.pickup[j] + self.shipped[j] - self.demand[j] - self.dropped[j])


def index_of(name: str, load: str) -> Any:
    """Plain amounts are one load, which no index names."""
    return (name, load) if load else name


def _amounts(model: Formulation, number: int) -> _Amounts:
    customers, (shipped, dropped) = model.instance.customers, np.zeros((2, len(model.ids))).tolist()
    for each in model.instance.shipments:
        shipped[model.node_of[each.origin]] = dropped[model.node_of[each.destination]] = each.amount[number]
    demand, pickup = ([0.0, *(getattr(each, name)[number] for each in customers)] for name in ("demand", "pickup"))
    return _Amounts(demand, pickup, shipped, dropped)


def constrain(model: Formulation) -> None:
    amounts, capacities, ceilings = dict[Kind, _Amounts](), {}, {}
    for number, name in enumerate(model.instance.load_names):
        own, limits = _amounts(model, number), [each.capacity[number] for each in model.vehicles]
        total = math.fsum(own.demand + own.pickup + own.shipped) * ROOM
        if min(limits) < (total if model.tight else math.inf):
            terms, limits, ceiling = model.measured([term for each in own for term in each], limits, total)
            amounts[(name,) if name else ()] = _Amounts(*np.reshape(terms, (len(own), -1)).tolist())
            for vehicle, limit in zip(model.vehicles, limits, strict=True):
                capacities[index_of(vehicle.id, name)], ceilings[index_of(vehicle.id, name)] = limit, ceiling
    if amounts:
        with model.block("capacity"):
            _Loads(model, amounts, model.limits(capacities, ceilings.__getitem__))


class _Loads:
    def __init__(self, model: Formulation, amounts: dict[Kind, _Amounts], most: dict[Any, Any]) -> None:
        self._model, self._amounts, self._most = model, amounts, most
        trips, served = model.trips, model.served
        outward, homeward = ([pair for pair in trips.used if pair[end] != TERMINAL] for end in (1, 0))
        pairs = {kind: outward * any(each.demand) for kind, each in amounts.items()}
        self._deliveries = Commodities(trips, "deliveries", pairs)
        self._deliveries.conserve(lambda kind, c: (0, amounts[kind].demand[c] * served[c]))
        pairs = {kind: homeward for kind, each in amounts.items() if any(each.pickup + each.shipped)}
        self._pickups = Commodities(trips, "pickups", pairs)
        self._pickups.conserve(
            lambda kind, c: (
                (amounts[kind].pickup[c] + amounts[kind].shipped[c]) * served[c],
                amounts[kind].dropped[c] * served[c],
            )
        )
        indices = {(*kind, *trips.named(pair)): (kind, pair) for kind in amounts for pair in trips.used}
        model.require("load_within_capacity", {index: self._fits(*each) for index, each in indices.items()})
        if model.tight:
            model.require("load_at_least", dict(enumerate(self._least_levels())))
        model.loaders.append(self._load)

    def _fits(self, kind: Kind, pair: Pair) -> Any:
        model, name = self._model, "".join(kind)
        levels = [flow.level.get(kind, {}).get(pair) for flow in (self._deliveries, self._pickups)]
        room = self._amounts[kind].least_room(pair) if model.tight else 0
        capacity = model.trips.weighted([pair], lambda leg: self._most[index_of(leg.vehicle.id, name)] - room)
        return model.total(level for level in levels if level is not None) <= capacity

    def _least_levels(self) -> Iterator[Any]:
        used = self._model.trips.used
        for kind, each in self._amounts.items():
            for (i, j), level in self._deliveries.level[kind].items():
                if each.demand[j]:
                    yield each.demand[j] * used[i, j] <= level
            for (i, j), level in self._pickups.level.get(kind, {}).items():
                if least := each.pickup[i] + max(each.shipped[i], each.dropped[j]):
                    yield least * used[i, j] <= level

    def _load(self, routes: Sequence[Loaded]) -> None:
        for trip in (trip for route in routes for trip in _trips_of(route.legs)):
            for kind, each in self._amounts.items():
                changes = [change for c in trip for change in (each.pickup[c], each.shipped[c], -each.dropped[c])]
                for place, pair in enumerate(pairwise([TERMINAL, *trip, TERMINAL])):
                    self._deliveries.add(pair, math.fsum(each.demand[c] for c in trip[place:]), kind)
                    if kind in self._pickups.level:
                        self._pickups.add(pair, math.fsum(changes[: 3 * place]), kind)


def _trips_of(legs: Sequence[Leg]) -> list[list[int]]:
    trips: list[list[int]] = []
    for leg in legs[:-1]:
        trips += [[]] if leg.begins_trip else []
        trips[-1].append(leg.head)
    return trips


def possible(model: Formulation) -> Callable[[Leg], bool]:
    loads = [_amounts(model, number) for number in range(len(model.instance.load_names))]

    def fits(leg: Leg) -> bool:
        return all(
            each.least_aboard(pair) + each.least_room(pair) <= capacity * ROOM
            for each, capacity in zip(loads, leg.vehicle.capacity, strict=True)
            for pair in trip_pairs(leg)
        )

    return fits
