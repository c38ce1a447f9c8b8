"""Where the master's columns come from: the labelling, or a pool of enumerated routes."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ....support.numbers import Floats
from .paths import Paths


class Stage(IntEnum):
    GREEDY = 0  # short arcs, and only the cheapest label
    SPARSE = 1  # short arcs, and the few cheapest labels
    EXACT = 2  # the only one that proves anything


class Priced(NamedTuple):
    paths: Paths  # of negative reduced cost
    shortfall: float  # the reduced costs of a plan's routes add up to at least this, if the pricing was exact


def sum_of_least(values: Floats, count: int) -> float:
    return float(np.sort(values)[:count].sum()) * (1 + 1e-12)
