"""Times of day and durations, as minutes."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ...support.errors import InputError
from ..fields import non_negative
from .column import Column, is_blank, number_in, readings
from .headers import unit_of
from .sheet import Cell, CellError, quoted, text_of

_MINUTES_IN = (
    dict.fromkeys(("m", "min", "mins", "minute", "minutes", "minuto", "minutos"), 1.0)
    | dict.fromkeys(("h", "hr", "hrs", "hs", "hour", "hours", "hora", "horas"), 60.0)
    | dict.fromkeys(("s", "sec", "seg", "seconds", "segundos"), 1 / 60)
)
_CLOCK = re.compile(r"(\d{1,3})(?:[:h](\d\d)(?::(\d\d(?:\.\d+)?))?)?(?:([ap])m?|h|hs|hrs?|m|min)?")
_WITH_UNIT = re.compile(r"([\d.,]+) ?([a-z]+)\.?")
_NOON_OR_MIDNIGHT = {"noon": 720.0, "mediodía": 720.0, "mediodia": 720.0, "midnight": 1440.0, "medianoche": 1440.0}
_DAY = 1440


def durations(column: Column) -> list[float | None]:
    """A bare number is in minutes, unless the header has another unit."""
    mark, scale = column.decimal_mark(), _MINUTES_IN.get(unit_of(column.header), 1.0)
    return column.each(lambda cell: non_negative(number_in(cell, mark)) * scale if readings(cell) else _spelt(cell))


def times_of_day(columns: Sequence[Column], on_earth: bool) -> list[list[float | None]]:
    """The columns of a window. A bare number that may be a clock time, 8 or 1730, is refused."""
    bare = [
        (column, entry, min(readings(cell).values()))
        for column in columns
        if unit_of(column.header) not in _MINUTES_IN
        for entry, cell in enumerate(column.cells)
        if any(readings(cell).values())
    ]
    largest = max((value for _, _, value in bare), default=0)
    clock_like = on_earth and (largest <= 24 or (largest > _DAY and all(value % 100 < 60 for _, _, value in bare)))
    for column, entry, _ in bare:
        text = text_of(column.cells[entry])
        if clock_like or re.fullmatch(r"0\d{3}", text):
            raise _doubt(column, entry)
    if bare and has_clock_times(columns):
        raise _doubt(*bare[0][:2])
    return [durations(column) for column in columns]


def _doubt(column: Column, entry: int) -> InputError:
    return InputError(
        f"{column.place(entry)}: {quoted(text_of(column.cells[entry]))} may be a time of day or a number of minutes. "
        "Write it like 8:30, or end the column's header with (min) or (h)."
    )


def has_clock_times(columns: Sequence[Column]) -> bool:
    cells = (cell for column in columns for cell in column.cells)
    return any(isinstance(cell, str) and not is_blank(cell) and not readings(cell) for cell in cells)


def window_ends(window: Column) -> list[Column]:
    """The two columns that one of '8:00-12:00' stands for."""

    def ends(cell: Cell) -> list[str]:
        parts = re.split(r"[-\u2013\u2014]|\bto\b|\ba\b(?!\.?\s?m)", text_of(cell), flags=re.I)
        if len(parts) != 2:
            raise InputError(
                f"{quoted(text_of(cell))} is not one window. Write it like 8:00-12:00, or keep the column aside with "
                f"{window.flag('meta')}."
            )
        return [part.strip() for part in parts]

    pairs = window.each(ends)
    return [replace(window, cells=[pair[end] if pair else "" for pair in pairs]) for end in (0, 1)]


def _spelt(cell: Cell) -> float:
    assert not isinstance(cell, CellError)
    text = text_of(cell).lower()
    if text in _NOON_OR_MIDNIGHT:
        return _NOON_OR_MIDNIGHT[text]
    if (amount := _WITH_UNIT.fullmatch(text)) and amount[2] in _MINUTES_IN:
        if _MINUTES_IN[amount[2]] != 60 or not re.fullmatch(r"\d+[.,][0-5][05]", amount[1]):  # 8.30 h may be 8:30
            return number_in(amount[1], None) * _MINUTES_IN[amount[2]]
    elif clock := _CLOCK.fullmatch(re.sub(r" |(?<=[a-z])\.", "", re.sub(r"^(\d+)\.(\d\d ?[ap])", r"\1:\2", text))):
        hours, minutes, seconds = (float(part or 0) for part in clock.groups()[:3])
        if minutes < 60 and seconds < 60 and (clock[2] or clock[4]) and not (clock[4] and hours > 12):
            hours = hours % 12 + 12 * (clock[4] == "p") if clock[4] else hours
            return 60 * hours + minutes + seconds / 60
    raise InputError(f"{quoted(text_of(cell))} is not a time. Write it like 8:30, 2:15 pm or 45 min, without a date.")
