"""The JSON form of a routing instance, from its table of stops and the tables that go with it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...support.errors import InputError, listed, located, logger, unknown_name
from ...support.numbers import Floats
from ..instance import Json, Units
from ..streets.addresses import add_positions
from .book import Book, open_book
from .fleet import (
    apply_shift,
    convert_cost_per_distance,
    read_echelons,
    read_fleet,
    require_unit_of_duration,
    table_of_vehicles,
)
from .header_row import TableFlags, find_header
from .headers import STOPS, Vocabulary
from .kinds import CENTRES, DEPOTS, KINDS
from .matrix import Matrix, read_matrix
from .sheet import Sheet, quoted
from .stops import Sites
from .table import Table
from .units import KM, Unit, unit_of
from .unread import ignored_sheets

TIMES = ("travel_time_low", "travel_time", "travel_time_high")


def read_routing(book: Book, flags: TableFlags, options: Mapping[str, Any], stated: str | None) -> Json:
    chosen = named_sheet(book, options["sheet"]) if "sheet" in options else None
    alone = len(book.unused) == 1 and not chosen  # whatever its name, it then holds the stops
    kinds = () if alone else (DEPOTS, CENTRES, "vehicles", "distance", "first_distance", *TIMES)
    sheets = {kind: sheet for kind in kinds if (sheet := book.take(kind))}
    sites = Sites(needs_positions="matrix" not in options and "distance" not in sheets)
    stops = Table(chosen or sheet_of_stops(book, flags), STOPS, flags)
    sites.take_unit_from(stops)
    for kind in (DEPOTS, CENTRES):
        if kind in sheets:
            sites.add_facilities(Table(sheets[kind], STOPS, flags), kind)
    sites.add_stops(stops, options.get("depot", ()))
    if sites.needs_positions:
        add_positions([site for group in sites.groups.values() for site in group], options.get("roads"))
    problem = sites.problem(stated)
    logger.info(f"Read {problem}: {sites.summary()}.")
    sites.require_part_of(problem)
    vehicles = table_of_vehicles(sheets["vehicles"], flags) if "vehicles" in sheets else None
    ignored = [name for table in filter(None, (*sites.tables, vehicles)) for name in table.report()]
    matrices = read_matrices(sheets, options.get("matrix"), sites.groups, flags, ignored)
    length = matrices["distance"].unit if "distance" in matrices else unit_of_positions(sites.tables)
    data = {"problem": problem, **sites.groups, **matrices_json(matrices), "ignored": ignored}
    apply_shift(vehicles, data[DEPOTS], problem, sites.timetable)
    if vehicles:
        if "capacity" not in options:
            sites.load_unit.convert(vehicles, ["capacity"])
        if sites.timetable.has_clock_times or "lat" in data[DEPOTS][0]:
            require_unit_of_duration(vehicles)
        convert_cost_per_distance(vehicles, length)
    if "travel_time" not in data and problem in ("cvrp", "lrp") and ("distance" in data or "x" in data[DEPOTS][0]):
        time_the_distances(data, matrices.get("distance"), length, sites.timetable.has_clock_times)
    data["units"] = Units(sites.load_unit.name, sites.timetable.has_clock_times)
    if problem == "lrp2e":
        return data | read_echelons(vehicles)
    del data[CENTRES]
    return data | {"vehicles": read_fleet(vehicles, options.get("capacity"))}


def unit_of_positions(tables: Sequence[Table]) -> Unit | None:
    if any(table.has("lat") or (table.has("address") and not table.has("x")) for table in tables):
        return KM
    headers = [table.columns[role].header for table in tables for role in ("x", "y") if table.has(role)]
    units = {unit: header for header in headers if (unit := unit_of(header)) and unit.measure == KM.measure}
    if len(units) > 1:
        raise InputError(f"{listed([*map(quoted, units.values())])} are in different units. Convert them to one.")
    return next(iter(units), None)


def time_the_distances(data: Json, matrix: Matrix | None, length: Unit | None, has_clock_times: bool) -> None:
    """Without travel times, a unit of distance takes a minute. That will not do for seconds, nor for metres."""
    if matrix and length and length.measure == "time":
        if length.size != 1:
            data["travel_time"] = matrix_rows(matrix.values * length.size.numerator / length.size.denominator)
    elif has_clock_times and length and length.size < 1:
        raise InputError(
            "the windows are times of day, and the distances are in metres or feet, which say nothing of time. "
            "Add a table 'travel_time', or give lat and lon."
        )
    elif has_clock_times:
        logger.warning("The windows are times of day and no travel times are given, so a unit of distance is a minute.")


def named_sheet(book: Book, name: str) -> Sheet:
    alike = [each for each in book.names if each.strip().casefold() == name.strip().casefold()]
    if not alike:
        raise InputError(f"--sheet: {unknown_name('sheet', name, book.names)}")
    book.used.append(alike[0])
    return book.load(alike[0])


def sheet_of_stops(book: Book, flags: TableFlags, vocabulary: Vocabulary = STOPS) -> Sheet:
    """The one with demands and positions; failing that, the one that comes nearest, for its error to explain."""
    sheets = [book.load(name) for name in book.unused]
    if not sheets:
        raise InputError(f"has no visible table of stops among {listed(book.names)}. Name one with --sheet.")
    fits = [_fit(find_header(sheet, vocabulary, flags).roles) for sheet in sheets]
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


def read_matrices(
    sheets: Mapping[str, Sheet],
    path: str | None,
    groups: Mapping[str, list[Json]],
    flags: TableFlags,
    ignored: list[str],
) -> dict[str, Matrix]:
    everyone = [site for kind in KINDS for site in groups[kind]]
    facilities = groups[DEPOTS] + groups[CENTRES]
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
            book.used += [] if sheet else book.unused[:1]
            ignored += ignored_sheets(book, flags)
    ignored += [name for matrix in matrices.values() for name in matrix.ignored]
    return matrices


def matrices_json(matrices: Mapping[str, Matrix]) -> Json:
    if len({matrices[key].unit for key in ("distance", "first_distance") if key in matrices} - {None}) > 1:
        raise InputError("the tables 'distance' and 'first_distance' are in different units. Convert one.")
    data = {key: matrix_rows(matrix.values) for key, matrix in matrices.items() if key not in TIMES[::2]}
    if matrices.keys() & set(TIMES[::2]):
        if not matrices.keys() >= set(TIMES):
            raise InputError(f"fuzzy travel times take three tables: {', '.join(TIMES)}. Add the missing one.")
        triples = np.stack([matrices[key].values for key in TIMES], axis=-1).tolist()
        data["travel_time"] = [[None if np.inf in triple else triple for triple in row] for row in triples]
    return data


def matrix_rows(matrix: Floats) -> list[list[Any]]:
    return [[None if entry == np.inf else entry for entry in row] for row in matrix.tolist()]
