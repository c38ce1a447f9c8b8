"""An instance as a workbook that reads back as the same instance, and that serves as a template."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...support.cells import Cell, Rows, workbook_bytes
from ...support.errors import InputError, logger
from ...support.sizes import ROWS
from ..instance import Instance, Json
from ..routing.instance import RoutingInstance
from ..routing.rules import BASIC_RULES, require_handled
from ..streets.osm_tags import TOWN_SPEED
from ..vrp.instance import Vrp
from .demands import DISTRIBUTIONS
from .fleet import ECHELONS, ONE_ECHELON, TWO_ECHELONS
from .headers import HELP_HEADERS, HELP_ON_META
from .kinds import KINDS
from .layout import Layout, fit_the_clock, matrix_sheets, table_rows
from .relief import NO_TYPE
from .routing import TIMES
from .settings import IGNORED_SEPARATOR, IN_PARTS, LISTS, NOTES, NUMBERS, SWITCHES, WORDS, plain_name
from .ticks import names_text
from .vrp.writing import vrp_sheets, warn_unless_same

HANDLES = BASIC_RULES
_TIMED = ("service", "opens", "closes", "priority")
_FACILITY = ("capacity", "opening_cost")
# The columns of stops that each template offers, filled or not
_OFFERED = {
    "cvrp": ("demand", *_TIMED),
    "vrpsd": ("demand", "demand_sd", "distribution", "demand_low", "demand_high", "priority"),
    "lrp": ("demand_low", "demand", "demand_high", *_FACILITY, *_TIMED),
    "lrp2e": _FACILITY,
}
_OF_RELIEF = {"capacity": "kg", "weight": "kg", "speed": "km/h", "km": "km"}
_ON_META = "A column of your own whose header starts like this is kept, and is never taken for a rule."


def write_workbook(instance: Instance[Any]) -> bytes:
    """Each part is taken out of the JSON form as it is written, so that what no sheet holds is noticed."""
    if isinstance(instance, RoutingInstance):
        require_handled("A workbook", instance.rules, HANDLES)
    is_timed = isinstance(instance, RoutingInstance | Vrp) and instance.travel_times is not None
    written = instance
    if (
        isinstance(instance, RoutingInstance | Vrp)
        and instance.travel_times
        and instance.travel_times.speed == TOWN_SPEED
    ):
        written = replace(instance, travel_times=None)  # a table implies these, and a matrix would hinder new rows
    data, layout = written.to_json(), Layout()
    are_real = instance.units.clock_times or is_timed or "lat" in data.get("depots", [{}])[0]
    if isinstance(instance, Vrp):
        data["km_takes_a_minute"] = (instance.distances.name == "great-circle" and not is_timed) or None
        sheets = vrp_sheets(data, instance, layout, are_real)
    elif "customers" in data:
        sheets = _routing(data, layout, instance.units.load, are_real)
    else:
        sheets = _relief(data, layout)
    sheets["settings"] = _settings(data, layout)
    if data.pop("meta", None):
        logger.warning("The instance's own meta is left out of the workbook.")
    for key in (key for key, value in data.items() if key != "format" and value is not None):
        raise InputError(f"a workbook has no place for {key}. Write .json.")
    ROWS.require(max(map(len, sheets.values())))
    used = {cell for rows in sheets.values() for cell in rows[0]} | {row[0] for row in sheets["settings"]}
    sheets["help"] = [
        HELP_HEADERS,
        *(each for each in layout.notes.items() if each[0] in used),
        (HELP_ON_META, _ON_META),
    ]
    content = workbook_bytes(sheets, notes=layout.notes)
    if isinstance(instance, Vrp):
        warn_unless_same(sheets, instance)
    return content


def _routing(data: Json, layout: Layout, load: str, are_real: bool) -> dict[str, Rows]:
    sites = [_site(site, kind[:-1], by_period=ECHELONS[0] in data) for kind in KINDS for site in data.pop(kind, ())]
    layout.on_the_clock = are_real and fit_the_clock(site[end] for site in sites for end in ("opens", "closes"))

    def header(role: str) -> str:
        if role in ("opens", "closes"):
            return layout.time_header(role)
        if role.removeprefix("demand_").isdecimal():
            return layout.header(role, load, role.replace("_", " period "))
        if role == "cost_per_distance" and "lat" in sites[0] and not has_matrix:
            return layout.header(role, words="cost per km")
        is_load = role.startswith(("demand", "capacity"))
        return layout.header(role, load if is_load else "min" * (role in ("service", "max_duration")))

    def table(entries: Sequence[Json], offered: Sequence[str]) -> Rows:
        headed = [{key if key == "meta" else header(key): value for key, value in each.items()} for each in entries]
        return table_rows(headed, [header(role) for role in offered])

    has_matrix, position = bool(data.get("distance")), [key for key in ("x", "y", "lat", "lon") if key in sites[0]]
    timed = [site | {end: layout.time(site[end]) for end in ("opens", "closes")} for site in sites]
    sheets = {"stops": table(timed, ("id", "type", *position, *_OFFERED[data["problem"]]))}
    if "vehicles" in data:
        sheets["vehicles"] = table([data.pop("vehicles")], ONE_ECHELON)
    else:
        vehicles = [each | {"echelon": level} for level, key in enumerate(ECHELONS, start=1) for each in data.pop(key)]
        sheets["vehicles"] = table(vehicles, ("id", "echelon", *TWO_ECHELONS))
    matrices = {key: data.pop(key) for key in ("distance", "first_distance", "travel_time") if data.get(key)}
    if any(isinstance(entry, list) for row in matrices.get("travel_time", ()) for entry in row):
        times = matrices.pop("travel_time")
        for part, key in enumerate(TIMES):
            matrices[key] = [[entry[part] if isinstance(entry, list) else entry for entry in row] for row in times]
    return sheets | matrix_sheets([site["id"] for site in sites], matrices)


def _site(site: Json, kind: str, by_period: bool) -> Json:
    opens, closes = site.pop("window", (None, None))
    return {"type": kind, "opens": opens, "closes": closes} | _demand(site.pop("demand", None), by_period) | site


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


def _relief(data: Json, layout: Layout) -> dict[str, Rows]:
    destinations, supplies, roads = data.pop("destinations"), data.pop("supplies"), []
    blank = "none" if data.get("only_needed") else "any amount"
    needs = {
        each["id"]: layout.header(
            "demand", words=f"need {each['id']}", note=f"the most units that it takes; empty means {blank}"
        )
        for each in supplies
    }
    for destination in destinations:
        destination |= {needs[supply]: units for supply, units in destination.pop("needs", {}).items()}
        for road in destination.pop("roads"):
            allows = ", ".join(road["allows"]) or NO_TYPE[0] if "allows" in road else None
            roads.append(
                road | {"destination": destination["id"], "open": "yes" if road["open"] else "no", "allows": allows}
            )

    def header(key: str) -> str:
        return key if key == "meta" or key.startswith("need ") else layout.header(key, _OF_RELIEF.get(key, ""))

    def table(entries: Sequence[Json], *offered: str) -> Rows:
        return table_rows([{header(key): each[key] for key in each} for each in entries], list(map(header, offered)))

    return {
        "vehicles": table(data.pop("vehicles"), "id", "type", "capacity", "litres_per_km", "speed"),
        "destinations": table(destinations, "id", "population", *needs.values()),
        "roads": table(roads, "destination", "id", "km", "open", "allows"),
        "supplies": table(supplies, "id", "category", "weight", "priority", "stock"),
    }


def _settings(data: Json, layout: Layout) -> Rows:
    rows: list[tuple[Cell, Cell]] = [(layout.header("setting"), layout.header("value"))]
    for key in (*WORDS, *NUMBERS, *IN_PARTS, *SWITCHES, *LISTS):
        if (value := data.pop(key, None)) is None:
            continue
        name = layout.header(key, words=plain_name(key), note=NOTES[key]) if key in NOTES else key
        if isinstance(value, dict):
            rows += [(f"{key}.{part}", amount) for part, amount in value.items()]
        elif isinstance(value, list):
            rows.append((name, names_text(value) if key in LISTS else IGNORED_SEPARATOR.join(value)))
        else:
            rows.append((name, ("yes" if value else "no") if key in SWITCHES else value))
    return rows
