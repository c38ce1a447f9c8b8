"""How plan and bound closed in on each other, as two lines of steps in a box of 100 by 100."""

from dataclasses import dataclass

from ...instances.instance import Json

_ROOM = 0.1  # how far from the last values the chart reaches, so that a crude start does not flatten the rest
_END = 94  # where the run ends; the lines go on, so that the last step shows


@dataclass(frozen=True)
class Chart:
    paths: dict[str, str]  # of "best" and "bound", as SVG writes them
    top: float
    bottom: float
    seconds: float


def convergence_chart(points: list[Json]) -> Chart | None:
    series = {
        name: found
        for name in ("best", "bound")
        if (found := [(point["seconds"], point[name]) for point in points if point.get(name) is not None])
    }
    values = [value for found in series.values() for _, value in found]
    if len(set(values)) < 2 or not (seconds := points[-1]["seconds"]):
        return None
    ends = [found[-1][1] for found in series.values()]
    reach = max(_ROOM * max(map(abs, ends)), max(ends) - min(ends)) or max(values) - min(values)
    top, bottom = min(max(values), max(ends) + reach), max(min(values), min(ends) - reach)

    def path(found: list[tuple[float, float]]) -> str:
        steps = [(_END * time / seconds, 100 * (top - value) / (top - bottom)) for time, value in found]
        inside = [(x, min(max(y, -20), 120)) for x, y in steps]
        return "M{:.1f} {:.1f}".format(*inside[0]) + "".join(f"H{x:.1f}V{y:.1f}" for x, y in inside[1:]) + "H100"

    return Chart({name: path(found) for name, found in series.items()}, top, bottom, seconds)
