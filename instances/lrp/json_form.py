"""The parts of the JSON form that only `lrp` has: triples and credibility levels."""

import math
from typing import Any

import numpy as np

from ...support.errors import InputError
from ...support.numbers import Floats, plain, shown
from ..fields import Fields, expected, non_negative, number, sequence
from ..routing.json_form import parse_matrix
from .fuzzy import Levels, Triple


def parse_triple(data: Any) -> Triple:
    """A plain number is a triple without a spread."""
    if not isinstance(data, list | tuple | np.ndarray):
        return Triple(*[non_negative(data)] * 3)
    if len(values := sequence(data)) != 3:
        raise expected("a number or [low, mode, high]", data)
    triple = Triple(*map(non_negative, values))
    if not triple.low <= triple.mode <= triple.high:
        written = ", ".join(map(shown, triple))
        raise InputError(f"the triple [{written}] is out of order. Write [low, mode, high], from least to greatest.")
    return triple


def parse_times(data: Any, size: int) -> Floats:
    """A matrix of triples, with low, mode and high on its last axis."""
    triples: list[Triple] = []

    def noted(entry: Any) -> float:
        triples.append(parse_triple(entry))
        return -len(triples)  # no time is negative, so this marks the entry as the triple of that number

    marks = parse_matrix(data, size, noted)
    times = np.repeat(marks[..., None], 3, axis=2)
    times[marks < 0] = np.reshape(triples, (-1, 3))[-marks[marks < 0].astype(np.int64) - 1]
    return times


def parse_levels(data: Any) -> Levels:
    given = Fields(data, Levels._fields)
    return Levels(*(given.optional(name, _level, default) for name, default in Levels()._asdict().items()))


def _level(data: Any) -> float:
    if not 0 <= number(data) <= 1:
        raise expected("a level from 0 to 1", data)
    return float(data)


def triple_json(triple: Triple) -> float | list[float] | None:
    if triple.low < triple.high:
        return [plain(value) for value in triple]
    return plain(triple.mode) if math.isfinite(triple.mode) else None


def times_json(times: Floats) -> list[list[Any]]:
    return [[triple_json(Triple(*entry)) for entry in row] for row in times.tolist()]
