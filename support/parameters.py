"""A method's parameters: frozen dataclasses that validate themselves and can be listed."""

import math
from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any, Self, TypeVar

from .errors import InputError, require_known

Value = TypeVar("Value", bool, int, float, str)

_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


def parameter(
    default: Value, meaning: str, *, low: float = 0, high: float = 1e9, choices: tuple[str, ...] = ()
) -> Value:
    """Declare a parameter. Its type is that of its default; a number lies within `low` and `high`."""
    return field(default=default, metadata={"meaning": meaning, "low": low, "high": high, "choices": choices})


@dataclass(frozen=True)
class Parameters:
    """Values may be given as text, as `--set` gives them."""

    def __post_init__(self) -> None:
        for declared in fields(self):
            object.__setattr__(self, declared.name, _validated(declared, getattr(self, declared.name)))

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        require_known("parameter", values, [declared.name for declared in fields(cls)])
        return cls(**values)

    @classmethod
    def listing(cls) -> list[tuple[str, Any, str, str]]:
        """Name, default, allowed values and meaning of each parameter."""
        return [(each.name, each.default, _allowed(each), each.metadata["meaning"]) for each in fields(cls)]


def number_or_nan(given: object) -> float:
    """The number that a flag's text spells. NaN lies in no range, so one test refuses both faults."""
    try:
        return float(str(given))
    except ValueError:
        return math.nan


def _validated(declared: Field[Any], given: Any) -> Any:
    text = str(given).strip().lower()
    if isinstance(declared.default, bool):
        if text in _TRUTH:
            return _TRUTH[text]
    elif isinstance(declared.default, str):
        if text in declared.metadata["choices"]:
            return text
    else:
        number, wants_whole = number_or_nan(text), isinstance(declared.default, int)
        if declared.metadata["low"] <= number <= declared.metadata["high"] and (number.is_integer() or not wants_whole):
            return int(number) if wants_whole else number
    raise InputError(f"parameter {declared.name} must be {_allowed(declared)}, not {given!r}.")


def _allowed(declared: Field[Any]) -> str:
    if isinstance(declared.default, bool):
        return "true or false"
    if isinstance(declared.default, str):
        return " or ".join(declared.metadata["choices"])
    kind = "a whole number" if isinstance(declared.default, int) else "a number"
    return f"{kind} from {declared.metadata['low']:g} to {declared.metadata['high']:g}"
