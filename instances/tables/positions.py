"""Where the sites of a table are, and the slips that put one on another continent."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...support.errors import InputError, logger
from ...support.numbers import Floats, shown
from ..distances import great_circle
from ..fields import number
from .column import Column, is_blank, readings
from .sheet import Cell, folded, quoted, text_of
from .table import Table, require_filled
from .units import split_unit

_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"([NSEWO]?) ?([-+\u2212\u2013]?)({_PART}) ?(?:[°º] ?(?:({_PART}) ?['\u2032\u2019] ?"
    rf"(?:({_PART}) ?(?:\"|''|\u2033|\u201d))?)?)? ?([NSEWO]?)"
)
_FAR_KM = 300  # from the other sites; nearer than this, an odd position may well be meant
_SOUTHMOST, _NORTHMOST = -60, 72  # hardly anybody lives beyond
_ADDRESS = (  # the headers of its parts
    r"((street|delivery|full|site) )?address( line)?( 1)?|addr|street( name)?|direccion( de entrega)?|domicilio|calle",
    r"(house|street) ?(number|no|nr)|numero (exterior|de casa)",
    r"post(al)? ?code|zip( ?code)?|codigo postal|c ?p",
    r"city|town|ciudad|municipio|localidad",
)
_MISSING = "Give the site's position, or delete the row."


def read_positions(table: Table, needed: bool) -> Mapping[str, Sequence[float | str | None]]:
    """The values of lat and lon, or of x and y, by those keys. A matrix makes them optional, and so do addresses."""
    if not needed or table.has("x") or table.has("y") or not (addresses := _addresses(table)):
        return {**_coordinates(table, needed), "address": table.texts("address")}
    positions = {"lat": [None] * len(table.rows)} | _coordinates(table, False)
    require_filled(
        addresses, [address or at for at, address in zip(positions["lat"], addresses.texts(), strict=True)], _MISSING
    )
    return {**positions, "address": addresses.texts()}


def is_address(header: str) -> bool:
    return bool(re.fullmatch(_ADDRESS[0], folded(header)))


def _addresses(table: Table) -> Column | None:
    """Where some row has no position. The number, the postcode and the town may have columns of their own."""
    given = [table.columns[role].cells for role in ("lat", "coordinates") if role in table.columns]
    if given and not any(all(map(is_blank, cells)) for cells in zip(*given, strict=True)):
        return None
    columns = [*filter(None, [table.filled("address")]), *table.others]
    street, number, postcode, town = (
        next((each for each in columns if re.fullmatch(headers, folded(each.header))), None) for headers in _ADDRESS
    )
    if not (street := table.filled("address") or street):
        return None
    for column in filter(None, (street, number, postcode, town)):
        table.give_role(column, "address", "" if column is street else "a part of the address")
    parts = [
        ["" if is_blank(cell) else text_of(cell) for cell in each.cells] if each else [""] * len(table.rows)
        for each in (street, number, postcode, town)
    ]
    texts = [
        a and f"{f'{a} {b}'.strip()}, {f'{c} {d}'.strip()}".rstrip(", ") for a, b, c, d in zip(*parts, strict=True)
    ]
    return replace(street, cells=[*texts])


def _coordinates(table: Table, needed: bool) -> dict[str, list[float | None]]:
    if table.has("coordinates"):
        if table.has("lat") or table.has("lon"):
            table.keep_as_meta("coordinates")
        else:
            table.columns["lat"], table.columns["lon"] = _split(table.columns["coordinates"])
    if table.has("lat") or table.has("lon"):
        for role in {"x", "y"} & table.columns.keys():
            table.keep_as_meta(role)
        return _on_earth(table.require("lat", "latitudes"), table.require("lon", "longitudes"), needed)
    if table.has("x") or table.has("y"):
        return _on_plane(table.require("x", "x"), table.require("y", "y"), needed)
    if needed and table.rows:
        require_filled(
            table.require("lat", "positions (lat and lon, x and y, or an address), and no --matrix"), [None], _MISSING
        )
    return {}


def _split(column: Column) -> list[Column]:
    def halves(cell: Cell) -> list[str]:
        text = text_of(cell).strip("()[]")
        for between in (";", r",\s+", r"(?<=[NS]),?\s*", r"\s+", ","):
            if len(parts := re.split(between, text)) == 2 and all(parts):
                return [part.strip() for part in parts]
        raise InputError(f"{quoted(text)} is not a latitude and a longitude. Write them like 37.81, -122.22.")

    pairs = column.each(halves)
    return [replace(column, cells=[pair[half] if pair else "" for pair in pairs]) for half in (0, 1)]


def _on_plane(across: Column, up: Column, needed: bool) -> dict[str, list[float | None]]:
    xs, ys = across.numbers(number, measured=True), up.numbers(number, measured=True)
    points = _complete((across, up), (xs, ys), needed)[1]
    in_range = len(points) > 2 and (np.abs(points) <= 180).all() and np.abs(points).max() > 3
    if needed and in_range and 0 < np.ptp(points, axis=0).max() < 2 and (points != points.round(2)).any():
        logger.warning(
            "x and y look like degrees, but are taken as points on a plane. "
            f"If they are degrees, give {across.flag('lon')} {up.flag('lat')}."
        )
    return {"x": xs, "y": ys}


def _on_earth(north: Column, east: Column, needed: bool) -> dict[str, list[float | None]]:
    lats, lons = north.each(partial(_degrees, "NS")), east.each(partial(_degrees, "EWO"))
    lats, lons = _signed(north, lats, "s|south|sur"), _signed(east, lons, "w|o|west|oeste")
    entries, points = _complete((north, east), (lats, lons), needed)
    if len(points):
        _check_columns(north, east, points)
        _check_rows(north, entries, points)
    return {"lat": lats, "lon": lons}


def _signed(column: Column, degrees: list[float | None], negative: str) -> list[float | None]:
    """Under 'Longitude (W)', 99.13 is -99.13."""
    is_negative = re.fullmatch(rf"((deg|degrees|grados) )?({negative})", split_unit(column.header)[1])
    has_signs = any(each and each < 0 for each in degrees)
    return [each and -each for each in degrees] if is_negative and not has_signs else degrees


def _complete(
    columns: Sequence[Column], values: Sequence[Sequence[float | None]], needed: bool
) -> tuple[list[int], Floats]:
    """The entries that have a position, and their points."""
    pairs = list(zip(*values, strict=True))
    for column, own in zip(columns, values, strict=True):
        excused = (not needed and pair == (None, None) for pair in pairs)
        require_filled(column, [0 if free else value for value, free in zip(own, excused, strict=True)], _MISSING)
    entries = [entry for entry, pair in enumerate(pairs) if None not in pair]
    return entries, np.array([pairs[entry] for entry in entries], dtype=float).reshape(-1, 2)


def _degrees(hemispheres: str, cell: Cell) -> float:
    """No angle has thousands, so 37.814 is never in doubt."""
    if values := readings(cell).values():
        degrees = min(values, key=abs)
    elif angle := _ANGLE.fullmatch(text_of(cell).upper()):
        before, sign, *parts, after = angle.groups()
        if (side := before + after) not in ("", *hemispheres) or (sign and side in ("N", "E")):
            raise InputError(f"{quoted(text_of(cell))} does not fit this column. Are latitude and longitude swapped?")
        degrees = sum(float(part.replace(",", ".")) / 60**place for place, part in enumerate(parts) if part)
        degrees *= -1 if sign not in ("", "+") or side in ("S", "W", "O") else 1
    else:
        raise InputError(f"{quoted(text_of(cell))} is not a number of degrees. Write it like -122.2192.")
    if not abs(degrees) <= 180:
        raise InputError(
            f"{quoted(text_of(cell))} is more than 180 degrees. Was its decimal mark lost? Write it like -122.2192; "
            "for a map's grid, head the columns x and y."
        )
    return degrees


def _check_columns(north: Column, east: Column, points: Floats) -> None:
    latitude, longitude = np.median(points, axis=0)
    swap = f"swap the headers, or give {east.flag('lat')} {north.flag('lon')}"
    if north.header == east.header:
        swap = "put the latitude first"
    if abs(latitude) > 90 >= abs(longitude):
        raise InputError(
            f"latitude and longitude are swapped: column {quoted(north.header)} has values such as {shown(latitude)}, "
            f"and no latitude is beyond 90. To mend it, {swap}."
        )
    if not _SOUTHMOST < latitude < _NORTHMOST and _SOUTHMOST < longitude < _NORTHMOST and abs(latitude) <= 90:
        logger.warning(
            f"The sites lie near a pole, at latitude {latitude:.1f}. If latitude and longitude are swapped, {swap}."
        )


def _check_rows(north: Column, entries: Sequence[int], points: Floats) -> None:
    middle = np.sort(points, axis=0)[(len(points) - 1) // 2]
    away, away_if_swapped = great_circle(middle, points), great_circle(middle, points[:, ::-1])
    far = (away > max(_FAR_KM, 20 * float(np.median(away)))) & (len(points) > 2)
    swapped = far & (away_if_swapped < away / 20)
    for at in np.flatnonzero(swapped | (np.abs(points[:, 0]) > 90))[:1]:
        fact = f"is {away[at]:,.0f} km from the other sites" if abs(points[at, 0]) <= 90 else "is not on Earth"
        raise InputError(
            f"{north.place(entries[at])}: latitude {shown(points[at, 0])}, longitude {shown(points[at, 1])} {fact}. "
            "The two seem to be swapped in this row; put each in its column."
        )
    for at in np.flatnonzero(far)[:5]:
        logger.warning(
            f"{north.place(entries[at])}: this site is {away[at]:,.0f} km from most others. "
            "Is a minus sign or a digit missing?"
        )
