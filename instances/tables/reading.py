"""From tables to an instance. They are turned into the JSON form, so the same rules judge both."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from ...support.errors import InputError, listed, logger, unknown_name
from ..catalogue import instance_class
from ..fields import number
from ..instance import Instance, Json, Units
from ..options import TABLE_OPTIONS, flag_of
from ..streets.travel import Travelling
from .book import Book
from .column import MARKS, is_blank
from .header_row import TableFlags
from .headers import HELP_HEADERS, HELP_ON_META, ROLES, SETTINGS, period_of
from .relief import is_relief, read_relief
from .routing import read_routing
from .sheet import folded, quoted
from .table import Table, require_distinct
from .unread import ignored_sheets

WORD_SETTINGS = ("problem", "name", "distances", "rules", "disaster", "ignored")
IGNORED_SEPARATOR = " | "
NUMBER_SETTINGS = ("load_factor", "credibility", "score")  # the last two have parts: credibility.vehicle
_DISASTERS = {"terremoto": "earthquake", "sismo": "earthquake", "inundacion": "flood", "huracan": "hurricane"}


def read_tables(book: Book, options: Mapping[str, Any], inherited: Collection[str]) -> Instance[Any]:
    """The instance has those of the options that shaped the reading; the rest are still to be applied."""
    flags = TableFlags(_roles(options.get("column", ())), MARKS.get(options.get("decimal", "")), "sheet" in options)
    flags.of_first_release = _is_of_first_release(book)
    settings = _settings(book, flags) if len(book.names) > 1 else {}
    try:
        if settings.get("problem") == "relief" or is_relief(book, flags):
            for name in options.keys() & {"sheet", "depot", "matrix"}:
                raise InputError(f"{flag_of(name)} does not apply to a relief instance. Leave it out.")
            data = read_relief(book, flags)
        else:
            data = read_routing(book, flags, options, settings.get("problem"))
    except InputError as error:
        raise InputError(f"{error} {_unmatched(flags)}".rstrip()) from None
    ignored = [
        *filter(None, settings.pop("ignored", "").split(IGNORED_SEPARATOR)),
        *data.pop("ignored"),
        *ignored_sheets(book, flags),
    ]
    if (message := _unmatched(flags)) and "column" not in inherited:  # a header may have been mended since
        raise InputError(message)
    if "lat" in data.get("depots", [{}])[0] and settings.pop("distances", "exact") != "exact":  # a template's
        logger.warning("The setting 'distances' is for x and y, so it is ignored. --distances rounds kilometres.")
    units = data.pop("units", Units())
    instance = replace(instance_class(data["problem"]).from_json(settings | data), units=units).ignoring(*ignored)
    if isinstance(instance, Travelling):  # a table's times are minutes
        instance = instance.at_town_speed()
    return replace(instance, options={name: options[name] for name in TABLE_OPTIONS if name in options})


def _is_of_first_release(book: Book) -> bool:
    """Such a workbook must open as the instance that it was written from. What may be a rule is then only listed."""
    try:
        rows = book.load("help").rows if "help" in book.names else []
    except InputError:  # not ours, and nothing else reads it
        return False
    return bool(rows) and tuple(rows[0][:2]) == HELP_HEADERS and not any(HELP_ON_META in row for row in rows)


def _roles(assignments: list[str]) -> dict[str, str]:
    roles = {}
    for role, _, header in (assignment.partition("=") for assignment in assignments):
        if role not in ROLES and role != f"demand_{period_of(role)}":
            raise InputError(f"--column takes ROLE=HEADER: {unknown_name('role', role, [*ROLES, 'demand_1'])}")
        roles[header] = role
    return roles


def _unmatched(flags: TableFlags) -> str:
    headers = [quoted(header) for header in flags.roles if header not in flags.matched]
    return f"--column: found no column {listed(headers)}. Check its spelling." if headers else ""


def _settings(book: Book, flags: TableFlags) -> Json:
    if (sheet := book.take("settings")) is None:
        return {}
    table = Table(sheet, SETTINGS, flags)
    names, values = table.require("setting", "the names of settings"), table.require("value", "their values")
    keys = [name.lower().replace(" ", "_") for name in names.texts()]
    require_distinct([(key, table, entry) for entry, key in enumerate(keys)])
    amounts = replace(
        values, cells=["" if key in WORD_SETTINGS else c for key, c in zip(keys, values.cells, strict=True)]
    )
    for entry, key in enumerate(keys):
        if key not in WORD_SETTINGS and key.partition(".")[0] not in NUMBER_SETTINGS:
            raise InputError(f"{names.place(entry)}: {unknown_name('setting', key, WORD_SETTINGS + NUMBER_SETTINGS)}")
    settings: Json = {}
    for key, text, amount in zip(keys, values.texts(), amounts.numbers(number), strict=True):
        group, _, part = key.partition(".")
        if is_blank(text):
            continue
        if key in WORD_SETTINGS:
            settings[key] = text if key in ("name", "ignored") else _DISASTERS.get(folded(text), text.lower())
        else:
            settings[group] = {**settings.get(group, {}), part: amount} if group != "load_factor" else amount
    return settings
