"""The parts of a `vrp` instance and of its plans, in the user's own ids and numbers. See docs/vrp.md."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..distances import Distances
from ..fields import Labelled
from ..routing import sites
from ..routing.sites import ALWAYS_OPEN, Site, Window
from ..streets.network import Size

Amount = tuple[float, ...]  # an entry for each of the instance's loads


@dataclass(frozen=True, kw_only=True)
class Depot(sites.Depot):
    reload_time: float = 0.0
    place: str | None = None  # sites that name the same one need no setup between them


@dataclass(frozen=True, kw_only=True)
class Customer(Site):
    demand: Amount
    pickup: Amount
    windows: tuple[Window, ...] = (ALWAYS_OPEN,)  # in order, and apart
    window: Window = field(init=False)  # from the first opening to the last closing
    service: float = 0.0
    setup: float = 0.0
    service_by_vehicle: Mapping[str, float] = field(default_factory=dict, hash=False)
    setup_by_vehicle: Mapping[str, float] = field(default_factory=dict, hash=False)
    place: str | None = None
    release: float = 0.0
    needs: tuple[str, ...] = ()
    vehicles: tuple[str, ...] = ()  # none for any
    prize: float | None = None  # None where it must be served
    group: str | None = None
    priority: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "window", (self.windows[0][0], self.windows[-1][1]))


@dataclass(frozen=True, kw_only=True)
class Shipment(Labelled):
    id: str
    origin: str  # `from` in JSON
    destination: str  # `to`
    amount: Amount
    prize: float | None = None
    priority: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Break(Labelled):
    windows: tuple[Window, ...]  # it starts within one of them
    duration: float


@dataclass(frozen=True, kw_only=True)
class Overtime(Labelled):
    after: float
    cost_per_time: float


@dataclass(frozen=True, kw_only=True)
class Vehicle(Labelled):
    """A type of vehicle, of which there are `count`."""

    id: str
    capacity: Amount  # infinite where it states none
    start: str | None  # None for an open end
    end: str | None
    count: int | None = None
    skills: tuple[str, ...] = ()
    fixed_cost: float = 0.0
    cost_per_distance: float = 1.0
    cost_per_time: float = 0.0  # of the shift
    cost_per_travel_time: float = 0.0
    cost_per_service_time: float = 0.0  # of setup and service
    overtime: Overtime | None = None
    window: Window = ALWAYS_OPEN
    max_shift: float = math.inf
    max_duration: float = math.inf
    max_travel_time: float = math.inf
    max_distance: float = math.inf
    max_stops: int | None = None
    reload_at: tuple[str, ...] = ()
    max_reloads: int | None = None
    breaks: tuple[Break, ...] = ()
    profile: str | None = None
    time_factor: float = 1.0
    weight: float | None = None  # in tonnes, laden; with `height` it decides which streets of a map it may take
    height: float | None = None  # in metres

    @property
    def size(self) -> Size:
        return Size(self.weight, self.height)


@dataclass(frozen=True, kw_only=True, eq=False)
class Profile(Labelled):
    """Matrices of some vehicles' own, among all sites."""

    distance: Distances | None = None
    travel_time: Distances | None = None
    cost: Distances | None = None  # paid for each leg, beside the vehicle's rates


@dataclass(frozen=True)
class Route:
    """One vehicle's day, in ids that need not exist. A depot among its stops is a reload."""

    vehicle: str
    stops: tuple[str, ...]
    amounts: tuple[Amount, ...] | None = None  # one a stop, under --split; None where each gets its whole demand


Plan = tuple[Route, ...]
