"""The windows of a book, as minutes after the midnight that begins its first day."""

import datetime
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product

from ...support.errors import InputError, listed, logger
from ...support.numbers import shown
from .clock import DAY, has_clock_times, times_of_day, with_halves_of_day
from .column import Column, readings
from .sheet import Cell, folded, quoted, text_of
from .units import unit_of

Window = list[float | None]  # as JSON has it

ANY_TIME = ("any", "any time", "anytime", "all day", "24 7", "flexible", "todo el dia", "cualquier hora", "cualquiera")
DATE = re.compile(r"(?<![\d:.-])(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?([-/.])\d\d?\2\d{4}|\d\d?/\d\d?/\d\d)(?:T|,? |$)")
_END = r"(?:\d+(?:[:.h]\d+){0,2} ?(?:[ap]\.? ?m\b\.?|h(?:rs?|s|oras)?\b)?|noon|midnight)"
_TO = r"[-\u2013\u2014]|\b(?:to|until|till|hasta(?: las?)?)\b|\ba\b(?!\.?\s?m)(?: las?\b)?"
SPAN = re.compile(rf"(?:between|entre)(?: las?)? {_END} ?(?:and|y)(?: las?)? {_END}|{_END} ?(?:{_TO}) ?{_END}", re.I)
_BETWEEN_WINDOWS = re.compile(r"[;&|+]|,(?!\d\d?(?![\d:.h]| ?[-\u2013]))|(?<!\d)/|/(?!\d+[/ ])| (?:and|or|y|o) ", re.I)
_BY = re.compile(r"(?i)(?:before|by|until|till|antes de|hasta)(?: las?)? (.+)")
_AFTER = re.compile(r"(?i)(?:after|from|desde|despu[eé]s de|a partir de)(?: las?)? (.+)")
_LONGEST_HORIZON = 14  # days, within which 02/03 and 03/03 are neighbours


