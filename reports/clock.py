"""What an instance's times mean, and how a clock shows them."""

import datetime
import math
from dataclasses import dataclass
from typing import Any

from ..instances.formats.vroom.instance import VroomVrp
from ..instances.routing.instance import RoutingInstance
from ..instances.routing.sites import ALWAYS_OPEN, Window
from ..instances.vrp.instance import Vrp

MINUTES_A_DAY = 24 * 60
_EARLIEST_START = 4 * 60  # of a working day: benchmarks open at 0, and times in hours stay below this


@dataclass(frozen=True)
class Clock:
    minutes: float | None = None  # in one unit of the instance's time; None where nothing tells
    has_windows: bool = False  # without them, times count from the departure
    assumed: bool = False  # whether only the look of the windows speaks for minutes after midnight
    first_day: int = 0  # where times count from a date long ago

    @staticmethod
    def of(instance: RoutingInstance[Any] | Vrp) -> "Clock":
        windows = [window for window in _windows(instance) if window != ALWAYS_OPEN]
        first = min((opens for opens, _ in windows if opens), default=0)
        in_seconds = isinstance(instance, VroomVrp)
        if in_seconds or instance.units.clock_times or (instance.distances.on_earth and _has_travel_times(instance)):
            minutes = 1 / 60 if in_seconds else 1
            day = int(first * minutes // MINUTES_A_DAY)
            return Clock(minutes, bool(windows), first_day=day if day > 366 else 0)
        within_a_day = all(opens >= _EARLIEST_START and closes <= MINUTES_A_DAY for opens, closes in windows)
        assumed = bool(windows) and within_a_day and _has_travel_times(instance)
        return Clock(1 if assumed else None, bool(windows), assumed)

    @property
    def unit(self) -> str:
        return "min" if self.minutes else ""

    @property
    def tells_time_of_day(self) -> bool:
        return bool(self.minutes) and self.has_windows

    def in_minutes(self, time: float) -> float:
        """From the first day's midnight; or the time itself, where its unit is not known."""
        return time * (self.minutes or 1) - self.first_day * MINUTES_A_DAY

    def span(self, duration: float) -> float:
        """In whole minutes, where the unit is known."""
        return round(duration * self.minutes) if self.minutes else round(duration, 2) or duration

    def moment(self, time: float) -> datetime.time | str | float:
        """Rounded down, so that a departure is never too late. Past midnight it is text, as in `01:00 (+1)`."""
        if not self.tells_time_of_day:
            return self.span(time)
        days, minute = divmod(math.floor(self.in_minutes(time) + 1e-6), MINUTES_A_DAY)
        clock = datetime.time(*divmod(minute, 60))
        return f"{clock:%H:%M} ({days:+})" if days else clock

    def text(self, time: float) -> str:
        moment = self.moment(time)
        return f"{moment:%H:%M}" if isinstance(moment, datetime.time) else str(moment).removesuffix(".0")


def _windows(instance: RoutingInstance[Any] | Vrp) -> list[Window]:
    windows = [site.window for site in instance.sites]
    if isinstance(instance, Vrp):
        windows += [(customer.release, customer.release) for customer in instance.customers if customer.release]
        for vehicle in instance.vehicles:
            windows += [vehicle.window, *(window for pause in vehicle.breaks for window in pause.windows)]
    return windows


def _has_travel_times(instance: RoutingInstance[Any] | Vrp) -> bool:
    """Whether time is more than another word for distance."""
    if isinstance(instance, Vrp):
        return bool(instance.travel_times) or any(profile.travel_time for profile in instance.profiles.values())
    return instance.graph.travel_times is not instance.graph.distances or instance.options.get("cost") == "minutes"
