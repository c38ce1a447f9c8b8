"""Knows other tools' and libraries' formats by sight, so that none is taken for a damaged file of ours."""

import re
from collections.abc import Mapping
from typing import Any

from ...support.errors import InputError, listed
from .tokens import NUMBER, lines_of

READABLE = "VRPLIB, TSPLIB, Solomon, Li and Lim, Cordeau, Prodhon, Nguyen, our JSON, or a table of stops"
_FIRST_CHARACTERS = 5000

# Files of numbers alone, by how many each line holds: "4 2 3 3" is a line of four, one of two, and two of three.
_BY_LINE_WIDTHS = {
    r"4 2 (3 )+": "OR-Library's vehicle routing format",
    r"5 (7 )+": "Cordeau's dial-a-ride format",
    r"2 1 2 (4 )+": "Taillard's own format (CVRPLIB has the same instances as VRPLIB)",
    r"3 (3 )+": "a format of numbers in threes, such as OR-Library's for p-medians",
}
_BY_MARK = {
    r"^\s*ROUTE-TIME\s*:": "Sartori and Buriol's format for pickups and deliveries",
    r"^\s*(LISTA_)?ARISTAS_REQ\s*:": "CARPLIB's format for arc routing",
    r"\A\s*StringID\s+Type\s": "Schneider's format for electric vehicles",
    r"\A\s*n\s+\d+\s+m\s+\d+\s+tmax\s": "Chao's format for team orienteering",
    r"^ROWS\s*^\s+[NLGE]\s": "the MPS format of a linear program",
    r"^(Subject To|s\.t\.)\s*$": "the LP format of a linear program",
    r"^\s*param\s+\w+\s*:=": "AMPL's data format",
    r"\A<\?xml[^>]*>\s*<instance\b|\A<instance\b": "VRP-REP's XML format",
    r"\A<\?xml[^>]*>\s*<problem\b|\A<problem\b": "jsprit's XML format",
}
# Each set of keys is enough to know a format.
_BY_KEYS = {
    "OR-Tools' data format": ({"distance_matrix"}, {"time_matrix"}, {"num_vehicles"}),
    "GraphHopper's request format": ({"services", "vehicles"}, {"shipments", "vehicle_types"}),
    "the request format of Google's Route Optimization": ({"model"},),
    "cuOpt's request format": ({"task_data"}, {"fleet_data"}),
    "Timefold's format": ({"visits", "vehicles"},),
    "VRPSolverEasy's format": ({"Points", "VehicleTypes"},),
    "the pragmatic format of vrp-cli": ({"plan", "fleet"},),
    "OSRM's table format (save its durations as CSV for --matrix)": ({"code", "durations"},),
    "PyVRP's data format": ({"clients", "vehicle_types"},),
    "the GeoJSON format": ({"type", "features"},),
}
_OUR_KEYS = {"problem", "customers", "destinations"}


def refuse_text(text: str) -> None:
    head = text if len(text) <= _FIRST_CHARACTERS else text[:_FIRST_CHARACTERS].rpartition("\n")[0]
    if re.search(r"<graphml\b", head) and head.lstrip().startswith("<"):
        raise InputError("is a street map, not an instance. Name the stops first, and give the map with --roads.")
    rows = [line.words for line in lines_of(head)]
    if all(NUMBER.fullmatch(word) for row in rows for word in row):
        widths = "".join(f"{len(row)} " for row in rows)
        names = (name for layout, name in _BY_LINE_WIDTHS.items() if re.fullmatch(layout, widths))
    else:
        lines = "\n".join(line.rstrip() for line in head.split("\n") if line.strip())
        names = (name for mark, name in _BY_MARK.items() if re.search(mark, lines, re.M | re.I))
    if name := next(names, None):
        raise InputError(f"looks like {name}, which we do not read. Give {READABLE}.")


def refuse_json(data: Mapping[str, Any]) -> None:
    if _OUR_KEYS.intersection(data):
        return
    for name, marks in _BY_KEYS.items():
        if keys := next((keys for keys in marks if keys <= data.keys()), None):
            raise InputError(f"has {listed(sorted(keys))} as in {name}, which we do not read. Give {READABLE}.")
    if data and not {"plan", "routes", "depots", "supplies"}.intersection(data):
        found = listed([str(key)[:40] for key in data])
        raise InputError(f"is JSON in no format that we read, with {found}. Ours has problem, depots and customers.")


def unknown() -> InputError:
    return InputError(f"is in no format that we read. Give {READABLE}.")
