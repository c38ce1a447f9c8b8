"""`--load-margin` and `--time-margin`: a plan is made, checked and bounded under limits that are tighter by so much."""

from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from ..support.errors import logger
from ..support.numbers import decimal
from .routing.sites import Window

Part = TypeVar("Part")


class Margins(NamedTuple):
    load: float  # a share of each capacity
    time: float

    def warn_if_idle(self, before: object, after: object) -> None:
        """Given the parts that have limits on time, without and with the margin."""
        if self.time and before == after:
            logger.warning("--time-margin changes nothing, as there is no window and no limit on time.")

    def of_load(self, capacity: float) -> float:
        return float(decimal(capacity) * (1 - decimal(self.load))) if capacity < 1e300 else capacity

    def of_time(self, limit: float) -> float:
        return max(0.0, limit - self.time)

    def of_window(self, window: Window) -> Window:
        """One that is shorter than the margin keeps its opening."""
        return window[0], max(window[0], self.of_time(window[1]))

    def of_part(self, part: Part, *limits: str) -> Part:
        """With its window or its windows, and these limits on time."""
        changes: dict[str, Any] = {name: self.of_time(getattr(part, name)) for name in limits}
        if windows := getattr(part, "windows", None):
            changes["windows"] = tuple(map(self.of_window, windows))
        elif window := getattr(part, "window", None):
            changes["window"] = self.of_window(window)
        return replace(part, **changes)  # type: ignore[type-var]
