"""The vehicles, destinations, roads and supplies of a relief instance, and the trips of a plan."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from ...support.numbers import decimal, tolerance
from ..fields import Labelled

CATEGORIES = ("water", "food", "medicine", "shelter", "hygiene", "equipment")
PRIORITIES = {
    "earthquake": dict(zip(CATEGORIES, (2, 3, 3, 3, 2, 2), strict=True)),
    "flood": dict(zip(CATEGORIES, (3, 3, 2, 2, 3, 1), strict=True)),
    "hurricane": dict(zip(CATEGORIES, (3, 3, 2, 3, 2, 2), strict=True)),
}
LOWEST_PRIORITY, HIGH_PRIORITY = 1, 3
WEIGHT_DECIMALS, _A_GRAM = 12, 0.001


@dataclass(frozen=True, kw_only=True, eq=False)
class Vehicle(Labelled):
    id: str
    capacity: float
    type: str | None = None
    litres_per_km: float | None = None
    speed: float | None = None

    @cached_property
    def most_kg(self) -> Fraction:
        return decimal(self.capacity) + decimal(tolerance(self.capacity))


@dataclass(frozen=True, kw_only=True, eq=False)
class Road(Labelled):
    id: str
    km: float = 0.0
    open: bool = True
    allows: tuple[str, ...] | None = None  # every type, if None

    def takes(self, vehicle: Vehicle) -> bool:
        return self.open and (self.allows is None or vehicle.type in self.allows)


@dataclass(frozen=True, kw_only=True, eq=False)
class Destination(Labelled):
    id: str
    population: float
    roads: tuple[Road, ...]
    needs: Mapping[str, float] = field(default_factory=dict)

    def road(self, road_id: str) -> Road | None:
        return next((road for road in self.roads if road.id == road_id), None)

    def shortest_road(self, vehicle: Vehicle) -> Road | None:
        """Of those that the vehicle can use."""
        return min((road for road in self.roads if road.takes(vehicle)), key=lambda road: road.km, default=None)


@dataclass(frozen=True, kw_only=True, eq=False)
class Supply(Labelled):
    id: str
    weight: float
    category: str | None = None
    priority: float | None = None
    stock: float = math.inf

    @cached_property
    def kg(self) -> Fraction:
        """Few digits keep the common divisor of all weights large. A third stays a third, so that three make 1."""
        written = decimal(self.weight)
        rounded, simple = round(written, WEIGHT_DECIMALS), written.limit_denominator(1000)
        if rounded in (written, 0):
            return rounded
        if math.isclose(simple, written, rel_tol=1e-14):
            return simple
        return rounded if written >= _A_GRAM else Fraction(f"{self.weight:.13g}")

    def priority_in(self, disaster: str | None) -> float:
        if self.priority is not None:
            return self.priority
        return PRIORITIES[disaster][self.category] if disaster and self.category else LOWEST_PRIORITY


@dataclass(frozen=True)
class Trip:
    vehicle: str
    destination: str
    road: str
    load: Mapping[str, int]


Plan = tuple[Trip, ...]
