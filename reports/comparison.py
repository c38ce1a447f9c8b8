"""Two plans side by side, for the terminal."""

from typing import Any

from ..instances.instance import Json
from ..instances.options import as_flags
from ..support.cells import legible
from .text import figure, table

_ROWS = {
    "cost": "cost",
    "better": "best plan found",
    "bound": "bound",
    "time": "time on routes",
    "vehicles": "vehicles",
    "distance": "distance",
    "unserved_stops": "unserved stops",
    "unmet": "unmet need",
}


def comparison_text(comparison: Json, minutes: float | None) -> str:
    """`minutes` is the length of the instance's unit of time, where that is known."""
    first, second, difference = (dict(comparison[key]) for key in ("first", "second", "difference"))
    names = _ROWS | ({"time": "hours"} if minutes else {})
    for side in (first, second, difference) if minutes else ():
        side["time"] = side["time"] and round(side["time"] * minutes / 60, 2)
    rows = [["", "first", "second", "difference"], ["status", first["status"], second["status"], ""]]
    for key, name in names.items():
        if first[key] is not None or second[key] is not None:
            change = difference.get(key)
            told = "" if change is None else "+" * (change > 0) + figure(change)
            rows.append([name, _cell(first[key]), _cell(second[key]), told])
    notes = [
        f"{name}: {as_flags(each['options'])}"
        for name, each in (("first", first), ("second", second))
        if each["options"]
    ]
    blocks = notes, table(rows, "<>>>"), [comparison["message"]]
    return "\n\n".join("\n".join(map(legible, block)) for block in blocks if block) + "\n"


def _cell(value: Any) -> str:
    return (
        ", ".join(f"{figure(each)} {name}" for name, each in value.items())
        if isinstance(value, dict)
        else figure(value)
    )
