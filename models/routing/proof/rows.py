"""The kinds of row in the master, besides the one that covers each customer."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....support.numbers import Flags, Floats, Ints

Weights = NDArray[np.int8]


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
    """A rank-1 cut: adds up the weights of a route's visits to `members`, and counts each full `denominator`.

    A route forgets the remainder when it leaves `memory`, which holds all members. If there are `edges`, it
    also forgets on any other edge.
    """

    members: Weights | Flags  # by site, each below the denominator
    memory: Flags
    denominator: int = 2
    edges: Ints | None = None  # each is its lower site times the number of sites, plus the higher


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
