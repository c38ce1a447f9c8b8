"""When an instance's times are minutes of the day, and how a clock shows them."""

import datetime
import math
from typing import Any

from ..instances.routing.sites import ALWAYS_OPEN

_MINUTES_A_DAY = 24 * 60


def counts_minutes(instance: Any) -> bool:
    """Only between latitudes and longitudes is the unit of time known, unless a table gave times of day."""
    if instance.units.clock_times:
        return True
    distances = instance.distances
    own_times = instance.travel_times not in (None, distances) or getattr(instance, "fuzzy_times", None) is not None
    on_earth = distances.points is not None and distances.metric in ("great-circle", "geo")
    return on_earth and (own_times or instance.options.get("cost") == "minutes")


def has_time_of_day(instance: Any) -> bool:
    """Whether anything happens at a set time. Otherwise times count from the departure."""
    fleet = instance.vehicles if isinstance(instance.vehicles, tuple) else ()
    return any(site.window != ALWAYS_OPEN or getattr(site, "release", 0) for site in instance.sites) or any(
        vehicle.window != ALWAYS_OPEN or vehicle.breaks for vehicle in fleet
    )


def tells_clock_times(instance: Any) -> bool:
    return counts_minutes(instance) and has_time_of_day(instance)


def clock_time(minutes: float) -> datetime.time | str:
    """Rounded down, so that a departure is never too late. Past midnight it is text, as in `01:00 (+1)`."""
    days, minute = divmod(math.floor(minutes + 1e-6), _MINUTES_A_DAY)
    clock = datetime.time(*divmod(minute, 60))
    return f"{clock:%H:%M} ({days:+})" if days else clock


def clock_text(minutes: float) -> str:
    clock = clock_time(minutes)
    return clock if isinstance(clock, str) else f"{clock:%H:%M}"
