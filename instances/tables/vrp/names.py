"""The cells that name a site or a vehicle."""

from collections.abc import Sequence

from ....support.errors import unknown_name
from ...instance import Json
from ..column import Column, is_blank
from ..sheet import Cell, folded, text_of
from ..table import Table
from ..ticks import names_in


class Names:
    """Finds a site or a vehicle by its id, or else by any spelling of its id or name that is not shared."""

    def __init__(self, kind: str, parts: Sequence[Json]) -> None:
        self._kind, self.ids = kind, dict.fromkeys(part["id"] for part in parts)
        self._loose: dict[str, dict[str, None]] = {}
        for part in parts:
            for label in filter(None, (part["id"], part.get("name"), part["id"].removeprefix(f"{kind} "))):
                self._loose.setdefault(folded(label), {})[part["id"]] = None

    def find(self, text: str) -> str | None:
        alike = self._loose.get(folded(text), {})
        return text if text in self.ids else next(iter(alike)) if len(alike) == 1 else None

    def one(self, text: str) -> str:
        if (found := self.find(text)) is None:
            raise unknown_name(self._kind, text, list(self.ids)[:20])
        return found

    def several(self, cell: Cell) -> list[str]:
        text = text_of(cell)
        return [self.one(name) for name in ([text] if self.find(text) and text[0] != '"' else names_in(text, self.ids))]


def columns_of_depots(table: Table, depots: Sequence[Json]) -> list[Column]:
    """Those without a role that name one of several depots. They say something of the routes, whatever their header."""
    names = Names("depot", depots)

    def names_depots(column: Column) -> bool:
        texts = [text_of(cell) for cell in column.cells if not is_blank(cell)]
        return bool(texts) and all(map(names.find, texts))

    return [each for each in table.others if len(depots) > 1 and not table.is_set_aside(each) and names_depots(each)]
