"""A day that has begun: what each vehicle has done and has aboard. `repair` notes it as the option `underway`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from ..instance import Json
from ..routing.sites import ALWAYS_OPEN
from .parts import Amount, Break, Vehicle


class Detour(NamedTuple):
    """What a leg took beyond the direct way, as its vehicle was diverted on it."""

    distance: float = 0.0
    travel_time: float = 0.0
    cost: float = 0.0  # by a profile's own costs


@dataclass(frozen=True, kw_only=True)
class Past:
    """One vehicle's. It is at its last stop, and may have driven some of the way to its `heading`."""

    vehicle: str = ""
    steps: tuple[Json, ...] = ()  # as in a result's schedule, but each load is an `Amount`
    free: float = 0.0  # the time from which it can go on
    aboard: Mapping[str, Amount] = field(default_factory=dict)  # by stop, what this trip has loaded and not delivered
    heading: str | None = None
    driven: float = 0.0  # a time; below 0 while it is still coming back from a detour
    detours: Mapping[int, Detour] = field(default_factory=dict)  # by the leg, from 0
    out_of_service: bool = False

    @cached_property
    def stops(self) -> tuple[str, ...]:
        return tuple(step["id"] for step in self.steps if step["type"] in ("stop", "reload"))

    @cached_property
    def departure(self) -> float | None:
        return next((step["leaves"] for step in self.steps if step["type"] == "start"), None)

    @cached_property
    def arrival(self) -> float | None:
        return next((step["begins"] for step in self.steps if step["type"] == "end"), None)

    @property
    def reloads(self) -> int:
        return sum(step["type"] == "reload" for step in self.steps)

    @property
    def has_left(self) -> bool:
        return self.departure is not None

    @property
    def load(self) -> Amount:
        """Of one that has left, all that it had aboard on leaving its last stop."""
        loads: list[Amount] = [step["load"] for step in self.steps if step["type"] in ("start", "stop", "reload")]
        return loads[-1]

    def breaks_behind(self, vehicle: Vehicle) -> int:
        """Those that it has taken, and those whose time has passed."""
        taken = max((step["id"] for step in self.steps if step["type"] == "break"), default=0)
        missed = (number for number, each in enumerate(vehicle.breaks, start=1) if each.windows[-1][1] < self.free)
        return min(max(taken, *missed, 0), len(vehicle.breaks))

    def breaks_ahead(self, vehicle: Vehicle) -> list[Break]:
        return [
            replace(each, windows=tuple((max(at, self.free), end) for at, end in each.windows if end >= self.free))
            for each in vehicle.breaks[self.breaks_behind(vehicle) :]
        ]

    def all_breaks(self, vehicle: Vehicle) -> list[Break]:
        """Those behind it take no time, so that the others keep their numbers."""
        return [Break(windows=(ALWAYS_OPEN,), duration=0.0)] * self.breaks_behind(vehicle) + self.breaks_ahead(vehicle)


@dataclass(frozen=True, kw_only=True)
class Underway:
    now: float = 0.0
    pasts: Mapping[int, Past] = field(default_factory=dict)  # by the route's number, from 1
    fleet: Mapping[str, int] = field(default_factory=dict)  # the size of a type that states none, once it has lost one
    was_cvrp: bool = False

    def past_of(self, number: int) -> Past:
        return self.pasts.get(number) or Past(free=self.now)

    @property
    def is_on_the_road(self) -> bool:
        return any(each.has_left for each in self.pasts.values())
