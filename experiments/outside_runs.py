"""A table of runs that were made elsewhere: a row for each run, and a column for each factor and each response."""

from collections import Counter
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from ..instances.instance import Json
from ..instances.options import validated
from ..instances.tables.book import open_book
from ..instances.tables.column import MARKS, Column, number_in, readings
from ..instances.tables.header_row import TableFlags, find_header
from ..instances.tables.sheet import Cell, folded, quoted, text_of
from ..instances.tables.table import Table, require_filled
from ..support.errors import InputError, listed, located, logger, unknown_name
from ..support.numbers import counted, shown
from .anova import MOST_COLUMNS
from .metrics import comma_separated
from .responses import Response
from .study import Factors

# Columns are known by the first word of their header, as in "Cost (EUR)".
_COSTS, _SCORES = ("cost", "costo", "coste", "objective"), ("score",)
_TIMES = ("seconds", "time", "runtime", "tiempo", "segundos")
# And these by all of it.
_INSTANCE = ("instance", "instancia")
_NUMBERING = ("", "id", "run", "seed", "rep", "replicate", "replica", "corrida", "semilla", "stdorder", "runorder")
_LOW_FIRST = ("-", "low", "bajo", "baja", "0", "medium", "medio", "media", "+", "high", "alto", "alta")
_ANYWAY = "or give --incomplete to analyse the table as it is"


@dataclass(frozen=True)
class OutsideRuns:
    name: str
    count: int
    factors: Factors
    responses: list[list[Response]]  # each with an entry for each instance
    time: str | None  # the name of the response that is the running time
    notes: list[str]


def read_runs(path: Path, factors: list[str], responses: list[str], incomplete: bool, options: Json) -> OutsideRuns:
    """`factors` and `responses` are headers; where either is empty, the table decides, and a note says how."""
    with located(path):
        columns = _columns(path, validated(options))
        varied = _named(columns, factors)
        measured = _named(columns, responses) or [each for each in columns if _is_response(each) and each not in varied]
        if not measured:
            headers = listed([quoted(each.header) for each in columns])
            raise InputError(f"no column is known to be a response. Give --response HEADER; the headers are {headers}.")
        varied = varied or [each for each in columns if each not in measured and _is_factor(each)]
        if both := [each for each in varied if each in measured]:
            raise InputError(f"{quoted(both[0].header)} cannot be both a factor and a response. Leave one out.")
        blocks = [each for each in columns if folded(each.header) in _INSTANCE and each not in varied][:1]
        subjects = _levels(blocks[0]) if blocks else [""] * len(columns[0].cells)
        values = [_values(each) for each in measured]
        levels = {each.header: _levels(each) for each in varied}
        design = _design(levels)
        runs = [dict(zip(levels, run, strict=True)) for run in zip(*levels.values(), strict=True)]
        notes = _check_design(design, subjects, runs, values, measured, incomplete)
    unused = [quoted(each.header) for each in columns if each not in (*measured, *varied, *blocks)]
    if unused:
        notes.append(f"Not used: {listed(unused)}. Name a column with --factor or --response to use it.")
    found = [_by_instance(column, own, design, subjects, runs) for column, own in zip(measured, values, strict=True)]
    time = next((each.header for each in measured if _first_word(each) in _TIMES), None)
    return OutsideRuns(path.name, len(runs), design, found, time, notes)


def _columns(path: Path, options: Json) -> list[Column]:
    if path.is_dir():
        raise InputError("is a folder. Name the table of runs.")
    book = open_book(path)
    name = options.get("sheet") or next(iter(book.unused), "")
    if name not in book.names:
        raise unknown_name("sheet", name, book.names)
    if "sheet" not in options and len(book.unused) > 1:
        raise InputError(f"has the sheets {listed(book.unused)}. Name the one with the runs with --sheet.")
    sheet = book.load(name)
    top = find_header(sheet, {}, TableFlags())
    headers = list(filter(None, top.texts))
    if repeated := [header for header, count in Counter(headers).items() if count > 1]:
        raise InputError(f"two columns are headed {quoted(repeated[0])}. Rename one.")
    roles = {header: f"column {place}" for place, header in enumerate(headers)}
    table = Table(
        sheet, {role: role for role in roles.values()}, TableFlags(roles, MARKS.get(options.get("decimal", "")))
    )
    if len(table.rows) < 2 or len(table.columns) < 2:
        raise InputError(
            "is no table of runs. Give a row of headers, then a row for each run, with its factors and responses."
        )
    others = sorted(set(range(top.row + 1, len(sheet.rows))) - set(table.rows))
    if skipped := [sheet.row_name(row) for row in others if any(cell != "" for cell in sheet.rows[row])]:
        logger.warning(f"Taken for totals or remarks, and not for runs: {listed(skipped)}.")
    return list(table.columns.values())


