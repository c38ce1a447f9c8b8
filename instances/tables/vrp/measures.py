"""Numbers whose unit stands anywhere in the header, or in each cell: 'Max km', '180 kg', '$25/h'."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from ....support.errors import InputError, logger
from ...fields import non_negative
from ..clock import durations
from ..column import Column, is_blank, readings
from ..sheet import Cell, folded, quoted, text_of
from ..table import Table
from ..units import MINUTE, Unit, scaled, unit_named
from ..wording import NO_LIMIT, WITH_UNIT, words_in

HOUR = Unit("time", Fraction(60))
_OTHER_NAMES = {"hourly": HOUR, "horario": HOUR, "mileage": unit_named("mi"), "kilometraje": unit_named("km")}
_CURRENCIES = ("usd", "eur", "gbp", "mxn", "euros")


def stated_unit(header: str, measure: str) -> Unit | None:
    """The one in brackets first: 'Max hours (min)' is in minutes."""
    outside, inside = words_in(header)
    units = (_OTHER_NAMES.get(word) or unit_named(word) for word in (*inside, *reversed(outside)))
    return next((unit for unit in units if unit and unit.measure == measure), None)


def without_no_limit(column: Column) -> Column:
    return replace(column, cells=["" if folded(cell) in NO_LIMIT else cell for cell in column.cells])


def measured(
    column: Column,
    unit: Unit | None,
    convert: Callable[[Unit | None], Fraction],
    may_be_unlimited: bool,
) -> list[float | None]:
    """`unit` is the header's. `convert` gives the factor for a cell's unit, or refuses it."""

    def parts(cell: Cell) -> tuple[Cell, Fraction]:
        found = None if readings(cell) else WITH_UNIT.fullmatch(text_of(cell))
        own = found and unit_named(found[2])
        if found and (own or found[2].lower() in (*_CURRENCIES, *folded(column.header).split())):
            return found[1].strip(), convert(own or unit)
        return cell, convert(unit)

    column = without_no_limit(column) if may_be_unlimited else column
    pairs = [each or ("", Fraction(1)) for each in column.each(parts)]
    values = replace(column, cells=[cell for cell, _ in pairs]).numbers(non_negative)
    return [value and scaled(value, factor) for value, (_, factor) in zip(values, pairs, strict=True)]


def unit_in_cells(column: Column) -> str:
    """As the first cell that has one spells it."""
    found = (WITH_UNIT.fullmatch(text_of(cell)) for cell in column.cells if not readings(cell))
    return next((each[2] for each in found if each and unit_named(each[2])), "")


def in_units_of(column: Column, wanted: Unit | None, measure: str, is_rate: bool = False) -> list[float | None]:
    """A number without a unit is in the wanted one. Where that is unknown, nothing is converted."""

    def convert(unit: Unit | None) -> Fraction:
        if unit and unit.measure != measure:
            raise InputError(f"has a unit of {unit.measure}, where one of {measure} belongs.")
        factor = unit.size / wanted.size if unit and wanted else Fraction(1)
        return 1 / factor if is_rate else factor

    return measured(column, stated_unit(column.header, measure), convert, may_be_unlimited=not is_rate)


def rates_per_minute(column: Column, times_are_real: bool) -> list[float | None]:
    has_unit = stated_unit(column.header, "time") or unit_in_cells(column) or column.header.startswith("cost_per_")
    if times_are_real and not has_unit:
        raise InputError(
            f"{column.place(0)}: may be paid by the hour, the minute or the day. End the column's header with "
            "(per hour) or (per min)."
        )
    return in_units_of(column, MINUTE, "time", is_rate=True)


def minutes(column: Column, hours_up_to: float = 0) -> list[float | None]:
    """Where no unit is stated, numbers that are all at most `hours_up_to` are hours: no shift lasts 8 minutes."""
    column, unit = without_no_limit(column), stated_unit(column.header, "time")
    largest = max((value for cell in column.cells for value in readings(cell).values()), default=0)
    if unit is None and 0 < largest <= hours_up_to:
        unit, entry = HOUR, next(at for at, cell in enumerate(column.cells) if readings(cell) and not is_blank(cell))
        logger.warning(
            f"{column.place(entry)}: {quoted(text_of(column.cells[entry]))} is taken for hours. For minutes, end the "
            "column's header with (min)."
        )
    names = {60: "h", 1: "min", 1440: "days", Fraction(1, 60): "s"}
    return durations(replace(column, header=f"time ({names[unit.size]})") if unit else column)


def as_gross_weight(table: Table, column: Column) -> None:
    table.give_role(column, "gross_weight")
    logger.warning(
        f"{table.sheet.within('column')} {quoted(column.header)} is taken for the vehicle's own laden weight, which "
        f"streets may limit. If it is what the vehicle carries, give {column.flag('capacity')}."
    )
