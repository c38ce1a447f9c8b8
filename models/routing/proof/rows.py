"""The kinds of row in the master, besides the one that covers each customer."""

import math
from dataclasses import dataclass

from ....support.numbers import Flags, Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Row:
    lower: float = -math.inf
    upper: float = math.inf
    lasting: bool = False  # never dropped for being slack: a rule of the problem, or of a branch


@dataclass(frozen=True, kw_only=True, eq=False)
class Crossing(Row):
    """Counts how often routes enter a set of customers."""

    inside: Flags


@dataclass(frozen=True, kw_only=True, eq=False)
class SubsetRow(Row):
    """Counts every second visit to `members`. A route forgets an odd visit when it leaves `memory`."""

    members: Flags
    memory: Flags


@dataclass(frozen=True, kw_only=True, eq=False)
class Supply(Row):
    """Adds the `weights` of the customers that `depot` serves, and `opening[d]` for each open depot d."""

    depot: int
    weights: Floats
    opening: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Total(Row):
    """Adds up routes and their durations, each by a weight for its depot, and `weight` times one of the `Extras`."""

    per_route: Floats
    per_time: Floats
    extra: int = 0
    weight: float = 0.0
