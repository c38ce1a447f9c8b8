"""A lower bound on the chance that a route's demands add up to more than a vehicle holds, from their mean and variance.

It is the normal approximation less a bound on its error, as in the theorem of Berry and Esseen. Here the error is
worked out from the instance's own distributions, so it is tiny where they are nearly normal. docs/vrpsd.md derives it.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...instances.vrpsd.distributions import Table
from ...support.numbers import Floats
from ...support.recourse import moments
from ..steps import Steps

_ROUNDING = 1e-6  # of a probability
_normal_below = np.vectorize(lambda deviations: math.erfc(-deviations / math.sqrt(2)) / 2, otypes=[float])


def distinct(laws: Sequence[Table]) -> list[Table]:
    return list({(law.values.tobytes(), law.probabilities.tobytes()): law for law in laws}.values())


def half_period(capacity: int, most_mean: float, most_variance: float) -> int:
    """An even length of the square wave's steps, which no load below the capacity and no likely one above outruns."""
    return 2 * math.ceil(max(capacity + 1, most_mean / 2 + 4 * math.sqrt(most_variance)))


def normal_errors(laws: Sequence[Table], edges: Floats, length: int) -> Steps[Floats]:
    """By how much the normal approximation can overstate the chance, for a variance between each two of the edges."""
    frequencies = np.pi * np.arange(1, length, 2) / length
    wave = 1 / np.sin(frequencies / 2)
    # For each unit of variance: how fast every characteristic function falls, and how far it is from the normal one
    decay, distance = frequencies**2 / 2, np.zeros(len(frequencies))
    waiting = sorted(((*moments(law), law) for law in laws if len(law.values) > 1), key=lambda each: -each[1])
    errors = np.ones(len(edges) - 1)
    for place, (low, high) in enumerate(pairwise(edges)):
        while waiting and waiting[-1][1] <= high:  # no route has less variance than one of its stops
            mean, variance, law = waiting.pop()
            own = np.fft.rfft(np.bincount(law.values % (2 * length), law.probabilities, 2 * length))[1::2]
            normal = np.exp(-1j * mean * frequencies - variance * frequencies**2 / 2)
            larger, variance = np.clip(np.maximum(np.abs(own), np.abs(normal)), 1e-9, 1), max(variance, 1e-100)
            decay = np.minimum(decay, -np.log(larger) / variance)
            distance = np.maximum(distance, np.abs(own - normal) / (larger * variance))
            yield
        if low > 1e-9:
            apart = np.minimum(distance * high, 2) * np.exp(-decay * low) @ wave
            aliased = np.exp(-low * frequencies**2 / 2) @ (wave - 2 / frequencies)
            beyond = 2 / np.pi * math.exp(-low * np.pi**2 / 2) / -math.expm1(-2 * low * np.pi**2 / length)
            errors[place] = (apart + aliased + beyond) / length + _ROUNDING
        yield
    return errors


def least_chances(capacity: int, means: Floats, edges: Floats, errors: Floats) -> Floats:
    """[row, stretch]: for a route with at least that mean, and a variance between the stretch's two edges."""
    excess = means - capacity - 0.5
    deviations = np.sqrt(np.maximum(np.where(excess < 0, edges[:-1], edges[1:]), 1e-100))
    return np.asarray(np.maximum(_normal_below(excess / deviations) - errors, 0.0))


def chances_by_stops(law: Table, capacity: int, most_stops: int) -> Steps[Floats]:
    """Where all demands have one distribution, the chance is known for each number of stops."""
    size = 1 << (2 * capacity + 1).bit_length()
    fits = law.values <= capacity
    one_more = np.fft.rfft(np.bincount(law.values[fits], law.probabilities[fits], size))
    loads, chances = np.ones(1), np.zeros(most_stops + 1)
    for stops in range(1, most_stops + 1):
        loads = np.fft.irfft(np.fft.rfft(loads, size) * one_more)[: capacity + 1]
        chances[stops] = max(1 - loads.sum() - _ROUNDING, 0.0)
        yield
    return chances
