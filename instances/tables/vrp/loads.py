"""Which columns of amounts belong to which capacity, and the amounts in one unit for each load."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from ....support.errors import InputError, listed, logger
from ..column import Column, is_blank, readings
from ..loads import require_plausible, unit_column
from ..sheet import quoted
from ..table import Table
from ..ticks import tick_in
from ..units import Unit, split_unit
from ..wording import NUMBER, holdings
from .goods import Goods, goods_in
from .measures import as_gross_weight, measured, unit_in_cells

_MEANINGS = {
    "demand": "the {} to deliver",
    "pickup": "the {} to collect",
    "amount": "the {} to carry",
    "capacity": "the most {} aboard",
}
_PLAIN = Goods("", None, "", "", True, False, False, False)


class Source(NamedTuple):
    """A column that may hold a load."""

    table: Table
    column: Column
    role: str
    goods: Goods
    is_certain: bool  # so it may not be left unused


@dataclass
class Load:
    name: str
    capacity: Source | None
    amounts: list[Source] = field(default_factory=list)
    _values: dict[Column, list[float | None]] = field(default_factory=dict)

    @property
    def unit(self) -> Unit | None:
        return next((each.goods.unit for each in (*self.amounts, self.capacity) if each and each.goods.unit), None)

    def values(self, source: Source) -> list[float | None]:
        if source.column not in self._values:
            self._values[source.column] = self._converted(source)
        return self._values[source.column]

    def _converted(self, source: Source) -> list[float | None]:
        wanted, own = self.unit, source.goods

        def convert(unit: Unit | None) -> Fraction:
            if unit and wanted and unit.measure == wanted.measure:
                return unit.size / wanted.size
            if unit and (wanted or unit.measure not in (own.measure, "count")):
                raise InputError(
                    f"is in another unit than {quoted(self.amounts[0].column.header)}, and we do not know how many of "
                    "one make the other. Give both in one unit, or in two such as kg, t and lb."
                )
            return Fraction(1)

        if own.unit is None and source.role == "capacity" and self.amounts:
            require_plausible(source.column, wanted, self.amounts[0].column.header)
        values = measured(source.column, own.unit, convert, may_be_unlimited=source.role == "capacity")
        source.table.check_total(source.column, values)
        return values


class Loads:
    """`named` are those of the setting `loads`, which headers give letter for letter in their brackets."""

    def __init__(self, carried: Sequence[Table], fleet: Table | None, named: Sequence[str]) -> None:
        self._named = named
        amounts = [
            each for table in carried for each in self._sources(table, "amount" if table.every("origin") else "demand")
        ]
        capacities = self._sources(fleet, "capacity") if fleet else []
        self.loads = [Load(name, None) for name in named]
        for source in capacities:
            self._add_capacity(source)
        for source in self._matched(amounts):
            if source.is_certain and any(load.capacity and load.capacity.is_certain for load in self.loads):
                limits = listed([quoted(load.capacity.column.header) for load in self.loads if load.capacity])
                raise source.table.sheet.error(
                    f"{quoted(source.column.header)} is in another unit than the vehicles' {limits}, or may belong to "
                    f"several. State the same unit on both sheets, or keep it aside with {source.column.flag('meta')}."
                )
            source.table.give_role(source.column, None)
        self._name_loads()

    def _sources(self, table: Table, usual: str) -> list[Source]:
        roles = ("demand", "pickup") if usual == "demand" else (usual,)
        given = [(column, role) for role in roles for column in table.every(role)]
        others = [each for each in table.others if not table.is_set_aside(each) and _may_count(each, usual)]
        sources, beside = [], unit_column(table)
        for column, role in (*given, *((column, "") for column in others)):
            goods = self._goods(column, beside if role else "") or (_PLAIN if role else None)
            if goods and (role or goods.noun or goods.measure):
                is_explicit = (
                    goods.is_collected or goods.is_delivered or not goods.measure or "demand" in column.header.lower()
                )
                is_certain = bool(role) and (table.is_named(column) or is_explicit or role == "capacity")
                own = role or ("pickup" if goods.is_collected and usual == "demand" else usual)
                if role or usual == "capacity" or not goods.is_limit:
                    sources.append(
                        Source(
                            table,
                            column,
                            own,
                            goods,
                            is_certain and (own == "capacity" or any(map(_is_some, column.cells))),
                        )
                    )
        return sources

    def _goods(self, column: Column, beside: str) -> Goods | None:
        if (name := column.header.partition(" (")[2][:-1]) in self._named:
            return _PLAIN._replace(noun=name, label=name, is_collected=column.header.lower().startswith("pick"))
        goods, implied = goods_in(column.header), unit_in_cells(column) or beside
        return goods_in(f"{column.header} ({implied})") if goods and implied and not goods.unit else goods

    def _add_capacity(self, source: Source) -> None:
        if source.goods.label in self._named and not source.goods.measure:
            self.loads[self._named.index(source.goods.label)].capacity = source
        elif all(map(is_blank, source.column.cells)):
            source.table.give_role(source.column, None)
        elif twin := next(
            (each for each in self.loads if each.capacity and each.capacity.goods.kind == source.goods.kind), None
        ):
            self._choose(twin, source)
        else:
            self.loads.append(Load("", source))

    def _choose(self, load: Load, second: Source) -> None:
        """Beside 'Payload (kg)', 'Weight (kg)' is something else."""
        assert load.capacity
        first = load.capacity
        ranks = [
            (
                each.table.is_named(each.column),
                split_unit(each.column.header)[0].lower().startswith(("cap", "pay", "carga")),
                each.goods.is_limit,
            )
            for each in (first, second)
        ]
        if ranks[0] == ranks[1]:
            raise second.table.sheet.error(
                f"both {quoted(first.column.header)} and {quoted(second.column.header)} may be the capacity. Say "
                f"which, as with {first.column.flag('capacity')}."
            )
        load.capacity, other = (first, second) if ranks[0] > ranks[1] else (second, first)
        other.table.give_role(other.column, None)

    def _matched(self, amounts: Sequence[Source]) -> list[Source]:
        """Gives those that belong to no load."""
        left = []
        for source in amounts:
            alike = (each for each in self.loads if _is_same(source.goods, each, source.goods.label in self._named))
            if load := next(alike, None):
                self._join(load, source)
            elif any(map(_is_some, source.column.cells)) or source.goods.is_known:
                left.append(source)
        if not any(load.capacity and load.capacity.is_certain for load in self.loads) and not self._named:
            return self._without_capacities(left)
        taken = {(id(load), id(each.table), each.role) for load in self.loads for each in load.amounts}
        unmatched = []
        for source in left:
            is_sure = source.goods.is_known or source.is_certain
            fits = [
                load
                for load in self.loads
                if is_sure and _may_hold(load, source.goods) and (id(load), id(source.table), source.role) not in taken
            ]
            rivals = [
                each for each in left if each.goods.is_known and each.goods.measure not in ("", source.goods.measure)
            ]
            if len(fits) == 1 and fits[0].capacity and (fits[0].capacity.goods.measure or not rivals):
                self._join(fits[0], source)
            elif len(fits) == 1 and any(map(_is_some, source.column.cells)):
                unmatched.append(source._replace(is_certain=True))
            else:
                unmatched.append(source)
        return unmatched

    def _without_capacities(self, amounts: Sequence[Source]) -> list[Source]:
        """--capacity is one number, so it is for the first load."""
        known = sorted(
            (each for each in amounts if each.goods.is_known or each.is_certain),
            key=lambda each: (not each.table.is_named(each.column), not each.is_certain),
        )
        known = [each for each in known if any(map(_is_some, each.column.cells))]
        own = [each for each in known if each.goods.kind in (known[0].goods.kind, _PLAIN.kind)]
        rivals = [each for each in known if each not in own and each.role == own[0].role]
        if rivals and not own[0].table.is_named(own[0].column):
            first, second = own[0].column, rivals[0].column
            raise own[0].table.sheet.error(
                f"columns {quoted(first.header)} and {quoted(second.header)} both stand for demand, and there is one "
                f"capacity. Choose, as with {first.flag('demand')}, or add a table of vehicles with a capacity for "
                "each."
            )
        if own:
            self.loads.append(load := Load("", None))
            for source in own:
                self._join(load, source)
        return [each for each in amounts if each not in own]

    def _join(self, load: Load, source: Source) -> None:
        for other in (each for each in load.amounts if each.table is source.table and each.role == source.role):
            if other.goods.kind == source.goods.kind or not (other.goods.noun and source.goods.noun):
                raise source.table.sheet.error(
                    f"columns {quoted(other.column.header)} and {quoted(source.column.header)} both stand for "
                    f"{source.role}. Keep one aside, as with {source.column.flag('meta')}."
                )
            logger.warning(
                f"{source.table.sheet.within('columns')} {quoted(other.column.header)} and "
                f"{quoted(source.column.header)} are added up."
            )
        load.amounts.append(source)

    def _name_loads(self) -> None:
        for load in [each for each in self.loads if not each.amounts and not each.name]:
            assert load.capacity
            self.loads.remove(load)
            table, column = load.capacity.table, load.capacity.column
            table.give_role(column, None)
            if (
                split_unit(column.header)[0].strip().lower() in ("weight", "peso")
                and table.every("capacity")
                and not table.has("gross_weight")
            ):
                as_gross_weight(table, column)
            elif load.capacity.is_certain:
                if not any(each.amounts for each in self.loads) and not table.every("capacity"):
                    raise table.sheet.error(
                        f"column {quoted(column.header)} limits a load, and no column of the stops gives its amounts. "
                        f"Name one with --column demand=HEADER, or plan without: {column.flag('meta')}."
                    )
                table.set_aside(column)
                table.ignore(
                    column.header,
                    f"{table.sheet.within('column')} {quoted(column.header)} limits a load that no stop has. Name the "
                    f"stops' column with --column demand=HEADER, or accept that with {column.flag('meta')}.",
                )
        for load in self.loads:
            sources = [each for each in (*load.amounts, load.capacity) if each]
            if not load.name:
                best = min(sources, key=lambda each: (not each.goods.unit, not each.goods.label)).goods
                noun = load.capacity.goods.noun if load.capacity and best.measure else ""
                load.name = f"{noun} {best.label}".strip() or "units"
            for source in sources:
                if not any(map(_is_some, source.column.cells)) and source.role != "capacity":
                    source.table.give_role(source.column, source.role)
                else:
                    source.table.give_role(source.column, source.role, _MEANINGS[source.role].format(load.name))
                source.table.units[source.column.header] = source.goods.label

    @property
    def unit_name(self) -> str:
        """Of the one load, where amounts are plain numbers."""
        return self.loads[0].name if len(self.loads) == 1 and self.loads[0].name != "units" else ""

    def json(self, amounts: dict[str, float]) -> Any:
        return (amounts or None) if self._named or len(self.loads) > 1 else next(iter(amounts.values()), None)

    def amounts(self, table: Table, role: str) -> list[dict[str, float]]:
        """Each row's, by the load's name, without those that are 0."""
        rows: list[dict[str, float]] = [{} for _ in table.rows]
        for load in self.loads:
            for source in (each for each in load.amounts if each.table is table and each.role == role):
                for row, value in zip(rows, load.values(source), strict=True):
                    row |= {load.name: row.get(load.name, 0) + value} if value else {}
        return rows

    def capacities(self, fleet: Table) -> list[Any]:
        limited = [
            (load.name, load.capacity.column, load.values(load.capacity)) for load in self.loads if load.capacity
        ]
        for load in (each for each in self.loads if limited and not each.capacity):
            raise fleet.sheet.error(
                f"has no column {quoted(f'capacity ({load.name})')}. Add it, or take that load out of the settings."
            )
        # JSON has no word for one load without a limit. This is room for all that there is, under a --load-margin too.
        totals = {
            load.name: 100 * math.ceil(sum(value or 0 for each in load.amounts for value in load.values(each)))
            for load in self.loads
        }
        rows = []
        for entry in range(len(fleet.rows)):
            for _, column, _ in limited:
                if is_blank(column.cells[entry]):
                    raise InputError(
                        f"{column.place(entry)}: is empty. Write 0 if the vehicle takes none, or 'no limit'."
                    )
            own = {name: values[entry] for name, _, values in limited}
            has_limit = any(value is not None for value in own.values())
            rows.append(
                self.json({name: totals[name] if value is None else value for name, value in own.items()})
                if has_limit
                else None
            )
        return rows


def _is_some(cell: Any) -> bool:
    return not is_blank(cell) and set(readings(cell).values()) != {0}


def _may_count(column: Column, role: str) -> bool:
    """On the vehicles' sheet, a column of 1 and 0 says yes and no."""
    filled = [cell for cell in column.cells if not is_blank(cell)]
    return NUMBER in holdings(filled) and any(role != "capacity" or tick_in(cell) is None for cell in filled)


def _is_same(goods: Goods, load: Load, by_name: bool) -> bool:
    if load.name:
        return by_name and goods.label == load.name
    return load.capacity is not None and load.capacity.goods.kind == goods.kind


def _may_hold(load: Load, goods: Goods) -> bool:
    """'Capacity (kg)' holds 'Frozen (kg)' and a bare 'Demand', and a bare 'Capacity' holds anything."""
    if load.capacity is None or not load.capacity.is_certain:
        return False
    limit = load.capacity.goods
    if goods.kind == _PLAIN.kind or limit.kind == _PLAIN.kind:
        return True
    return bool(goods.measure) and goods.measure == limit.measure and not (goods.noun and limit.noun)