def _named(columns: list[Column], texts: list[str]) -> list[Column]:
    """A header may hold a comma itself, and its case does not matter."""
    by_header = {each.header.casefold(): each for each in columns} | {each.header: each for each in columns}
    names = [name for text in texts for name in ([text] if text.casefold() in by_header else comma_separated([text]))]
    for name in names:
        if name not in by_header and name.casefold() not in by_header:
            raise unknown_name("column", name, [each.header for each in columns])
    return list(dict.fromkeys(by_header.get(name) or by_header[name.casefold()] for name in names))


def _first_word(column: Column) -> str:
    return folded(column.header).partition(" ")[0]


def _is_repeated(column: Column) -> bool:
    """Whether its values recur, as those of a factor such as "time limit" do, and those of a measurement do not."""
    return folded(column.header) not in _COSTS + _SCORES + _TIMES and 2 * len(set(column.cells)) <= len(column.cells)


def _is_response(column: Column) -> bool:
    return _first_word(column) in _COSTS + _SCORES + _TIMES and not _is_repeated(column)


def _is_factor(column: Column) -> bool:
    is_other = folded(column.header) in _NUMBERING + _INSTANCE
    return not is_other and _is_repeated(column) and len(set(column.cells)) > 1


def _values(column: Column) -> list[float | None]:
    mark = column.decimal_mark(measured=True)

    def value(cell: Cell) -> float:
        if not abs(number := number_in(cell, mark)) < 1e100:
            raise InputError(
                f"{quoted(text_of(cell))} is too large for a response. Leave the cell empty if the run failed."
            )
        return number

    values = column.each(value)
    if all(each is None for each in values):
        raise InputError(f"the column {quoted(column.header)} is empty. Name another with --response.")
    return values


def _levels(column: Column) -> list[str]:
    """1, 1.0 and +1 are one level."""
    texts = column.texts()
    require_filled(column, texts, "Every row is a run, and needs its levels. Fill it in, or delete the row.")
    if not all(map(readings, column.cells)):
        return texts
    mark = column.decimal_mark(measured=True)
    return [str(level) for level in column.each(lambda cell: shown(number_in(cell, mark), 15))]


def _design(levels: dict[str, list[str]]) -> Factors:
    """Numbers rise, and so do low and high; other words keep the table's order."""
    if not levels:
        raise InputError(
            "no column looks like a factor, with a few levels that each have several runs. Name one with --factor."
        )
    design = {name: list(dict.fromkeys(own)) for name, own in levels.items()}
    for own in design.values():
        if all("." in readings(level) for level in own):
            own.sort(key=lambda level: readings(level)["."])
        elif all(level.lower() in _LOW_FIRST for level in own):
            own.sort(key=lambda level: _LOW_FIRST.index(level.lower()))
    if sum(len(own) - 1 for own in design.values()) > MOST_COLUMNS:
        raise InputError(f"its factors have more than {MOST_COLUMNS} levels in all. Name fewer with --factor.")
    return design


def _check_design(
    design: Factors,
    subjects: list[str],
    runs: list[dict[str, str]],
    values: list[list[float | None]],
    measured: list[Column],
    incomplete: bool,
) -> list[str]:
    """A design that is not whole more often means a lost row or a misread column than a choice."""
    cells = [(subject, *run.values()) for subject, run in zip(subjects, runs, strict=True)]
    counts, notes = Counter(cells), []
    usual = Counter(counts.values()).most_common(1)[0][0]
    odd = next((cell for cell in product(dict.fromkeys(subjects), *design.values()) if counts[cell] != usual), None)
    if odd:
        setting = ", ".join(
            [*filter(None, odd[:1]), *(f"{name}={level}" for name, level in zip(design, odd[1:], strict=True))]
        )
        cause = f"is unbalanced: {setting} has {counted(counts[odd], 'run')}, where most combinations have {usual}"
        remedy, consequence = "Correct the rows, name the factors with --factor", "Effects are then not independent."
    elif usual == 1:
        cause = (
            f"has one run for each combination of {listed(list(design))}, and so no replicate to measure the error by"
        )
        remedy, consequence = (
            "Add replicates, name fewer factors with --factor",
            "The highest interaction stands in for it.",
        )
    if odd or usual == 1:
        if not incomplete:
            raise InputError(f"the design {cause}. {remedy}, {_ANYWAY}.")
        notes.append(f"The design {cause}. {consequence}")
    for column, own in zip(measured, values, strict=True):
        if not incomplete:
            require_filled(column, own, f"Fill it in, {_ANYWAY}.")
        elif None in own:
            notes.append(f"{column.header} is missing in {counted(own.count(None), 'run')}.")
    return notes


def _by_instance(
    column: Column, values: list[float | None], design: Factors, subjects: list[str], runs: list[dict[str, str]]
) -> list[Response]:
    # An objective may be minimised or maximised.
    word, found = _first_word(column), dict[str, Response]()
    sign = 0 if word == "objective" else (word in _COSTS) - (word in _SCORES)
    for subject, run, value in zip(subjects, runs, values, strict=True):
        if value is not None:
            response = found.setdefault(subject, Response(subject, column.header, sign, design, [], []))
            response.levels.append(run)
            response.values.append(value)
    return list(found.values())
