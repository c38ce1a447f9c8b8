"""The JSON form of a routing instance, from its table of stops and the tables that go with it."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...support.errors import InputError, listed, located, unknown_name
from ...support.numbers import Floats
from ..instance import Json, Units
from .book import Book, open_book
from .fleet import read_echelons, read_fleet
from .header_row import TableFlags, find_header
from .headers import FLEET, STOPS, key_of, unit_of
from .kinds import CENTRES, DEPOTS, KINDS
from .matrix import read_matrix
from .sheet import Sheet, quoted
from .stops import Sites
from .table import Table

logger = logging.getLogger("routeproof")

TIMES = ("travel_time_low", "travel_time", "travel_time_high")


def read_routing(book: Book, flags: TableFlags, options: Mapping[str, Any], stated: str | None) -> Json:
    chosen = _named_sheet(book, options["sheet"]) if "sheet" in options else None
    alone = len(book.unused) == 1 and not chosen  # whatever its name, it then holds the stops
    kinds = () if alone else (DEPOTS, CENTRES, "vehicles", "distance", "first_distance", *TIMES)
    sheets = {kind: sheet for kind in kinds if (sheet := book.take(kind))}
    sites = Sites(needs_positions="matrix" not in options and "distance" not in sheets)
    for kind in (DEPOTS, CENTRES):
        if kind in sheets:
            sites.add_facilities(Table(sheets[kind], STOPS, flags), kind)
    sites.add_stops(Table(chosen or _sheet_of_stops(book, flags), STOPS, flags), options.get("depot", ()))
    problem = sites.problem(stated)
    logger.info(f"Read {problem}: {sites.summary()}.")
    vehicles = Table(sheets["vehicles"], FLEET, flags) if "vehicles" in sheets else None
    for table in filter(None, (*sites.tables, vehicles)):
        table.report()
    data = {"problem": problem, **sites.groups, **_matrices(sheets, options.get("matrix"), sites, flags)}
    if sites.has_clock_times and "travel_time" not in data and ("distance" in data or "x" in data[DEPOTS][0]):
        logger.warning("The windows are times of day and no travel times are given, so a unit of distance is a minute.")
    data["units"] = Units(_load_unit(sites.tables[-1]), sites.has_clock_times)
    if problem == "lrp2e":
        sites.require_untimed()
        return data | read_echelons(vehicles)
    del data[CENTRES]
    return data | {"vehicles": read_fleet(vehicles, options.get("capacity"))}


def _load_unit(stops: Table) -> str:
    header = stops.columns["demand"].header if "demand" in stops.columns else ""
    return "kits" if key_of(header) == "kits" else unit_of(header)


def _named_sheet(book: Book, name: str) -> Sheet:
    alike = [each for each in book.names if each.strip().casefold() == name.strip().casefold()]
    if not alike:
        raise InputError(f"--sheet: {unknown_name('sheet', name, book.names)}")
    book.used.append(alike[0])
    return book.load(alike[0])


def _sheet_of_stops(book: Book, flags: TableFlags) -> Sheet:
    """The one with demands and positions; failing that, the one that comes nearest, for its error to explain."""
    sheets = [book.load(name) for name in book.unused]
    if not sheets:
        raise InputError(f"has no visible table of stops among {listed(book.names)}. Name one with --sheet.")
    fits = [_fit(find_header(sheet, STOPS, flags).roles) for sheet in sheets]
    best = [sheet for sheet, fit in zip(sheets, fits, strict=True) if fit == max(fits)]
    if len(best) > 1:
        raise InputError(
            f"any of {listed([quoted(sheet.name) for sheet in best])} may hold the stops. Choose one with --sheet NAME."
        )
    book.used.append(best[0].name)
    return best[0]


def _fit(roles: set[str]) -> int:
    has_demand = any(role.startswith("demand") for role in roles)
    return has_demand + bool(roles & {"id", "name"}) + bool(roles & {"lat", "x", "coordinates"})


def _matrices(sheets: Mapping[str, Sheet], path: str | None, sites: Sites, flags: TableFlags) -> Json:
    everyone = [site for kind in KINDS for site in sites.groups[kind]]
    facilities = sites.groups[DEPOTS] + sites.groups[CENTRES]
    among = {"distance": everyone, "first_distance": facilities, **dict.fromkeys(TIMES, everyone)}
    matrices = {
        key: read_matrix(sheets[key], among[key], flags, of_times=key in TIMES)
        for key in among
        if key in sheets and not (path and key == "distance")
    }
    if path:
        with located(f"--matrix {path}"):
            book = open_book(Path(path))
            if not (sheet := book.take("distance")) and len(book.unused) != 1:
                raise InputError("has several sheets. Name the one with the matrix 'distance'.")
            matrices["distance"] = read_matrix(sheet or book.load(book.unused[0]), everyone, flags, of_times=False)
    data = {key: _rows(matrix) for key, matrix in matrices.items() if key not in TIMES[::2]}
    if matrices.keys() & set(TIMES[::2]):
        if not matrices.keys() >= set(TIMES):
            raise InputError(f"fuzzy travel times take three tables: {', '.join(TIMES)}. Add the missing one.")
        triples = np.stack([matrices[key] for key in TIMES], axis=-1).tolist()
        data["travel_time"] = [[None if np.inf in triple else triple for triple in row] for row in triples]
    return data


def _rows(matrix: Floats) -> list[list[Any]]:
    return [[None if entry == np.inf else entry for entry in row] for row in matrix.tolist()]
