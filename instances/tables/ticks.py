"""Cells that say yes or no, and cells that list names."""

import csv
import re
from collections.abc import Collection, Iterable

from ...support.errors import InputError
from .column import is_blank
from .sheet import Cell, folded, quoted, text_of

_YES = "yes y true 1 si s verdadero x ok required needed requerido necesario"
_TICKS = dict.fromkeys((*_YES.split(), *"\u2713\u2714\u2611\u2705\u221a\u25cf\u2022"), True)
_TICKS |= dict.fromkeys(
    ("no", "n", "false", "0", "falso", "not needed", "not required", *"\u2610\u274c\u2717\u2718"), False
)
_BETWEEN_NAMES = re.compile(r"[,;|/+&]| and | or | y | o ")


def tick_in(cell: Cell) -> bool | None:
    """None where it says neither."""
    text = text_of(cell).rstrip("\ufe0f")
    return _TICKS.get(
        text, _TICKS.get(folded(re.sub(r"^([01])[.,]0+$", r"\1", text))) if text[:1] not in ("-", '"') else None
    )


def ticked(cell: Cell) -> bool:
    if (tick := tick_in(cell)) is None:
        raise InputError(f"{quoted(text_of(cell))} is neither yes nor no. Write one of them.")
    return tick


def names_in(text: str, known: Collection[str] = ()) -> list[str]:
    """'Van, Box truck' or 'cold and lift'. A name that is `known`, or in quotation marks, may hold a comma."""
    if text in known:
        return [text]
    if text.startswith('"'):
        return next(csv.reader([text], skipinitialspace=True))
    parts = (part.strip() for part in text.split(","))
    names = (name.strip() for part in parts for name in ([part] if part in known else _BETWEEN_NAMES.split(part)))
    return [name for name in names if name in known or not is_blank(name)]


def names_text(names: Iterable[str]) -> str:
    """What `names_in` reads."""
    plain = ", ".join(names := list(names))
    if names_in(plain) == names and all(tick_in(name) is None for name in names):
        return plain
    return ", ".join('"' + name.replace('"', '""') + '"' for name in names)
