"""Array types, and how numbers are compared and shown."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]
Records = np.recarray[Any, Any]

LIMIT_TOLERANCE = 1e-9
LARGEST_NUMBER = 1e15  # whole numbers above this are no longer exact when added up as floats


def record_layout(fields: list[tuple[str, type]]) -> np.dtype[np.void]:
    """The dtype of a record array. numba recognises it at once only if every such array shares this one object."""
    return np.dtype((np.record, np.dtype(fields, align=True)))


def records(shape: int | tuple[int, int], layout: np.dtype[Any]) -> Records:
    """A record array of zeros. The system hands out its memory only as it is used."""
    return np.zeros(shape, layout).view(np.recarray)


def all_whole(*values: ArrayLike) -> bool:
    """Whether every value is a whole number or infinite."""
    return all(bool(np.all(np.floor(value) == value)) for value in values)


def tolerance(limit: float) -> float:
    """How far a load or a time may pass its limit, unless both are whole numbers."""
    return LIMIT_TOLERANCE * max(1.0, limit) if math.isfinite(limit) else 0.0


def exceeds(amount: float, limit: float) -> bool:
    if amount <= limit:
        return False
    both_whole = float(amount).is_integer() and float(limit).is_integer()
    return both_whole or amount > limit + tolerance(limit)


def plain(value: float) -> float:
    """The number as JSON should hold it: 784 rather than 784.0."""
    return int(value) if float(value).is_integer() and abs(value) < 2**63 else float(value)


def shown(value: float, digits: int = 12) -> str:
    """The number for a message, without the noise that adding floats leaves in the last digits."""
    number = plain(value)
    return str(number) if isinstance(number, int) else f"{number:.{digits}g}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
