"""What is left to a vehicle of its hours, its breaks and its limits. Times here are `lead` later than the real ones."""

import math
from dataclasses import replace

from ..routing.sites import Window
from .drive import Drive
from .parts import Break, Vehicle
from .underway import Past


def later(window: Window, lead: float) -> Window:
    return window[0] + lead, window[1] + lead


def at_its_depot(vehicle: Vehicle, past: Past, lead: float) -> Vehicle:
    opens, closes = later((max(vehicle.window[0], past.free), vehicle.window[1]), lead)
    if opens > closes:
        return replace(vehicle, max_stops=0)
    return replace(vehicle, window=(opens, closes), breaks=_breaks(vehicle, past, lead))


def on_the_road(
    vehicle: Vehicle, past: Past, so_far: Drive | None, leaves: float, openings: int, lead: float
) -> Vehicle:
    """It `leaves` from an open start, for so many stops at its position that last until it is free."""
    distance = travel = work = 0.0
    if so_far:
        legs = slice(None if past.arrival is not None else -1)
        distance, travel = math.fsum(so_far.legs[legs]), math.fsum(so_far.leg_times[legs])
        work = math.fsum(so_far.service + so_far.setup)
    distance += math.fsum(each.distance for each in past.detours.values())
    travel += math.fsum(each.travel_time for each in past.detours.values()) + past.driven * (past.arrival is None)
    longer, stops = lead + (past.departure or 0.0) - leaves, len(past.stops) - past.reloads - openings
    return replace(
        vehicle,
        start=None,
        fixed_cost=0.0,
        capacity=tuple(map(max, vehicle.capacity, past.load)) if past.arrival is None else vehicle.capacity,
        window=(leaves, max(leaves, vehicle.window[1] + lead)),
        breaks=_breaks(vehicle, past, lead),
        overtime=vehicle.overtime and replace(vehicle.overtime, after=vehicle.overtime.after + longer),
        max_shift=vehicle.max_shift + longer,
        max_distance=_left(vehicle.max_distance, distance),
        max_travel_time=_left(vehicle.max_travel_time, travel),
        max_duration=_left(vehicle.max_duration + (past.free + lead - leaves), travel + work),
        max_stops=None if vehicle.max_stops is None else max(0, vehicle.max_stops - stops),
        max_reloads=vehicle.max_reloads and max(0, vehicle.max_reloads - past.reloads),
    )


def _breaks(vehicle: Vehicle, past: Past, lead: float) -> tuple[Break, ...]:
    ahead = past.breaks_ahead(vehicle)
    return tuple(replace(each, windows=tuple(later(window, lead) for window in each.windows)) for each in ahead)


def _left(limit: float, used: float) -> float:
    return limit if limit == math.inf else max(0.0, limit - used)
