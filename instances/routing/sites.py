"""The parts of a routing instance and of its plans."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from ..fields import Labelled

Demand = TypeVar("Demand")
Window = tuple[float, float]

ALWAYS_OPEN: Window = (0.0, math.inf)


@dataclass(frozen=True, kw_only=True)
class Part(Labelled):
    added: Mapping[str, Any] = field(default_factory=dict, hash=False)  # the values of further rules, by JSON key


@dataclass(frozen=True, kw_only=True)
class Site(Part):
    id: str
    address: str = ""
    window: Window = ALWAYS_OPEN


@dataclass(frozen=True, kw_only=True)
class Depot(Site):
    capacity: float = math.inf
    opening_cost: float = 0.0
    vehicles: "Fleet | None" = None  # a type of its own, whose count is of this depot alone


@dataclass(frozen=True, kw_only=True)
class Customer(Site, Generic[Demand]):
    demand: Demand
    other_demands: tuple[float, ...] = ()  # one for each of a vehicle's other capacities
    service: float = 0.0
    priority: float = 1.0  # where not all can be served, a higher one is served first


@dataclass(frozen=True, kw_only=True)
class Fleet(Part):
    capacity: float
    count: int | None = None
    fixed_cost: float = 0.0
    cost_per_distance: float = 1.0
    max_duration: float = math.inf
    other_capacities: tuple[float, ...] = ()  # for the loads after the first, such as volume beside weight

    @property
    def capacities(self) -> tuple[float, ...]:
        return self.capacity, *self.other_capacities


@dataclass(frozen=True)
class Route:
    """In the user's own ids, which need not exist. A route without stops keeps its number, and costs nothing."""

    depot: str
    stops: tuple[str, ...]
    amounts: tuple[float, ...] | None = None  # one a stop; None where each gets its whole demand


Plan = tuple[Route, ...]
