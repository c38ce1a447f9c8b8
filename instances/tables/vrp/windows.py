"""When each site is open. Its columns are combined last, once the day and the half of it are known for every time."""

import math
import re
from collections.abc import Sequence
from functools import partial
from itertools import combinations, product, starmap, zip_longest

from ....support.errors import InputError, logger
from ..clock import DAY
from ..column import Column, is_blank
from ..sheet import folded, quoted
from ..table import Table
from ..timetable import Timetable, Window, with_their_dates

COLLECTS = re.compile(
    r"\b(?<!no )(pick ?ups?|collect\w*|backhauls?|returns?|recog\w+|recolec\w+|retiro|retirada|devolucion|^p ?u$)\b"
)

_Stated = list[tuple[Window, Column]]


def read_windows(table: Table, timetable: Timetable) -> list[list[Window]]:
    """Each row's. The lists are final once the timetable is finished."""
    _require_one_kind_of_window(table)
    opened, closed = ([_Stated() for _ in table.rows] for _ in range(2))
    for opens, closes in zip_longest(*(with_their_dates(table.every(role)) for role in ("opens", "closes"))):
        for own, window in zip(opened, timetable.one(opens, closes, None), strict=True):
            own += [(window, closes or opens)] if window else []
    for role, stated in (("window", opened), ("closed", closed)):
        for column in table.every(role):
            for own, windows in zip(stated, timetable.several(column), strict=True):
                own += [(window, column) for window in windows]
    rows = [_distinct(own) or ([[0.0, None]] if pauses else []) for own, pauses in zip(opened, closed, strict=True)]
    for entry, row in enumerate(rows):
        timetable.on_finish(partial(_combine, row, opened[entry], closed[entry], entry, timetable))
    return rows


def _distinct(stated: _Stated) -> list[Window]:
    windows = [window for window, _ in stated]
    return [window for place, window in enumerate(windows) if window not in windows[:place]]


def _combine(row: list[Window], opened: _Stated, closed: _Stated, entry: int, timetable: Timetable) -> None:
    """Windows are alternatives. Two columns that overlap, as 'Hours' and 'Deliver by' do, both hold."""
    row[:] = _distinct(opened) or row
    for (one, first), (other, second) in combinations(opened, 2):
        if first is not second and one != other and _overlap(one, other):
            shared = timetable.shared(_as_alternatives(opened), second.place(entry))
            row[:] = [each for each in shared if each[0] != each[1]] or shared  # not where two only touch
            break
    for pause, column in closed:
        if timetable.has_several_days:
            raise InputError(
                f"{column.place(entry)}: cannot be combined with windows that have dates. Give each window by itself."
            )
        row[:] = _without(row, pause, column.place(entry), timetable.has_clock_times)


def _as_alternatives(opened: _Stated) -> list[list[Window]]:
    """Columns that share no time, as 'Morning' and 'Afternoon', make one list."""
    lists: list[list[Window]] = []
    for column in dict.fromkeys(column for _, column in opened):
        own = [window for window, each in opened if each is column]
        if apart := next((each for each in lists if not any(starmap(_overlap, product(own, each)))), None):
            apart += own
        else:
            lists.append(own)
    return lists


def _ends(window: Window) -> tuple[float, float]:
    return window[0] or 0.0, math.inf if window[1] is None else window[1]


def _overlap(one: Window, other: Window, delay: float = 0.0) -> bool:
    """Whether they share some time, with the other so much later."""
    (opens, closes), (begins, ends) = _ends(one), _ends(other)
    return begins + delay < closes and opens < ends + delay


def _without(windows: Sequence[Window], pause: Window, place: str, is_on_the_clock: bool) -> list[Window]:
    """The parts before and after a pause."""
    (begins, ends), parts = _ends(pause), []
    if is_on_the_clock and not any(_overlap(each, pause) for each in windows):
        delays = (DAY / 2, DAY) if ends <= 6 * 60 else (DAY,)
        if delay := next((by for by in delays if any(_overlap(each, pause, by) for each in windows if each[1])), 0):
            begins, ends = begins + delay, ends + delay
            logger.warning(
                f"{place}: lies before the stop opens, so it is taken to be {delay / 60:g} hours later. Write an "
                "afternoon like 14:00, and a time past midnight like 25:00."
            )
    for opens, closes in map(_ends, windows):
        parts += [(opens, min(closes, begins))] * (opens < begins) + [(max(opens, ends), closes)] * (ends < closes)
    if not parts:
        raise InputError(f"{place}: leaves no time at which the stop is open. Correct it, or delete the row.")
    return [[opens, closes if closes < math.inf else None] for opens, closes in parts]


def _require_one_kind_of_window(table: Table) -> None:
    """A row's windows are alternatives, which those of a pickup and of a delivery are not."""
    columns = [column for role in ("opens", "closes", "window") for column in table.every(role)]
    collecting = [column for column in columns if COLLECTS.search(folded(column.header))]
    for one, other in product(collecting, (column for column in columns if column not in collecting)):
        for entry, cells in enumerate(zip(one.cells, other.cells, strict=True)):
            if not any(map(is_blank, cells)):
                raise InputError(
                    f"{one.place(entry)}: the row has {quoted(other.header)} too, and is one visit. Give the pickup "
                    f"a row of its own, or keep a column aside, as with {one.flag('meta')}."
                )
