"""The JSON form that the routing problems share. Each problem brings its own kind of demand."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from ...support.errors import InputError, located, logger, one_of
from ...support.numbers import LARGEST_NUMBER, Floats, plain, shown
from ...support.sizes import MATRIX_SITES, require_sites
from ..distances import Distances
from ..fields import Fields, identifier, non_negative, number, parser_of, positive, require_unique, sequence, written
from ..instance import FORMAT, Json
from ..options import ROUNDING_RULES, switch
from .instance import RoutingInstance
from .rules import BASIC_RULES, files_with, require_handled
from .sites import Customer, Demand, Depot, Fleet, Part, Site

_SWITCHES = ("split", "allow_unserved")
KEYS = ("format", "problem", "distances", "depots", "customers", "vehicles", "distance", "travel_time", *_SWITCHES)
# A further rule is written by its `KEYS`.
HANDLES = BASIC_RULES

# The keys that say where a site is. Those without a parser are read by `parse_distances`.
POSITION = {**dict.fromkeys(("x", "y", "lat", "lon")), "address": identifier}


def parse_routing(top: Fields, parse_demand: Callable[[Any], Demand]) -> Json:
    """The keyword arguments of a `RoutingInstance`, but for its travel times."""
    require_sites(top.length("customers"), top.length("depots"))
    depots = top.each("depots", parser_of(Depot, id=identifier, **_rule_keys("depots"), **POSITION))
    optional = _rule_keys("customers") | {"priority": non_negative}
    customers = top.each("customers", parser_of(Customer, id=identifier, demand=parse_demand, **optional, **POSITION))
    if not depots:
        raise InputError("depots: is empty. Add a depot.")
    require_unique((site.id for site in (*depots, *customers)), "depot and customer")
    return {
        "depots": depots,
        "customers": customers,
        "vehicles": top.required("vehicles", parser_of(Fleet, capacity=positive, **_rule_keys("vehicles"))),
        "distances": parse_distances(top, ("depots", "customers")),
        **{name: top.optional(name, switch, False) for name in _SWITCHES},
        **top.labels(),
    }


def parse_travel_times(top: Fields, distances: Distances) -> Distances | None:
    return top.optional("travel_time", lambda rows: Distances(given=parse_matrix(rows, distances.size)), None)


def parse_distances(top: Fields, groups: Sequence[str]) -> Distances:
    """From the `distance` matrix if there is one, else from the positions of the sites in these lists."""
    needed = "distance" not in top
    positions = [at for group in groups for at in top.each(group, lambda site: _parse_position(site, needed))]
    metrics = {position[0] for position in positions if position}
    if len(metrics) > 1:
        raise InputError("some sites have x and y, and others lat and lon. Use one kind for all.")
    points = np.array([position[1] for position in positions if position]) if all(positions) else None
    metric = metrics.pop() if metrics else "euclidean"
    rule = top.optional("distances", one_of("distance rule", ROUNDING_RULES), "exact")
    if not needed and rule != "exact":
        logger.warning(f'"distances": "{rule}" applies to x and y only; the matrix is used as it is given.')
    if needed and (metric == "euclidean" or rule == "exact"):
        return Distances(points, metric, rule)
    if needed:
        raise InputError('distances: applies to x and y only. Leave it out, or round kilometres with "--distances".')
    return Distances(points, metric, given=top.required("distance", lambda rows: parse_matrix(rows, len(positions))))


def parse_matrix(data: Any, size: int, parse_entry: Callable[[Any], float] = non_negative) -> Floats:
    """`null` is no arc, and becomes infinity. The diagonal is never driven, so it is read as 0."""
    MATRIX_SITES.require(size)
    rows = sequence(data)
    if len(rows) != size:
        raise InputError(f"has {len(rows)} rows for {size} sites. Give one row a site, depots first.")
    matrix = np.empty((size, size))
    for origin, row in enumerate(rows):
        with located(f"row {origin + 1}"):
            if len(entries := sequence(row)) != size:
                raise InputError(f"has {len(entries)} entries for {size} sites. Give one a site, depots first.")
            if set(map(type, entries)) <= {int, float} and all(0 <= entry <= LARGEST_NUMBER for entry in entries):
                matrix[origin] = entries
                continue
            for destination, entry in enumerate(entries):
                try:
                    matrix[origin, destination] = math.inf if entry is None else parse_entry(entry)
                except InputError as error:
                    raise InputError(f"entry {destination + 1}: {error} Write null where there is no arc.") from None
    np.fill_diagonal(matrix, 0)
    return matrix


def _parse_position(data: Any, needed: bool) -> tuple[str, tuple[float, float]] | None:
    site = Fields(data, known=None)
    if "lat" in site or "lon" in site:
        if "x" in site or "y" in site:
            raise InputError("has both x or y and lat or lon. Keep one pair, and move the other into meta.")
        latitude, longitude = site.required("lat", number), site.required("lon", number)
        if abs(latitude) > 90 or abs(longitude) > 180:
            raise InputError(f"lat {shown(latitude)}, lon {shown(longitude)} is not on Earth. Are the two swapped?")
        return "great-circle", (latitude, longitude)
    if "x" in site or "y" in site:
        return "euclidean", (site.required("x", number), site.required("y", number))
    if needed:
        raise InputError('has no position. Give x and y, or lat and lon, or give the instance a "distance" matrix.')
    return None


def _rule_keys(group: str) -> Json:
    """The keys that the rules' files declare for "vehicles", "depots" or "customers"."""
    return {key: parse for file in files_with("KEYS").values() for key, parse in file.KEYS.get(group, {}).items()}