@dataclass
class Timetable:
    """A window is final only after `settle`, which knows the first day, and whether the work runs past midnight."""

    on_earth: bool = False
    has_clock_times: bool = False
    has_several_days: bool = False
    _windows: list[tuple[Window, tuple[str, str], str]] = field(default_factory=list)  # with its dates, and its place
    _passes_midnight: bool = False
    _narrowed: list[str] = field(default_factory=list)
    _last_steps: list[Callable[[], None]] = field(default_factory=list)

    def one(self, opens: Column | None, closes: Column | None, both: Column | None) -> list[Window | None]:
        """Each row's window, from a column for each end or from one for both."""
        if both is None:
            return self._between(opens, closes)
        rows = self.several(both)
        for entry in (entry for entry, windows in enumerate(rows) if len(windows) > 1):
            raise _no_window(both, both.cells[entry], f"{both.place(entry)}: ")
        return [windows[0] if windows else None for windows in rows]

    def several(self, column: Column) -> list[list[Window]]:
        """From cells such as '8-12 and 14-17'."""
        spans = [each or [] for each in column.each(lambda cell: _spans(cell, column))]
        owners = [entry for entry, own in enumerate(spans) for _ in own]
        opens, closes = (
            replace(
                column, cells=[span[end] for own in spans for span in own], place=lambda at: column.place(owners[at])
            )
            for end in (0, 1)
        )
        rows: list[list[Window]] = [[] for _ in spans]
        for entry, window in zip(owners, self._between(opens, closes), strict=True):
            rows[entry] += [window] if window else []
        return rows

    def _between(self, opens: Column | None, closes: Column | None) -> list[Window | None]:
        given = {end: column for end, column in enumerate((opens, closes)) if column}
        parted = {end: _without_dates(column, is_last=bool(end)) for end, column in given.items()}
        columns = [column for column, _ in parted.values()]
        columns = _as_hours(columns) if self.on_earth or self.has_clock_times or has_clock_times(columns) else columns
        are_clock_times = has_clock_times(columns)
        self.has_clock_times |= are_clock_times
        times = dict(zip(given, times_of_day(columns, self.on_earth), strict=True))
        found: list[Window | None] = []
        for entry in range(len(columns[0].cells)):
            first, last = (times[end][entry] if end in given else None for end in (0, 1))
            since, until = (parted[end][1][entry] if end in given else "" for end in (0, 1))
            if first is None and last is None:
                found.append(None)
                continue
            place, dates = columns[-1].place(entry), (since or (until if first is not None else ""), until or since)
            if are_clock_times and first is not None and last is not None and first > last and not (since and until):
                last = self._later(first, last, given[1].cells[entry], place)
            found.append(window := [first or 0.0, last])
            self._windows.append((window, dates, place))
        return found

    def _later(self, first: float, last: float, written: Cell, place: str) -> float:
        """22:00-2:00 ends on the next day, and 9-5 in the afternoon. 9:00-2:00 may do either."""
        if first < DAY and (not last or (first >= 13 * 60 and last + DAY - first <= 16 * 60)):
            self._passes_midnight = True
            return last + DAY
        if first < 13 * 60 and re.fullmatch(r"[1-9]", text_of(written)) and first < last + DAY / 2:
            logger.warning(f"{place}: {text_of(written)} is taken for {text_of(written)} pm.")
            return last + DAY / 2
        return last

    def on_finish(self, step: Callable[[], None]) -> None:
        """For what is worked out from several times, and so must wait until each is final."""
        self._last_steps.append(step)

    def shared(self, alternatives: Sequence[Sequence[Window]], place: str) -> list[Window]:
        """The time that lies in one window of each list. The windows must be final."""
        found = list(alternatives[0])
        for others in alternatives[1:]:
            found = [each for one, other in product(found, others) if (each := overlap(one, other))]
        if not found:
            raise InputError(f"{place}: the row's windows share no time. Correct one.")
        self._narrowed.append(place)
        return found

    def finish(self) -> None:
        for step in self._last_steps:
            step()
        if self._narrowed:
            logger.warning(
                "These windows overlap another of their row, so only the time that they share counts: "
                f"{listed(self._narrowed, 3)}. To plan without a column, give --column meta=HEADER."
            )

    def settle(self) -> None:
        days = _days({date for _, dates, _ in self._windows for date in dates if date})
        for window, dates, place in self._windows:
            window[:] = (
                time if time is None else time + DAY * days.get(date, 0)
                for time, date in zip(window, dates, strict=True)
            )
            opens, closes = window
            if opens is not None and closes is not None and opens > closes:
                raise InputError(
                    f"{place}: closes at minute {shown(closes)}, before it opens at minute {shown(opens)}. "
                    "Write an afternoon like 14:00, and a time past midnight like 25:00."
                )
        if days:
            logger.info(f"  times count from the midnight that begins {min(days, key=days.__getitem__)}")
        self.has_several_days = any(days.values())
        if self.has_several_days and (undated := [place for _, dates, place in self._windows if not any(dates)]):
            logger.warning(f"These times have no date, so they are on the first day: {listed(undated, 3)}.")
        if not self.has_several_days:  # one date for all does not say on which day a night's work begins
            self._windows = [(window, ("", ""), place) for window, _, place in self._windows]

    def carry_into_night(self, shifts: Sequence[Window | None], depots: Sequence[Window | None]) -> None:
        """Where the work runs from 22:00 to 6:00, a window from 1:00 to 3:00 is on the next day. So is such a shift."""
        if not self._passes_midnight:
            return
        _, ends = _extent([*shifts, *depots])
        self._carry(_extent(depots)[0], ends)
        for shift in (each for each in shifts if each and each[1] is not None and each[1] + DAY <= ends):
            self._carry(_extent(shifts)[1], ends, only=shift)
        self._carry(_extent(shifts)[0], ends)

    def _carry(self, begins: float, ends: float, only: Window | None = None) -> None:
        for window, dates, _ in self._windows:
            opens, closes = window[0] or 0.0, window[1]
            is_too_early = (opens if closes is None else closes) < begins and opens + DAY <= ends
            if is_too_early and not any(dates) and (only is None or window is only):
                window[:] = (opens + DAY if opens or only else 0.0, closes if closes is None else closes + DAY)

    def carry_into_afternoon(self, working: Sequence[Window | None]) -> None:
        """In a day's work, 12:30-1:30 ends after noon, and so does 1:00-2:00 where nobody starts before 8:00."""
        if self._passes_midnight or not self.has_clock_times:
            return
        begins, moved = _extent(working)[0], []
        for window, dates, place in self._windows:
            opens, closes = window[0] or 0.0, window[1]
            if closes is not None and 60 <= closes <= 8 * 60 and not any(dates):
                if closes < opens < min(13 * 60, closes + DAY / 2):
                    window[1] = closes + DAY / 2
                elif opens <= closes < min(begins, 6 * 60):
                    window[:] = (opens and opens + DAY / 2, closes + DAY / 2)
                moved += [place] * (window[1] != closes)
        if moved:
            logger.warning(f"These times are taken to be in the afternoon: {listed(moved, 3)}. Write 2 pm as 14:00.")

    def notice_small_hours(self, working: Sequence[Window | None]) -> None:
        """2:00 may be meant for 14:00, where no shift or depot begins so early."""
        begins = min([6 * 60, *(each[0] for each in working if each and each[0])])
        early = [place for window, _, place in self._windows if any(60 <= (time or 0) < begins for time in window)]
        if early and self.has_clock_times and not self._passes_midnight and not self.has_several_days:
            logger.warning(f"These times are taken to be before dawn: {listed(early, 3)}. Write 2 pm as 14:00.")


