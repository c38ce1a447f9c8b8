"""The parts of a two-echelon instance and of its plans. Depots and centres are both routing's `Depot`."""

from dataclasses import dataclass

from ..routing.sites import Part

MULTI_TRIP, SINGLE_TRIP = RULES = ("multi-trip", "single-trip")


@dataclass(frozen=True, kw_only=True)
class Vehicle(Part):
    """`count` identical vehicles, each of which serves one facility."""

    id: str
    capacity: float
    period_cost: float = 0.0
    trip_cost: float = 0.0
    cost_per_distance: float = 1.0
    count: int = 1


@dataclass(frozen=True)
class Route:
    """Of either echelon, in the user's own ids, which need not exist. One without stops costs nothing."""

    period: int  # from 1
    depot: str  # the facility that it leaves
    vehicle: str
    stops: tuple[str, ...]


Plan = tuple[Route, ...]
