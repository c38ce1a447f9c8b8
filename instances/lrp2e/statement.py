"""A two-echelon problem as the checker reads it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol

from ..distances import Distances
from ..routing.sites import Customer, Depot
from .parts import Vehicle

Role = Literal["depot", "centre", "customer"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Statement:
    """An instance fills it with the user's own parts, so a mistake in its `Graph` cannot pass the check."""

    depots: tuple[Depot, ...]
    centres: tuple[Depot, ...]
    customers: tuple[Customer[tuple[float, ...]], ...]
    first_vehicles: tuple[Vehicle, ...]
    second_vehicles: tuple[Vehicle, ...]
    first_distances: Distances
    second_distances: Distances
    periods: range  # as the user counts them, from 1
    single_trip: bool
    only_needed: bool

    @cached_property
    def role_of(self) -> dict[str, Role]:
        """Of every site, in the order of the matrices' rows."""
        sites: dict[Role, tuple[Depot | Customer[tuple[float, ...]], ...]]
        sites = {"depot": self.depots, "centre": self.centres, "customer": self.customers}
        return {site.id: role for role, own in sites.items() for site in own}

    @cached_property
    def row_of(self) -> dict[str, int]:
        return {site: row for row, site in enumerate(self.role_of)}

    @cached_property
    def facility_of(self) -> dict[str, Depot]:
        return {each.id: each for each in (*self.depots, *self.centres)}

    @cached_property
    def vehicle_of(self) -> dict[str, Vehicle]:
        return {each.id: each for each in (*self.first_vehicles, *self.second_vehicles)}

    @cached_property
    def demands_of(self) -> dict[str, tuple[float, ...]]:
        return {each.id: each.demand for each in self.customers}

    def echelon_of(self, site: str) -> int | None:
        """That of the routes that leave it, if it is a facility."""
        return {"depot": 1, "centre": 2}.get(self.role_of.get(site, ""))


class Stated(Protocol):
    """An instance; or its graph, by which a solver screens its own plans."""

    @property
    def statement(self) -> Statement: ...
