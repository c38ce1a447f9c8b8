"""What `--roads`, `--close`, `--cost` and `--speed` make of an instance whose sites have a place on Earth."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from ...support.errors import InputError, located, logger
from ...support.numbers import Floats, known_sum
from ...support.sizes import MATRIX_SITES
from ..distances import Distances
from ..instance import Instance, Json, PlanT
from ..options import FLAGS, flag_of
from ..routing.sites import Depot, Site
from .closures import links_of
from .maps import read_network
from .network import Network, Size
from .osm_tags import TOWN_SPEED
from .paths import Streets, Way
from .snapping import snapped


@dataclass(frozen=True, eq=False)
class Travel:
    """Both measures of every leg, whichever of them is minimised."""

    number_of: Mapping[str, int]
    km: Distances
    minutes: Distances

    def along(self, ids: Sequence[str], time_factor: float = 1.0) -> Json:
        """Driving only, without service or waiting. None where these sites cannot be driven to in turn."""
        sites = np.array([self.number_of.get(site, -1) for site in ids], dtype=np.int64)
        return {
            name: known_sum(factor * table.between(sites[:-1], sites[1:])) if (sites >= 0).all() else None
            for name, table, factor in (("km", self.km, 1.0), ("minutes", self.minutes, time_factor))
        }


def travel_on(streets: Streets, earlier: tuple[Streets, Travel] | None = None) -> Travel:
    """With `earlier` streets that differ only in the driven legs, the search of the whole map is spared."""
    number_of, legs = {site: number for number, site in enumerate(streets.node_of)}, set(streets.driven)
    if earlier is None or earlier[1].number_of != number_of:
        km, minutes = streets.tables()
    else:
        km, minutes = earlier[1].km.matrix.copy(), earlier[1].minutes.matrix.copy()
        legs.update(earlier[0].driven)
    for origin, destination in legs:
        at = number_of[origin], number_of[destination]
        km[at], minutes[at] = streets.measure(origin, destination)
    on_earth = partial(Distances, streets.points, "great-circle")
    return Travel(number_of, on_earth(given=km, road_unit="km"), on_earth(given=minutes, road_unit="minutes"))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Travelling(Instance[PlanT]):
    """An instance whose routes run between sites."""

    joint_options: ClassVar[tuple[str, ...]] = ("roads", "close", "cost", "speed", "driven")

    distances: Distances  # among all `sites`
    travel: Travel | None = None  # where one of the joint options is in use

    @property
    @abstractmethod
    def sites(self) -> tuple[Site, ...]: ...

    @property
    def matrix(self) -> Floats:
        return self.distances.matrix

    @property
    def distance_rule(self) -> str:
        return self.distances.name

    def streets_of(self, vehicle: str | None) -> Streets | None:
        """Those that the vehicle of this id may take."""
        return self.streets

    def way(self, origin: str, destination: str, vehicle: str | None = None) -> Way:
        """The streets that this vehicle drives between two sites. Empty without a map."""
        streets = self.streets_of(vehicle)
        return streets.way(origin, destination) if streets else Way([], [])

    def sites_along(self, route: Json) -> list[str]:
        """Those that a described route drives to in turn, from its start."""
        return [route["depot"], *route["stops"], route["depot"]] if route["stops"] else []

    def at_town_speed(self) -> Self:
        """With travel times in minutes, where it has lat and lon, and no matrix."""
        in_line = self.distances.name == "great-circle" and not self._own_minutes and not self._has_own_distances
        return self._with_joint_options({"speed": TOWN_SPEED}) if in_line else self

    def reported(self, plan: PlanT) -> tuple[Json, Json]:
        described, metrics = self.describe(plan)
        if self.travel is None:
            return described, metrics
        routes = [route | self._driving(route, self.travel) for route in described["routes"]]
        metrics |= {name: known_sum(route[name] for route in routes) for name in ("km", "minutes")}
        return described | {"routes": routes}, metrics

    def _driving(self, route: Json, travel: Travel) -> Json:
        return travel.along(self.sites_along(route))

    @property
    def _own_minutes(self) -> Distances | None:
        """The travel times that it was read with."""
        return None

    @property
    def _has_own_distances(self) -> bool:
        return self.distances.given is not None

    @property
    def _sizes(self) -> set[Size]:
        """Of its vehicles."""
        return {Size()}

    @property
    def _is_fastest(self) -> bool:
        return self.options.get("cost") == "minutes"

    def _with_travel(self, travel: Travel, streets: Streets | None, fastest: bool, rule: str) -> Self:
        costs = (travel.minutes if fastest else travel.km).with_rule(rule)
        return replace(self._with_legs(costs, travel.minutes), streets=streets, travel=travel)

    @abstractmethod
    def _with_legs(self, distances: Distances, minutes: Distances) -> Self:
        """With these in the place of all its own distances and travel times."""

    def _with_joint_options(self, given: Mapping[str, Any]) -> Self:
        options = {**self.options, **given}
        fastest = options.get("cost") == "minutes"
        flags = [name for name in given if name in FLAGS]
        stays_in_km = not fastest and self.distance_rule == "great-circle"
        if "roads" in options:
            streets = self._on_streets(options, fastest)
            travel = travel_on(
                streets, (self.streets, self.travel) if self.streets and self.travel and not flags else None
            )
        elif "close" in options:
            raise InputError("--close needs a street network to close a road in. Add --roads FILE.")
        elif flags == [] or (flags == ["cost"] and stays_in_km):
            return self
        elif self.distances.metric != "great-circle" or self._has_own_distances:
            raise InputError(
                f"{flag_of(flags[0])} applies on --roads, and between lat and lon without a matrix. Leave it out."
            )
        else:
            streets, km = None, Distances(self.distances.points, "great-circle")
            minutes = replace(km, speed=options.get("speed", TOWN_SPEED))
            minutes = minutes if "speed" in options else self._own_minutes or minutes
            travel = Travel({site.id: number for number, site in enumerate(self.sites)}, km, minutes)
        own = {"distance": self.distances.given is not None, "travel_time": self._own_minutes is not None}
        replaced = [name for name, is_given in own.items() if is_given and streets and not self.travel]
        return self._with_travel(travel, streets, fastest, options.get("distances", "exact")).ignoring(*replaced)

    def _on_streets(self, options: Mapping[str, Any], fastest: bool) -> Streets:
        points, ids = self.distances.points, [site.id for site in self.sites]
        if points is None:
            raise InputError("--roads needs to know where the sites are. Give each its lat and lon.")
        MATRIX_SITES.require(len(ids))
        if self.streets and options["roads"] == self.options["roads"]:
            network, node_of = self.streets.network, {site: self.streets.node_of[site] for site in ids}
        else:
            with located(f"--roads {options['roads']}"):
                network = read_network(Path(options["roads"]))
                points = points if self.distances.metric == "great-circle" else _in_degrees(network, points)
                is_depot = np.array([isinstance(site, Depot) for site in self.sites])
                node_of = snapped(network, ids, points, is_depot, self._sizes)
            for warning in (*network.warnings, *_limits_lacking(network, self._sizes)):
                logger.warning(warning)
            if not self.travel and (self._has_own_distances or self._own_minutes):
                logger.warning("The streets take the place of the instance's own distances and travel times.")
        closures = tuple(options.get("close", ()))
        with located("--close"):
            for road in closures:
                links_of(network, road)
        driven = {
            (leg["from"], leg["to"]): tuple(leg["close"])
            for leg in options.get("driven", ())
            if leg["close"] is not None and leg["from"] in node_of and leg["to"] in node_of
        }
        return Streets(network, node_of, points, closures, driven, fastest, options.get("speed"))


def _limits_lacking(network: Network, sizes: set[Size]) -> Iterator[str]:
    """OSMnx drops these tags unless it is told to keep them."""
    for what, stated, limits in zip(
        ("weight", "height"), zip(*sizes, strict=True), (network.most_tonnes, network.most_height), strict=True
    ):
        if any(stated) and np.isinf(limits).all():
            yield f"The map has no max{what} tag that we can read, so no street is closed to a vehicle for its {what}."


def _in_degrees(network: Network, coordinates: Floats) -> Floats:
    """A site's x and y are taken to be in the map's own system."""
    with np.errstate(all="ignore"):
        points = network.unproject(coordinates) if network.unproject else None
    if points is None or not (np.abs(points) <= (90, 180)).all():
        raise InputError("the sites' x and y are not coordinates of this map. Give each site its lat and lon.")
    return points
