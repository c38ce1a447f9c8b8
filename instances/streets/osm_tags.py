"""What OpenStreetMap's tags say of a link: which vehicles may drive on it, and how fast."""

import ast
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...support.numbers import Floats, Ints

TOWN_SPEED = 30.0  # km/h, where nothing better is known
NEXT_TO_NOTHING = 1e-9  # a smaller length, time or speed counts as 0, as dividing by it could overflow

# The most specific comes first, and the first that has a known value decides.
_MOTOR_TAGS = ("hgv", "goods", "motorcar", "motor_vehicle")
_ACCESS_TAGS = (*_MOTOR_TAGS, "vehicle", "access")
_OPEN_TO_ALL = {"yes", "designated", "permissive", "discouraged"}
_ALLOWED = {*_OPEN_TO_ALL, "destination", "delivery", "customers"}
_FORBIDDEN = {"no", "private", "permit", "agricultural", "forestry", "emergency", "military", "psv", "bus", "taxi"}
_NOT_FOR_MOTORS = {"footway", "pedestrian", "path", "cycleway", "bridleway", "busway"}  # unless a tag allows them
_NO_ROADS = {
    *("steps", "elevator", "escalator", "corridor", "platform", "via_ferrata", "bus_guideway", "raceway", "escape"),
    *("construction", "proposed", "planned", "abandoned", "disused", "razed", "no"),
}

# GraphML holds the ways that its author chose. Of an extract's, any but these need a tag that allows motors.
_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
_ROADS = {*_MAIN_ROADS, *(f"{kind}_link" for kind in _MAIN_ROADS), "unclassified", "residential", "living_street"}
_ROADS |= {"service", "road"}
_ONE_WAY_TAGS = ("oneway:motor_vehicle", "oneway:vehicle", "oneway")
# The barriers that open, or that a vehicle drives through or over.
_PASSABLE = {
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "hampshire_gate", "entrance"),
    *("toll_booth", "border_control", "checkpoint", "cattle_grid", "height_restrictor", "sally_port", "arch", "kerb"),
    *("spikes", "no", ""),
}

_SPEED_TAGS = ("speed_kph", "maxspeed:hgv", "maxspeed", "maxspeed:type", "zone:maxspeed", "source:maxspeed")
_SPEED_OF_KIND = {"motorway": 90.0, "trunk": 70.0, "primary": 50.0, "secondary": 40.0, "living_street": 10.0}
_KM_IN_MILE = 1.609344
# Legal limits for cars in km/h, for values such as DE:rural: the usual one, and the countries that differ from it.
_IMPLICIT_SPEEDS: dict[str, tuple[float, dict[float, str]]] = {
    "urban": (50, {30: "be-bru", 60: "by kz ru za", 30 * _KM_IN_MILE: "gb uk"}),
    "rural": (90, {70: "be-bru be-vlg se", 80: "ch dk fi fr nl no", 100: "at de za", 60 * _KM_IN_MILE: "gb uk"}),
    "trunk": (100, {110: "fr hu it"}),
    "motorway": (130, {110: "by no ru se", 120: "be ch es fi ie pt za", 140: "bg pl", 70 * _KM_IN_MILE: "gb uk"}),
    "living_street": (20, {7: "at de", 15: "nl"}),
    "bicycle_road": (30, {}),
    "walk": (7, {}),
    "nsl_restricted": (30 * _KM_IN_MILE, {}),
    "nsl_single": (60 * _KM_IN_MILE, {}),
    "nsl_dual": (70 * _KM_IN_MILE, {}),
}

_WEIGHT_TAGS = (
    "maxweight",
    "maxweight:hgv",
    "maxweight:goods",
    "maxweightrating",
    "maxweightrating:hgv",
    "maxgcweight",
)
_HEIGHT_TAGS = ("maxheight", "maxheight:physical", "maxheight:legal", "maxheight:hgv")
_TONNES_IN = {"kg": 0.001, "lb": 0.00045359237, "lbs": 0.00045359237, "st": 0.90718474, "lt": 1.0160469088}
_TONNES_IN |= dict.fromkeys(("", "t", "to", "tonne", "tonnes"), 1.0) | dict.fromkeys(("ton", "tons"), _TONNES_IN["st"])
_METRES_IN = {"cm": 0.01, **dict.fromkeys(("", "m", "meter", "meters", "metre", "metres"), 1.0)}
_METRES_IN |= dict.fromkeys(("'", "ft", "feet"), 0.3048) | dict.fromkeys(('"', "''", "in"), 0.0254)
_AMOUNT = re.compile(r"(\d{1,9}(?:[.,]\d{1,9})?) *(''|['\"]|[a-z]*)[ .-]*")

