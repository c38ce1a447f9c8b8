"""A plan for a GIS, as RFC 7946 has it: longitude before latitude."""

import json
from collections import defaultdict
from collections.abc import Iterator

from ...instances.instance import Json
from ..depiction.basemap import Point
from ..depiction.parts import Depiction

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
            "load": tour.load,
            "distance": tour.length,
            "stroke": tour.colour,
        }
        yield _feature(_line(tour.line), properties)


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
            "state": place.state,
            **(own[0] if len(own) == 1 else {"visits": own or None}),
            "note": place.lack or None,
            "meta": place.meta or None,
        }
        yield _feature({"type": "Point", "coordinates": _position(plan.basemap.positions[place.id])}, properties)


def _line(line: list[Point]) -> Json:
    """Even a route whose stops are all at its depot needs two positions."""
    return {"type": "LineString", "coordinates": [*map(_position, line if len(line) > 1 else line * 2)]}


def _position(point: Point) -> list[float]:
    return [round(degrees, _DECIMALS) for degrees in point]


def _feature(geometry: Json, properties: Json) -> Json:
    stated = {name: value for name, value in properties.items() if value is not None}
    return {"type": "Feature", "geometry": geometry, "properties": stated}
