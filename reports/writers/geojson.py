"""A plan for a GIS, as RFC 7946 has it: longitude before latitude."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from ...instances.instance import Json
from ..depiction.basemap import Point
from ..depiction.parts import Depiction, Tour, stated

_DECIMALS = 7  # about a centimetre


def geojson(plan: Depiction) -> bytes:
    features = [*_routes(plan), *_closures(plan), *_places(plan)]
    collection = {"type": "FeatureCollection", "name": plan.title, "status": plan.status, "features": features}
    return (json.dumps(collection, allow_nan=False) + "\n").encode()


def _routes(plan: Depiction) -> Iterator[Json]:
    for tour in (tour for tour in plan.tours if tour.line):
        properties = {
            "kind": "route",
            "route": tour.number,
            "period": tour.period,
            "vehicle": tour.vehicle,
            "depot": tour.origin,
            "stops": tour.stops,
            "load": _load(tour),
            **({"name": tour.name, "schedule": _schedule(plan, tour)} if tour.name else {}),
            "distance": tour.length,
            "stroke": tour.colour,
        }
        yield _feature(_line(tour.line), properties)


def _load(tour: Tour) -> Json | float | None:
    if len(tour.gauges) > 1:
        return {gauge.unit: gauge.load for gauge in tour.gauges}
    return tour.gauges[0].load if tour.gauges else None


def _schedule(plan: Depiction, tour: Tour) -> list[Json]:
    """The rows of the driver's sheet."""
    return [
        {"type": visit.kind, "id": visit.place}
        | {
            name: each if isinstance(each, int | float) else plan.say.text(each)
            for name, each in stated(visit.facts).items()
        }
        for visit in tour.visits
    ]


def _closures(plan: Depiction) -> Iterator[Json]:
    for name, line in plan.basemap.closures:
        yield _feature(_line(line), {"kind": "closure", "name": name})


def _places(plan: Depiction) -> Iterator[Json]:
    visits = defaultdict(list)
    for tour in plan.tours:
        for order, stop in enumerate(tour.stops, start=1):
            visits[stop].append({"route": tour.number, "order": order})
    for place in plan.places.values():
        own = visits[place.id]
        properties = {
            "kind": place.role,
            "id": place.id,
            "name": place.name or None,
            "address": place.address or None,
            "state": place.state,
            **(own[0] if len(own) == 1 else {"visits": own or None}),
            "note": place.lack or None,
            "meta": place.meta or None,
        }
        yield _feature({"type": "Point", "coordinates": _position(plan.basemap.positions[place.id])}, properties)


def _line(line: list[Point]) -> Json:
    """Even a route whose stops are all at its depot needs two positions."""
    pieces = [[*map(_position, piece)] for piece in _cut(line) or [line[:1] * 2]]
    if len(pieces) == 1:
        return {"type": "LineString", "coordinates": pieces[0]}
    return {"type": "MultiLineString", "coordinates": pieces}


def _cut(line: list[Point]) -> list[list[Point]]:
    """At the antimeridian, as section 3.1.9 asks: a GIS would draw a leg across it the long way round the world."""
    pieces = [line[:1]]
    for (east, north), (next_east, next_north) in pairwise(line):
        if abs(next_east - east) > 180:
            edge = math.copysign(180, east)
            across = next_east + 2 * edge - east
            crossing = north + (next_north - north) * ((edge - east) / across if across else 0)
            pieces[-1].append((edge, crossing))
            pieces.append([(-edge, crossing)])
        pieces[-1].append((next_east, next_north))
    return [piece for piece in pieces if len(set(piece)) > 1]


def _position(point: Point) -> list[float]:
    return [round(degrees, _DECIMALS) for degrees in point]


def _feature(geometry: Json, properties: Json) -> Json:
    return {"type": "Feature", "geometry": geometry, "properties": stated(properties)}
