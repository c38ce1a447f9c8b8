"""Google's encoded polyline format, with five decimals."""

from collections.abc import Iterable


def encoded(points: Iterable[tuple[float, float]]) -> str:
    """Each point is a latitude and a longitude."""
    characters, last = [], (0, 0)
    for latitude, longitude in points:
        point = round(latitude * 1e5), round(longitude * 1e5)
        for change in (point[0] - last[0], point[1] - last[1]):
            bits = ~(change << 1) if change < 0 else change << 1
            while bits >= 32:  # five bits at a time, the lowest first; the sixth says that more follow
                characters.append(chr(63 + 32 + bits % 32))
                bits //= 32
            characters.append(chr(63 + bits))
        last = point
    return "".join(characters)
