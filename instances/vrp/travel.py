"""What `--roads`, `--cost` and `--speed` make of a fleet whose vehicles differ in size and in what they cost."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..streets.paths import Streets
from ..streets.travel import Travel, travel_on
from .parts import Profile, Vehicle

if TYPE_CHECKING:
    from .instance import Vrp


@dataclass(frozen=True, eq=False)
class FleetTravel(Travel):
    stated_rates: Mapping[str, tuple[float, float]]  # by vehicle: per distance and per travel time, before `--cost`


def with_travel(instance: "Vrp", travel: Travel, streets: Streets | None, fastest: bool, rule: str) -> "Vrp":
    """Distances stay kilometres, for `max_distance`. Under `--cost minutes`, `cost_per_distance` is paid a minute."""
    earlier = instance.travel.stated_rates if isinstance(instance.travel, FleetTravel) else {}
    rates = {
        each.id: earlier.get(each.id, (each.cost_per_distance, each.cost_per_travel_time)) for each in instance.vehicles
    }
    vehicles = [
        replace(each, cost_per_distance=0.0 if fastest else by_km, cost_per_travel_time=by_minute + fastest * by_km)
        for each, (by_km, by_minute) in zip(instance.vehicles, rates.values(), strict=True)
    ]
    profiles = instance.profiles
    if streets:
        vehicles, profiles = _on_their_streets(instance, vehicles, streets, rule)
        if not instance.streets and any(each.distance or each.travel_time for each in instance.profiles.values()):
            instance = instance.ignoring("profiles")
    return replace(
        instance,
        distances=travel.km.with_rule(rule),
        travel_times=travel.minutes,
        vehicles=tuple(vehicles),
        profiles=profiles,
        streets=streets,
        travel=FleetTravel(travel.number_of, travel.km, travel.minutes, rates),
    )


def _on_their_streets(
    instance: "Vrp", vehicles: list[Vehicle], streets: Streets, rule: str
) -> tuple[list[Vehicle], dict[str, Profile]]:
    """A profile for each distinct set of streets. Of the instance's own profiles, only the costs of legs remain."""
    tables: dict[Streets, Profile] = {streets: Profile()}
    names, profiles, placed = dict[object, str](), {}, []
    for vehicle in vehicles:
        own, tolls = streets.for_size(vehicle.size), instance.travel_of(vehicle)[2]
        if own not in tables:
            travel = travel_on(own)
            tables[own] = Profile(distance=travel.km.with_rule(rule), travel_time=travel.minutes)
        name = None
        if own is not streets or tolls:
            name = names.setdefault((own, tolls), f"streets of {vehicle.id}")
            profiles[name] = replace(tables[own], cost=tolls)
        placed.append(replace(vehicle, profile=name))
    return placed, profiles
