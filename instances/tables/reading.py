"""From tables to an instance. They are turned into the JSON form, so the same rules judge both."""

import logging
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...support.errors import InputError, listed, logger, unknown_name
from ..catalogue import instance_class
from ..instance import Instance, Json, Units
from ..options import TABLE_OPTIONS, flag_of
from ..streets.travel import Travelling
from .book import Book
from .column import MARKS
from .header_row import TableFlags
from .headers import HELP_HEADERS, HELP_ON_META, period_of
from .meanings import MEANINGS
from .relief import is_relief, read_relief
from .remarks import held_back
from .routing import read_routing
from .settings import IGNORED_SEPARATOR, OF_VRP, read_settings
from .sheet import quoted
from .unread import ignored_sheets
from .vrp.reading import VrpTables

# With one of these, the user has asked for another problem than vrp.
_OF_OTHER_PROBLEMS = {"demand", "load_factor", "occupancy", "open_depot", "close_depot"}
_OF_OTHER_PROBLEMS |= {"vehicle_credibility", "depot_credibility", "time_credibility"}


@dataclass
class Reading:
    """One way to read a book: the instance or the refusal that it comes to, and what it says on the way."""

    book: Book
    flags: TableFlags
    instance: Instance[Any] | None = None
    error: InputError | None = None
    records: list[logging.LogRecord] = field(default_factory=list)

    def attempt(self, read: Callable[[], Json], settings: Json, inherited: Collection[str]) -> None:
        with held_back() as self.records:
            try:
                self.instance = self._instance(read, settings, inherited)
            except InputError as error:
                self.error = error

    def _instance(self, read: Callable[[], Json], settings: Json, inherited: Collection[str]) -> Instance[Any]:
        try:
            data = read()
        except InputError as error:
            raise InputError(f"{error} {_unmatched(self.flags)}".rstrip()) from None
        ignored = [
            *filter(None, settings.pop("ignored", "").split(IGNORED_SEPARATOR)),
            *data.pop("ignored"),
            *ignored_sheets(self.book, self.flags),
        ]
        if (message := _unmatched(self.flags)) and "column" not in inherited:  # a header may have been mended since
            raise InputError(message)
        if "lat" in data.get("depots", [{}])[0] and settings.pop("distances", "exact") != "exact":  # a template's
            logger.warning("The setting 'distances' is for x and y, so it is ignored. --distances rounds kilometres.")
        units, keeps_km = data.pop("units", Units()), settings.pop("km_takes_a_minute", False)
        instance = replace(instance_class(data["problem"]).from_json(settings | data), units=units).ignoring(*ignored)
        # A table's times are minutes.
        return instance.at_town_speed() if isinstance(instance, Travelling) and not keeps_km else instance


def read_tables(book: Book, options: Mapping[str, Any], inherited: Collection[str]) -> Instance[Any]:
    """The instance has those of the options that shaped the reading; the rest are still to be applied."""
    reading = best_reading(book, options, inherited)
    for record in reading.records:
        if logger.isEnabledFor(record.levelno):
            logger.handle(record)
    if reading.instance is None:
        raise InputError(str(reading.error))
    return replace(reading.instance, options={name: options[name] for name in TABLE_OPTIONS if name in options})


def best_reading(book: Book, options: Mapping[str, Any], inherited: Collection[str] = ()) -> Reading:
    """The units that numbers' formats show give way, where only they keep a book from being a simpler problem."""
    untouched = replace(book, used=list(book.used))
    reading = _reading(book, options, inherited, reads_formats=True)
    if reading.error and any(table.has_unit_from_format for table in reading.flags.tables):
        bare = _reading(untouched, options, inherited, reads_formats=False)
        if bare.instance and bare.instance.problem != "vrp":
            return bare
    return reading


