"""The matrices of vehicles that travel in a way of their own, on sheets such as 'distance bike'."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ....support.errors import InputError
from ...instance import Json
from ..book import Book
from ..header_row import TableFlags
from ..headers import SHEETS, key_of
from ..matrix import read_matrix
from ..routing import matrix_rows
from ..sheet import folded, quoted
from ..units import Unit, split_unit, unit_named

_KINDS = {key: kind for key, kind in SHEETS.items() if kind in ("distance", "travel_time")}
_KINDS |= dict.fromkeys(("time", "tiempo"), "travel_time") | {"distancia": "distance"}
_KINDS |= dict.fromkeys(("cost", "costs", "costo", "costos", "coste", "costes", "tolls", "peajes"), "cost")


def sheets_of_profiles(book: Book, names: Sequence[str], by_number: bool) -> dict[str, dict[str, str]]:
    """The sheet of each profile's matrices. Where a setting lists the profiles, the second may be '#2'."""
    found: dict[str, dict[str, str]] = {name: {} for name in names}
    for title in book.unused:
        stem, unit = split_unit(title)
        words = f" {folded(stem if unit_named(unit) else title)} "
        for number, name in enumerate(names, start=1):
            label = f" {number} " if by_number and "#" in title else f" {folded(name)} "
            if label in words and (kind := _KINDS.get(key_of(re.sub(r"(.*)" + re.escape(label), r"\1 ", words)))):
                found[name][kind] = title
                book.used.append(title)
                break
    for name in (name for name, sheets in found.items() if not sheets and not by_number):
        raise InputError(
            f"has no matrix for the profile {quoted(name)}. Add a sheet {quoted('distance ' + name)} or "
            f"{quoted('travel_time ' + name)}, or clear the vehicle's profile."
        )
    return found


def read_profile(
    book: Book, sheets: dict[str, str], sites: Sequence[Json], flags: TableFlags, length: Unit | None
) -> Json:
    profile = {}
    for kind, title in sheets.items():
        sheet = book.load(title)
        matrix = read_matrix(
            replace(sheet, name=title if "(" in title else kind), sites, flags, of_times=kind == "travel_time"
        )
        values, unit = matrix.values, matrix.unit
        if kind == "distance" and unit and length and unit != length:
            if unit.measure != length.measure:
                raise sheet.error("is in another unit than the other distances. Convert it.")
            values = values * float(unit.size / length.size)
        profile[kind] = matrix_rows(values)
    return profile
