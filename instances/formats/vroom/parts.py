"""What a request says that a `vrp` instance has no field for, and that its answer needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ...instance import Json
from ...vrp.parts import Plan, Profile

TICKS = 100  # in a second: VROOM keeps time in these, so a speed factor acts through a whole number of them
HOUR, KILOMETRE = 3600, 1000


class Location(NamedTuple):
    index_in_matrices: int | None
    coordinates: tuple[float, float] | None  # longitude first

    def to_json(self) -> Json:
        given = {"location": self.coordinates and list(self.coordinates), "location_index": self.index_in_matrices}
        return {key: value for key, value in given.items() if value is not None}


class Task(NamedTuple):
    """A job, or one end of a shipment."""

    kind: str
    id: int
    location: Location
    priority: int
    delivery: tuple[int, ...]
    pickup: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Tariff:
    """A vehicle's costs and speed as the request states them."""

    id: int
    profile: str
    per_hour: int
    per_km: int
    per_task_hour: int
    speed_factor: float
    breaks: tuple[int, ...]  # their ids, in the order in which they are taken

    @property
    def ticks(self) -> int:
        """That it takes for a second of its matrix."""
        return int(TICKS / self.speed_factor + 0.5)

    @property
    def untimed_rate(self) -> int:
        """What `TICKS` hours of its matrix cost, in a request without windows or breaks."""
        return int(TICKS / self.speed_factor * self.per_hour + 0.5)


@dataclass(frozen=True, kw_only=True)
class Request:
    tasks: Mapping[str, Task]  # by the id of the customer
    depots: Mapping[str, Location]
    tariffs: Mapping[str, Tariff]  # by the id of the vehicle
    matrices: Mapping[str, Profile]  # of the profiles in use, among all sites; empty where the request has none
    dimensions: int  # of an amount
    is_timed: bool  # whether it has a window or a break, under which VROOM rounds costs in another way
    steps: Plan
    geometry: bool = False
    seconds: float | None = None
    threads: int | None = None
    exploration: int | None = None
