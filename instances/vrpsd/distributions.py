"""What is known of a demand in advance: a distribution on whole numbers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...support.errors import InputError
from ...support.numbers import Floats, Ints, plain, shown
from ...support.sizes import UNITS
from ..fields import Fields, expected, non_negative, sequence

_TAIL = 1e-11  # the probability that is cut from either end of an endless distribution
_DEVIATIONS = 7  # beyond so many, a normal distribution has less than that
_SUM_TOLERANCE = 1.001e-6  # lets three thirds of 0.333333 pass


class Table(NamedTuple):
    """The values that can occur, rising."""

    values: Ints
    probabilities: Floats


@dataclass(frozen=True)
class Distribution(ABC):
    def __post_init__(self) -> None:
        UNITS.require(self.span[1])

    @property
    @abstractmethod
    def span(self) -> tuple[int, int]:
        """No value lies outside these two. It is known before any memory is spent on a table."""

    @abstractmethod
    def _weights(self, values: Ints) -> Floats:
        """Proportional to the probabilities of all the whole numbers of the span."""

    @abstractmethod
    def to_json(self) -> Any: ...

    @cached_property
    def table(self) -> Table:
        values = np.arange(self.span[0], self.span[1] + 1, dtype=np.int64)
        weights = self._weights(values)
        return Table(values[weights > 0], weights[weights > 0] / math.fsum(weights))

    @cached_property
    def mean(self) -> float:
        mean = math.fsum(self.table.values * self.table.probabilities)
        # A mean of 5 must not come out as 4.999999999999999.
        return float(round(mean)) if abs(mean - round(mean)) <= 1e-10 * mean else mean


@dataclass(frozen=True)
class Uniform(Distribution):
    """A certain demand is the case of two equal ends."""

    low: int
    high: int

    @property
    def span(self) -> tuple[int, int]:
        return self.low, self.high

    def _weights(self, values: Ints) -> Floats:
        return np.ones(len(values))

    def to_json(self) -> Any:
        return self.low if self.low == self.high else {"uniform": [self.low, self.high]}


@dataclass(frozen=True)
class Poisson(Distribution):
    rate: float

    @property
    def span(self) -> tuple[int, int]:
        reach = _DEVIATIONS * math.sqrt(self.rate) + 20 if self.rate else 0
        return max(0, math.floor(self.rate - reach)), math.ceil(self.rate + reach)

    def _weights(self, values: Ints) -> Floats:
        logarithms = np.concatenate([[0.0], np.cumsum(np.log(max(self.rate, 1e-300) / values[1:]))])
        return _without_tails(np.exp(logarithms - logarithms.max()))

    @cached_property
    def mean(self) -> float:
        return self.rate

    def to_json(self) -> Any:
        return {"poisson": plain(self.rate)}


@dataclass(frozen=True)
class Normal(Distribution):
    """Rounded to the nearest whole number; what falls below 0 counts as 0."""

    centre: float
    deviation: float

    @property
    def span(self) -> tuple[int, int]:
        reach = _DEVIATIONS * self.deviation
        lowest = math.ceil(self.centre - reach - 0.5) if reach else math.floor(self.centre + 0.5)
        return max(0, lowest), math.floor(self.centre + reach + 0.5)

    def _weights(self, values: Ints) -> Floats:
        scale = self.deviation * math.sqrt(2)
        below = [math.erfc((self.centre - value - 0.5) / scale) / 2 for value in values[:-1].tolist()]
        return _without_tails(np.diff([0.0, *below, 1.0]))

    def to_json(self) -> Any:
        return {"normal": [plain(self.centre), plain(self.deviation)]}


@dataclass(frozen=True)
class Listed(Distribution):
    values: tuple[int, ...]
    probabilities: tuple[float, ...]

    @property
    def span(self) -> tuple[int, int]:
        return min(self.values), max(self.values)

    def _weights(self, values: Ints) -> Floats:
        return np.bincount(np.array(self.values) - values[0], self.probabilities).astype(float)

    def to_json(self) -> Any:
        return {"values": list(self.values), "probabilities": [plain(each) for each in self.probabilities]}


def _without_tails(weights: Floats) -> Floats:
    tail = _TAIL * weights.sum()
    return np.where((np.cumsum(weights) > tail) & (np.cumsum(weights[::-1])[::-1] > tail), weights, 0.0)


def units(given: Any) -> int:
    if not non_negative(given).is_integer():
        raise InputError(f"must be a whole number, not {given!r}. Count in units that cannot be split.")
    return int(given)


def parse_distribution(data: Any) -> Distribution:
    if not isinstance(data, Mapping):
        if isinstance(data, list | tuple):
            raise expected('a whole number or a distribution, such as {"uniform": [2, 9]}', data)
        return Uniform(units(data), units(data))
    demand = Fields(data, (*_PARSERS, "values", "probabilities"))
    kinds = [kind for kind in _PARSERS if kind in demand]
    is_listed = "values" in demand or "probabilities" in demand
    if len(kinds) + is_listed != 1:
        raise InputError(f"must name one distribution: {', '.join(_PARSERS)}, or values with their probabilities.")
    return _parse_listed(demand) if is_listed else demand.required(kinds[0], _PARSERS[kinds[0]])


def parse_uniform(data: Any) -> Uniform:
    if len(sequence(data)) != 2:
        raise expected("[lowest, highest]", data)
    low, high = units(data[0]), units(data[1])
    if low > high:
        raise InputError(f"goes from {low} down to {high}. Put the lower number first.")
    return Uniform(low, high)


def _parse_normal(data: Any) -> Distribution:
    if len(sequence(data)) != 2:
        raise expected("[mean, standard deviation]", data)
    return Normal(non_negative(data[0]), non_negative(data[1]))


def _parse_listed(demand: Fields) -> Listed:
    values, probabilities = demand.each("values", units), demand.each("probabilities", non_negative)
    if len(values) != len(probabilities):
        raise InputError(f"has {len(values)} values and {len(probabilities)} probabilities. Give one for each value.")
    if abs((total := math.fsum(probabilities)) - 1) > _SUM_TOLERANCE:
        raise InputError(f"the probabilities add up to {shown(total)}. Make them add up to 1.")
    return Listed(values, probabilities)


_PARSERS = {"uniform": parse_uniform, "poisson": lambda rate: Poisson(non_negative(rate)), "normal": _parse_normal}
