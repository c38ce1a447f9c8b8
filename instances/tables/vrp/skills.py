"""What stops need and vehicles have: a yes/no column on both sheets, or a column that lists names."""

from collections.abc import Collection, Sequence

from ....support.errors import logger
from ..column import Column, is_blank
from ..sheet import folded, quoted, text_of
from ..table import Table
from ..ticks import names_in, tick_in, ticked
from ..wording import words_in
from .goods import goods_in
from .vocabulary import NOTIONS, OF_STOPS, OF_VEHICLES

_PERMITS = {"ok", "allowed", "permitted", "accepts", "accepted", "fits", "admite", "acepta", "permite", "permitido"}
_OWNS = {"has", "have", "tiene"}  # a stop that has a fridge does not ask for one
_FILLERS = {
    *NOTIONS["need"].split(),
    *NOTIONS["vehicle"].split(),
    *_PERMITS,
    *("has", "have", "with", "is", "a", "an", "equipped", "fitted", "for", "can", "carry", "capable", "keep", "only"),
    *("storage", "unit", "body", "box", "compartment", "goods", "items", "load", "product", "products"),
    *("tiene", "con", "es", "de", "un", "lleva", "solo", "producto", "productos", "carga"),
}
_SYNONYMS = {
    "refrigerated": "refrigerated refrigeration reefer fridge cold coldchain chilled chiller cooled cooling frio "
    "cadenafrio refrigerado refrigerada refrigerados refrigeracion frigorifico equipofrio isotermo "
    "frigorifica refrig termo tempcontrolled temperaturecontrolled temperaturacontrolada",
    "frozen": "frozen freezer congelado congelados congelador",
    "taillift": "taillift liftgate lift tailgate tailgatelift plataforma plataformaelevadora trampilla elevador",
}
_KEY_OF = {word: key for key, words in _SYNONYMS.items() for word in words.split()}
_ORDINARY = ("ambient", "dry", "normal", "standard", "no", "seco", "ambiente", "ninguno", "ninguna")


def _name_in(header: str) -> str:
    words = words_in(header)[0]
    return " ".join(word for word in words if word not in _FILLERS) or " ".join(words) or header


def _key(name: str) -> str:
    joined = _name_in(name).replace(" ", "")
    return _KEY_OF.get(joined, joined.removesuffix("s"))


def may_head_columns(names: Sequence[str]) -> bool:
    """Whether yes/no columns under these names would be read as just these skills."""
    has_role = any(wording.role(name, ["yes"]) for name in names for wording in (OF_STOPS, OF_VEHICLES))
    are_plain = all(name.isalpha() and _name_in(name) == name == folded(name) for name in names)
    is_pickup = any((goods := goods_in(name)) and goods.is_collected for name in names)
    return are_plain and not has_role and not is_pickup and len(set(map(_key, names))) == len(names)


def _says_yes_or_no(column: Column) -> bool:
    return all(is_blank(cell) or tick_in(cell) is not None for cell in column.cells)


class _Side:
    """The columns of one sheet that may hold skills."""

    def __init__(self, table: Table, role: str) -> None:
        self.table, self.role = table, role
        given = table.every(role)
        self.lists = [each for each in given if not _says_yes_or_no(each)]
        self.free = [each for each in table.others if not table.is_set_aside(each)]
        if role == "needs":
            self.free = [each for each in self.free if _OWNS.isdisjoint(words_in(each.header)[0][:1])]
        self.named = [each for each in given if each not in self.lists and not all(map(is_blank, each.cells))]
        self.ticks = {_key(each.header): each for each in (*self.free, *self.named) if _mostly_ticks(each)}
        self.rows = [
            [name for column in self.lists for name in _listed(column, entry)] for entry in range(len(table.rows))
        ]

    def keys(self) -> set[str]:
        return {*self.ticks, *(_key(name) for row in self.rows for name in row)}

    def tick(self, column: Column, name: str, meaning: str, answers: Collection[bool | None] = (True,)) -> None:
        self.table.give_role(column, self.role, meaning.format(quoted(name)))
        for row, answer in zip(self.rows, column.each(ticked), strict=True):
            row += [name] if answer in answers else []