def writer_of(kind: type[Part], keys: Collection[str]) -> Callable[..., Json]:
    """Of the fields with these names, in the order of the class. Defaults are left out."""
    defaults = {each.name: each.default for each in fields(kind) if each.name in keys}

    def write(part: Part, **given: Any) -> Json:
        values = {key: value for key, default in defaults.items() if (value := getattr(part, key)) != default}
        if "window" in values:
            values["window"] = _entries(values["window"])
        return written(part, **given, **values, **part.added)

    return write


def routing_json(instance: RoutingInstance[Demand], demand_json: Callable[[Demand], Any]) -> Json:
    """What `parse_routing` reads, with the travel times. A metric that JSON has no name for becomes a matrix."""
    require_handled("JSON", instance.rules.difference(instance.added), HANDLES)
    distances, times = instance.distances, instance.travel_times
    sites = sites_json(instance.sites, distances)
    depot_json = writer_of(Depot, _rule_keys("depots"))
    customer_json = writer_of(Customer, ["demand", "priority", *_rule_keys("customers")])
    return {"format": FORMAT, "problem": instance.problem, **written(instance)} | written(
        instance,
        distances=distances.rule if distances.planar else None,
        split=instance.split or None,
        allow_unserved=instance.allow_unserved or None,
        vehicles=writer_of(Fleet, ["capacity", *_rule_keys("vehicles")])(instance.vehicles),
        depots=[depot_json(depot, **next(sites)) for depot in instance.depots],
        customers=[
            customer_json(each, **next(sites)) | {"demand": demand_json(each.demand)} for each in instance.customers
        ],
        distance=None if distances.planar or distances.name == "great-circle" else matrix_json(distances),
        travel_time=None if times is None or (times.speed and not instance.graph.timed) else matrix_json(times),
    )


def sites_json(sites: Sequence[Site], distances: Distances) -> Iterator[Json]:
    """The id, the position and the address of each."""
    keys = ("lat", "lon") if distances.metric == "great-circle" else ("x", "y")
    points = [()] * len(sites) if distances.points is None else distances.points.tolist()
    for site, at in zip(sites, points, strict=True):
        yield {
            "id": site.id,
            **dict(zip(keys, at, strict=False)),
            **({"address": site.address} if site.address else {}),
        }


def matrix_json(distances: Distances) -> list[list[float | None]]:
    return [_entries(row) for row in readable_matrix(distances).tolist()]


def readable_matrix(distances: Distances) -> Floats:
    """Positions that we read may lie farther apart than any number that we read."""
    matrix = distances.matrix
    if (longest := matrix.max(where=np.isfinite(matrix), initial=0)) > LARGEST_NUMBER:
        raise InputError(f"a leg is {longest:g} long, and a matrix holds up to {LARGEST_NUMBER:g}. Use a larger unit.")
    return matrix


def _entries(values: Sequence[float]) -> list[float | None]:
    return [plain(value) if math.isfinite(value) else None for value in values]
