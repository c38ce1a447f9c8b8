"""Best known values: the bundled ones, and those in a user's table."""

import csv
import filecmp
import io
import math
import shlex
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from ..instances.instance import Json
from ..instances.options import OPTIONS, validated
from ..instances.published import Published
from ..support.errors import InputError, located
from ..support.files import read_text
from ..support.numbers import plain


@dataclass(frozen=True)
class Reference:
    """A best known value, and the options that pose the problem that it is for."""

    set: str
    name: str
    options: Json
    value: float | None
    rounding: float  # half of its last digit
    proven_optimal: bool
    source: str
    file: Path | None = None
    most_routes: int | None = None  # where it is for a limited fleet and the instance has none: the plans it holds for

    @classmethod
    def bundled(cls, row: Published) -> "Reference":
        value, rounding = _stated(repr(row.best_known))
        proven = row.proven_optimal == "yes"
        return cls(row.set, row.instance, parse_flags(row.options), value, rounding, proven, row.source)


def is_within(name: str, group: str) -> bool:
    """Whether a set is this one or in this group of them, as cvrp/x is in cvrp."""
    return f"{name}/".startswith(f"{group.rstrip('/')}/")


def read_references(path: Path) -> list[Reference]:
    with located(path):
        text = read_text(path)
        rows = csv.DictReader(io.StringIO(text), delimiter=max(",;\t", key=text.partition("\n")[0].count), restval="")
        try:
            rows.fieldnames = columns = [name.strip().lower() for name in rows.fieldnames or []]
            if "best_known" not in columns or not {"instance", "file"} & {*columns}:
                raise InputError("line 1: a column is missing. Give best_known, and instance or file.")
            references = []
            for row in rows:
                with located(f"line {rows.line_num}"):
                    references.append(_reference(row, path))
        except csv.Error as error:
            raise InputError(f"line {rows.line_num}: not valid CSV ({error}). Correct it.") from None
    return references


def _reference(row: dict[Any, Any], table: Path) -> Reference:
    if None in row:
        raise InputError("has more cells than the heading. Put a cell that holds a comma in quotes.")
    cells = {name: row.get(name, "").strip() for name in ("set", "instance", "file", "best_known", "source")}
    value, rounding = _stated(cells["best_known"]) if cells["best_known"] else (None, 0.0)
    return Reference(
        set=cells["set"],
        name=cells["instance"],
        options=parse_flags(row.get("options", "")),
        value=value,
        rounding=rounding,
        proven_optimal=row.get("proven_optimal", "").strip().lower() == "yes",
        source=cells["source"] or table.name,
        file=table.parent / cells["file"] if cells["file"] else None,
    )


def _stated(text: str) -> tuple[float, float]:
    try:
        number = Decimal(text)
    except InvalidOperation:
        number = Decimal("nan")
    if not number.is_finite() or not math.isfinite(number):
        raise InputError(f"best_known is {text!r}. Give a number such as 524.61, or leave the cell empty.")
    return plain(float(number)), 10.0 ** min(0, int(number.as_tuple().exponent)) / 2


def parse_flags(text: str) -> Json:
    """The options in flags as they would be typed."""
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise InputError(f"the options {text!r} cannot be read ({error}). Write them as on a command line.") from None
    options: Json = {}
    while words:
        flag, equals, given = words.pop(0).partition("=")
        if not flag.startswith("--"):
            raise InputError(f"the options hold {flag!r}, which is no flag. Write them as in --vehicles 5.")
        value = given if equals else words.pop(0) if words and not words[0].startswith("--") else True
        name = flag[2:].replace("-", "_")
        options[name] = [*options.get(name, []), value] if name in OPTIONS and OPTIONS[name].repeatable else value
    return validated(options)


def references_to(path: Path, references: list[Reference]) -> list[Reference]:
    """The rows that name this file; failing that, those for a copy of it."""
    named = [row for row in references if row.file and row.file.exists() and row.file.samefile(path)]
    return named or [row for row in references if row.file and _is_copy(path, row.file)]


def _is_copy(path: Path, listed: Path) -> bool:
    """A table that has been moved away from its files can only go by their names."""
    return filecmp.cmp(path, listed, shallow=False) if listed.exists() else path.name == listed.name
