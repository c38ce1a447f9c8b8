"""The analysis of variance of a factorial design, with sums of squares of type II, so that runs may be missing."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import numpy as np
from scipy.special import fdtrc, log_ndtr

from ..support.numbers import Floats

MOST_COLUMNS = 300  # of the model; interactions of an order that would pass it count as error
_NOISE = 1e-20  # a sum of squares below this share of the responses' own is rounding
FEWEST_FOR_NORMALITY = 8  # residuals; the p of the Anderson-Darling test holds from here on

Term = tuple[str, ...]


def term_name(term: Term) -> str:
    return " x ".join(term)


@dataclass(frozen=True)
class Source:
    term: Term
    freedom: int
    squares: float
    f: float | None
    p: float | None
    effect: float | None  # where each of its factors has two levels: the second less the first


@dataclass(frozen=True)
class Anova:
    sources: list[Source]
    error_freedom: int
    error_squares: float
    fitted: Floats  # for each run
    residuals: Floats

    @property
    def error_variance(self) -> float | None:
        return self.error_squares / self.error_freedom if self.error_freedom else None

    @property
    def r_squared(self) -> float | None:
        total = float(np.var(self.fitted + self.residuals)) * len(self.fitted)
        varies = self.error_squares or any(source.squares for source in self.sources)
        return max(0.0, 1 - self.error_squares / total) if varies else None

    @property
    def adjusted_r_squared(self) -> float | None:
        if self.r_squared is None or not self.error_freedom:
            return None
        return 1 - (1 - self.r_squared) * (len(self.fitted) - 1) / self.error_freedom

    @property
    def normality(self) -> tuple[float, float] | None:
        """The Anderson-Darling statistic of the residuals, and its p."""
        is_testable = self.error_squares and len(self.residuals) >= FEWEST_FOR_NORMALITY
        return anderson_darling(self.residuals) if is_testable else None


def analyse(
    factors: Mapping[str, Sequence[str]],
    runs: Mapping[str, Sequence[str]],
    responses: Sequence[float],
    block: str | None = None,
) -> Anova:
    """`factors` has each one's levels, and `runs` its level in every run. A `block` takes part in no interaction."""
    given = np.asarray(responses, dtype=float)
    noise, values = _NOISE * float(given @ given), given - given.mean()
    coded = {name: _contrasts(levels, runs[name]) for name, levels in factors.items() if len(set(runs[name])) > 1}
    columns = _model(coded, block, len(values))
    design = np.hstack([np.ones((len(values), 1)), *columns.values()])
    # Every fit is the same on the triangular factor, which has no more rows than columns.
    triangle = np.linalg.qr(np.column_stack([design, values]), mode="r")
    constant, *parts, target = np.hsplit(triangle, np.cumsum([1, *(own.shape[1] for own in columns.values())]))
    reduced = dict(zip(columns, parts, strict=True))

    def fit(terms: list[Term]) -> tuple[float, int, Floats]:
        matrix = np.hstack([constant, *(reduced[term] for term in terms)])
        coefficients, _, rank, _ = np.linalg.lstsq(matrix, target[:, 0], rcond=1e-10)
        return float(np.sum((target[:, 0] - matrix @ coefficients) ** 2)), int(rank), coefficients

    error, rank, coefficients = fit(list(columns))
    error, error_freedom = error if error > noise else 0.0, len(values) - rank
    sources, place = [], 1
    for term, own in columns.items():
        others = [other for other in columns if not set(term) <= set(other)]
        (before, lower, _), (after, higher, _) = fit(others), fit([*others, term])
        squares, freedom = before - after if before - after > max(noise, 1e-12 * before) else 0.0, higher - lower
        has_effect = own.shape[1] == 1 and rank == len(coefficients)
        effect = (2 * float(coefficients[place]) if squares else 0.0) if has_effect else None
        place += own.shape[1]
        if freedom:
            sources.append(Source(term, freedom, squares, *_test(squares, freedom, error, error_freedom), effect))
    residuals = values - design @ coefficients
    return Anova(sources, error_freedom, error, given - residuals, residuals)


def anderson_darling(sample: Floats) -> tuple[float, float]:
    """Against a normal distribution of the sample's mean and variance, with D'Agostino and Stephens' (1986) p."""
    size, scores = len(sample), np.sort(sample - sample.mean()) / sample.std(ddof=1)
    statistic = -size - float(np.arange(1, 2 * size, 2) @ (log_ndtr(scores) + log_ndtr(-scores[::-1]))) / size
    a = statistic * (1 + 0.75 / size + 2.25 / size**2)
    if a < 0.2:
        return statistic, 1 - math.exp(-13.436 + 101.14 * a - 223.73 * a**2)
    if a < 0.34:
        return statistic, 1 - math.exp(-8.318 + 42.796 * a - 59.938 * a**2)
    if a < 0.6:
        return statistic, math.exp(0.9177 - 4.279 * a - 1.38 * a**2)
    return statistic, math.exp(1.2937 - 5.709 * a + 0.0186 * a**2) if a <= 13 else 0.0


def _contrasts(levels: Sequence[str], runs: Sequence[str]) -> Floats:
    """A column for each level but the first, which is -1 in all."""
    first, *others = (level for level in levels if level in runs)
    return np.array([[(level == other) - (level == first) for other in others] for level in runs], dtype=float)


def _model(coded: dict[str, Floats], block: str | None, runs: int) -> dict[Term, Floats]:
    """Main effects, then interactions order by order for as long as some freedom is left to measure the error."""
    columns: dict[Term, Floats] = {(name,): contrasts for name, contrasts in coded.items()}
    crossed = [name for name in coded if name != block]
    for order in range(2, len(crossed) + 1):
        terms = list(combinations(crossed, order))
        width = sum(math.prod(coded[name].shape[1] for name in term) for term in [*columns, *terms])
        if width > MOST_COLUMNS or width + 1 >= runs:
            break
        columns |= {term: reduce(_crossed, [coded[name] for name in term]) for term in terms}
    return columns


def _crossed(left: Floats, right: Floats) -> Floats:
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)


def _test(squares: float, freedom: int, error: float, error_freedom: int) -> tuple[float | None, float | None]:
    """Runs that do not vary give nothing to test against."""
    if not error_freedom or not error:
        return None, None
    ratio = squares / freedom / (error / error_freedom)
    return ratio, float(fdtrc(freedom, error_freedom, ratio))
