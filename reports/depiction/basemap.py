"""Where things are drawn: on the earth, on the instance's own plane, or in a schematic where it gives no positions."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...instances.distances import Distances
from ...instances.streets.network import Line
from ...instances.streets.paths import Streets
from ...support.numbers import Floats

Point = tuple[float, float]  # east, then north: on the earth, longitude before latitude
Road = tuple[str, list[Point]]

_LANDMARKS = 40
_MERCATOR_LIMIT = 85.0511  # degrees of latitude


@dataclass(frozen=True)
class Basemap:
    kind: Literal["earth", "plane", "schematic"]
    positions: dict[str, Point]
    roads: list[Road] = field(default_factory=list)
    closures: list[Road] = field(default_factory=list)
    streets: Streets | None = None

    def project(self, points: ArrayLike) -> Floats:
        """The points as they are drawn: on the earth, in Web Mercator with a world that is 1 wide."""
        east, north = np.asarray(points, dtype=float).reshape(-1, 2).T
        if self.kind == "earth":
            home = next(iter(self.positions.values()))[0]
            east = (home + (east - home + 180) % 360 - 180) / 360  # neighbours stay so across the date line
            north = np.arcsinh(np.tan(np.radians(np.clip(north, -_MERCATOR_LIMIT, _MERCATOR_LIMIT)))) / (2 * np.pi)
        return np.column_stack([east, north])

    def project_lines(self, lines: Sequence[Sequence[Point]]) -> list[Floats]:
        points = self.project([point for line in lines for point in line])
        return [points[start:end] for start, end in pairwise(np.cumsum([0, *map(len, lines)]).tolist())]


def basemap_of(ids: Sequence[str], distances: Distances, streets: Streets | None) -> Basemap:
    def named(points: Floats) -> dict[str, Point]:
        return {site: (east, north) for site, (east, north) in zip(ids, points.tolist(), strict=True)}

    if (points := distances.points) is None:
        assert distances.given is not None
        return Basemap("schematic", named(_classical_scaling(distances.given)))
    if not distances.on_earth:
        return Basemap("plane", named(points))
    if distances.metric == "geo":  # TSPLIB writes degrees.minutes
        points = np.trunc(points) + (points - np.trunc(points)) * 5 / 3
    if streets is None:
        return Basemap("earth", named(points[:, ::-1]))
    roads = [(name, east_first(line)) for name, line in streets.open_lines()]
    closures = [(name, east_first(line)) for name, line in streets.closed_lines()]
    return Basemap("earth", named(points[:, ::-1]), roads, closures, streets)


def east_first(line: Line) -> list[Point]:
    return [(longitude, latitude) for latitude, longitude in line]


def _classical_scaling(matrix: Floats) -> Floats:
    """Positions whose distances roughly match the matrix: classical scaling, from a few landmarks."""
    marks = np.unique(np.linspace(0, len(matrix) - 1, _LANDMARKS).astype(int))
    apart = np.minimum(matrix[marks], matrix[:, marks].T)
    apart[np.arange(len(marks)), marks] = 0
    for row, mark in enumerate(marks):  # a missing or forbiddingly long arc counts as the way round
        apart = np.minimum(apart, apart[:, [mark]] + apart[row])
    longest = apart[np.isfinite(apart)].max() or 1.0
    squares = np.minimum(apart / longest, 1.5) ** 2
    among = (squares[:, marks] + squares[:, marks].T) / 2
    values, vectors = np.linalg.eigh((among.mean(axis=0) + among.mean(axis=1)[:, None] - among.mean() - among) / 2)
    positions = np.zeros((len(matrix), 2))
    for axis, largest in enumerate(np.flatnonzero(values > 1e-9)[::-1][:2]):
        positions[:, axis] = (among.mean(axis=0) - squares.T) @ vectors[:, largest] / (2 * np.sqrt(values[largest]))
    # Sites that the matrix cannot tell apart must not hide each other.
    turns = np.arange(len(matrix)) * np.pi * (3 - np.sqrt(5))
    positions += 0.01 * np.column_stack([np.cos(turns), np.sin(turns)])
    return positions
