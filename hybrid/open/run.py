"""A run in which the user's model, and not our checker alone, decides what a plan is worth."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

from ...instances.instance import Json, Verdict
from ...models.open.judge import Judge, Judgement
from ...support.numbers import Floats
from ..clock import Clock
from ..limits import Limits
from ..result import Result, result_of
from ..run import Incumbent, Run

JUDGING_SHARE, LEAST_JUDGING_SECONDS = 0.1, 2.0  # for the variables of one plan


class ModelRun(Run[Any]):
    """A plan is an incumbent only once the model accepts it. Bounds are on the model's own objective."""

    def __init__(self, judge: Judge, plan_of: Callable[[Any], Any], limits: Limits, clock: Clock) -> None:
        self.judge = judge
        super().__init__(judge.instance, plan_of, limits, clock)
        self.values: Floats | None = None  # of the model's variables, for the best plan
        self.cost = math.inf  # of the best plan; its objective, negated if that is maximised
        self.found: list[Any] = []  # the solutions of the whole MILP, for its cuts

    @property
    def sense(self) -> Literal["min", "max"]:
        return "min" if self.judge.sign == 1 else "max"

    @property
    def cost_step(self) -> float:
        return self.judge.cost_step

    @property
    def sunk_cost(self) -> float:
        return 0.0

    def solution(self, solution: Any, thread: int = 0) -> None:
        self.propose(solution)

    def propose(self, solution: Any, start: Floats | None = None) -> Judgement:
        if self._stopped:  # the caller may have the model back already
            return Judgement(final=False)
        plan = self.plan_of(solution)
        seconds = max(LEAST_JUDGING_SECONDS, min(JUDGING_SHARE * self.limits.seconds, self.remaining))
        self.keep(solution, plan, judgement := self.judge.judge(plan, seconds, start))
        return judgement

    def keep(self, solution: Any, plan: Any, judgement: Judgement) -> None:
        with self._lock:
            if judgement.cost < self.cost:
                self.values, self.cost = judgement.values, judgement.cost
                self.best = Incumbent(solution, plan, self._sign * judgement.cost + 0.0, 0)
                self._reconcile()

    def take(self, values: Floats) -> Judgement:
        """A solution of the whole MILP."""
        if self._stopped:
            return Judgement(final=False)
        self.found.append(solution := self.judge.solution(values))
        return self.propose(solution, values)

    def prove(self, cost: float, method: str) -> None:
        self.bound(self._sign * cost, method)

    def result(self, method: str, extension: str | None, plan: Any = None, verdict: Verdict | None = None) -> Result:
        """For this plan, or else the best. The best plan's values stay in the Pyomo model."""
        if plan is None and self.best:
            plan, verdict = self.best.plan, Verdict(self.best.objective, [])
        if self.values is not None:
            self.judge.solution(self.values)
        result, differences = result_of(self, method, plan, verdict), self.judge.differences
        if differences.case == "unchanged":
            return result
        record: Json = {"case": differences.case, "by": extension, **differences._asdict()}
        return replace(result, extended=record, best_known=None)
