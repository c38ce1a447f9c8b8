"""The options that change an instance. One row here gives a flag, a keyword of `read` and a key of a result."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..support.errors import InputError, located, one_of, require_known
from ..support.parameters import number_or_nan

ROUNDING_RULES = ("exact", "round", "ceil", "floor", "dimacs")


@dataclass(frozen=True)
class Option:
    metavar: str  # empty for a switch, which takes no value
    meaning: str
    parse: Callable[[Any], Any]  # from a flag's text, or from a value that is already parsed, to what JSON stores
    repeatable: bool = False
    adds_up: bool = False  # new values join those that an instance or a result has, and do not replace them


def _within(low: float, high: float, wanted: str, given: Any) -> float:
    if not low <= (number := number_or_nan(given)) <= high:
        raise InputError(f"must be {wanted}, not {given!r}.")
    return int(number) if number.is_integer() else number


_positive = partial(_within, 1e-15, 1e15, "a number above 0 and at most 1e15")
_level = partial(_within, 0, 1, "a level from 0 to 1")
_rounding_rule = one_of("distance rule", ROUNDING_RULES)
_cost = one_of("cost", ("km", "minutes"))


def _amount(given: Any) -> float:
    return 0 if number_or_nan(given) == 0 else _within(1e-15, 1e15, "a number from 0 to 1e15", given)


def _margin(given: Any) -> float:
    text = str(given).strip()
    share = number_or_nan(text.removesuffix("%")) / 100 if text.endswith("%") else number_or_nan(given)
    if not 0 <= share < 1:
        raise InputError(f"must be a share below 1, such as 0.1 or 10%, not {given!r}.")
    return share or 0


_slack = partial(_within, 0, 1e15, "a time in the instance's unit, such as 10 for ten minutes")


def _count(given: Any) -> int:
    number = _positive(given)
    if not isinstance(number, int):
        raise InputError(f"must be a whole number, not {given!r}.")
    return number


def _names(given: Any) -> list[str]:
    return [str(name) for name in (given if isinstance(given, list | tuple) else [given])]


def _counts(given: Any) -> list[str]:
    texts = [f"{kind}={count}" for kind, count in given.items()] if isinstance(given, Mapping) else _names(given)
    for text in texts:
        if not text.rpartition("=")[0]:
            raise InputError(f"takes TYPE=N, such as van=3, not {text!r}.")
    return [f"{kind}={_count(count)}" for kind, _, count in (text.rpartition("=") for text in texts)]


def _path(given: Any) -> str:
    """In full, so that a result can be used from another working directory."""
    if not isinstance(given, str | os.PathLike) or not given or "\0" in str(given):
        raise InputError(f"must be a file's path, not {given!r}.")
    return os.path.abspath(given)


def switch(given: Any) -> bool:
    if str(given).lower() not in ("true", "false"):
        raise InputError(f"must be true or false, not {given!r}.")
    return str(given).lower() == "true"


def _legs(given: Any) -> list[dict[str, Any]]:
    if not isinstance(given, list) or not all(map(_is_leg, given)):
        raise InputError("must be the legs that `repair --served` has noted. Remove it from the result.")
    return given


def _day(given: Any) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise InputError("must be the day so far, as `repair` has noted it. Remove it from the result.")
    return given


def _is_leg(given: Any) -> bool:
    match given:
        case {"route": int(number), "from": str(), "to": str(), "close": None | list() as closures}:
            return number > 0 and all(isinstance(road, str) for road in closures or ())
    return False


def _speed(given: Any) -> float:
    if not 0.1 <= (speed := _positive(given)) <= 1000:
        raise InputError(f"must be from 0.1 to 1000 km/h, not {given!r}.")
    return speed


def _demand_recipe(given: Any) -> str:
    from .vrpsd.recipes import parse_recipe  # here, so that `--help` does not wait for NumPy

    return parse_recipe(given)[0]


def _columns(given: Any) -> list[str]:
    texts = [f"{role}={header}" for role, header in given.items()] if isinstance(given, Mapping) else _names(given)
    pairs = [[part.strip() for part in text.split("=", 1)] for text in texts]
    for text, pair in zip(texts, pairs, strict=True):
        if len(pair) != 2 or not all(pair):
            raise InputError(f"takes ROLE=HEADER, such as demand=Boxes, not {text!r}.")
    return [f"{role.lower()}={header}" for role, header in pairs]


def _decimal_mark(given: Any) -> str:
    mark = {".": "point", ",": "comma"}.get(str(given), given)
    return one_of("decimal mark", ("point", "comma"))(mark)


# They say how to read a table, so no instance can take them later.
TABLE_OPTIONS = {
    "sheet": Option("NAME", "Table: the sheet that holds the stops.", str),
    "column": Option("ROLE=HEADER", "Table: what a column holds, such as demand=Boxes. Repeatable.", _columns, True),
    "depot": Option("ID", "Table: the row that is the depot. Repeatable.", _names, repeatable=True),
    "decimal": Option("MARK", "Table: point or comma, where a number such as 1.250 is in doubt.", _decimal_mark),
    "matrix": Option("FILE", "Table: take the distances from this table of a row and a column a site.", _path),
}
# They are applied in this order.
OPTIONS = {
    **TABLE_OPTIONS,
    "distances": Option("RULE", f"Replace the file's rounding: {', '.join(ROUNDING_RULES)}.", _rounding_rule),
    "capacity": Option("Q", "What a vehicle holds: replaces the instance's, or completes a table.", _positive),
    "vehicles": Option("N", "Allow at most N routes.", _count),
    "vehicle_count": Option("TYPE=N", "vrp: there are N vehicles of this type. Repeatable.", _counts, repeatable=True),
    "fixed_cost": Option("C", "What each route costs besides its distance: replaces the instance's.", _amount),
    "disaster": Option("NAME", "Replace the disaster of a relief instance.", str),
    "roads": Option(
        "FILE", "Travel along the streets of this OpenStreetMap extract (.osm.pbf, .osm) or GraphML file.", _path
    ),
    "close": Option(
        "ROAD",
        "Close a street by name, 'A between B and C', the block at LAT,LON, or the link u-v; "
        "in relief a road, or DESTINATION:ROAD for one only. Repeatable.",
        _names,
        repeatable=True,
        adds_up=True,
    ),
    "cost": Option("km|minutes", "What is minimised on roads, and between lat and lon. [default: km]", _cost),
    "speed": Option("KMH", "The speed where the map gives none, or in a straight line without a map.", _speed),
    "driven": Option("LEGS", "The legs to the stops that are served already.", _legs),
    "split": Option("", "Serve a demand above one vehicle in several visits.", switch),
    "allow_unserved": Option("", "Where not all can be served, plan by priority and list the unmet need.", switch),
    "only_needed": Option(
        "", "relief: send nothing without a stated need. lrp2e: make no visit without a demand.", switch
    ),
    "underway": Option("DAY", "What each vehicle has done so far, and has aboard.", _day),
    "vehicle_credibility": Option("L", "lrp: how sure each route must be to fit its vehicle, 0 to 1.", _level),
    "depot_credibility": Option("L", "lrp: how sure each depot must be to hold its customers' demand.", _level),
    "time_credibility": Option("L", "lrp: how sure each stop must be to be reached in time.", _level),
    "open_depot": Option("ID", "lrp: pay for this depot, used or not. Repeatable.", _names, repeatable=True),
    "close_depot": Option("ID", "lrp: do without this depot. Repeatable.", _names, repeatable=True),
    "occupancy": Option("SHARE", "vrpsd: fill this share of the places in each shelter's meta.", _level),
    "demand": Option(
        "KIND", "Make the demands stochastic: poisson, normal:0.2, uniform:0.5 or triangular:4,6.", _demand_recipe
    ),
    "load_factor": Option("F", "Allow a route an expected demand of F times the capacity.", _positive),
    "load_margin": Option("SHARE", "Keep this share of each vehicle free, such as 0.1 or 10%.", _margin),
    "time_margin": Option("T", "Keep this much time in hand before every window closes and every shift ends.", _slack),
}
MARGINS = ("load_margin", "time_margin")
FILE_OPTIONS = {"roads": "map", "matrix": "matrix"}  # those that name a file, with what it holds
# `repair` works these out from its --served and --now.
OF_A_DAY_BEGUN = frozenset({"driven", "underway"})  # the options in which a repair notes what is done
FLAGS = {name: option for name, option in OPTIONS.items() if name not in OF_A_DAY_BEGUN}


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def validated(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are set, parsed, in the order in which they apply."""
    require_known("option", options, OPTIONS)
    parsed = {}
    for name, option in OPTIONS.items():
        if options.get(name) is not None:
            with located(flag_of(name)):
                parsed[name] = option.parse(options[name])
    return parsed


def joined(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """The later options, each with the earlier values where it adds up."""
    return {
        name: list(dict.fromkeys([*earlier.get(name, ()), *value])) if OPTIONS[name].adds_up else value
        for name, value in later.items()
    }


def as_flags(options: Mapping[str, Any]) -> str:
    """The options as they would be typed."""
    each = ((name, value if OPTIONS[name].repeatable else [value]) for name, value in options.items() if name in FLAGS)
    return " ".join(_typed(name, value) for name, values in each for value in values)


def _typed(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return flag_of(name if value else f"no_{name}")
    return f'{flag_of(name)} "{value}"' if " " in str(value) else f"{flag_of(name)} {value}"
