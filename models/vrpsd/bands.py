"""Turns a route's mean and variance into one whole number, its weight, which tells how likely it is to run out.

A route is about as safe as its mean plus some standard deviations. That is no sum over its stops, but within a band of
variances the square root is nearly a line. So each band weighs a customer by its mean plus a multiple of its variance.
Every valid route has its variance in some band, and that band's figures hold for it.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...instances.vrpsd.restocking import Restocking
from ...support.numbers import Floats, Ints
from ...support.recourse import moments
from ..steps import Steps
from .overflow import chances_by_stops, distinct, half_period, least_chances, normal_errors
from .relaxation import load_limit, most_stops

_BORDERS = (0.45, 0.7, 0.86)  # between bands, as shares of the largest standard deviation of a route
_MARGIN = 1.3  # the standard deviations of room at which a band loses least
_STRETCHES = 40  # of a band, each with its own error of the normal approximation
_MOST_WORK = 3e7  # entries of Fourier transforms
_SLACK = 1 + 1e-7  # the checker's means are not quite those of the tables


class Band(NamedTuple):
    weights: Ints  # by site; at least 1 for a customer
    risks: Floats  # by a route's weight, never falling: its chance to run out is no less. No route is heavier.


def bands_of(restocking: Restocking, cells: int) -> Steps[list[Band]]:
    """A full route weighs about so many cells at most. There are no bands if they would take too long to work out."""
    laws, capacity, limit = distinct(restocking.demands[1:]), restocking.capacity, load_limit(restocking) * _SLACK
    if len(laws) == 1:
        if (stops := most_stops(restocking)) * capacity > _MOST_WORK:
            return []
        chances = yield from chances_by_stops(laws[0], capacity, stops)
        return [_band(np.ones(len(restocking.demands) - 1, np.int64), chances)]
    means, variances = np.array([moments(law) for law in restocking.demands[1:]]).T
    largest = math.sqrt(_most_within(variances, means, np.array(limit)) * _SLACK)
    length = half_period(capacity, limit, largest**2)
    if largest == 0 or (len(laws) + 4 * _STRETCHES) * length > _MOST_WORK:
        return []
    # That of the steadiest route that fills a vehicle, which leaves out the most variance
    left_out = _most_within(variances, means, np.array(max(means.sum() - min(limit, capacity), 0.0)))
    smallest = math.sqrt(max(variances.sum() - left_out, 0.0)) / largest
    deviations = largest * np.array([smallest, *(border for border in _BORDERS if border > smallest + 0.08), 1.0])
    slopes = _MARGIN / (deviations[:-1] + deviations[1:])
    deviations[0] = 0.0
    stretches = [np.linspace(low, high, _STRETCHES + 1) ** 2 for low, high in pairwise(deviations)]
    bands = []
    for slope, edges in zip(slopes, stretches, strict=True):
        errors = yield from normal_errors(laws, edges, length)
        loads, heaviest = means + slope * variances, limit + slope * edges[-1]
        cell = _best_cell(loads, heaviest / cells)
        weights = np.maximum(np.floor(loads / cell), 1)
        # What rounding the lightest customers up to one cell can add to a route
        spare = float(_most_within(np.maximum(weights - loads / cell, 0), means, np.array(limit))) + 1e-9
        least_means = (np.arange(int(heaviest / cell + spare) + 1)[:, None] - spare) * cell - slope * edges[1:]
        possible = least_means <= np.minimum(_most_within(means, variances, edges[1:]) * _SLACK, limit)
        risks = np.where(possible, least_chances(capacity, least_means, edges, errors), np.inf).min(axis=1)
        bands.append(_band(weights.astype(np.int64), risks[np.isfinite(risks)]))
        yield
    return bands


def _band(weights: Ints, risks: Floats) -> Band:
    return Band(np.append(0, weights), np.minimum.accumulate(risks[::-1])[::-1].copy())


def _most_within(gains: Floats, sizes: Floats, room: Floats) -> Floats:
    """The optimum of the fractional knapsack, for each room."""
    sized = sizes > 0
    order = np.argsort(-gains[sized] / sizes[sized], kind="stable")
    filled, gained = (np.append(0.0, np.cumsum(each[sized][order])) for each in (sizes, gains))
    return np.asarray(gains[~sized].sum() + np.interp(room, filled, gained))


def _best_cell(loads: Floats, finest: float) -> float:
    """The size of a cell, from the finest to somewhat coarser, at which rounding down loses least."""
    sizes = np.linspace(finest, 1.4 * finest, 300)
    lost = np.abs(loads - np.maximum(np.floor(loads / sizes[:, None]), 1) * sizes[:, None]).sum(axis=1)
    return float(sizes[lost.argmin()])
