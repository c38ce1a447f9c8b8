"""The record of how a run went, thinned so that it stays small however long the run is."""

from ..instances.instance import Json

MAX_POINTS = 200


class Convergence:
    def __init__(self) -> None:
        self._points: list[Json] = []
        self._spacing = 0.0  # in seconds; it grows with the run

    def add(self, point: Json) -> None:
        points = self._points
        if len(points) > 1 and points[-1]["seconds"] - points[-2]["seconds"] < self._spacing:
            points.pop()  # the last point is always the newest, and stays only once it is far enough on
        points.append(point)
        if len(points) > MAX_POINTS:
            self._points = points[::2]
            self._spacing = 2 * point["seconds"] / MAX_POINTS

    @property
    def points(self) -> list[Json]:
        return list(self._points)