# All that `road_of` reads, up to any colon.
ROAD_KEYS = {
    *(tag.partition(":")[0] for tag in (*_ACCESS_TAGS, *_SPEED_TAGS, *_WEIGHT_TAGS, *_HEIGHT_TAGS)),
    *("highway", "service", "area", "oneway", "junction", "tunnel", "bridge", "motorroad"),
}

_remembered = lru_cache(maxsize=4096)  # most values come many times


@_remembered
def values_of(text: str, separator: str | None = None) -> tuple[str, ...]:
    """Where OSMnx has merged several ways into one edge, it writes their values as a Python list."""
    values = [text]
    if text.startswith("[") and text.endswith("]"):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            values = [str(value) for value in ast.literal_eval(text)]
    parts = [part for value in values for part in value.split(separator)] if separator else values
    return tuple(part.strip() for part in parts if part.strip() not in ("", "nan"))


class Road(NamedTuple):
    """One direction of an extract's way."""

    highway: str
    by_truck: bool
    by_van: bool
    is_local: bool
    is_local_for_van: bool
    most_tonnes: float
    most_height: float
    speed: float
    can_stop: bool
    is_service: bool


def road_of(given: Mapping[str, str], direction: str) -> Road:
    """`direction` is "forward" or "backward". A tag such as maxspeed:forward overrides the plain one."""
    suffix = f":{direction}"
    tags = {**given, **{key.removesuffix(suffix): value for key, value in given.items() if key.endswith(suffix)}}
    highway = tags["highway"]
    judged = tags if highway in _ROADS | _NO_ROADS else tags | {"highway": "path"}
    is_open = tags.get("area") != "yes"
    by_truck = is_open and _may_go(tags, direction, "oneway:hgv") and is_drivable(judged)
    by_van = is_open and _may_go(tags, direction, "oneway:motorcar") and is_drivable(judged, by_van=True)
    is_apart = tags.get("tunnel", "no") not in ("no", "building_passage") or tags.get("bridge", "no") != "no"
    can_stop = not (is_apart or highway.startswith("motorway") or tags.get("motorroad") == "yes")
    limits = _is_local(tags, False), _is_local(tags, True), most_tonnes(tags), most_height(tags)
    return Road(highway, by_truck, by_van, *limits, posted_speed(tags), can_stop, highway == "service")


def _is_local(tags: Mapping[str, str], van: bool) -> bool:
    """Whether the tag that decides on access lets no through traffic in."""
    texts = (tags[tag].lower() for tag in _ACCESS_TAGS[van:] if tag in tags)
    deciding = next((text for text in texts if _allows(text) is not None), "yes")
    return _OPEN_TO_ALL.isdisjoint(values_of(deciding, ";"))


def _may_go(tags: Mapping[str, str], direction: str, own_tag: str) -> bool:
    """A reversible road is closed both ways, as its direction depends on the hour."""
    is_implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"].startswith("motorway")
    stated = (tags[tag].lower() for tag in (own_tag, "oneway:motorcar", *_ONE_WAY_TAGS) if tag in tags)
    against = ("-1", "reverse") if direction == "forward" else ("yes", "true", "1")
    return next(stated, "yes" if is_implied else "no") not in (*against, "reversible")


def blocks(node: Mapping[str, str], van: bool = False) -> bool:
    """Whether a barrier stops a truck, or a van. Its tags for access decide before its kind does."""
    said = (_allows(node[tag].lower()) for tag in _ACCESS_TAGS[van:] if tag in node and "barrier" in node)
    opens = node.get("barrier", "") in _PASSABLE and not ("barrier" in node and node.get("locked") == "yes")
    return not next((allowed for allowed in said if allowed is not None), opens)


