"""Array types, and how numbers are compared and shown."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Sites = NDArray[np.integer]  # numbers of sites, of any width
Flags = NDArray[np.bool_]
Records = np.recarray[Any, Any]
Record = Any  # one entry of them

# Casts for kernels, where `int` keeps a number's type. An unsigned index spares numba the test for a negative one.
signed, unsigned = cast(Callable[[int], int], np.int64), cast(Callable[[int], int], np.uint32)

LIMIT_TOLERANCE = 1e-12  # of a limit: room for the rounding error of the sum that meets it, and no more
_MOST_TOLERANCE = 0.5  # so that whole numbers are compared exactly
LEAST_GAIN = 1e-12  # of a cost: what a search must save, which is more than rounding can feign
LARGEST_NUMBER = 1e15  # whole numbers above this are no longer exact when added up as floats


def record_layout(fields: list[tuple[str, type]]) -> np.dtype[np.void]:
    """The dtype of a record array. numba recognises it at once only if every such array shares this one object."""
    return np.dtype((np.record, np.dtype(fields, align=True)))


def record_type(whole: str = "", real: str = "", flags: str = "") -> np.dtype[np.void]:
    """A `record_layout` from the names of its fields of each kind. None may be `size`, which NumPy answers itself."""
    groups = ((whole, np.int64), (real, np.float64), (flags, np.bool_))
    return record_layout([(name, kind) for names, kind in groups for name in names.split()])


def records(shape: int | tuple[int, int], layout: np.dtype[Any]) -> Records:
    """A record array of zeros. The system hands out its memory only as it is used."""
    return np.zeros(shape, layout).view(np.recarray)


def all_whole(*values: ArrayLike) -> bool:
    """Whether every value is a whole number or infinite."""
    return all(bool(np.all(np.floor(value) == value)) for value in values)


def tolerance(limit: float) -> float:
    """How far a load or a time may pass its limit."""
    return min(LIMIT_TOLERANCE * abs(limit), _MOST_TOLERANCE)


def exceeds(amount: float, limit: float) -> bool:
    return amount > limit and amount - limit > tolerance(limit)


def stretched(limits: Floats, share: float, terms: Floats) -> Floats:
    """Limits on sums of these terms, with a share of the tolerance added. Whole numbers need none.

    Solvers add in another order than the checker does. So a search takes a share below 1, and a bound one above 1.
    """
    exact = all_whole(terms) & (np.floor(limits) == limits)
    slack = LIMIT_TOLERANCE * np.minimum(limits, 1e300)
    return np.where(exact, limits, limits + share * (slack if share > 1 else np.minimum(slack, _MOST_TOLERANCE)))


def require_exact(objective: float | None, step: float) -> None:
    """Past 2^53 a float skips whole numbers, so neither a cost nor a proof would be right to the unit."""
    if step == 1 and objective is not None and abs(objective) >= 2**53:
        raise InputError(
            f"the plan's objective is about {objective:.3g}, and whole numbers are exact only below 2^53 (9e15). "
            "Use a larger unit, and write null for an arc that must not be used."
        )


@lru_cache(maxsize=4096)
def decimal(number: float) -> Fraction:
    """The number as it was written, 699.9, and not the float nearest to that."""
    return Fraction(f"{number:.15g}")


def plain(value: float) -> float:
    """The number as JSON should hold it: 784 rather than 784.0."""
    return int(value) if float(value).is_integer() and abs(value) < 2**63 else float(value)


def running_sums(terms: Iterable[float]) -> list[float]:
    """Compensated (Knuth's two-sum): on a long route, plain sums would drift past the tolerance."""
    sums, total, lost = [], 0.0, 0.0
    for term in terms:
        before, total = total, total + term
        added = total - before
        lost += (before - (total - added)) + (term - added)
        sums.append(total + lost)
    return sums


def known_sum(terms: Iterable[float | None]) -> float | None:
    """As JSON should hold it; None where a term is unknown or infinite."""
    total = math.fsum(math.inf if term is None else term for term in terms)
    return plain(total) if math.isfinite(total) else None


def shown(value: float, digits: int = 12) -> str:
    """The number for a message, without the noise that adding floats leaves in the last digits."""
    number = plain(value)
    return str(number) if isinstance(number, int) else f"{number:.{digits}g}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
