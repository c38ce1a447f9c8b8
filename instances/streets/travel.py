"""What `--roads`, `--close`, `--cost` and `--speed` make of an instance whose sites have a place on Earth."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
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
from .graphml import read_network
from .network import Network
from .osm_tags import TOWN_SPEED
from .paths import Streets
from .snapping import snapped


@dataclass(frozen=True, eq=False)
class Travel:
    """Both measures of every leg, whichever of them is minimised."""

    number_of: Mapping[str, int]
    km: Distances
    minutes: Distances

    def of_route(self, depot: str, stops: Sequence[str]) -> Json:
        """Driving only, without service or waiting. None where the route cannot be driven."""
        sites = np.array([self.number_of.get(site, -1) for site in (depot, *stops, depot)])
        return {
            name: known_sum(table.between(sites[:-1], sites[1:])) if sites.min() >= 0 or not stops else None
            for name, table in (("km", self.km), ("minutes", self.minutes))
        }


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

    @abstractmethod
    def _with_legs(self, distances: Distances, minutes: Distances) -> Self:
        """With these in the place of all its own distances and travel times."""

    @property
    def _own_minutes(self) -> Distances | None:
        """The travel times that it was read with."""
        return None

    def at_town_speed(self) -> Self:
        """With travel times in minutes, where it has lat and lon, and no matrix."""
        in_line = self.distances.name == "great-circle" and not self._own_minutes
        return self._with_joint_options({"speed": TOWN_SPEED}) if in_line else self

    def reported(self, plan: PlanT) -> tuple[Json, Json]:
        described, metrics = self.describe(plan)
        if self.travel is None:
            return described, metrics
        routes = [route | self.travel.of_route(route["depot"], route["stops"]) for route in described["routes"]]
        metrics |= {name: known_sum(route[name] for route in routes) for name in ("km", "minutes")}
        return described | {"routes": routes}, metrics

    def _with_joint_options(self, given: Mapping[str, Any]) -> Self:
        options = {**self.options, **given}
        fastest = options.get("cost") == "minutes"
        flags = [name for name in given if name in FLAGS]
        if "roads" in options:
            streets, points = self._on_streets(options, fastest)
            km, minutes = (
                Distances(points, "great-circle", given=table, road_unit=unit)
                for table, unit in zip(self._tables(streets, bool(flags)), ("km", "minutes"), strict=True)
            )
        elif "close" in options:
            raise InputError("--close needs a street network to close a road in. Add --roads FILE.graphml.")
        elif flags == [] or (flags == ["cost"] and not fastest and self.distances.name == "great-circle"):
            return self
        elif self.distances.metric != "great-circle" or self.distances.given is not None:
            raise InputError(
                f"{flag_of(flags[0])} applies on --roads, and between lat and lon without a matrix. Leave it out."
            )
        else:
            streets, km = None, Distances(self.distances.points, "great-circle")
            minutes = replace(km, speed=options.get("speed", TOWN_SPEED))
            minutes = minutes if "speed" in options else self._own_minutes or minutes
        costs = minutes if fastest else km
        if rule := options.get("distances"):
            costs = costs.with_rule(rule)
        travel = Travel({site.id: number for number, site in enumerate(self.sites)}, km, minutes)
        own = {"distance": self.distances.given is not None, "travel_time": self._own_minutes is not None}
        replaced = [name for name, is_given in own.items() if is_given and streets and not self.travel]
        return replace(self._with_legs(costs, minutes), streets=streets, travel=travel).ignoring(*replaced)

    def _tables(self, streets: Streets, are_new: bool) -> tuple[Floats, Floats]:
        """Kilometres and minutes. Where only the driven legs differ, the search of the whole map is spared."""
        number_of, legs = {site: number for number, site in enumerate(streets.node_of)}, set(streets.driven)
        if are_new or self.streets is None or self.travel is None or self.travel.number_of != number_of:
            km, minutes = streets.tables()
        else:
            km, minutes = self.travel.km.matrix.copy(), self.travel.minutes.matrix.copy()
            legs.update(self.streets.driven)
        for origin, destination in legs:
            at = number_of[origin], number_of[destination]
            km[at], minutes[at] = streets.measure(origin, destination)
        return km, minutes

    def _on_streets(self, options: Mapping[str, Any], fastest: bool) -> tuple[Streets, Floats]:
        """The streets, and each site's latitude and longitude."""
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
                node_of = snapped(network, ids, points, np.array([isinstance(site, Depot) for site in self.sites]))
            if not self.travel and (self.distances.given is not None or self._own_minutes):
                logger.warning("The streets take the place of the instance's own distances and travel times.")
        closures = tuple(options.get("close", ()))
        with located("--close"):
            for road in closures:
                network.links_of(road)
        driven = {
            (leg["from"], leg["to"]): tuple(leg["close"])
            for leg in options.get("driven", ())
            if leg["close"] is not None and leg["from"] in node_of and leg["to"] in node_of
        }
        return Streets(network, node_of, closures, driven, fastest, options.get("speed")), points


def _in_degrees(network: Network, coordinates: Floats) -> Floats:
    """A site's x and y are taken to be in the map's own system."""
    with np.errstate(all="ignore"):
        points = network.unproject(coordinates) if network.unproject else None
    if points is None or not (np.abs(points) <= (90, 180)).all():
        raise InputError("the sites' x and y are not coordinates of this map. Give each site its lat and lon.")
    return points
