"""The figures of a result that `--response` can name."""

from collections.abc import Iterator
from typing import Any

from ..instances.instance import Json
from .tasks import Row

_ALWAYS_REPORTED = ("objective", "cost", "score", "seconds", "time")
_OF_EVERY_POINT = ("seconds", "iteration", "best", "bound")
_DEEPEST = 3


def comma_separated(texts: list[str]) -> list[str]:
    return list(dict.fromkeys(name.strip() for text in texts for name in text.split(",") if name.strip()))


def metric_names(texts: list[str]) -> list[str]:
    return [name for name in comma_separated(texts) if name not in _ALWAYS_REPORTED]


def metrics_of(row: Row, record: Json) -> dict[str, float]:
    """Its metrics, its bound and gaps, and the last state of its population."""
    last = record["convergence"][-1] if record["convergence"] else {}
    population = {name: value for name, value in last.items() if name not in _OF_EVERY_POINT}
    gaps = {"bound": row.bound, "proven_gap": row.proven_gap, "gap_to_best_known": row.gap_to_best_known}
    return dict(_numbers(population | record["metrics"] | row.simulated | gaps))


def _numbers(values: dict[str, Any], above: tuple[str, ...] = ()) -> Iterator[tuple[str, float]]:
    """A part is named as in score.reach, and a list stands for its length."""
    for key, value in values.items():
        if isinstance(value, dict) and len(above) + 1 < _DEEPEST:
            yield from _numbers(value, (*above, key))
        elif isinstance(value, list):
            yield ".".join((*above, key)), len(value)
        elif isinstance(value, int | float) and abs(value) < 1e100:
            yield ".".join((*above, key)), value + 0  # true counts as 1
