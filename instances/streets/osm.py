"""Reads an OpenStreetMap extract with osmium. Each segment of a way gives a link in each direction."""

import json
import math
import re
from array import array
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ...support.errors import InputError, listed
from ...support.numbers import counted
from ...support.sizes import MAP_SEGMENTS
from ..distances import great_circle
from .network import Network, Place
from .osm_tags import ROAD_KEYS, Road, blocks, most_height, most_tonnes, road_of, usual_speeds
from .restrictions import Junctions, Restriction, restriction_of

Tags = dict[str, str]
Point = tuple[float, float]

_OTHER_NAME = re.compile(r"(?:(?:alt|official|short|loc|int)_)?name(?::[a-z]{2,3}(?:-\w+)?)?")
_NODE_KEYS = ("name", "addr:housenumber", "addr:housename", "barrier", "maxheight", "maxheight:physical", "maxweight")
# With a name, each of these makes something that a stop may be named after.
_PLACE_KEYS = {
    *("amenity", "shop", "tourism", "leisure", "office", "building", "healthcare", "craft", "historic", "emergency"),
    *("social_facility", "club", "man_made", "landuse", "aeroway", "place", "addr:housenumber", "addr:housename"),
}
_TOO_WIDE = {"country", "state", "region", "province", "county", "district", "municipality", "city", "town", "borough"}
_TOO_WIDE |= {"suburb", "quarter", "neighbourhood", "island"}


def read_extract(content: bytes, kind: str) -> Network:
    """`kind` is "pbf" or "osm". osmium refuses XML that declares an entity."""
    try:
        import osmium
    except ImportError:
        raise InputError(
            "is an OpenStreetMap extract, which needs osmium. Install it with: pip install 'routeproof[osm]'"
        ) from None
    try:
        extract = _Extract(osmium, osmium.io.FileBuffer(content, kind))
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError) as error:
        raise InputError(f"is not an OpenStreetMap extract that we can read ({error}). Download it again.") from None
    return extract.network()


