"""The drivers' breaks: a length and a window, in columns of their own, in one cell, or in the header."""

import re
from dataclasses import replace

from ....support.errors import InputError, listed, logger
from ...instance import Json
from ..column import Column, is_blank, readings
from ..fleet import SHIFT
from ..sheet import Cell, folded, quoted, text_of
from ..table import Table
from ..ticks import tick_in
from ..timetable import ANY_TIME, DATE, SPAN, Timetable, Window
from ..wording import CLOCK, holdings, words_in
from .measures import minutes

_ROLES = ("break", "break_from", "break_until", "break_window")
_LENGTH = re.compile(
    r"(?i)(?<![\d:.,-])\d+(?:[.,]\d+)?(?:e-?\d+)? ?-?(?:minut[eo]s?|mins?|m|hours?|horas?|hrs?|h|')(?!\w)"
)
_WHICH = {"first": "1", "primer": "1", "primera": "1", "second": "2", "segundo": "2", "segunda": "2", "third": "3"}
_WHICH |= {"lunch": "lunch", "almuerzo": "lunch", "comida": "lunch", "dinner": "dinner", "cena": "dinner"}
_WHICH |= {word: word for word in ("morning", "afternoon", "evening", "coffee", "am", "pm", "manana", "tarde")}


def read_breaks(table: Table, timetable: Timetable) -> list[list[Json]]:
    """Each vehicle's, in the order of the columns."""
    rows: list[list[Json]] = [[] for _ in table.rows]
    for column in filter(_holds_starts, table.every("break")):
        table.give_role(column, "break_from", "when the break starts")
    for columns in _grouped(table):
        for row, found in zip(rows, _one_break(table, columns, timetable), strict=True):
            row += [found] if found else []
    return rows


def _grouped(table: Table) -> list[dict[str, Column]]:
    """Columns belong to one break if they name the same one, or if together they make just one."""
    columns = [(column, role) for column, role, _ in table.understood() if role in _ROLES]
    are_one = len({role for _, role in columns}) == len(columns) and not any(
        SPAN.search(each.header) for each, _ in columns
    )
    are_one &= not any(
        _LENGTH.search(SPAN.sub("", text_of(cell)))
        for each, role in columns
        if role == "break_window"
        for cell in each.cells
    )
    groups: dict[str, list[dict[str, Column]]] = {}
    for column, role in columns:
        words = [_WHICH.get(word, word) for word in words_in(_LENGTH.sub("", SPAN.sub("", column.header)))[0]]
        which = "" if are_one else " ".join(word for word in words if word in _WHICH.values() or word.isdecimal())
        own = groups.setdefault("" if which == "1" else which, [{}])
        own += [{}] if role in own[-1] else []
        own[-1][role] = column
    return [group for own in groups.values() for group in own]


def _parts(text: str) -> tuple[str, str]:
    """The windows and the length in a text such as '11:30-13:00 (30 min)'."""
    spans = [found[0] for found in SPAN.finditer(text)]
    length = _LENGTH.search(SPAN.sub("", text))
    when = text if DATE.search(text) else "; ".join(spans)
    return when, re.sub(r" ?-?(?:m|')$", " min", length[0]) if length else ""


def _one_break(table: Table, columns: dict[str, Column], timetable: Timetable) -> list[Json | None]:
    first, size = next(iter(columns.values())), len(table.rows)
    whens, lengths = list[Cell]([""] * size), list[Cell]([""] * size)
    for role, column in columns.items():
        when_above, length_above = _parts(column.header)
        column.texts()
        for entry, cell in enumerate(column.cells):
            if is_blank(cell) or (tick_in(cell) is False and not (readings(cell) and len(columns) > 1)):
                continue
            when, length = (
                _parts(text_of(cell)) if role in ("break", "break_window") and not readings(cell) else ("", "")
            )
            is_tick = tick_in(cell) and (length_above or not readings(cell))
            if role == "break" and not (when or is_tick):
                whens[entry], lengths[entry] = when_above or whens[entry], cell
                continue
            if role == "break_window" and not is_tick and not length:
                when = text_of(cell)
            whens[entry], lengths[entry] = when or when_above or whens[entry], length or length_above or lengths[entry]
    timed = columns.get("break", replace(first, header="break"))
    plain_header = _LENGTH.sub("", SPAN.sub("", timed.header)).replace("()", "")
    spent = minutes(
        replace(timed, header=plain_header, cells=lengths),
        hours_up_to=2 if timetable.on_earth or timetable.has_clock_times else 0,
    )
    spans = columns.get("break_window", replace(first, header="break"))
    windows = timetable.several(
        replace(spans, header="break" if any(_parts(spans.header)) else spans.header, cells=whens)
    )
    opens, closes = columns.get("break_from"), columns.get("break_until")
    for own, window in zip(windows, timetable.one(opens, closes, None) if opens or closes else (), strict=False):
        own += [window] if window else []
    is_exact = bool(
        opens
        and re.search(r"start|begin|inicio|empieza|\bat\b|hora", folded(opens.header))
        and not re.search("earliest|window|from|desde", folded(opens.header))
    )
    is_exact = is_exact or bool(
        opens
        and _holds_starts(opens)
        and not closes
        and not re.search("earliest|from|desde|after", folded(opens.header))
    )
    found = []
    for entry, (own, duration) in enumerate(zip(windows, spent, strict=True)):
        is_free = folded(whens[entry]) in ANY_TIME or any(
            folded(each.cells[entry]) in ANY_TIME for each in columns.values()
        )
        is_asked = any(tick_in(each.cells[entry]) for each in columns.values())
        if (duration or is_asked) and not own and not is_free:
            shift = listed([quoted(each.header) for each in filter(None, map(table.filled, SHIFT))])
            raise InputError(
                f"{first.place(entry)}: does not say when the break is, so it could be taken before leaving. "
                + f"Give it a time within the hours of {shift}. " * any(map(table.has, SHIFT))
                + f"Write it like '11:30-13:00 (30 min)', or plan without: {first.flag('meta')}."
            )
        found.append(
            _break(own, duration, is_exact, first, entry, timetable)
            if is_free or (own and (duration != 0 or table.is_ours))
            else None
        )
    return found


def _holds_starts(column: Column) -> bool:
    """Under 'Lunch', 12:30 is when it starts, and 0:30 is how long it takes."""
    texts = [text_of(cell) for cell in column.cells if not is_blank(cell)]
    return (
        bool(texts)
        and holdings(column.cells) == {CLOCK}
        and not any(re.match(r"0?[0-2][:h]\d\d$", each) for each in texts)
    )


def _break(
    windows: list[Window], length: float | None, is_exact: bool, column: Column, entry: int, timetable: Timetable
) -> Json:
    """Without a length, or where its start and end are given, the break fills its window."""
    found: Json = {"duration": length} | ({"windows": windows} if windows else {})

    def fill_window() -> None:
        opens, closes = windows[0]
        gap = (closes or 0.0) - (opens or 0.0)
        if length is None and gap > 60:
            logger.warning(
                f"{column.place(entry)}: the break is taken to last all {gap:g} minutes of {quoted(column.header)}. "
                "If it is shorter, add a column 'Break (min)'."
            )
        if length in (None, gap):
            found["duration"], windows[0][1] = gap, opens

    if len(windows) == 1 and windows[0][1] is not None:
        if length is None or is_exact:
            timetable.on_finish(fill_window)
    elif length is None:
        raise InputError(f"{column.place(entry)}: does not say how long the break is. Add a column 'Break (min)'.")
    elif windows and is_exact:
        windows[0][1] = windows[0][0]
    return found
