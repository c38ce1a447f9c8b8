"""Lower bounds on the reduced cost of a route's beginning, which let the pricing drop an ending early.

A beginning is relaxed to an ng-path (Baldacci, Mingozzi and Roberti, 2011): it may come back to a customer, but only
after a stop that does not have that customer among its neighbours. Its recourse is left out, and its load is rounded
down. So every real beginning is among the relaxed ones, at no higher cost.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...support.aggregates import aggregate
from ...support.kernels import kernel
from ...support.numbers import Floats, Ints

_CELLS = 240  # of load
_MOST_ENTRIES = 6_000_000  # of either table
_NEARLY = 1e-6  # of a cell: a mean of 9.9999999 counts as 10


@aggregate
class Completions(NamedTuple):
    """A memory is a set of a customer's neighbours, as bits."""

    least: Floats  # [load, customer, memory]: of the paths to it with at most that load, and within that memory
    weights: Ints  # each customer's load in cells, at least 1
    cells_a_unit: float
    spare_cells: float  # what rounding up can add to a path
    bits: Ints  # [site, customer]: the site's bit in that customer's memory; 0 if it is no neighbour
    recalled: NDArray[np.int16]  # [customer, memory, next customer]: the memory there; -1 if it may not come next


def new_completions(costs: Floats, demand: Floats, load_limit: float, neighbours: int) -> Completions:
    size = len(demand)
    whole = load_limit <= _CELLS and bool(np.all(np.abs(demand - np.round(demand)) < _NEARLY))
    scale = 1.0 if whole else _CELLS / load_limit
    rounded = np.floor(demand * scale + _NEARLY).astype(np.int64)
    spare = np.count_nonzero(rounded[1:] == 0) + 2 * size * _NEARLY
    cells = int(load_limit * scale + spare) + 1
    neighbours = min(neighbours, size - 2, int(math.log2(_MOST_ENTRIES / (size * max(size, cells)))))
    apart = np.minimum(costs, costs.T)[1:, 1:]
    np.fill_diagonal(apart, np.nan)  # sorts last
    nearest = 1 + np.argsort(apart, axis=1, kind="stable")[:, :neighbours]
    bits = np.zeros((size, size), np.int64)
    bits[nearest, np.arange(1, size)[:, None]] = 1 << np.arange(neighbours)
    recalled = np.full((size, 2**neighbours, size), -1, np.int16)
    holds = (np.arange(2**neighbours)[:, None] >> np.arange(neighbours)) & 1
    for customer, near in enumerate(nearest, start=1):
        recalled[customer] = holds @ bits[near] + bits[customer]
        recalled[customer][:, near] = np.where(holds, -1, recalled[customer][:, near])
        recalled[customer, :, customer] = -1
    least = np.empty((cells, size, 2**neighbours))
    return Completions(least, np.maximum(rounded, 1), float(scale), float(spare), bits, recalled)


@kernel
def label(completions: Completions, reduced: Floats) -> None:
    """Fill the table for these reduced costs of arcs, load by load."""
    least, weights = completions.least, completions.weights
    cells, size, memories = least.shape
    for load in range(cells):
        for site in range(size):
            for memory in range(memories):
                least[load, site, memory] = math.inf
    for site in range(1, size):
        if weights[site] < cells:
            least[weights[site], site, 0] = reduced[0, site]
    for load in range(1, cells):
        for site in range(1, size):
            here, lighter = least[load, site], least[load - 1, site]
            for memory in range(memories):
                rival, rest = lighter[memory], memory
                while rest:
                    rival, rest = min(rival, here[memory ^ (rest & -rest)]), rest & (rest - 1)
                if here[memory] >= rival:  # a path with less load or less memory is as cheap, and has been extended
                    here[memory] = rival
                    continue
                for following in range(1, size):
                    later, recalled = load + weights[following], completions.recalled[site, memory, following]
                    if later < cells and recalled >= 0:
                        cost = here[memory] + reduced[site, following]
                        least[later, following, recalled] = min(least[later, following, recalled], cost)
