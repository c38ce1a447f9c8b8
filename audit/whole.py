"""From the instance's numbers to whole ones. A float stands for the shortest decimal that reads as it."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from ..support.numbers import Ints

LARGEST = 10**14  # a cost, a load or a time is lowered to this
UNLIMITED = 10**18  # more than any route can add up

_ROOM = 1 + Fraction(2, 10**12)  # twice what the checker lets a sum pass its limit by, to cover its rounding too


def exact(number: float) -> Fraction:
    return Fraction(Decimal(str(number)))


def rounded_down(values: ArrayLike, factor: Fraction) -> Ints:
    """Each value times the factor, from 0 to LARGEST.

    Unless all products are whole, each loses one more. That covers the error of a square root that was taken in floats.
    """
    distinct, places = np.unique(values, return_inverse=True)
    wholes, is_inexact = [], False
    for value in distinct.tolist():
        if value == math.inf:
            wholes.append(LARGEST)
            continue
        numerator, denominator = Decimal(str(value)).as_integer_ratio()
        whole, rest = divmod(numerator * factor.numerator, denominator * factor.denominator)
        wholes.append(min(whole, LARGEST))
        is_inexact |= rest > 0
    return np.maximum(np.array(wholes, np.int64) - is_inexact, 0)[places].reshape(np.shape(values))


def factor_for(limits: list[float]) -> Fraction:
    """The power of ten that brings the largest finite limit to 13 digits."""
    largest = max((limit for limit in limits if limit < math.inf), default=0)
    return Fraction(10) ** (12 - Decimal(str(largest)).adjusted())


def whole_limit(limit: float, factor: Fraction) -> int:
    """Terms that keep the limit in the checker's eyes add up to no more than this, once they are `rounded_down`."""
    return UNLIMITED if limit == math.inf else math.floor(exact(limit) * _ROOM * factor)
