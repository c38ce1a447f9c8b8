"""What was understood of a book, as data, for a page on which the planner settles what is in doubt."""

import logging
import re
from pathlib import Path
from typing import Any

from ...support.errors import InputError
from ..instance import Json
from ..options import validated
from .book import open_book
from .column import Column, is_blank
from .reading import best_reading
from .sheet import quoted, text_of
from .table import Table
from .units import split_unit, unit_named
from .vrp.vocabulary import OF_STOPS, OF_VEHICLES

_FLAG = re.compile(r'--column (?:"([a-z_\d]+)=([^"]+)"|([a-z_\d]+)=(\w+))|--(decimal) (comma|point)')
_CELL = re.compile(r"\bcell ([A-Z]+\d+)")
_SAMPLES = 3


def explain(path: Path, **options: Any) -> Json:
    """Reads the table at the path under these options, and neither raises for bad input nor logs.

    `problem` is None where the book is refused, and `error` then says why. `columns` has an entry for each column
    that was reached: its `sheet`, `column`, `role`, `meaning`, `unit`, a few `samples`, whether it is `ignored`, its
    `doubts`, and the `choices` of role that `column=["ROLE=HEADER"]` accepts for it. `doubts` has every warning and
    the error, each with its `text`, its `sheet`, `column` and `cell` where known, and the `options` that it suggests.
    """
    try:
        reading = best_reading(open_book(path), validated(options))
    except InputError as error:
        return {"problem": None, "error": str(error), "ignored": [], "columns": [], "doubts": [_doubt(str(error), [])]}
    texts = [record.getMessage() for record in reading.records if record.levelno >= logging.WARNING]
    tables = [table for table in reading.flags.tables if "setting" not in table.columns]
    doubts = [_doubt(text, tables) for text in (*texts, *([str(reading.error)] if reading.error else []))]
    ignored = list(reading.instance.ignored) if reading.instance else []
    columns = [
        {
            "sheet": table.sheet.name,
            "column": column.header,
            "role": role,
            "meaning": meaning.partition(";")[0],
            "unit": table.units.get(column.header) or _unit(column),
            "samples": list(dict.fromkeys(text_of(cell) for cell in column.cells if not is_blank(cell)))[:_SAMPLES],
            "ignored": column.header in table.ignored,
            "doubts": [
                each["text"] for each in doubts if (each["sheet"], each["column"]) == (table.sheet.name, column.header)
            ],
            "choices": _choices(table),
        }
        for table in tables
        for column, role, meaning in table.understood()
    ]
    problem, refusal = reading.instance and reading.instance.problem, reading.error and str(reading.error)
    return {"problem": problem, "error": refusal, "ignored": ignored, "columns": columns, "doubts": doubts}


def _choices(table: Table) -> list[str]:
    """A role of `vrp` turns a simpler problem into one."""
    wider = (wording for wording in (OF_STOPS, OF_VEHICLES) if set(wording.base.values()) <= set(table.choices))
    return sorted({*table.choices, *(role for wording in wider for role in wording.values())})


def _unit(column: Column) -> str | None:
    unit = split_unit(column.header)[1]
    return unit if unit_named(unit) else None


def _doubt(text: str, tables: list[Table]) -> Json:
    named = [table for table in tables if table.sheet.label and table.sheet.label in text] or tables
    mentions = (
        (found.start(), table.sheet.name, column.header)
        for table in named
        for column, _, _ in table.understood()
        if (found := re.search(rf"{re.escape(quoted(column.header))}|(\(|, ){re.escape(column.header)}\)", text))
    )
    _, sheet, header = min(mentions, default=(0, None, None))
    suggested = [
        {"decimal": mark} if decimal else {"column": f"{role or bare_role}={name or bare_name}"}
        for role, name, bare_role, bare_name, decimal, mark in _FLAG.findall(text)
        if "HEADER" not in (name, bare_name)
    ]
    cell = _CELL.search(text)
    return {"text": text, "sheet": sheet, "column": header, "cell": cell and cell[1], "options": suggested}
