"""The table in a sheet: its columns by role, and what is said of those without one."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import count

from ...support.errors import InputError, listed, logger
from ...support.numbers import plain
from ..fields import Value, non_negative
from ..instance import Json
from .brackets import unread_remark
from .clock import is_clock_time
from .column import Column, Notation, is_blank, marks_shown, readings
from .header_row import REPEATED, TableFlags, assign_roles, find_header
from .headers import HEADER_WITHIN, META, META_PREFIX, STOPS, Vocabulary, role_of
from .meanings import meaning_of
from .rows import Rows
from .sheet import Cell, CellError, Sheet, folded, letters, quoted, text_of
from .units import split_unit, unit_named, unit_of, words_of
from .unused import Finding, judge
from .wording import base_of

# These hold no numbers.
_LABELS = (
    *("id", "name", "type", "destination", "origin", "setting", "allows", "category", "start", "end", "reload_at"),
    *("vehicles", "needs", "skills", "group", "place", "profile", "ship_to", "address"),
)
# Of these, a merged cell may be a sum.
_UNSHARED = ("id", "name", "demand", "pickup", "amount", "capacity", "stock", "population", "count")
_COSTS = ("fixed_cost", "opening_cost", "period_cost", "trip_cost", "cost_per_distance")
# Of a vrp. These are never read in cents, so then no cost may be.
_FURTHER_COSTS = (
    "prize",
    "overtime_cost",
    "overtime_pay",
    "cost_per_time",
    "cost_per_travel_time",
    "cost_per_service_time",
)
_IN_ONE_UNIT = dict.fromkeys(("lat", "lon"), "degrees") | dict.fromkeys(_COSTS, "single units of one currency")
_OTHER_UNIT = re.compile(
    r"\b(thousands?|mil|miles de|mill(ion|on)\w*|k(usd|eur)?|\w*00s?|cents?|cent[ai]\w+|hours?|hora|h|rad\w*)\b"
)
_PLAIN_RULES = {Finding.CLOCK_TIMES: "holds times", Finding.LIMIT: "is a limit"}


class Table:
    """`columns` are those with a role, `others` the rest. Each has a cell for each of `rows`."""

    def __init__(self, sheet: Sheet, vocabulary: Vocabulary, flags: TableFlags) -> None:
        if not any(cell != "" for row in sheet.rows[:HEADER_WITHIN] for cell in row):
            raise sheet.error(f"has nothing in its first {HEADER_WITHIN} rows. Begin with a row of headers.")
        self.sheet, self._vocabulary, self._flags = sheet, base_of(vocabulary), flags
        self.choices = sorted({*vocabulary.values(), META})  # the roles that --column can give here
        self.units: dict[str, str] = {}  # by header, where that alone does not show it
        self._typed: dict[str, str] = {}  # the headers to which a unit was added, as --column names them
        self._meanings: dict[str, str] = {}
        self.ignored: list[str] = []  # what could be a rule, and is not used
        self.is_ours, self.of_first_release = flags.is_ours, flags.of_first_release
        self._top, headers, _ = find_header(sheet, vocabulary, flags)
        width = max(len(headers), *map(len, sheet.rows[self._top :]))
        self._headers = headers + [""] * (width - len(headers))
        self._index = self._assign_roles(headers, vocabulary)
        self._rows = Rows(sheet, self._top, len(headers), self._index, of_stops=self._vocabulary is STOPS)
        self.has_left_out = False
        self._set_aside: list[Column] = []
        numeric = (index for role, index in self._index.items() if role.partition(REPEATED)[0] not in _LABELS)
        marks = marks_shown(sheet.at(row, index) for index in numeric for row in self.rows)
        elsewhere = frozenset(mark for table in flags.tables for mark in table._notation.shown)
        self._notation = Notation(flags.decimal, marks, sheet.delimiter, elsewhere)
        self.columns = {role: self._column(index, role) for role, index in self._index.items()}
        self.others = [self._column(at, META) for at in range(len(self._headers)) if at not in self._index.values()]
        flags.tables.append(self)

    @property
    def rows(self) -> list[int]:
        return self._rows.entries

    def _assign_roles(self, headers: Sequence[str], vocabulary: Vocabulary) -> dict[str, int]:
        """A number's format may show its unit, as in 1.2 t. It joins the header, which --column names either way."""
        shown = {
            at: units
            for at, last_rows in self.sheet.shown_units.items()
            if (units := [unit for unit, row in last_rows.items() if row > self._top])
            and not unit_of(self._headers[at])
        }
        full = {at: f"{self._headers[at]} ({units[0]})" for at, units in shown.items()}
        named = [full[at] if self._flags.naming(full.get(at, "")) else each for at, each in enumerate(headers)]
        index = assign_roles(self.sheet, self._top, named, vocabulary, self._flags)
        self._headers[: len(named)] = named
        for at in (at for role, at in index.items() if at in shown and role not in (*_LABELS, "lat", "lon", "x", "y")):
            if self._flags.reads_formats and len(set(map(unit_named, shown[at]))) == 1:
                self._headers[at], self._typed[full[at]] = full[at], named[at]
            else:
                self.ignore(
                    f"{headers[at]}: shown in {listed(shown[at])}",
                    f"{self.sheet.within('column')} {quoted(headers[at])} is shown in {listed(shown[at])}, but is read "
                    "as bare numbers. Convert it to one unit, and state that in the header.",
                )
        return index

    def _column(self, index: int, role: str) -> Column:
        sheet, header = self.sheet, self._headers[index] or f"column {letters(index)}"
        cells = [sheet.at(row, index) for row in self.rows]
        for entry, row in enumerate(self.rows):
            if (above := sheet.merged.get((row, index), "")) != "":
                shared = not role.startswith(_UNSHARED)
                message = "is merged with the cell above it. Unmerge them, and give each row its own value."
                cells[entry] = above if shared else CellError(text_of(above), message)
        totals = [sheet.at(row, index) for row in self._rows.totals]
        return Column(header, cells, lambda at: sheet.cell_name(self.rows[at], index, header), self._notation, totals)

    def require(self, role: str, what: str) -> Column:
        if role not in self.columns:
            raise InputError(
                f"{self.sheet.row_name(self._top)}: has no column for {what}; the headers are "
                f"{listed([quoted(header) for header in self._headers if header])}. "
                f"Head one {role!r}, or name it with --column {role}=HEADER."
            )
        return self.columns[role]

    @property
    def has_unit_from_format(self) -> bool:
        return bool(self._typed)

    def has(self, role: str) -> bool:
        return role in self.columns and not all(map(is_blank, self.columns[role].cells))

    def numbers(self, role: str, check: Callable[[float], float] = non_negative) -> list[float | None]:
        return self.columns[role].numbers(check) if role in self.columns else [None] * len(self.rows)

    def each(self, role: str, parse: Callable[[Cell], Value]) -> list[Value | None]:
        return self.columns[role].each(parse) if role in self.columns else [None] * len(self.rows)

    def texts(self, role: str) -> list[str]:
        return self.columns[role].texts() if role in self.columns else [""] * len(self.rows)

    def keep_as_meta(self, role: str) -> None:
        self.others.append(self.columns.pop(role))

    def filled(self, role: str) -> Column | None:
        return self.columns[role] if self.has(role) else None

    def every(self, role: str) -> list[Column]:
        """The columns of a role that may have several."""
        return [column for key, column in self.columns.items() if key.partition(REPEATED)[0] == role]

    def give_role(self, column: Column, role: str | None, meaning: str = "") -> None:
        """In place of any that it has. None makes it one of the `others`."""
        self.columns = {key: each for key, each in self.columns.items() if each is not column}
        self.others = [each for each in self.others if each is not column]
        if role is None:
            self.others.append(column)
        else:
            keys = (f"{role}{REPEATED}{number}" if number > 1 else role for number in count(1))
            self.columns[next(key for key in keys if key not in self.columns)] = column
        if meaning:
            self.explain(column, meaning)

    def explain(self, column: Column, meaning: str) -> None:
        self._meanings[column.header] = meaning

    def understood(self) -> list[tuple[Column, str, str]]:
        """The columns from left to right, each with its role and what that means here."""
        roles = [(column, key.partition(REPEATED)[0]) for key, column in self.columns.items()]
        roles += [(column, META) for column in self.others if any(cell != "" for cell in column.cells)]
        places = {header: at for at, header in enumerate(self._headers)}
        roles.sort(key=lambda each: places.get(each[0].header, len(places)))
        if "name" in self.columns and not self.has("id"):
            self.explain(self.columns["name"], meaning_of("id"))
        return [(column, role, self._meanings.get(column.header) or meaning_of(role)) for column, role in roles]

    def leave_out(self, entries: Collection[int]) -> None:
        self._rows.leave_out(entries)
        self.has_left_out = True
        kept = {
            column: replace(
                column, cells=[each for at, each in enumerate(column.cells) if at not in entries], totals=()
            )
            for column in (*self.columns.values(), *self.others)
        }
        self.columns = {role: kept[column] for role, column in self.columns.items()}
        self.others, self._set_aside = ([kept[each] for each in own] for own in (self.others, self._set_aside))

    def find_names(self) -> None:
        """Without a column of ids or names, the first serves if it has a text of its own in each row."""
        if self.others and not {"id", "name"} & self.columns.keys() and 0 not in self._index.values():
            cells = self.others[0].cells
            if all(isinstance(cell, str) and cell and not readings(cell) for cell in cells) and len(set(cells)) == len(
                cells
            ):
                self.give_role(self.others[0], "name")

    def is_named(self, column: Column) -> bool:
        """Whether --column has given it its role."""
        return self._flags.naming(self._typed.get(column.header, column.header)) is not None

    def set_aside(self, column: Column) -> None:
        self._set_aside.append(column)

    def is_set_aside(self, column: Column) -> bool:
        """Whether it is known to be only for keeping, as when the user has said so."""
        given = self._flags.naming(column.header)
        if column in self._set_aside or column.header.startswith(META_PREFIX):
            return True
        return given is not None and self._flags.roles[given] == META

    def adopt_times(self, vocabulary: Vocabulary) -> None:
        """Give its role to a column such as 'Start', where it holds times."""
        for column, role in self.spare_times(vocabulary):
            if not self.has(role):
                self.others.remove(column)
                self.columns[role] = column

    def spare_times(self, vocabulary: Vocabulary) -> list[tuple[Column, str]]:
        """The columns without a role that hold times, each with the role that its header stands for."""
        found = []
        for column in () if self.of_first_release else self.others:
            role, cells = role_of(column.header, vocabulary), [cell for cell in column.cells if not is_blank(cell)]
            if role and cells and not self.is_set_aside(column):
                may_be_bare = role == "service" or re.search(
                    r"\b(time|hora|window|ventana|tw)\b", words_of(column.header)
                )
                is_dated = any(re.search(r"\d[-/]\d\d?[-/]\d", text_of(cell)) for cell in cells)
                if not is_dated and all(
                    is_clock_time(cell) or (may_be_bare and text_of(cell)[0].isdigit()) for cell in cells
                ):
                    found.append((column, role))
        return found

    def ignore(self, name: str, warning: str) -> None:
        self.ignored.append(name)
        logger.warning(warning)

    def identities(self) -> list[Json]:
        """Each entry's id, and its name where that has a column of its own."""
        by_name = not self.has("id") and "name" in self.columns
        column = self.require("name" if by_name else "id", "ids or names")
        names = [""] * len(self.rows) if by_name else self.texts("name")
        ids = [id or name for id, name in zip(column.texts(), names, strict=True)]
        require_filled(column, ids)
        return [{"id": id} | ({"name": name} if name else {}) for id, name in zip(ids, names, strict=True)]

    def metas(self) -> list[Json | None]:
        metas: list[Json] = [{} for _ in self.rows]
        for column in self.others:
            for meta, cell in zip(metas, column.cells, strict=True):
                if cell != "":
                    key = column.header.removeprefix(META_PREFIX)
                    while key in meta:
                        key += "'"
                    meta[key] = plain(cell) if isinstance(cell, float) and math.isfinite(cell) else text_of(cell)
        return [meta or None for meta in metas]

    def check_total(self, column: Column, values: Sequence[float | None]) -> None:
        self._rows.check_total(column, values)

    def report(self, in_full: bool = False) -> list[str]:
        """Say what was understood, kept aside or left out, refuse what is plainly a rule, and give what may be one."""
        for column, role, meaning in self.understood():
            if (
                role != META
                and not all(map(is_blank, column.cells))
                and (in_full or folded(column.header) != folded(role))
            ):
                logger.info(f"  {self.sheet.within(quoted(column.header))}: {meaning.partition(';')[0]}")
        kept = [column for column in self.others if any(cell != "" for cell in column.cells)]
        if kept:
            logger.info(f"  {self.sheet.within('kept as meta')}: {listed([quoted(each.header) for each in kept], 40)}")
        for role in filter(self.has, _IN_ONE_UNIT):
            header = self.columns[role].header
            if _OTHER_UNIT.search(split_unit(header)[1]) and not (role in _COSTS and self._costs_share_a_scale()):
                raise self.sheet.error(f"column {quoted(header)} must be in {_IN_ONE_UNIT[role]}. Convert it.")
        self._judge([column for column in kept if not self.is_set_aside(column)])
        if not (self.is_ours or self.of_first_release):
            self._report_brackets()
        self.report_rows()
        return self.ignored

    def _costs_share_a_scale(self) -> bool:
        """Where every cost is in cents, or in thousands, so is the plan's."""
        if any(table.has(role) for table in self._flags.tables for role in _FURTHER_COSTS):
            return False
        costs = [(role, table.columns[role]) for table in self._flags.tables for role in filter(table.has, _COSTS)]
        scales = {split_unit(column.header)[1] for _, column in costs}
        has_distance = any(role == "cost_per_distance" for role, _ in costs)
        return has_distance and len(scales) == 1 and not re.search(r"\bh(ours?|ora)?\b", min(scales))

    def _report_brackets(self) -> None:
        for column, role, meaning in self.understood():
            remark = unread_remark(column.header, role, self._vocabulary)
            if remark and not self.is_named(column) and not all(map(is_blank, column.cells)):
                self.ignore(
                    f"{split_unit(column.header)[0].strip()}: {remark}",
                    f"{self.sheet.within('column')} {quoted(column.header)} is read without the words in its brackets, "
                    f"as: {meaning.partition(';')[0]}. Accept that with {column.flag(role)}, or plan without: "
                    f"{column.flag(META)}.",
                )

    def _judge(self, columns: Sequence[Column]) -> None:
        findings = {column: judge(column.header, column.cells, self._vocabulary) for column in columns}
        if rules := [column for column in columns if findings[column] in _PLAIN_RULES and not self.of_first_release]:
            facts = [f"column {quoted(column.header)} {_PLAIN_RULES[findings[column]]}" for column in rules]
            read = [quoted(column.header) for role, column in self.columns.items() if self.has(role)]
            raise self.sheet.error(
                f"{listed(facts)}, which the plan would not keep: it goes by {listed(read)} only. If a role fits, give "
                f"it with {rules[0].flag('ROLE')}. To plan without, give {' '.join(each.flag(META) for each in rules)}."
            )
        for column in columns:
            if findings[column] is not Finding.HARMLESS:
                self.ignore(
                    column.header,
                    f"{self.sheet.within('column')} {quoted(column.header)} looks like a rule, but the plan ignores "
                    f"it. Give it a role with {column.flag('ROLE')}, or accept that with {column.flag(META)}.",
                )

    def report_rows(self) -> None:
        self.ignored += self._rows.report()


def require_filled(column: Column, values: Sequence[object], remedy: str = "Fill it in, or delete the row.") -> None:
    for entry, value in enumerate(values):
        if value is None or value == "":
            raise InputError(f"{column.place(entry)}: has no value. {remedy}")


def require_distinct(entries: Sequence[tuple[str, Table, int]]) -> None:
    """Each is an id, with the table and the entry that have it."""
    seen: dict[str, str] = {}
    for id, table, entry in entries:
        place = table.sheet.row_name(table.rows[entry])
        if seen.setdefault(id, place) != place:
            raise InputError(
                f"{place}: {quoted(id)} is in {seen[id]} too. Delete a row that is there twice; for two that share a "
                "name, rename one, or add a column 'id' that tells them apart."
            )


def records(table: Table, **fields: Sequence[object]) -> list[Json]:
    """An object for each entry, with its id, name and meta, and those of these fields that it has."""
    fields["meta"] = table.metas()
    return [
        identity | {key: values[entry] for key, values in fields.items() if values[entry] not in (None, "")}
        for entry, identity in enumerate(table.identities())
    ]
