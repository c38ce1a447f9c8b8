"""Distances between sites: a matrix, or positions with a metric and a rounding rule."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..support.numbers import Floats, Ints
from ..support.sizes import MATRIX_SITES

EARTH_RADIUS_KM = 6371.0088

# A rule is floor(distance x scale + offset) / scale. The nudge keeps a leg of 5 at 5, whatever floats make of it.
_NUDGE = 1e-9
ROUNDING = {
    "round": (1.0, 0.5 + _NUDGE),
    "ceil": (1.0, 1 - _NUDGE),
    "floor": (1.0, _NUDGE),
    "dimacs": (10.0, _NUDGE),
    "geo": (1.0, 1.0),
}


@dataclass(frozen=True, eq=False)
class Distances:
    """Sites are numbered depots first. An arc that does not exist is infinitely long."""

    points: Floats | None = None  # one row a site; latitude before longitude
    metric: str = "euclidean"
    rule: str = "exact"
    given: Floats | None = None  # a matrix, which takes the place of the metric
    road_unit: str | None = None  # "km" or "minutes", where the matrix is that of a street network
    speed: float | None = None  # in km/h, where great circles are given as the minutes that they take

    @property
    def source(self) -> Floats:
        """The numbers that define them."""
        source = self.points if self.given is None else self.given
        assert source is not None
        return source

    @property
    def size(self) -> int:
        return len(self.source)

    @property
    def planar(self) -> bool:
        """Whether distances are straight lines between `points`, so that they need no matrix."""
        return self.given is None and self.metric == "euclidean"

    @property
    def on_earth(self) -> bool:
        """Whether `points` are latitudes and longitudes."""
        return self.points is not None and self.metric in ("great-circle", "geo")

    @property
    def name(self) -> str:
        """The rule in use, as a result gives it."""
        if self.rule == "exact" and (self.road_unit or self.speed):
            return f"road-{self.road_unit}" if self.road_unit else "great-circle-minutes"
        if self.given is not None:
            return "explicit" if self.rule == "exact" else self.rule
        return {("att", "ceil"): "att", ("great-circle", "exact"): "great-circle"}.get(
            (self.metric, self.rule), self.rule
        )

    def with_rule(self, rule: str) -> Self:
        return replace(self, rule=rule)

    def among(self, sites: Ints) -> Self:
        """Those of these sites, in this order. A site may come more than once."""
        return replace(
            self,
            points=None if self.points is None else self.points[sites],
            given=None if self.given is None else self.given[np.ix_(sites, sites)],
        )

    def between(self, origins: Ints, destinations: Ints) -> Floats:
        """The distance of each pair; the two arrays broadcast."""
        if self.given is not None:
            lengths = self.given[origins, destinations]
        else:
            assert self.points is not None
            lengths = _METRICS[self.metric](self.points.take(origins, axis=0), self.points.take(destinations, axis=0))
            if self.speed:
                lengths = lengths * (60 / self.speed)
        if self.rule != "exact":
            scale, offset = ROUNDING[self.rule]
            rounded = np.floor(lengths * scale + offset) / scale
            lengths = np.where(lengths == np.floor(lengths), lengths, rounded) if self.rule == "ceil" else rounded
        return np.where(origins == destinations, 0.0, lengths)

    @cached_property
    def matrix(self) -> Floats:
        """All distances, read-only, with zeros on the diagonal."""
        given = self.given
        if given is None or self.rule != "exact" or given.diagonal().any():
            matrix = self.new_matrix()
        else:
            matrix = np.ascontiguousarray(given, dtype=float).view()
        matrix.flags.writeable = False
        return matrix

    def new_matrix(self) -> Floats:
        """Like `matrix`, for a caller that changes it. No copy stays here."""
        sites = np.arange(self.size)
        return self.table(sites, sites)

    def table(self, origins: Ints, destinations: Ints) -> Floats:
        """A new matrix, from each of the origins to each of the destinations."""
        MATRIX_SITES.require(len(origins))
        matrix = np.empty((len(origins), len(destinations)))
        for rows in row_blocks(*matrix.shape):
            matrix[rows] = self.between(origins[rows, None], destinations[None, :])
        return matrix

    def longest(self) -> float:
        """No arc that exists is longer. Between positions, this is twice the way from the first to the farthest."""
        rounding = self.rule != "exact"
        if self.given is not None:
            return float(self.given.max(where=np.isfinite(self.given), initial=0.0)) + rounding
        return 2 * float(self.between(np.zeros(1, np.int64), np.arange(self.size)).max()) + 3 * rounding

    @cached_property
    def symmetric(self) -> bool:
        return self.given is None or bool(np.array_equal(self.given, self.given.T))

    @cached_property
    def step(self) -> float:
        """Every distance is a multiple of this; 0 where there is no such step."""
        if self.rule != "exact":
            return 1 / ROUNDING[self.rule][0]
        if self.given is None:
            return 0.0
        step = 1.0
        for rows in row_blocks(*self.given.shape):
            lengths = self.given[rows]
            if not (step := min(step, common_step(lengths[np.isfinite(lengths)]))):
                break
        return step

    def __getstate__(self) -> dict[str, Any]:
        # Another process computes the matrix faster than it can be sent.
        return {key: value for key, value in self.__dict__.items() if key != "matrix"}


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    """The rows of a matrix, so few at a time that temporary arrays stay in the processor's cache."""
    at_once = max(1, 50_000 // max(columns, 1))
    return (slice(first, first + at_once) for first in range(0, rows, at_once))


def common_step(values: Floats) -> float:
    """The largest of 1, 0.1, 0.01 and 0.001 of which all values are multiples, or 0."""
    for scale in (1, 10, 100, 1000):
        nearest = np.round(values * scale) / scale
        if np.all(np.abs(nearest - values) <= (0 if scale == 1 else 4e-16) * np.abs(values)):
            return 1 / scale
    return 0.0


def _euclidean(origins: Floats, destinations: Floats) -> Floats:
    across, up = origins[..., 0] - destinations[..., 0], origins[..., 1] - destinations[..., 1]
    return np.sqrt(across * across + up * up)


def great_circle(origins: Floats, destinations: Floats) -> Floats:
    start, end = np.radians(origins), np.radians(destinations)
    halves = np.sin((end - start) / 2) ** 2
    haversine = halves[..., 0] + np.cos(start[..., 0]) * np.cos(end[..., 0]) * halves[..., 1]
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def _tsplib_geo(origins: Floats, destinations: Floats) -> Floats:
    """Positions are degrees.minutes. TSPLIB's own pi and radius are part of the definition."""
    start, end = (3.141592 * (np.trunc(at) + 5 * (at - np.trunc(at)) / 3) / 180 for at in (origins, destinations))
    along = np.cos(start[..., 1] - end[..., 1])
    apart, together = np.cos(start[..., 0] - end[..., 0]), np.cos(start[..., 0] + end[..., 0])
    return np.asarray(6378.388 * np.arccos(np.clip(((1 + along) * apart - (1 - along) * together) / 2, -1, 1)))


_METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "euclidean": _euclidean,
    "att": lambda origins, destinations: _euclidean(origins, destinations) / math.sqrt(10),
    "manhattan": lambda origins, destinations: np.abs(origins - destinations).sum(axis=-1),
    "maximum": lambda origins, destinations: np.abs(origins - destinations).max(axis=-1),
    "great-circle": great_circle,
    "geo": _tsplib_geo,
}
