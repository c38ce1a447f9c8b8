"""Finds the row of headers in a sheet, and the role of each column."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple

from .column import is_blank, readings
from .headers import HEADER_WITHIN, META, META_PREFIX, STOPS, Vocabulary, key_of, period_of, role_of
from .sheet import Cell, Sheet, folded, letters, text_of
from .units import split_unit, unit_named
from .wording import Wording, base_of

REPEATED = "#"  # the second column of a role is "role#2"
_FOREMOST = ("demanda", "kits", "tipo")  # like a role's own name, these outrank its other words


@dataclass
class TableFlags:
    """What the flags say about the tables of a file."""

    roles: Mapping[str, str] = field(default_factory=dict)  # by header, as it was typed
    decimal: str | None = None
    sheet_is_chosen: bool = False
    is_ours: bool = False  # a workbook of a vrp that we wrote, which is read to the letter
    of_first_release: bool = False  # a workbook in which meta may have any header, and durations have no unit
    reads_formats: bool = True  # else a unit that only a number's format shows is listed as ignored
    matched: set[str] = field(default_factory=set)
    tables: list[Any] = field(default_factory=list)  # each `Table` that was read under these flags

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {key_of(header) or header: header for header in self.roles}

    def naming(self, cell: Cell) -> str | None:
        """The header of a --column that means this cell."""
        return self._by_key.get(key_of(cell) or text_of(cell)) if self.roles else None


class Header(NamedTuple):
    row: int
    texts: list[str]
    roles: set[str]


def find_header(sheet: Sheet, vocabulary: Vocabulary, flags: TableFlags) -> Header:
    """The row that names most roles. Where none names two, the first with most words, for an error to quote."""

    def header(row: int, cells: Sequence[Cell]) -> Header:
        below = range(row + 1, min(row + 6, len(sheet.rows)))
        found = (
            _role(cell, vocabulary, flags, (sheet.at(each, at) for each in below))
            for at, cell in enumerate(cells)
            if cell != ""
        )
        roles = set(filter(None, found))
        return Header(row, [text_of(cell) for cell in cells], roles)

    rows = sheet.rows[:HEADER_WITHIN] or [[]]
    candidates = [header(row, cells) for row, cells in enumerate(rows)]
    # Two rows may share the headers, as with 'Position' merged above 'lat' and 'lon'.
    for upper, lower in zip(list(candidates), candidates[1:], strict=False):
        if upper.roles and len(lower.roles) > 1 and not any(map(readings, lower.texts)):
            both = [own or above for own, above in zip_longest(lower.texts, upper.texts, fillvalue="")]
            candidates.append(header(lower.row, both))
        if isinstance(vocabulary, Wording) and (banded := _banded(upper.texts, lower.texts, vocabulary)):
            candidates.insert(0, header(lower.row, banded))
    best = max(candidates, key=lambda each: len(each.roles))
    if len(best.roles) > 1:
        return _with_row_of_units(sheet, best)
    return max(candidates, key=lambda each: sum(bool(text) and not readings(text) for text in each.texts))


def _banded(upper: Sequence[str], lower: Sequence[str], wording: Wording) -> list[str] | None:
    """'Break', merged above 'from' and 'until', belongs to both."""
    if not any(upper[1:]) or any(text[:1].isdigit() for text in (*upper, *lower)):
        return None
    texts, band, spread = [], "", False
    for above, own in zip_longest(upper, lower, fillvalue=""):
        band = (above or band) if own else ""
        alone, joined = wording.role(own), wording.role(f"{band} {own}")
        joins = bool(band) and alone not in ("id", "name", "type") and joined not in (None, alone)
        spread |= joins and not above
        texts.append(f"{band} {own}" if joins else own or above)
    return texts if spread else None


def _with_row_of_units(sheet: Sheet, header: Header) -> Header:
    """A row of units may stand under the headers."""
    below = [text_of(cell) for row in sheet.rows[header.row + 1 : header.row + 2] for cell in row]
    pairs = list(zip_longest(header.texts, below, fillvalue=""))
    stated = [unit for _, unit in pairs if unit and not is_blank(unit)]
    if any(map(readings, stated)) or 2 * sum(bool(unit_named(unit)) for unit in stated) <= len(stated) - 2:
        return header
    if not any(text and unit_named(unit) and role_of(text, STOPS) not in ("id", "name") for text, unit in pairs):
        return header
    texts = [
        f"{text} ({unit.strip('()[]')})" if text and unit in stated and not _states(text, unit) else text
        for text, unit in pairs
    ]
    return Header(header.row + 1, texts, header.roles)


def _states(header: str, unit: str) -> bool:
    return split_unit(header)[1] == folded(unit)


def _role(header: Cell, vocabulary: Vocabulary, flags: TableFlags, cells: Iterable[Cell] = ()) -> str | None:
    of_stops = base_of(vocabulary) is STOPS
    if (given := flags.naming(header)) is not None:
        role = flags.roles[given]
        if role == META or role in vocabulary.values() or (of_stops and period_of(role)):
            return role
    if isinstance(vocabulary, Wording):
        return None if text_of(header).startswith(META_PREFIX) else vocabulary.role(text_of(header), cells)
    period = period_of(header) if of_stops else None
    return role_of(header, vocabulary) or (f"demand_{period}" if period else None)


def assign_roles(
    sheet: Sheet, top: int, headers: Sequence[str], vocabulary: Vocabulary, flags: TableFlags
) -> dict[str, int]:
    """The column of each role."""
    claims: dict[str, list[int]] = {}
    for index, header in enumerate(headers):
        cells = (sheet.at(row, index) for row in range(top + 1, len(sheet.rows)))
        if header and (role := _role(header, vocabulary, flags, cells)):
            claims.setdefault(role, []).append(index)
            if (given := flags.naming(header)) and flags.roles[given] == role:
                flags.matched.add(given)
    claims.pop(META, None)
    rank = {key: place for place, key in enumerate(base_of(vocabulary))}
    columns: dict[str, int] = {}
    for role, candidates in claims.items():
        if isinstance(vocabulary, Wording) and role not in vocabulary.repeatable:
            filled = [
                at for at in candidates if any(sheet.at(row, at) != "" for row in range(top + 1, len(sheet.rows)))
            ]
            candidates[:] = filled or candidates[:1]
        elif isinstance(vocabulary, Wording):
            columns |= {f"{role}{REPEATED}{at + 1}" if at else role: index for at, index in enumerate(candidates)}
            continue
        named = [index for index in candidates if flags.naming(headers[index])]
        foremost = [index for index in candidates if key_of(headers[index]) in (key_of(role), *_FOREMOST)]
        left = named or foremost or candidates
        if len(left) > 1 and role not in ("id", "name"):
            first, second = (f"{letters(index)} ({headers[index]})" for index in left[:2])
            raise sheet.error(
                f"columns {first} and {second} both stand for {role}. Rename one, or give --column {role}=HEADER."
            )
        columns[role] = min(left, key=lambda index: rank.get(key_of(headers[index]), len(rank)))
    return columns