def overlap(*given: Window | None) -> Window | None:
    """The time that they share, if any."""
    opens = max((each[0] or 0.0 for each in given if each), default=0.0)
    closes = min((each[1] for each in given if each and each[1] is not None), default=None)
    return [opens, closes] if closes is None or opens <= closes else None


def _extent(windows: Sequence[Window | None]) -> tuple[float, float]:
    """The first opening and the last closing, of those that are given."""
    given = [each for each in windows if each]
    return min((each[0] or 0 for each in given), default=0), max((each[1] or 0 for each in given), default=0)


def _no_window(column: Column, cell: Cell, place: str = "") -> InputError:
    return InputError(
        f"{place}{quoted(text_of(cell))} is not one window. Write it like 8:00-12:00, or keep the column aside with "
        f"{column.flag('meta')}."
    )


def _spans(cell: Cell, column: Column) -> list[list[str]]:
    """The two ends of each window. A date is set aside meanwhile, as it has dashes and slashes of its own."""
    if folded(cell) in ANY_TIME:
        return []
    dates = iter([found[1] for found in DATE.finditer(text_of(cell))])
    text = re.sub(
        r"(?i)(?:between|entre)(?: las?)? (.{1,30}?) (?:and|y)(?: las?)? ", r"\1-", DATE.sub("@", text_of(cell))
    )
    text = re.sub(r"(?<=\d:\d\d) (?=\d\d?:\d\d ?-)", ";", text)  # a line break, once
    spans: list[list[str]] = []
    for part in (part.strip() for part in _BETWEEN_WINDOWS.split(text)):
        ends = [re.sub(r"(?i)^(de(sde)?|from)( las?)? ", "", end.strip()) for end in re.split(_TO, part, flags=re.I)]
        if by := _BY.fullmatch(part):
            ends = ["", by[1]]
        elif (after := _AFTER.fullmatch(part)) and not SPAN.search(part):
            ends = [after[1], ""]
        if len(ends) != 2:
            raise _no_window(column, cell)
        if ends[0].isdecimal() and re.fullmatch(r"\d\d? ?(h|hs|hrs?|horas)", ends[1]):
            ends[0] += " h"
        if (
            spans
            and all(re.fullmatch(r"[1-9]|1[0-2]", end) for end in (*ends, spans[-1][1]))
            and int(ends[0]) < int(spans[-1][1])
        ):
            ends[1] += " pm"  # 8-12 and 2-5
        spans.append(ends if "@" in part else with_halves_of_day(*ends))
    return [[re.sub("@", lambda _: next(dates, "") + " ", end) for end in ends] for ends in spans]