def _reading(book: Book, options: Mapping[str, Any], inherited: Collection[str], reads_formats: bool) -> Reading:
    """A book is a `vrp` only where that keeps a rule which the simpler problems refuse or ignore."""
    flags = TableFlags(_roles(options.get("column", ())), MARKS.get(options.get("decimal", "")), "sheet" in options)
    flags.reads_formats = reads_formats
    is_ours, flags.of_first_release = _origin(book)
    settings = read_settings(book, flags)
    stated = settings.get("problem")
    flags.is_ours = is_ours and stated == "vrp"

    def begun() -> Reading:
        own = replace(flags, matched=set(flags.matched), tables=list(flags.tables))
        return Reading(replace(book, used=list(book.used)), own)

    simple, general, general_settings = begun(), begun(), dict(settings)
    tables = VrpTables(general.book, general.flags, options, general_settings)
    if stated == "vrp" or (stated in (None, "cvrp") and settings.keys() & set(OF_VRP)):
        general.attempt(tables.read, general_settings, inherited)
        return general
    of_relief = stated == "relief" or is_relief(book, flags)
    simple.attempt(lambda: _simple(simple, options, stated, of_relief), settings, inherited)
    plain = simple.instance
    if of_relief or flags.of_first_release or stated not in (None, "cvrp") or options.keys() & _OF_OTHER_PROBLEMS:
        return simple
    if plain and (not plain.ignored or plain.problem not in ("cvrp", "lrp")):
        return simple
    general.attempt(tables.read, general_settings, inherited)
    if plain is None:
        return general if general.instance or tables.goes_beyond_cvrp or _knows_more(general, simple) else simple
    if not tables.goes_beyond_cvrp or (general.instance and set(plain.ignored) <= set(general.instance.ignored)):
        return simple
    if plain.problem == "lrp" and not any(table.has("start") for table in general.flags.tables):
        return simple  # nothing says that the depots are given, and not to be chosen
    if general.instance and not stated:
        return general
    with held_back() as records:
        cause = f"cannot be one: {general.error}" if general.error else "its setting 'problem' says cvrp."
        logger.warning(f"As a vrp, this table would keep more of its rules, but {'it ' * bool(general.error)}{cause}")
    simple.records += records
    return simple


def _knows_more(one: Reading, other: Reading) -> bool:
    """Whether it gives more columns a role, in the sheets that both have reached."""
    own, rival = ({table.sheet.name: len(table.columns) for table in each.flags.tables} for each in (one, other))
    return sum(own[name] - rival[name] for name in own.keys() & rival.keys()) > 0


def _simple(reading: Reading, options: Mapping[str, Any], stated: str | None, of_relief: bool) -> Json:
    if not of_relief:
        return read_routing(reading.book, reading.flags, options, stated)
    for name in options.keys() & {"sheet", "depot", "matrix"}:
        raise InputError(f"{flag_of(name)} does not apply to a relief instance. Leave it out.")
    return read_relief(reading.book, reading.flags)


def _origin(book: Book) -> tuple[bool, bool]:
    """Whether we wrote it, and whether the first release did, in whose workbooks what may be a rule is only listed."""
    try:
        rows = book.load("help").rows if "help" in book.names else []
    except InputError:  # not ours, and nothing else reads it
        return False, False
    is_ours = bool(rows) and tuple(rows[0][:2]) == HELP_HEADERS
    return is_ours, is_ours and not any(HELP_ON_META in row for row in rows)


def _roles(assignments: list[str]) -> dict[str, str]:
    roles = {}
    for role, _, header in (assignment.partition("=") for assignment in assignments):
        if role not in MEANINGS and role != f"demand_{period_of(role)}":
            raise InputError(
                f"--column takes ROLE=HEADER: {unknown_name('role', role, sorted([*MEANINGS, 'demand_1']))}"
            )
        roles[header] = role
    return roles


def _unmatched(flags: TableFlags) -> str:
    headers = [quoted(header) for header in flags.roles if header not in flags.matched]
    return f"--column: found no column {listed(headers)}. Check its spelling." if headers else ""
