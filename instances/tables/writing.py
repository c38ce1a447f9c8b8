"""An instance as a workbook that reads back as the same instance, and that serves as a template."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from ...support.cells import Cell, Rows, workbook_bytes
from ...support.errors import InputError, logger
from ...support.sizes import ROWS, WRITTEN_MATRICES
from ..instance import Instance, Json
from ..routing.instance import RoutingInstance
from ..routing.rules import BASIC_RULES, require_handled
from ..streets.osm_tags import TOWN_SPEED
from .clock import CLOCK_TIME
from .demands import DISTRIBUTIONS
from .fleet import ECHELONS, ONE_ECHELON, TWO_ECHELONS
from .headers import HELP_HEADERS, HELP_ON_META, META_PREFIX, OF_ENTRIES, period_of, role_of
from .kinds import KINDS
from .matrix import NO_ARC
from .relief import NO_TYPE
from .routing import TIMES
from .settings import IGNORED_SEPARATOR, IN_PARTS, NUMBERS, WORDS
from .unused import is_label, is_note

HANDLES = BASIC_RULES
_TIMED = ("service (min)", "opens (min)", "closes (min)", "priority")
_DURATION = "max_duration (min)"
_FACILITY = ("capacity", "opening_cost")
# The columns of stops that each template offers, filled or not
_OFFERED = {
    "cvrp": ("demand", *_TIMED),
    "vrpsd": ("demand", "demand_sd", "distribution", "demand_low", "demand_high", "priority"),
    "lrp": ("demand_low", "demand", "demand_high", *_FACILITY, *_TIMED),
    "lrp2e": _FACILITY,
}
_HELP = {
    "id": "Your own name or code for the row. No two may be the same.",
    "type": "Of a site: depot, customer, or in lrp2e centre. Of a vehicle: a word that roads may allow.",
    "x": "With y, a point on a plane. For degrees, head the two columns lon and lat.",
    "lat": "With lon, a position in degrees, such as 37.81 and -122.22.",
    "demand": "What the stop needs, in the unit of the vehicles' capacity. Where it is uncertain: its mean or mode.",
    "demand_1": "What the stop needs in period 1. Add a column for each period.",
    "demand_sd": "The standard deviation of a normal demand.",
    "distribution": "normal, poisson, uniform (from demand_low to demand_high), or chances such as 4=0.25; 5=0.75.",
    "demand_low": "With demand_high, the least and the most that the stop may need.",
    "service (min)": "How long the stop takes.",
    "opens (min)": "With closes, when service may start: a time such as 8:30, or minutes after midnight.",
    "priority": "A higher number goes first.",
    "capacity": "The most that a vehicle, depot or centre holds; in relief, kg.",
    "opening_cost": "Paid once if the depot or centre is used.",
    "count": "How many such vehicles there are. Empty means any number, but in lrp2e one.",
    "echelon": "1 for vehicles that leave depots, 2 for those that leave centres.",
    "population": "The people at the destination. A column 'need water' holds the most units of water that it takes.",
    "allows": "The types of vehicle that can use the road. Empty means all.",
    "weight": "Of one unit, in kg.",
    "stock": "The units that there are. Empty means no limit.",
    HELP_ON_META: "A column of your own whose header starts like this is kept, and is never taken for a rule.",
}


def write_workbook(instance: Instance[Any]) -> bytes:
    """Each part is taken out of the JSON form as it is written, so that what no sheet holds is noticed."""
    if isinstance(instance, RoutingInstance):
        require_handled("A workbook", instance.rules, HANDLES)
    if isinstance(instance, RoutingInstance) and instance.travel_times and instance.travel_times.speed == TOWN_SPEED:
        instance = replace(instance, travel_times=None)  # a table implies these, and a matrix would hinder new rows
    data = instance.to_json()
    sheets = _routing(data) if "customers" in data else _relief(data)
    sheets["settings"] = _settings(data)
    if data.pop("meta", None):
        logger.warning("The instance's own meta is left out of the workbook.")
    for key in (key for key, value in data.items() if key != "format" and value is not None):
        raise InputError(f"a workbook has no place for {key}. Write .json.")
    ROWS.require(max(map(len, sheets.values())))
    headers = {header for rows in sheets.values() for header in rows[0]} | {HELP_ON_META}
    sheets["help"] = [HELP_HEADERS, *(each for each in _HELP.items() if each[0] in headers)]
    return workbook_bytes(sheets)


def _routing(data: Json) -> dict[str, Rows]:
    sites = [_site(site, kind[:-1], by_period=ECHELONS[0] in data) for kind in KINDS for site in data.pop(kind, ())]
    ids = [site["id"] for site in sites]
    position = [key for key in ("x", "y", "lat", "lon") if key in sites[0]]
    sheets = {"stops": _table(sites, ("id", "type", *position, *_OFFERED[data["problem"]]))}
    if "vehicles" in data:
        fleet = data.pop("vehicles")
        fleet[_DURATION] = fleet.pop("max_duration", None)
        sheets["vehicles"] = _table([fleet], [role for role in ONE_ECHELON if role != "max_duration"] + [_DURATION])
    else:
        vehicles = [each | {"echelon": level} for level, key in enumerate(ECHELONS, start=1) for each in data.pop(key)]
        sheets["vehicles"] = _table(vehicles, ("id", "echelon", *TWO_ECHELONS))
    matrices = {key: data.pop(key) for key in ("distance", "first_distance", "travel_time") if data.get(key)}
    if any(isinstance(entry, list) for row in matrices.get("travel_time", ()) for entry in row):
        times = matrices.pop("travel_time")
        for part, key in enumerate(TIMES):
            matrices[key] = [[entry[part] if isinstance(entry, list) else entry for entry in row] for row in times]
    WRITTEN_MATRICES.require(sum(len(rows) ** 2 for rows in matrices.values()))  # more could pass what we unpack
    return sheets | {key: _square(ids[: len(rows)], rows) for key, rows in matrices.items()}


def _site(site: Json, kind: str, by_period: bool) -> Json:
    opens, closes = site.pop("window", (None, None))
    times = dict(zip(_TIMED, (site.pop("service", None), opens, closes), strict=False))
    return {"type": kind} | _demand(site.pop("demand", None), by_period) | times | site


def _demand(demand: Any, by_period: bool) -> Json:
    if isinstance(demand, list):
        roles = [f"demand_{period + 1}" for period in range(len(demand))] if by_period else _OFFERED["lrp"]
        return dict(zip(roles, demand, strict=False))
    if not isinstance(demand, dict):
        return {"demand": demand}
    if "values" in demand:
        pairs = zip(demand["values"], demand["probabilities"], strict=True)
        return {"distribution": "; ".join(f"{value}={chance}" for value, chance in pairs)}
    ((kind, numbers),) = demand.items()
    return dict(
        zip(DISTRIBUTIONS[kind], numbers if isinstance(numbers, list) else [numbers], strict=True), distribution=kind
    )


def _relief(data: Json) -> dict[str, Rows]:
    destinations, supplies, roads = data.pop("destinations"), data.pop("supplies"), []
    for destination in destinations:
        destination |= {f"need {supply}": units for supply, units in destination.pop("needs", {}).items()}
        for road in destination.pop("roads"):
            allows = ", ".join(road["allows"]) or NO_TYPE[0] if "allows" in road else None
            roads.append(
                road | {"destination": destination["id"], "open": "yes" if road["open"] else "no", "allows": allows}
            )
    return {
        "vehicles": _table(data.pop("vehicles"), ("id", "type", "capacity", "litres_per_km", "speed")),
        "destinations": _table(destinations, ("id", "population", *(f"need {supply['id']}" for supply in supplies))),
        "roads": _table(roads, ("destination", "id", "km", "open", "allows")),
        "supplies": _table(supplies, ("id", "category", "weight", "priority", "stock")),
    }


def _settings(data: Json) -> Rows:
    rows: list[tuple[Cell, Cell]] = [("setting", "value")]
    for key in (*WORDS, *NUMBERS, *IN_PARTS):
        value = data.pop(key, None)
        if isinstance(value, list):
            rows.append((key, IGNORED_SEPARATOR.join(value)))
        elif isinstance(value, dict):
            rows += [(f"{key}.{part}", amount) for part, amount in value.items()]
        elif value is not None:
            rows.append((key, value))
    return rows


def _table(entries: Sequence[Json], offered: Sequence[str]) -> Rows:
    metas = [entry.pop("meta", {}) for entry in entries]
    metas = [meta if isinstance(meta, dict) else {"meta": meta} for meta in metas]
    taken = {key for entry in entries for key in entry}
    taken |= {
        key for meta in metas for key, value in meta.items() if not _is_harmless(key) or CLOCK_TIME.search(str(value))
    }
    rows = [
        entry | {META_PREFIX * (key in taken) + key: _meta_cell(value) for key, value in meta.items()}
        for entry, meta in zip(entries, metas, strict=True)
    ]
    headers = list(dict.fromkeys([*offered, *(key for row in rows for key, value in row.items() if value is not None)]))
    return [headers, *([row.get(header) for header in headers] for row in rows)]


@lru_cache(maxsize=1024)
def _is_harmless(key: str) -> bool:
    """Whether a column of meta may go under this header, and not be read as a rule."""
    return (is_label(key) or is_note(key)) and not period_of(key) and not any(role_of(key, each) for each in OF_ENTRIES)


def _meta_cell(value: Any) -> Cell:
    return value if isinstance(value, int | float | None) else str(value)


def _square(ids: Sequence[str], rows: Sequence[Sequence[float | None]]) -> Rows:
    lines = ([id, *(NO_ARC if entry is None else entry for entry in row)] for id, row in zip(ids, rows, strict=True))
    return [["from \\ to", *ids], *lines]