def _mostly_ticks(column: Column) -> bool:
    ticks = [tick_in(cell) is not None for cell in column.cells if not is_blank(cell)]
    return 4 * sum(ticks) >= 3 * len(ticks)


def _listed(column: Column, entry: int) -> list[str]:
    cell = column.cells[entry]
    return [] if is_blank(cell) or text_of(cell).lower() in ("no", "ninguno", "ninguna") else names_in(text_of(cell))


def read_skills(stops: Table, fleet: Table | None, is_literal: bool) -> tuple[list[list[str]], list[list[str]]]:
    """Each stop's needs, and each vehicle's skills. Unless `is_literal`, 'Reefer' meets the need for 'Cold chain'."""
    needing = _Side(stops, "needs")
    if fleet is None:
        for column in stops.every("needs"):
            stops.give_role(column, None)
        return [[] for _ in stops.rows], []
    having = _Side(fleet, "skills")
    offered = having.keys()
    _take_kinds_of_goods(needing, offered)
    wanted = needing.keys()
    lone = [[each for each in side.named if _key(each.header) not in wanted & offered] for side in (needing, having)]
    if len(lone[0]) == len(lone[1]) == 1:  # --column has paired them
        having.ticks[key := _key(lone[0][0].header)] = having.ticks.pop(_key(lone[1][0].header))
        offered.add(key)
    _take_permissions(needing, having)
    names = {key: _name_in(column.header) for side in (having, needing) for key, column in side.ticks.items()}
    for side, meaning in ((needing, "yes: the stop needs a vehicle with {}"), (having, "yes: the vehicle has {}")):
        for key, column in side.ticks.items():
            if (key in wanted and key in offered) or column in side.named:
                side.tick(column, names[key], meaning)
    if not any(having.rows) and not fleet.every("skills") and not is_literal:  # 'Requirements' may be mere notes
        for column in (each for each in needing.lists if not stops.is_named(each)):
            stops.give_role(column, None)
            for entry, row in enumerate(needing.rows):
                for name in _listed(column, entry):
                    row.remove(name)
    if not is_literal:
        spelling = {_key(name): name for row in reversed(needing.rows) for name in row}
        for row in (*needing.rows, *having.rows):
            row[:] = (spelling.get(_key(name), name) for name in row)
    _notice_unmet(needing.rows, having.rows)
    return needing.rows, having.rows


def _take_permissions(needing: _Side, having: _Side) -> None:
    """Under 'Big truck OK', yes asks for nothing, and no keeps out the vehicles that say yes under 'Big truck'."""
    for key in [key for key in needing.ticks if key in having.ticks]:
        of_stops, of_fleet = (set(words_in(side.ticks[key].header)[0]) & _PERMITS for side in (needing, having))
        if of_stops and not of_fleet:
            name = f"not {_name_in(needing.ticks[key].header)}"
            needing.tick(needing.ticks.pop(key), name, "no: the stop needs a vehicle that is {}", (False,))
            having.tick(having.ticks.pop(key), name, "no: the vehicle is {}", (False, None))


def _take_kinds_of_goods(needing: _Side, offered: set[str]) -> None:
    """A column such as 'Temperature', with 'chilled' or 'ambient' in each row."""
    for column in (each for each in needing.free if each not in needing.ticks.values()):
        special = {cell for cell in column.cells if not is_blank(cell) and folded(cell) not in _ORDINARY}
        if special and all(isinstance(cell, str) and _key(cell) in offered for cell in special):
            needing.table.give_role(column, "needs")
            for row, cell in zip(needing.rows, column.cells, strict=True):
                row += [folded(cell)] if cell in special else []


def _notice_unmet(needs: Sequence[Sequence[str]], skills: Sequence[Sequence[str]]) -> None:
    for name in sorted({name for row in needs for name in row} - {name for row in skills for name in row}):
        logger.warning(f"A stop needs {quoted(name)}, which no vehicle has.")
