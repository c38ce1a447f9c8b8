"""The data of a relief instance, and what follows from it at a glance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from .parts import Destination, Supply, Trip, Vehicle
from .score import Score


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scenario:
    vehicles: tuple[Vehicle, ...]
    destinations: tuple[Destination, ...]
    supplies: tuple[Supply, ...]
    disaster: str | None = None
    score: Score = field(default_factory=Score)
    only_needed: bool = False

    def limits_at(self, town: Destination) -> Mapping[str, float]:
        """The most units that it may receive, of each supply that has such a limit."""
        return {**dict.fromkeys(self.supply, 0), **town.needs} if self.only_needed else town.needs

    @cached_property
    def vehicle(self) -> dict[str, Vehicle]:
        return {each.id: each for each in self.vehicles}

    @cached_property
    def destination(self) -> dict[str, Destination]:
        return {each.id: each for each in self.destinations}

    @cached_property
    def supply(self) -> dict[str, Supply]:
        return {each.id: each for each in self.supplies}

    @cached_property
    def fleet(self) -> tuple[Vehicle, ...]:
        """The vehicles that have a usable road, and so must go."""
        roads = [road for destination in self.destinations for road in destination.roads]
        return tuple(vehicle for vehicle in self.vehicles if any(road.takes(vehicle) for road in roads))

    @cached_property
    def stranded(self) -> list[str]:
        going = set(self.fleet)
        return [vehicle.id for vehicle in self.vehicles if vehicle not in going]

    @cached_property
    def cut_off(self) -> list[str]:
        """The destinations that no vehicle can reach."""
        return [each.id for each in self.destinations if not any(map(each.shortest_road, self.fleet))]

    @cached_property
    def tick(self) -> Fraction:
        """The largest weight of which every supply's is a multiple."""
        weights = [supply.kg for supply in self.supplies] or [Fraction(1)]
        return Fraction(math.gcd(*(kg.numerator for kg in weights)), math.lcm(*(kg.denominator for kg in weights)))

    def kg_of(self, trip: Trip) -> Fraction:
        """The weight of the supplies that are known."""
        return sum((self.supply[id].kg * units for id, units in trip.load.items() if id in self.supply), Fraction())
