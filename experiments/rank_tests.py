"""Tests on ranks: Wilcoxon's signed-rank test, Friedman's test, and Holm's correction for making several."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr
from scipy.stats import binom, friedmanchisquare, rankdata

from ..support.numbers import Floats

MOST_ADDITIONS = 10**9  # for an exact p: enough for 1,000 pairs with any ties, in a fraction of a second


@dataclass(frozen=True)
class SignedRanks:
    p: float  # two-sided
    effect: float  # the rank-biserial correlation: 1 if every difference is positive, and -1 if none is


def signed_rank_test(differences: Sequence[float]) -> SignedRanks:
    """Zeros are dropped and ties share their mean rank. The p is that of these very ranks under random signs."""
    decided = np.array([each for each in differences if each])
    if not len(decided):
        return SignedRanks(1.0, 0.0)
    ranks = np.rint(2 * rankdata(np.abs(decided))).astype(np.int64)  # doubled, since a mean rank may be a half
    positive, total = int(ranks[decided > 0].sum()), int(ranks.sum())
    return SignedRanks(min(1.0, 2 * _lower_tail(ranks, min(positive, total - positive))), 2 * positive / total - 1)


def _lower_tail(ranks: NDArray[np.int64], most: int) -> float:
    """The chance that the ranks which win a toss add up to at most this. The largest tie's share is binomial."""
    values, counts = np.unique(ranks, return_counts=True)
    tied, count = values[counts.argmax()], counts.max()
    wins = np.arange(min(count, most // tied) + 1)
    others = np.sort(ranks[ranks != tied])
    unit = int(np.gcd.reduce(others)) or 1
    return float(binom.pmf(wins, count, 0.5) @ _distribution(others // unit, (most - wins * tied) // unit))


def _distribution(ranks: NDArray[np.int64], sums: NDArray[np.int64]) -> Floats:
    """The cumulative distribution of the sum at each of `sums`, by the shift algorithm: one rank at a time."""
    top = int(min(sums.max(), ranks.sum()))
    if len(ranks) * top > MOST_ADDITIONS:
        return _edgeworth(ranks.astype(float), sums.astype(float) + 0.5)
    chances, reach = np.zeros(top + 1), 1
    chances[0] = 1
    for rank in ranks.tolist():
        reach = min(top + 1, reach + rank)
        chances[rank:reach] += chances[: max(0, reach - rank)]
        chances[:reach] *= 0.5
    return np.cumsum(chances)[np.minimum(sums, top)]


def _edgeworth(ranks: Floats, sums: Floats) -> Floats:
    """The normal distribution, corrected for kurtosis. With so many ranks it is right to about four decimals."""
    variance = np.sum(ranks**2) / 4
    z, kurtosis = (sums - ranks.sum() / 2) / math.sqrt(variance), -np.sum(ranks**4) / 8 / variance**2
    chances: Floats = ndtr(z) - kurtosis / 24 * (z**3 - 3 * z) * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
    return chances.clip(0, 1)


def holm(ps: Sequence[float]) -> list[float]:
    rising = sorted(ps)
    adjusted = np.minimum(1, np.maximum.accumulate([p * (len(rising) - rank) for rank, p in enumerate(rising)]))
    return [float(adjusted[rising.index(p)]) for p in ps]


@dataclass(frozen=True)
class Friedman:
    statistic: float
    p: float
    effect: float  # Kendall's W: 1 if all blocks rank the methods alike


def friedman_test(ranks: Floats) -> Friedman:
    """`ranks` has a row for each block, and a column for each of three methods or more."""
    blocks, methods = ranks.shape
    if np.ptp(ranks) == 0:  # SciPy would divide by zero
        return Friedman(0.0, 1.0, 0.0)
    statistic, p = friedmanchisquare(*ranks.T)
    return Friedman(float(statistic), float(p), float(statistic) / (blocks * (methods - 1)))