def is_drivable(edge: Mapping[str, Any], by_van: bool = False) -> bool:
    """By a truck, or by a van. An edge that was merged from several ways is only as open as the least open of them."""
    kinds = set(values_of(str(edge.get("highway", "")).lower(), ";"))
    if kinds & _NO_ROADS:
        return False
    for tag in _ACCESS_TAGS[by_van:]:
        if tag in edge and (allowed := _allows(str(edge[tag]).lower())) is not None:
            return allowed and (tag != "access" or not kinds & _NOT_FOR_MOTORS)  # access=yes makes no footway a road
    return not kinds & _NOT_FOR_MOTORS and "emergency_access" not in str(edge.get("service", ""))


@_remembered
def _allows(text: str) -> bool | None:
    """One way's value may name several kinds of traffic, as in "agricultural;delivery". None if it says nothing."""
    ways = [set(values_of(value, ";")) for value in values_of(text)]
    known = [bool(way & _ALLOWED) for way in ways if way & (_ALLOWED | _FORBIDDEN)]
    return all(known) if known else None


def most_tonnes(edge: Mapping[str, Any]) -> float:
    """Infinite where the tags set no limit."""
    return min((_least(str(edge[tag]), True) for tag in _WEIGHT_TAGS if tag in edge), default=math.inf)


def most_height(edge: Mapping[str, Any]) -> float:
    return min((_least(str(edge[tag]), False) for tag in _HEIGHT_TAGS if tag in edge), default=math.inf)


@_remembered
def _least(text: str, is_weight: bool) -> float:
    """Of texts such as "7.5", "3500 kg", "10 st" or 12'6". One such as "default" or "none" sets no limit."""
    units, limits = _TONNES_IN if is_weight else _METRES_IN, [math.inf]
    for value in values_of(text.lower().translate({0x2032: "'", 0x2019: "'", 0x2033: '"', 0x201D: '"'}), ";"):
        parts = _AMOUNT.findall(re.sub(r"(?<=\d),(?=\d{3} *(?:kg|lb))", "", value))[: 1 if is_weight else 2]
        if len(parts) == 2:  # only inches follow another amount
            parts = [parts[0], (parts[1][0], "in")] if units.get(parts[0][1]) == _METRES_IN["ft"] else parts[:1]
        if parts and parts[0][1] in units:
            limits.append(round(sum(float(number.replace(",", ".")) * units[unit] for number, unit in parts), 6))
    return min(limit for limit in limits if limit > 0)


def posted_speed(edge: Mapping[str, Any]) -> float:
    """In km/h; NaN where the tags give none."""
    speeds = (_mean_speed(str(edge[tag]).lower()) for tag in _SPEED_TAGS if tag in edge)
    return next((speed for speed in speeds if speed > 0), math.nan)


@_remembered
def _mean_speed(text: str) -> float:
    """Of a text such as "50", "25 mph", "de:rural" or "['30', 'de:zone:20']"; NaN for one such as "signals"."""
    found = re.findall(r"(?<![\w:.-])(\d{1,3}(?:[.,]\d+)?)(?!\d) *(mph)?", text)
    speeds = [float(number.replace(",", ".")) * (_KM_IN_MILE if miles else 1) for number, miles in found]
    for country, limit in re.findall(r"\b([a-z]{2})(?:-\w{1,3})?:(?:zone:?)?(\d{1,3})\b", text):
        speeds.append(float(limit) * (_KM_IN_MILE if country in ("gb", "uk", "us") else 1))
    for region, kind in re.findall(rf"\b(?:([a-z]{{2}}(?:-\w{{1,3}})?):)?({'|'.join(_IMPLICIT_SPEEDS)})\b", text):
        usual, others = _IMPLICIT_SPEEDS[kind]
        names = {region, region[:2]}
        speeds.append(next((speed for speed, where in others.items() if names.intersection(where.split())), usual))
    moving = [speed for speed in speeds if speed > NEXT_TO_NOTHING]
    return sum(moving) / len(moving) if moving else math.nan


def usual_speeds(highways: Sequence[str], highway_of: Ints, speeds: Floats) -> Floats:
    """For each link, the mean known speed of its kind of road on this map; failing that, a customary one."""
    names, kinds = np.unique([min(values_of(each), default="") for each in highways], return_inverse=True)
    kind_of, known = kinds[highway_of], ~np.isnan(speeds)
    usual = np.array([_SPEED_OF_KIND.get(name, TOWN_SPEED) for name in names.tolist()])
    counts, totals = (np.bincount(kind_of[known], weights, len(names)) for weights in (None, speeds[known]))
    np.divide(totals, counts, out=usual, where=counts > 0)
    return usual[kind_of]
