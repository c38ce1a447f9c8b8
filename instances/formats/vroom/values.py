"""The values of a request. Times, amounts, costs and ids are whole numbers there."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from ....support.errors import InputError, located
from ....support.numbers import Floats
from ....support.sizes import MATRIX_SITES, WINDOWS
from ...fields import Fields, expected, number, sequence
from ...routing.sites import ALWAYS_OPEN, Window
from .parts import Location

LARGEST = 2**32 - 1  # of a time or a cost, which also stands for no limit
LARGEST_AMOUNT, LARGEST_ID = 10**15, 2**64 - 1


def whole(given: Any, most: int = LARGEST) -> int:
    is_whole = type(given) is int or isinstance(given, np.integer) or (isinstance(given, float) and given.is_integer())
    if not is_whole or not 0 <= given <= most:
        raise expected(f"a whole number from 0 to {most:,}", given)
    return int(given)


def whole_id(given: Any) -> int:
    return whole(given, LARGEST_ID)


def limit(given: Any) -> float:
    return math.inf if (value := whole(given, LARGEST_ID)) >= LARGEST else float(value)


def text(given: Any) -> str:
    if not isinstance(given, str):
        raise expected("text", given)
    return given


def flag(given: Any) -> bool:
    if given not in (True, False):
        raise expected("true or false", given)
    return bool(given)


def skills(given: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(str(whole(each)) for each in sequence(given)))


def amount(given: Fields, key: str, dimensions: int) -> tuple[int, ...]:
    def parse(entries: Any) -> tuple[int, ...]:
        if len(sequence(entries)) not in (0, dimensions):
            raise InputError(f"has length {len(entries)}, and a capacity has {dimensions}. Give all the same length.")
        return tuple(whole(each, LARGEST_AMOUNT) for each in entries)

    return given.optional(key, parse, ()) or (0,) * dimensions


def window(given: Any) -> Window:
    if len(sequence(given)) != 2:
        raise expected("[start, end]", given)
    opens, closes = whole(given[0]), whole(given[1])
    if closes < opens:
        raise InputError(f"ends at {closes}, before it starts at {opens}.")
    return float(opens), limit(closes)


def windows(given: Fields) -> tuple[Window, ...]:
    if "time_windows" not in given:
        return (ALWAYS_OPEN,)
    WINDOWS.require(given.length("time_windows"))
    if not (ordered := sorted(given.each("time_windows", window))):
        raise InputError("time_windows: is empty. Give a window, or leave the key out.")
    if any(later[0] <= earlier[1] for earlier, later in pairwise(ordered)):
        raise InputError("time_windows: two of them overlap. Join them.")
    return tuple(ordered)


def location(given: Fields, key: str, size: int | None) -> Location | None:
    """`size` is that of the matrices, if there are any."""
    index, coordinates = given.optional(f"{key}_index", whole, None), given.optional(key, _coordinates, None)
    if size is None and index is not None:
        raise InputError(f'has "{key}_index", and the request has no matrices. Add them, or give "{key}" alone.')
    if size is not None and index is None and coordinates is not None:
        raise InputError(f'"{key}_index" is missing, which a request with matrices needs. Add it.')
    if size is not None and index is not None and index >= size:
        raise InputError(f"{key}_index: is {index}, and a matrix has only {size} rows, counted from 0.")
    return None if index is None and coordinates is None else Location(index, coordinates)


def _coordinates(given: Any) -> tuple[float, float]:
    """A third number is an elevation, as in GeoJSON."""
    if len(sequence(given)) not in (2, 3):
        raise expected("[lon, lat]", given)
    return number(given[0]), number(given[1])


def matrix(given: Any) -> Floats:
    """Its diagonal counts, between two tasks at one location."""
    MATRIX_SITES.require(size := len(rows := sequence(given)))
    for origin, row in enumerate(rows):
        with located(f"row {origin}"):
            if len(entries := sequence(row)) != size:
                raise InputError(f"has {len(entries)} entries, and there are {size} rows. Make the matrix square.")
            if set(map(type, entries)) != {int} or min(entries) < 0 or max(entries) > LARGEST:
                for destination, entry in enumerate(entries):
                    with located(f"entry {destination}"):
                        whole(entry)
    return np.array(rows, dtype=float).reshape(size, size)
