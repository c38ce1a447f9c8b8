"""The best plan and the best bound of an exact solve. Nothing that a solver says gets past it unchecked."""

import math
from collections.abc import Callable
from typing import Generic, Literal, TypeVar

from .findings import Findings

Solution = TypeVar("Solution")

CLOSED_GAP = 5e-8  # half of what the status `optimal` allows where costs are not whole numbers


class Bounds(Generic[Solution]):
    """Passes each improvement on to `findings` at once.

    `evaluate` is the checker: a solution's objective, or None if it is invalid. Every objective is a multiple of
    `step`, unless that is 0. All values kept here are costs: an objective that is maximised is negated.
    """

    def __init__(
        self,
        findings: Findings[Solution],
        evaluate: Callable[[Solution], float | None],
        step: float = 0.0,
        sense: Literal["min", "max"] = "min",
    ) -> None:
        self._findings, self.evaluate = findings, evaluate
        self._sign = 1 if sense == "min" else -1
        self.step = step
        self.best: Solution | None = None
        self.cost = math.inf
        self.lower = -math.inf

    @property
    def closed(self) -> bool:
        """Whether the best plan is proven optimal, or it is proven that there is none."""
        if self.lower >= self.cost:
            return True
        return self.best is not None and self.step != 1 and self.cost - self.lower <= CLOSED_GAP * abs(self.cost)

    def offer(self, solution: Solution) -> bool:
        """Keep the solution if it is the best so far. Returns whether it is valid."""
        if (objective := self.evaluate(solution)) is None:
            return False
        if self._sign * objective < self.cost:
            self.best, self.cost = solution, self._sign * objective
            self._findings.solution(solution)
        return True

    def prove(self, lower: float, method: str) -> None:
        """No plan that beats the best one costs less than `lower`, whose safety margin is already taken off."""
        if not math.isfinite(lower):
            return
        if self.step and abs(lower) < 1e12 * self.step:
            lower = round(math.ceil(lower / self.step - 1e-3) * self.step, 12)
        if lower > self.cost - self.step / 2:
            lower = self.cost
        if lower > self.lower:
            self.lower = lower
            self._findings.bound(self._sign * lower + 0.0, method)

    def rule_out(self, method: str) -> None:
        """A solver found its model infeasible. Next to a valid plan that is the solver's mistake, and is ignored."""
        if self.best is None:
            self.lower = math.inf
            self._findings.infeasible(f"no plan keeps all the rules at once, as {method} proves")
