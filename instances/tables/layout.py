"""The sheets of a workbook that we write: plain headers with their units, a note on each, and times on the clock."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from ...support.cells import Cell, Rows
from ...support.sizes import WRITTEN_MATRICES
from ..instance import Json
from .clock import CLOCK_TIME, DAY
from .headers import ADDRESS_HEADER, META_PREFIX, OF_ENTRIES, period_of, role_of
from .matrix import NO_ARC
from .meanings import meaning_of
from .unused import is_label, is_note

_WORDS = {
    "address": ADDRESS_HEADER.lower(),
    "demand_sd": "demand std dev",
    "count": "number of vehicles",
    "echelon": "level",
    "km": "length",
}


@dataclass
class Layout:
    """`header` gives a role's header, and remembers the note that goes with it."""

    on_the_clock: bool = False
    notes: dict[str, str] = field(default_factory=dict)

    def header(self, role: str, unit: str = "", words: str = "", note: str = "") -> str:
        header = (words or _WORDS.get(role) or role.replace("_", " ")) + f" ({unit})" * bool(unit)
        note = note or meaning_of(role)
        self.notes.setdefault(header, f"{note[0].upper()}{note[1:]}.")
        return header

    def time_header(self, role: str, words: str = "") -> str:
        return self.header(role, "" if self.on_the_clock else "min", words)

    def time(self, minutes: float | None) -> Cell:
        if minutes is None or not self.on_the_clock:
            return minutes
        hours, rest = divmod(int(minutes), 60)
        return datetime.time(hours, rest) if hours < 24 else f"{hours}:{rest:02}"


def fit_the_clock(times: Iterable[float | None]) -> bool:
    """Whether all are whole minutes of two days."""
    return all(time is None or (time == int(time) and time <= 2 * DAY) for time in times)


def table_rows(entries: Sequence[Json], offered: Sequence[str]) -> Rows:
    """The columns that are `offered` come first, filled or not. Then come those that some entry fills, and its meta."""
    metas = [entry.pop("meta", None) or {} for entry in entries]
    metas = [meta if isinstance(meta, dict) else {"meta": meta} for meta in metas]
    taken = {key for entry in entries for key in entry}
    taken |= {
        key for meta in metas for key, value in meta.items() if not _is_harmless(key) or CLOCK_TIME.search(str(value))
    }
    rows = [
        entry | {META_PREFIX * (key in taken) + key: _meta_cell(value) for key, value in meta.items()}
        for entry, meta in zip(entries, metas, strict=True)
    ]
    headers = list(dict.fromkeys([*offered, *(key for row in rows for key, value in row.items() if value is not None)]))
    return [headers, *([row.get(header) for header in headers] for row in rows)]


@lru_cache(maxsize=1024)
def _is_harmless(key: str) -> bool:
    """Whether a column of meta may go under this header, and not be read as a rule."""
    return (is_label(key) or is_note(key)) and not period_of(key) and not any(role_of(key, each) for each in OF_ENTRIES)


def _meta_cell(value: Any) -> Cell:
    return value if isinstance(value, int | float | None) else str(value)


def matrix_sheets(ids: Sequence[str], matrices: Mapping[str, Sequence[Sequence[float | None]]]) -> dict[str, Rows]:
    WRITTEN_MATRICES.require(sum(len(rows) ** 2 for rows in matrices.values()))  # more could pass what we unpack
    return {
        title: [
            ["from \\ to", *ids[: len(rows)]],
            *([id, *(NO_ARC if entry is None else entry for entry in row)] for id, row in zip(ids, rows, strict=False)),
        ]
        for title, rows in matrices.items()
    }
