"""Triangular fuzzy numbers, and the exact reduction of a credibility constraint to a plain one.

Cr{value <= limit} >= level exactly when `at_level(value, level)` <= limit. Loads and arrival times only grow with their
terms, so the same holds for them with each term taken at that level.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...support.numbers import Floats, Ints, exceeds

_DECIMALS = 8  # of a credibility; the checker's tolerance blurs the next ones


class Triple(NamedTuple):
    low: float
    mode: float
    high: float


class Levels(NamedTuple):
    """How sure a plan must be of each kind of limit."""

    vehicle: float = 1.0
    depot: float = 1.0
    time: float = 0.9


def at_level(triples: ArrayLike, level: float) -> Floats:
    """The least limit that each number keeps with this credibility. The last axis holds low, mode and high."""
    low, mode, high = np.moveaxis(np.asarray(triples, dtype=float), -1, 0)
    start, end, share = (low, mode, 2 * level) if level <= 0.5 else (mode, high, 2 * level - 1)  # so nothing cancels
    with np.errstate(invalid="ignore"):  # a missing arc is infinite at both ends
        return np.asarray(np.where((end == start) | (share == 1), end, start + share * (end - start)))


def sum_at_level(level: float, triples: list[Triple]) -> float:
    """For the checker, which adds the fuzzy numbers first, as the rule says, and takes the level of their sum."""
    low, mode, high = map(math.fsum, zip(*triples, strict=True))
    if level <= 0.5:
        return mode if level == 0.5 else low + 2 * level * (mode - low)
    return high if level == 1 else mode + (2 * level - 1) * (high - mode)


def times_at_level(times: Floats, level: float, origins: Ints, destinations: Ints) -> Floats:
    return at_level(times[origins, destinations], level)


def credibility(value: Triple, limit: float) -> float:
    """Cr{value <= limit}."""
    low, mode, high = value
    if not exceeds(high, limit):
        return 1.0
    if not exceeds(mode, limit):
        return round(0.5 + max(limit - mode, 0) / (2 * (high - mode)), _DECIMALS)
    return round((limit - low) / (2 * (mode - low)), _DECIMALS) if limit > low else 0.0


def highest_level(holds_at: Callable[[float], bool]) -> float:
    """The credibility of a condition on fuzzy terms, given whether it holds with all of them at one level."""
    if holds_at(1.0):
        return 1.0
    holds, fails = 0.0, 1.0
    while fails - holds > 0.1 ** (_DECIMALS + 2):
        middle = (holds + fails) / 2
        holds, fails = (middle, fails) if holds_at(middle) else (holds, middle)
    return round(holds, _DECIMALS)
