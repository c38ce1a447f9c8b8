"""What the problems share whose plans keep a clock."""

import math
from collections import Counter
from functools import cached_property
from typing import Any, TypeVar

from ...instances.routing.instance import RoutingInstance
from ...instances.vrp.instance import Vrp
from ...support.cells import Cell
from ..clock import Clock
from ..replanning import stops_behind
from .depicter import rounded
from .parts import Facts, Span, with_unit
from .sited import SitedDepicter

TimedT = TypeVar("TimedT", bound=RoutingInstance[Any] | Vrp)


class TimedDepicter(SitedDepicter[TimedT]):
    @cached_property
    def clock(self) -> Clock:
        return Clock.of(self.instance)

    def objective_heading(self) -> str:
        same = rounded(self.result.objective) == rounded(self.result.metrics.get("distance"))
        return self.length_heading if same else self.say("Cost")

    @cached_property
    def visited(self) -> set[str]:
        return {stop for route in self.routes for stop in route["stops"]}

    @cached_property
    def served(self) -> Counter[int]:
        return stops_behind(self.instance)

    def advice(self) -> list[str]:
        if self.clock.assumed:
            return [self.say("The times that were given are read as minutes after midnight.")]
        if self.clock.has_windows and not self.clock.unit:
            return [self.say("Times are in the unit that they were given in, which is not known.")]
        return []

    @cached_property
    def arrival_heading(self) -> str:
        return self.of_moment(self.say("Arrival"))

    def of_moment(self, heading: str) -> str:
        return with_unit(heading, "" if self.clock.has_windows else self.clock.unit)

    def span(self, duration: float | None) -> float | None:
        return None if rounded(duration) is None else rounded(self.clock.span(round(duration or 0, 9)))

    def moment(self, time: float | None) -> Cell:
        if time is None or not math.isfinite(time):
            return None
        return self.clock.moment(time) if self.clock.tells_time_of_day else self.span(time)

    def lasting(self, spans: list[Span]) -> list[Span]:
        """Those that take any time."""
        return [span for span in spans if 1e-9 * abs(span.ends) < span.ends - span.begins < math.inf]

    def hours(self, spans: list[Span]) -> Facts:
        """When a vehicle's day begins and ends, where that is a time of day."""
        if not (spans and self.clock.tells_time_of_day):
            return {}
        return {self.say("Starts"): self.moment(spans[0].begins), self.say("Ends"): self.moment(spans[-1].ends)}
