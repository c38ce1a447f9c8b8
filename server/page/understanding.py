"""What was understood of a planner's files, with what is in doubt and how the page can settle it."""

import logging
import re
from contextlib import suppress
from typing import Any

from ...hybrid.channel import Channel
from ...instances.instance import Instance, Json
from ...instances.options import FLAGS
from ...instances.relief.instance import Relief
from ...instances.streets.travel import Travelling
from ...instances.tables.book import TEXT_SUFFIXES, is_book, open_book
from ...instances.tables.explanation import explain
from ...instances.tables.meanings import MEANINGS
from ...instances.tables.remarks import held_back
from ...instances.tables.sheet import Sheet, text_of
from ...reports.depiction.language import Language
from ...support.errors import InputError
from .corrections import place_of
from .sources import Source
from .wording import PlainWords

SHOWN_ROWS, SHOWN_COLUMNS, SHOWN_SHEETS, SHOWN_DOUBTS = 300, 40, 20, 50
READING_SECONDS = 300  # a large map takes long the first time
_NEXT_FLAG = re.compile(r'"? --column "?')


def understand(channel: Channel, source: Source, options: Json, language: str) -> Json:
    channel.send("seconds", READING_SECONDS)
    words, sheets = PlainWords(language), dict[str, Sheet]()
    found: Json = {"error": None, "columns": [], "doubts": []}
    if is_book(source.file) or source.file.suffix in TEXT_SUFFIXES:
        found = explain(source.file, **options, roads=source.roads)
        sheets = _sheets(source)
    doubts, instance = found["doubts"], None
    if found["error"]:
        doubts[-1]["blocks"] = True
    else:
        instance, further = _read(source, options)
        said = {each["text"] for each in doubts}
        doubts += [each for each in further if each["text"] not in said]
    doubts.sort(key=lambda each: "blocks" not in each)
    cause = instance.obstacle() if instance else None
    return {
        "problem": instance and instance.problem,
        "counts": _counts(instance) if instance else {},
        "on_earth": isinstance(instance, Travelling) and (bool(instance.streets) or _has_degrees(instance)),
        "obstacle": cause and Language(language).translate(cause),
        "doubts": [_doubt(each, source, sheets, words) for each in doubts[:SHOWN_DOUBTS]],
        "more_doubts": max(0, len(doubts) - SHOWN_DOUBTS),
        "ignored": list(instance.ignored) if instance else [],
        "columns": [_column(each, words) for each in found["columns"]],
        "sheets": [_grid(sheet) for sheet in sheets.values()],
    }


def _read(source: Source, options: Json) -> tuple[Instance[Any] | None, list[Json]]:
    """The instance on its map, and what the reader has said of it."""
    instance, doubts = None, list[Json]()
    with held_back() as records:
        try:
            instance = source.read(options)
        except InputError as error:
            doubts.append({"text": str(error), "blocks": True})
    return instance, doubts + [{"text": each.getMessage()} for each in records if each.levelno >= logging.WARNING]


def _has_degrees(instance: Travelling[Any]) -> bool:
    return instance.distances.metric == "great-circle" and instance.distances.given is None


def _counts(instance: Instance[Any]) -> dict[str, int]:
    if isinstance(instance, Relief):
        return {"stops": len(instance.destinations), "vehicles": len(instance.vehicles)}
    parts = {"stops": "customers", "depots": "depots", "centres": "centres", "shipments": "shipments"}
    counts = {name: len(getattr(instance, part, ())) for name, part in parts.items()}
    fleet = getattr(instance, "vehicles", ())
    sizes = [each.count for each in (fleet if isinstance(fleet, tuple) else [fleet])]
    counts["vehicles"] = 0 if None in sizes else sum(sizes)
    return {name: count for name, count in counts.items() if count}


def _sheets(source: Source) -> dict[str, Sheet]:
    """Those that can be read. The reading itself tells of any other that matters."""
    sheets = {}
    with suppress(InputError):
        book = open_book(source.file)
        for name in book.unused[:SHOWN_SHEETS]:
            with suppress(InputError):
                sheets[name] = book.load(name)
    return sheets


def _grid(sheet: Sheet) -> Json:
    rows = [[text_of(cell) for cell in row[:SHOWN_COLUMNS]] for row in sheet.rows[:SHOWN_ROWS]]
    return {"name": sheet.name, "rows": rows, "height": len(sheet.rows)}


def _column(column: Json, words: PlainWords) -> Json:
    """The page has its own name for each role, so a meaning is told only where it says more."""
    is_usual = column["meaning"] in {meaning.partition(";")[0] for meaning in MEANINGS.values()}
    meaning = "" if is_usual or column["role"].startswith("demand_") else words.translate(column["meaning"])
    return column | {"meaning": meaning, "doubts": bool(column["doubts"])}


def _doubt(doubt: Json, source: Source, sheets: dict[str, Sheet], words: PlainWords) -> Json:
    text = source.without_paths(doubt["text"])
    sheet = sheets.get(doubt.get("sheet", "")) or next((each for each in sheets.values() if each.label in text), None)
    cell = None
    if sheet and doubt.get("cell"):
        row, column = place_of(doubt["cell"])
        cell = {"name": doubt["cell"], "text": text_of(sheet.at(row, column)) if row < len(sheet.rows) else ""}
    flags = (name.replace("-", "_") for name in re.findall(r"--([a-z-]+)", text))
    return {
        "text": words.told(text),
        "blocks": "blocks" in doubt,
        "sheet": sheet and sheet.name,
        "column": doubt.get("column"),
        "cell": cell,
        "settings": [name for name in dict.fromkeys(flags) if name in FLAGS and name != "column"],
        "remedies": _remedies(text, [each["column"] for each in doubt.get("options", ()) if "column" in each]),
    }


def _remedies(text: str, suggested: list[str]) -> list[list[list[str]]]:
    """Each is a list of [role, header]. Flags that stand side by side in the message belong together."""
    remedies, end = list[list[list[str]]](), 0
    for assignment in suggested:
        start = text.find(assignment, end)
        if not (remedies and _NEXT_FLAG.fullmatch(text[end:start])):
            remedies.append([])
        remedies[-1].append(assignment.split("=", 1))
        end = start + len(assignment)
    return remedies
