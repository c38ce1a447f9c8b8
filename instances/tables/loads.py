"""Brings all demands and capacities to one unit: that of the demands."""

from collections.abc import Sequence
from dataclasses import replace

from ...support.errors import InputError
from .column import Column, is_blank, readings
from .headers import key_of
from .sheet import quoted, text_of
from .table import Table
from .units import COUNT, TONNE, Unit, split_unit, unit_of

_UNIT_COLUMNS = ("unit", "units", "uom", "unitmeasure", "unidad", "unidades", "unidadmedida")
_MEASURED = ("mass", "volume", "ton")
_OF_PEOPLE = {"people", "person", "persona", "passenger", "pasajero", "seat", "asiento", "plaza"}  # a seat for each


class LoadUnit:
    """The first column that states a unit sets it. A column that states none is in the same."""

    def __init__(self) -> None:
        self.name = ""
        self._header = ""
        self._unit: Unit | None = None
        self._bare = ""  # a header without a unit
        self._converts = False

    def convert(self, table: Table, roles: Sequence[str], of_sites: bool = False) -> None:
        beside = "" if table.of_first_release else unit_column(table)
        for role in filter(table.has, roles):
            column = table.columns[role]
            implied = "kits" if key_of(column.header) == "kits" else beside
            header = f"{column.header} ({implied})" if implied and not unit_of(column.header) else column.header
            if (unit := unit_of(header)) is None:
                self._bare = header
                if role == "capacity" and not of_sites:  # a depot may hold 500 t
                    require_plausible(column, self._unit, self._header)
            elif self._unit is None:
                self._header, self._unit = header, unit
                self.name = (
                    split_unit(header)[1].removeprefix("in ").removeprefix("en ") if role.startswith("demand") else ""
                )
            elif unit.measure == self._unit.measure or {unit.measure, self._unit.measure} <= _OF_PEOPLE:
                table.columns[role] = replace(column, factor=unit.size / self._unit.size)
                self._converts |= unit != self._unit
            elif COUNT not in (unit, self._unit) or {unit.measure, self._unit.measure} & set(_MEASURED):
                raise table.sheet.error(
                    f"{quoted(self._header)} and {quoted(header)} are in different units, and we do not know how "
                    "many of one make the other. Give both in one unit, or in two such as kg, t and lb."
                )
        if self._bare and self._converts:
            raise table.sheet.error(
                f"{quoted(self._bare)} states no unit, and other loads are in several. Add one, such as (kg)."
            )


def require_plausible(capacity: Column, unit: Unit | None, beside: str) -> None:
    """No lorry holds 500 tonnes."""
    if unit == TONNE and min((value for cell in capacity.cells for value in readings(cell).values()), default=0) >= 500:
        raise InputError(
            f"{capacity.place(0)}: states no unit, and beside {quoted(beside)} it may be in kg. "
            "End its header with (kg) or (t)."
        )


def unit_column(table: Table) -> str:
    """The unit that a column of its own gives for every row."""
    for column in table.others:
        if key_of(column.header) in _UNIT_COLUMNS and not table.is_set_aside(column):
            names = [text_of(cell) for cell in column.cells if not is_blank(cell)]
            if not names or any(character.isdigit() for name in names for character in name.lower().replace("m3", "")):
                continue  # a flat's number, or a vehicle's
            units = {unit_of(f"load ({name})") for name in names}
            if len(units) == 1:
                return names[0]
            if any(unit and unit.measure in (*_MEASURED, "box", "pallet") for unit in units):
                raise table.sheet.error(
                    f"column {quoted(column.header)} gives the rows different units. Convert them to one, or keep "
                    f"it aside with {column.flag('meta')}."
                )
    return ""
