"""The data of a `vrp` instance, and ways to look it up. `Vrp` adds all that is worked out from it."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...support.numbers import Floats, Ints
from ..distances import Distances
from ..routing.sites import ALWAYS_OPEN, Window
from ..streets.travel import Travelling
from .classes import Classes, classes_of
from .parts import Customer, Depot, Plan, Profile, Shipment, Vehicle
from .statement import Statement
from .underway import Underway


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Definition(Travelling[Plan]):
    depots: tuple[Depot, ...]
    customers: tuple[Customer, ...]
    vehicles: tuple[Vehicle, ...]
    shipments: tuple[Shipment, ...] = ()
    load_names: tuple[str, ...] = ("",)  # one without a name, where amounts are plain numbers
    travel_times: Distances | None = None  # where they differ from the distances
    profiles: Mapping[str, Profile] = field(default_factory=dict)
    backhauls_last: bool = False
    longest_shift_cost: float = 0.0
    max_routes: int | None = None  # of all types together
    split: bool = False
    allow_unserved: bool = False
    priorities: str = "levels"  # or "sum": how plans that leave stops unserved are ranked
    underway: Underway | None = None  # where the day has begun

    @property
    def sites(self) -> tuple[Depot | Customer, ...]:
        return (*self.depots, *self.customers)

    @cached_property
    def number_of(self) -> dict[str, int]:
        """Each site's row in the matrices."""
        return {site.id: number for number, site in enumerate(self.sites)}

    @cached_property
    def vehicle_of(self) -> dict[str, Vehicle]:
        return {vehicle.id: vehicle for vehicle in self.vehicles}

    def types_named(self, text: str) -> list[str]:
        """The type of that very id, or else those with such an id or name in any case."""
        if text in self.vehicle_of:
            return [text]
        return [
            each.id for each in self.vehicles if text and text.casefold() in (each.id.casefold(), each.name.casefold())
        ]

    @cached_property
    def places(self) -> Ints:
        """Equal for sites that name the same place or, naming none, have the same position."""
        points, numbers = self.distances.points, dict[Any, int]()
        positions = range(len(self.sites)) if points is None else map(tuple, points.tolist())
        keys = (at if site.place is None else site.place for site, at in zip(self.sites, positions, strict=True))
        return np.array([numbers.setdefault(key, len(numbers)) for key in keys])

    def travel_of(self, vehicle: Vehicle) -> tuple[Distances, Distances, Distances | None]:
        """Its distances, its travel times before its `time_factor`, and its profile's own costs."""
        profile = Profile() if vehicle.profile is None else self.profiles[vehicle.profile]
        lengths = profile.distance or self.distances
        return lengths, profile.travel_time or self.travel_times or lengths, profile.cost

    def stop_times(self, vehicle: Vehicle) -> tuple[Floats, Floats]:
        """Its service and its setup at each site. At a depot, service is a reload."""
        times, own = self._stop_times
        service, setup = times.copy()
        for site, customer in own:
            service[site] = customer.service_by_vehicle.get(vehicle.id, customer.service)
            setup[site] = customer.setup_by_vehicle.get(vehicle.id, customer.setup)
        return service, setup

    @cached_property
    def _stop_times(self) -> tuple[Floats, list[tuple[int, Customer]]]:
        """Those of most vehicles, and the customers at which some take others."""
        times = [
            *((each.reload_time, 0.0) for each in self.depots),
            *((each.service, each.setup) for each in self.customers),
        ]
        customers = enumerate(self.customers, start=len(self.depots))
        return np.array(times).T, [
            (site, each) for site, each in customers if each.service_by_vehicle or each.setup_by_vehicle
        ]

    @cached_property
    def demands(self) -> Floats:
        """With several loads, a column for each."""
        demands = np.array(self.statement.demands, dtype=float)
        demands.flags.writeable = False
        return demands if len(self.load_names) > 1 else demands[:, 0]

    @cached_property
    def numbered_customers(self) -> tuple[str, ...]:
        return tuple(customer.id for customer in self.customers)

    @property
    def states_amounts(self) -> bool:
        """Whether a plan says what each stop gets."""
        return self.split or self.allow_unserved

    @cached_property
    def statement(self) -> Statement:
        return Statement(
            self.depots, self.customers, self.shipments, self.vehicle_of, len(self.load_names), self.places
        )

    @cached_property
    def classes(self) -> Classes:
        return classes_of(self.vehicles, self.customers)

    @property
    @abstractmethod
    def beyond_help(self) -> dict[int, str]:
        """The customers that provably no route can serve, by their rows in the matrices, each with its reason."""

    def hours_at_ends(self, vehicle: Vehicle) -> tuple[Window, Window]:
        """When it may leave, and when it may arrive. If it can never work, one of them opens after it closes."""
        start, end = (
            ALWAYS_OPEN if depot is None else self.depots[self.number_of[depot]].window
            for depot in (vehicle.start, vehicle.end)
        )
        first, last = max(vehicle.window[0], start[0]), min(vehicle.window[1], end[1])
        return (first, min(vehicle.window[1], start[1])), (max(first, end[0]), last)

    def can_work(self, vehicle: Vehicle) -> bool:
        return all(opens <= closes for opens, closes in self.hours_at_ends(vehicle))