def with_their_dates(columns: Sequence[Column]) -> list[Column]:
    """'Start date' and 'Start time' become one column."""
    dates = [each for each in columns if _holds_only_dates(each)]
    if len(dates) != 1 or len(columns) != 2:
        return list(columns)
    times = next(each for each in columns if each is not dates[0])
    pairs = zip(dates[0].texts(), times.cells, strict=True)
    return [replace(times, cells=[f"{date} {text_of(time)}".strip() if date else time for date, time in pairs])]


def _holds_only_dates(column: Column) -> bool:
    texts = list(filter(None, column.texts()))
    return bool(texts) and all(map(DATE.fullmatch, texts))


def _without_dates(column: Column, is_last: bool) -> tuple[Column, list[str]]:
    """A date alone is its whole day, but among dates with times it is midnight, which spreadsheets leave out."""
    found = [DATE.match(cell) if isinstance(cell, str) else None for cell in column.cells]
    alone = "24:00" if is_last and not any(each.string[each.end() :] for each in found if each) else "0:00"
    cells = [
        (each.string[each.end() :].strip() or alone) if each else ("" if folded(cell) in ANY_TIME else cell)
        for each, cell in zip(found, column.cells, strict=True)
    ]
    return replace(column, cells=cells), [each[1] if each else "" for each in found]


def _as_hours(columns: Sequence[Column]) -> list[Column]:
    """Where times are real ones, 7.5 is 7:30 and so is 0730. Whatever else is bare is left for `times_of_day`."""
    free = [
        column
        for column in columns
        if not unit_of(column.header, "time") or (folded(column.header).endswith(" hours") and "(" not in column.header)
    ]
    bare = {cell: min(readings(cell).values()) for column in free for cell in column.cells if readings(cell)}
    fractions = {round(value % 1, 6) for value in bare.values()}
    minutes: dict[Cell, float] = {}
    if any(re.fullmatch(r"0\d{3}", text_of(cell)) for cell in bare):
        if all(value % 100 < 60 and 0 <= value <= 2400 for value in bare.values()):
            minutes = {cell: value // 100 * 60 + value % 100 for cell, value in bare.items()}
    elif any(bare.values()) and all(0 <= value <= 24 for value in bare.values()):
        if max(bare.values()) < 1:  # a spreadsheet's time that has lost its format
            minutes = {cell: value * DAY for cell, value in bare.items()}
        elif fractions <= {0, 0.25, 0.5, 0.75}:
            minutes = {cell: value * 60 for cell, value in bare.items()}
        elif fractions <= {0, 0.15, 0.3, 0.45}:
            minutes = {cell: value // 1 * 60 + value % 1 * 100 for cell, value in bare.items()}
    clock = {cell: f"{round(value) // 60}:{round(value) % 60:02}" for cell, value in minutes.items()}
    return [
        replace(each, cells=[clock.get(cell, cell) for cell in each.cells]) if each in free else each
        for each in columns
    ]


def _days(dates: set[str]) -> dict[str, int]:
    """Each date's days after the first. 02/03 is read in the way that keeps all the dates near one another."""
    ways: list[dict[str, int]] = []
    for day_first in (True, False):
        with suppress(ValueError):
            ordinals = {date: _ordinal(date, day_first) for date in dates}
            first = min(ordinals.values(), default=0)
            ways.append({date: ordinal - first for date, ordinal in ordinals.items()})
    if len(ways) == 2 and ways[0] != ways[1]:
        ways = [way for way in ways if max(way.values()) <= _LONGEST_HORIZON]
    if not ways or ways[0] != ways[-1]:
        raise InputError(f"cannot tell which days {listed(sorted(dates), 4)} are. Write dates like 2026-03-02.")
    return ways[0]


def _ordinal(date: str, day_first: bool) -> int:
    first, second, third = map(int, re.split(r"[-/.]", date))
    if first > 31:
        return datetime.date(first, second, third).toordinal()
    day, month = (first, second) if day_first else (second, first)
    return datetime.date(third + 2000 * (third < 100), month, day).toordinal()
