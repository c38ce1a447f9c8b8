"""The best plan and the best bound of an exact solve. Nothing that a solver says gets past it unchecked."""

import math
from collections.abc import Callable
from typing import Generic, Literal, TypeVar

from ..instances.instance import Verdict
from ..support.errors import logger
from . import gap
from .findings import Findings

Solution = TypeVar("Solution")


def objective_if_valid(verdict: Verdict) -> float | None:
    return verdict.objective if verdict.valid else None


class Bounds(Generic[Solution]):
    """Passes each improvement on to `findings` at once.

    `evaluate` is the checker: a solution's objective, or None if it is invalid. `step` is the instance's `cost_step`.
    All values kept here are costs: an objective that is maximised is negated.
    """

    def __init__(
        self,
        findings: Findings[Solution],
        evaluate: Callable[[Solution], float | None],
        step: float = 0.0,
        sense: Literal["min", "max"] = "min",
        finer_step: float = 0.0,
    ) -> None:
        """Costs may have a `finer_step`, which helps a proof although the status `optimal` does not ask for it."""
        self._findings, self.evaluate = findings, evaluate
        self._sign = 1 if sense == "min" else -1
        self.step, self._finest_step = step, finer_step or step
        self.best: Solution | None = None
        self.cost = math.inf
        self.lower = -math.inf

    @property
    def closed(self) -> bool:
        """Whether the best plan is proven optimal, or it is proven that there is none."""
        return self.lower == math.inf if self.best is None else gap.meets(self.cost, self.lower, self.step)

    @property
    def cutoff(self) -> float:
        """Only plans that cost less than this still matter."""
        return min(gap.cutoff(self.cost, self.step), gap.cutoff(self.cost, self._finest_step))

    def offer(self, solution: Solution) -> bool:
        """Keep the solution if it is the best so far. Returns whether it is valid."""
        if (objective := self.evaluate(solution)) is None:
            return False
        if self._sign * objective < self.cost:
            self.keep(self._sign * objective, solution)
            self._findings.solution(solution)
        return True

    def keep(self, cost: float, solution: Solution) -> None:
        """A checked plan that is better than the best."""
        self.best, self.cost = solution, cost

    def prove(self, lower: float, method: str) -> None:
        """No plan that beats the best one costs less than `lower`, whose safety margin is already taken off."""
        if not math.isfinite(lower):
            return
        lower = min(gap.rounded_up(lower, self._finest_step, self.cost), self.cost)
        if lower > self.lower:
            self.lower = lower
            self._findings.bound(self._sign * lower + 0.0, method)

    def prove_or_rule_out(self, lower: float, method: str) -> None:
        """For a bound of our own, which is infinite where no plan is below the cutoff."""
        if lower == math.inf and self.best is None:
            self.rule_out(method)
        else:
            self.prove(lower if lower < math.inf else self.cutoff, method)

    def rule_out(self, method: str) -> None:
        """A solver found its model infeasible. Next to a valid plan that is the solver's mistake."""
        if self.best is None:
            self.lower = math.inf
            self._findings.infeasible(f"no plan keeps all the rules at once, as {method} proves")
        else:
            logger.warning(f"A checked plan exists where {method} finds none, so the result may be weaker.")
