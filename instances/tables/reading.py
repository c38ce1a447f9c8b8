"""From a table of stops to an instance."""

import csv
import io
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...support.errors import InputError
from ...support.files import read_text
from ..catalogue import instance_class
from ..instance import Instance, Json

_HEADERS = {
    "id": ("id", "name", "nombre"),
    "type": ("type", "tipo"),
    "lat": ("lat", "latitud"),
    "lon": ("lon", "longitud"),
    "x": ("x",),
    "y": ("y",),
    "demand": ("demand", "demanda", "kits"),
    "priority": ("priority", "prioridad"),
}
_ROLE_OF = {header: role for role, headers in _HEADERS.items() for header in headers}


def is_table(path: Path) -> bool:
    return path.suffix.lower() in (".csv", ".xlsx")


def read_table(path: Path, options: Mapping[str, Any]) -> Instance[Any]:
    if "capacity" not in options:
        raise InputError("does not say how much a vehicle holds. Give --capacity Q.")
    rows = [row for row in _rows(path) if any(row) and _folded(row[0]) != "total"]
    top = next((place for place, row in enumerate(rows) if "demand" in map(_ROLE_OF.get, map(_folded, row))), None)
    if top is None:
        raise InputError("has no column of demands. Head one 'demand'.")
    roles = [_ROLE_OF.get(_folded(header)) for header in rows[top]]
    data: Json = {"depots": [], "customers": [], "vehicles": {"capacity": options["capacity"]}}
    for row in rows[top + 1 :]:
        cells = {role: cell for role, cell in zip(roles, row, strict=False) if role and cell}
        is_depot = _folded(cells.pop("type", "")) in ("depot", "deposito")
        site = {role: cell if role == "id" else float(cell.replace(",", ".")) for role, cell in cells.items()}
        if is_depot:
            site.pop("demand", None)
        data["depots" if is_depot else "customers"].append(site)
    return instance_class("cvrp").from_json(data)


def _rows(path: Path) -> list[list[str]]:
    if path.suffix.lower() == ".xlsx":
        from openpyxl import load_workbook

        return [["" if cell is None else str(cell) for cell in row] for row in load_workbook(path).worksheets[0].values]
    text = read_text(path)
    return list(csv.reader(io.StringIO(text), delimiter=";" if ";" in text else ","))


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().strip().lower()