class _Extract:
    """Relations, nodes and ways each get a pass of their own, so their order in the file does not matter."""

    def __init__(self, osmium: Any, file: Any) -> None:
        self._osmium, self._file = osmium, file
        self._restrictions: list[Restriction] = []
        self._areas: list[tuple[Tags, list[int]]] = []  # the places that are made of several ways
        self._places: list[Place] = []
        self._other_names: dict[str, dict[str, None]] = {}
        self._barriers: dict[int, tuple[bool, bool, float, float]] = {}  # to trucks, to vans, above what size
        self._points: dict[int, Point] = {}
        self._ends = array("q")  # two nodes a segment
        self._segments: dict[int, range] = {}  # by way
        self._kinds: dict[tuple[tuple[str, str], ...], int] = {}  # the distinct tags that say how a way is driven
        self._roads: list[tuple[Road, Road]] = []  # of each kind, forward and backward
        self._name_sets: dict[tuple[str, ...], int] = {}
        self._ways: list[tuple[int, int, int]] = []  # of each, its kind, its names and how many segments it has
        self._unsaved: dict[int, Point] | None = None
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("sparse_mem_array"))
        locations.ignore_errors()
        self._read_relations()
        self._read_nodes(locations)
        self._read_ways(locations)

    def _each(self, kind: str, *filters: Any) -> Iterator[Any]:
        objects = self._osmium.FileProcessor(self._file, getattr(self._osmium.osm, kind))
        for each in filters:
            objects.with_filter(each)
        return (each for each in objects if each.visible)

    def _read_relations(self) -> None:
        for relation in self._each("RELATION", self._osmium.filter.KeyFilter("type")):
            tags = dict(relation.tags)
            if tags["type"].startswith("restriction"):
                members = [(each.role, each.type, each.ref) for each in relation.members]
                self._restrictions += filter(None, [restriction_of(relation.id, tags, members)])
            elif tags["type"] == "multipolygon" and _is_place(tags):
                self._areas.append((tags, [each.ref for each in relation.members if each.type == "w"]))

    def _read_nodes(self, locations: Any) -> None:
        for node in self._each("NODE", locations, self._osmium.filter.KeyFilter(*_NODE_KEYS)):
            tags = dict(node.tags)
            if not tags.keys().isdisjoint(_NODE_KEYS[3:]):
                self._barriers[node.id] = blocks(tags), blocks(tags, True), most_tonnes(tags), most_height(tags)
            if "place" in tags:
                self._note_names(tags)
            if _is_place(tags) and node.location.valid():
                self._add_place(tags, [(node.lat, node.lon)])

    def _read_ways(self, locations: Any) -> None:
        outlines: dict[int, list[Point]] = {way: [] for _, ways in self._areas for way in ways}
        for way in self._each("WAY", locations):
            given = way.tags
            if way.id in outlines:
                outlines[way.id] = [point for _, point in self._nodes_of(way) if point]
            if "highway" in given:
                self._add_street(way, dict(given))
            is_named = "addr:housenumber" in given or "name" in given or "addr:housename" in given
            if is_named and _is_place(tags := dict(given)):
                self._add_place(tags, [point for _, point in self._nodes_of(way) if point])
        for tags, ways in self._areas:
            self._add_place(tags, [point for way in ways for point in outlines[way]])

    def _nodes_of(self, way: Any) -> list[tuple[int, Point | None]]:
        """A node beyond the extract's edge has no point."""
        return [
            (node.ref, (at.lat, at.lon) if (at := node.location).valid() else self._unsaved_point(node.ref))
            for node in way.nodes
        ]

    def _unsaved_point(self, node: int) -> Point | None:
        """An editor gives negative ids to the nodes that it has not uploaded, and osmium's index leaves those out."""
        if node < 0 and self._unsaved is None:
            nodes = self._each("NODE")
            self._unsaved = {each.id: (each.lat, each.lon) for each in nodes if each.id < 0 and each.location.valid()}
        return (self._unsaved or {}).get(node)

    def _add_street(self, way: Any, tags: Tags) -> None:
        deciding = tuple(each for each in tags.items() if each[0].partition(":")[0] in ROAD_KEYS)
        if (kind := self._kinds.setdefault(deciding, len(self._kinds))) == len(self._roads):
            self._roads.append((road_of(dict(deciding), "forward"), road_of(dict(deciding), "backward")))
        names = tuple(filter(None, map(str.strip, [tags.get("name", ""), *tags.get("ref", "").split(";")])))
        is_drivable = any(road.by_truck or road.by_van for road in self._roads[kind])
        if way.id in self._segments or not (is_drivable or names) or tags["highway"] == "platform":
            return
        first = len(self._ends) // 2
        for (tail, start), (head, end) in pairwise(self._nodes_of(way)):
            if start and end and tail != head:
                self._points[tail], self._points[head] = start, end
                self._ends.extend((tail, head))
        self._segments[way.id] = segments = range(first, len(self._ends) // 2)
        if segments.stop > MAP_SEGMENTS.most:
            raise MAP_SEGMENTS.error()
        self._ways.append((kind, self._name_sets.setdefault(names, len(self._name_sets)), len(segments)))
        self._note_names(tags)

    def _note_names(self, tags: Tags) -> None:
        if "name" in tags and (others := _names_in(tags)[1:]):
            self._other_names.setdefault(tags["name"].strip(), {}).update(dict.fromkeys(others))

    def _add_place(self, tags: Tags, points: list[Point]) -> None:
        if not (corners := list(dict.fromkeys(points))):
            return
        east = corners[0][1]  # measured from here, an outline may cross the antimeridian
        east += math.fsum((each - east + 180) % 360 - 180 for _, each in corners) / len(corners)
        north = math.fsum(each for each, _ in corners) / len(corners)
        street = tags.get("addr:street") or tags.get("addr:place", "")
        number, postcode, city = (tags.get(f"addr:{key}", "") for key in ("housenumber", "postcode", "city"))
        names = _names_in(tags) + ([tags["addr:housename"]] if "addr:housename" in tags else [])
        is_house = "building" in tags or "name" not in tags
        at = round(north, 7), round((east + 180) % 360 - 180, 7)
        self._places.append(Place(*at, street, number, postcode, city, names, is_house))

    def network(self) -> Network:
        ids, ends = np.unique(np.array(self._ends, dtype=np.int64), return_inverse=True)
        if not len(ids):
            raise InputError("holds no streets. Download an extract with the ways tagged highway, and their nodes.")
        points = np.array([self._points[node] for node in ids.tolist()])
        # The backward links follow the forward ones, in reverse, so that those of a way come in the order driven.
        tails = np.concatenate([ends[::2], ends[1::2][::-1]])
        heads = tails[::-1].copy()
        kinds, named, counts = np.array(self._ways).T
        kinds, named = np.repeat(kinds, counts), np.repeat(named, counts)
        road_of_link = np.concatenate([2 * kinds, 2 * kinds[::-1] + 1])
        columns = zip(*(road for both in self._roads for road in both), strict=True)
        highways, *figures = (np.array(column) for column in columns)
        of_links = (each[road_of_link] for each in figures)
        by_truck, by_van, local, local_for_van, tonnes, height, speeds, can_stop, is_service = of_links
        # What holds at a node, such as a bollard or a low gate, holds on the segments that meet there.
        barriers = np.array([self._barriers.get(node, (False, False, np.inf, np.inf)) for node in ids.tolist()])
        for at in (barriers[tails], barriers[heads]):
            by_truck, by_van = by_truck & (at[:, 0] == 0), by_van & (at[:, 1] == 0)
            tonnes, height = np.minimum(tonnes, at[:, 2]), np.minimum(height, at[:, 3])
        if not (drivable := by_truck | by_van).any():
            raise InputError("has no street on which a truck may drive. Download a wider extract.")
        forbidden, broken = Junctions(ids, tails, heads, drivable, self._segments).forbidden(self._restrictions)
        unread = f"The map has {counted(len(broken), 'turn restriction')} with no clear path, which we cannot keep"
        return Network(
            nodes=list(map(str, ids.tolist())),
            points=points,
            crs="epsg:4326",
            can_stop=np.isin(np.arange(len(ids)), [tails[can_stop & drivable], heads[can_stop & drivable]]),
            tails=tails,
            heads=heads,
            drivable=by_truck,
            drivable_by_van=by_van,
            local=local,
            local_for_van=local_for_van,
            most_tonnes=tonnes,
            most_height=height,
            is_service=is_service,
            metres=1000 * great_circle(points[tails], points[heads]),
            speeds=speeds,
            usual_speeds=usual_speeds(highways.tolist(), road_of_link, speeds),
            named=np.concatenate([named, named[::-1]]),
            name_sets=list(self._name_sets),
            other_names={name: list(others) for name, others in self._other_names.items()},
            forbidden=forbidden,
            places=json.dumps(self._places) if self._places else "",
            warnings=[f"{unread}: {listed([f'relation {each}' for each in broken], 5)}."] if broken else [],
        )


def _is_place(tags: Tags) -> bool:
    if "addr:housenumber" in tags or "addr:housename" in tags:
        return True
    is_spot = not _PLACE_KEYS.isdisjoint(tags) or tags.get("railway") == "station"
    return "name" in tags and is_spot and tags.get("place") not in _TOO_WIDE


def _names_in(tags: Tags) -> list[str]:
    """The usual one first."""
    others = [name for key, text in tags.items() if _OTHER_NAME.fullmatch(key) for name in text.split(";")]
    return list(dict.fromkeys(filter(None, map(str.strip, [tags.get("name", ""), *others]))))
