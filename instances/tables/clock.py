"""Times of day and durations, as minutes."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from ...support.errors import InputError, located, logger
from ..fields import non_negative
from .column import Column, is_blank, number_in, readings
from .sheet import Cell, CellError, quoted, text_of
from .units import MINUTE, factor_to, scaled, split_unit, unit_of

_TIME = r"\d\d?(?:[:h][0-5]\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]\.? ?m\b\.?| ?h(?:rs?|s)?\b)?|(?:\.\d\d)? ?[ap]\.? ?m\b\.?)"
CLOCK_TIME = re.compile(rf"(?<![\d:]){_TIME}(?!\d)", re.I)  # anywhere in a text
_HOURS = re.compile(r"(?:de )?\d\d?(?:\.\d\d)? ?h? ?(?:-|\u2013|to|a) ?\d\d?(?:\.\d\d)? ?h(?:rs?|s|oras)?", re.I)
_HALF_OF_DAY = re.compile(r"(?<=\d) ?([ap])\.? ?(?:m\.?)?$", re.I)
_TWELVE_HOUR = re.compile(r"(0?[1-9]|1[0-2])([:.][0-5]\d)?")
_CLOCK = re.compile(r"(\d{1,3})(?:[:h](\d\d)(?::(\d\d(?:\.\d+)?))?)?(?:([ap])m?|h|hs|hrs?|m|min)?")
_WITH_UNIT = re.compile(r"([\d.,]+) ?([a-z]+)\.?")
_NOON_OR_MIDNIGHT = {"noon": 720.0, "mediodía": 720.0, "mediodia": 720.0, "midnight": 1440.0, "medianoche": 1440.0}
DAY = 1440


def is_clock_time(cell: Cell) -> bool:
    """Whether it is one or more times of day and little else: '8:30', 'Mon 9am-5pm', '2026-03-01 08:00:00'."""
    if not isinstance(cell, str) or len(cell) > 100:
        return False
    rest, times = CLOCK_TIME.subn("", cell)
    return bool(times and not re.search(r"[^\W\d]{4}", rest)) or bool(_HOURS.fullmatch(cell))


def durations(column: Column) -> list[float | None]:
    """A bare number is in minutes, unless the header has another unit."""
    mark, factor = column.decimal_mark(), Fraction(1)
    if (bare := next((at for at, cell in enumerate(column.cells) if any(readings(cell).values())), None)) is not None:
        with located(column.place(bare)):
            factor = factor_to(MINUTE, column.header)
    return column.each(
        lambda cell: scaled(non_negative(number_in(cell, mark)), factor) if readings(cell) else minutes_in(cell)
    )


def service_times(column: Column) -> list[float | None]:
    """Under (min), (s) or (mm:ss), 5:00 is hardly five hours."""
    unit = unit_of(column.header, "time")
    if unit and (unit.measure != "time" or unit.size <= 1):
        for entry, cell in enumerate(column.cells):
            if re.fullmatch(r"\d+:\d\d", text := text_of(cell)) and (
                unit != MINUTE or text.partition(":")[0].strip("0")
            ):
                raise InputError(
                    f"{column.place(entry)}: {quoted(text)} may be hours and minutes, or minutes and seconds. "
                    "Write a number, or a time like 0:05:00."
                )
    times = durations(column)
    for entry in [at for at, time in enumerate(times) if (time or 0) >= 300 and ":" in text_of(column.cells[at])][:1]:
        logger.warning(
            f"{column.place(entry)}: {quoted(text_of(column.cells[entry]))} is taken for hours and minutes. "
            "For minutes, write a number."
        )
    return times


def times_of_day(columns: Sequence[Column], on_earth: bool) -> list[list[float | None]]:
    """The columns of a window. A bare number that may be a clock time, 8 or 1730, is refused."""
    columns = [_with_half_of_header(column) for column in columns]
    bare = [
        (column, entry, min(readings(cell).values()))
        for column in columns
        if not unit_of(column.header, "time")
        for entry, cell in enumerate(column.cells)
        if any(readings(cell).values())
    ]
    largest = max((value for _, _, value in bare), default=0)
    clock_like = on_earth and (largest <= 24 or (largest > DAY and all(value % 100 < 60 for _, _, value in bare)))
    for column, entry, _ in bare:
        text = text_of(column.cells[entry])
        if clock_like or re.fullmatch(r"0\d{3}", text):
            raise _doubt(column, entry)
    if bare and has_clock_times(columns):
        raise _doubt(*bare[0][:2])
    if len(columns) == 2:
        _require_half_of_day(*columns)
    return [durations(column) for column in columns]


def _with_half_of_header(column: Column) -> Column:
    """Under 'closes (pm)', 2:00 is 14:00."""
    if (half := split_unit(column.header)[1].replace(" ", "")) not in ("am", "pm"):
        return column
    cells = [f"{text_of(cell)} {half}" if _TWELVE_HOUR.fullmatch(text_of(cell)) else cell for cell in column.cells]
    return replace(column, cells=cells)


def _require_half_of_day(opens: Column, closes: Column) -> None:
    """In columns of their own, 2:00 and 2:10 pm may be ten minutes apart, or twelve hours and ten."""
    for entry, (first, last) in enumerate(zip(opens.texts(), closes.texts(), strict=True)):
        if re.fullmatch(r"[1-5]:\d\d", first) and _half_of_day(last) == "p":
            with located(closes.place(entry)):
                is_in_doubt = minutes_in(first) + DAY / 2 <= minutes_in(last)
            if is_in_doubt and first[0] in "45":  # many a day begins then
                logger.warning(f"{opens.place(entry)}: {quoted(first)} is taken for am, beside {quoted(last)}.")
            elif is_in_doubt:
                raise InputError(
                    f"{opens.place(entry)}: {quoted(first)} may be am or pm, beside {quoted(last)}. Say which."
                )


def _doubt(column: Column, entry: int) -> InputError:
    return InputError(
        f"{column.place(entry)}: {quoted(text_of(column.cells[entry]))} may be a time of day or a number of minutes. "
        "Write it like 8:30, or end the column's header with (min) or (h)."
    )


def has_clock_times(columns: Sequence[Column]) -> bool:
    cells = (cell for column in columns for cell in column.cells)
    return any(isinstance(cell, str) and not is_blank(cell) and not readings(cell) for cell in cells)


def _half_of_day(text: str) -> str:
    found = _HALF_OF_DAY.search(text)
    return found[1].lower() if found else ""


def with_halves_of_day(first: str, last: str) -> list[str]:
    """One am or pm holds for both ends, as in 2:00-2:10 pm, unless that turns them round, as in 11:00-1:00 pm."""
    if (half := _half_of_day(last)) and _TWELVE_HOUR.fullmatch(first):
        same = f"{first} {half}m"
        first = same if half == "a" or minutes_in(same) <= minutes_in(last) else f"{first} am"
    elif (half := _half_of_day(first)) and _TWELVE_HOUR.fullmatch(last):
        same = f"{last} {half}m"
        last = same if half == "p" or minutes_in(first) <= minutes_in(same) else f"{last} pm"
    return [first, last]


@lru_cache(maxsize=4096)
def minutes_in(cell: Cell) -> float:
    assert not isinstance(cell, CellError)
    text = text_of(cell).lower()
    text = re.sub(r"^(\d+) ?(?:hours?|horas?|hrs?|h) ?(\d\d) ?(?:minut[eo]s|mins?)$", r"\1:\2", text)
    if text in _NOON_OR_MIDNIGHT:
        return _NOON_OR_MIDNIGHT[text]
    amount = _WITH_UNIT.fullmatch(text)
    if amount and (unit := unit_of(f"time ({amount[2]})", "time")) and unit.measure == "time":
        if unit.size != 60 or not re.fullmatch(r"\d+[.,][0-5][05]", amount[1]):  # 8.30 h may be 8:30
            return scaled(number_in(amount[1], None), unit.size)
        raise InputError(
            f"{quoted(text)} may have minutes or a fraction after its hours. Write it like 8:30 or 45 min."
        )
    elif clock := _CLOCK.fullmatch(re.sub(r" |(?<=[a-z])\.", "", re.sub(r"^(\d+)\.(\d\d ?[ap])", r"\1:\2", text))):
        hours, minutes, seconds = (float(part or 0) for part in clock.groups()[:3])
        if minutes < 60 and seconds < 60 and (clock[2] or clock[4]) and not (clock[4] and hours > 12):
            hours = hours % 12 + 12 * (clock[4] == "p") if clock[4] else hours
            return 60 * hours + minutes + seconds / 60
    raise InputError(f"{quoted(text_of(cell))} is not a time. Write it like 8:30, 2:15 pm or 45 min.")
