"""The convergence curve of a user's own method, from what it reports as it runs."""

import math
from numbers import Real
from typing import Any

from ..hybrid.clock import Clock
from ..hybrid.convergence import Convergence
from ..hybrid.result import Result
from ..instances.instance import Instance, Json
from ..instances.reading import read_plan
from ..support.errors import logger


class Curve:
    def __init__(self, instance: Instance[Any], clock: Clock) -> None:
        self._instance, self._clock, self._sign = instance, clock, 1 if instance.sense == "min" else -1
        self._convergence, self._lowest = Convergence(), math.inf

    def report(self, best: Any) -> None:
        """Takes an objective, on trust, or a plan, which counts only if it is valid."""
        seconds = self._clock.seconds
        if best is not None and not isinstance(best, Real):
            verdict = self._instance.check(read_plan(self._instance, best).plan)
            best = verdict.objective if verdict.valid else None
        if best is not None and math.isfinite(best) and self._sign * best < self._lowest:
            self._lowest = self._sign * best
            self._convergence.add({"seconds": round(seconds, 4), "best": float(best)})

    def up_to(self, result: Result) -> list[Json]:
        """A curve may not promise more than the checked plan that ends it."""
        if result.status != "feasible" or result.objective is None:
            return []
        floor, points = self._sign * result.objective - 1e-6 * abs(result.objective), self._convergence.points
        if self._lowest < floor:
            logger.warning("It reported a better objective than that of the plan it returned; its curve omits that.")
        return [point for point in points if self._sign * point["best"] >= floor]
