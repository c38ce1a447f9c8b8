"""What `--roads`, `--cost` and `--speed` make of a fleet whose vehicles differ in size and in what they cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ..streets.paths import Streets
from ..streets.travel import Travel, travel_on
from .parts import Profile, Vehicle


@dataclass(frozen=True, eq=False)
class FleetTravel(Travel):
    stated_rates: Mapping[str, tuple[float, float]]  # by vehicle: per distance and per travel time, before `--cost`

    @classmethod
    def of(cls, travel: Travel, vehicles: Sequence[Vehicle], earlier: Travel | None) -> "FleetTravel":
        rates = {each.id: (each.cost_per_distance, each.cost_per_travel_time) for each in vehicles}
        stated = earlier.stated_rates if isinstance(earlier, FleetTravel) else {}
        return cls(travel.number_of, travel.km, travel.minutes, {**rates, **stated})

    def priced(self, vehicle: Vehicle, fastest: bool) -> Vehicle:
        """Distances stay kilometres, for `max_distance`. Under `--cost minutes`, their rate is paid for a minute."""
        by_km, by_minute = self.stated_rates[vehicle.id]
        by_km, by_minute = (0.0, by_minute + by_km) if fastest else (by_km, by_minute)
        return replace(vehicle, cost_per_distance=by_km, cost_per_travel_time=by_minute)


def on_their_streets(
    vehicles: Sequence[Vehicle], stated: Mapping[str, Profile], streets: Streets, rule: str
) -> tuple[tuple[Vehicle, ...], dict[str, Profile]]:
    """A profile for each distinct set of streets. Of the `stated` profiles, only the costs of legs remain."""
    tables: dict[Streets, Profile] = {streets: Profile()}
    names, profiles, placed = dict[object, str](), {}, []
    for vehicle in vehicles:
        own, tolls = streets.for_size(vehicle.size), None if vehicle.profile is None else stated[vehicle.profile].cost
        if own not in tables:
            travel = travel_on(own)
            tables[own] = Profile(distance=travel.km.with_rule(rule), travel_time=travel.minutes)
        name = None
        if own is not streets or tolls:
            name = names.setdefault((own, tolls), f"streets of {vehicle.id}")
            profiles[name] = replace(tables[own], cost=tolls)
        placed.append(replace(vehicle, profile=name))
    return tuple(placed), profiles
