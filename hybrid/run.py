"""One run's shared state: the best checked plan, the best bound, and whether it is time to stop."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from ..instances.instance import Instance
from ..models.gap import contradicts, meets, relative_gap, rounded_up
from ..support.errors import InternalError, logger
from .clock import Clock
from .convergence import Convergence
from .limits import Limits

Solution = TypeVar("Solution")


@dataclass(frozen=True)
class Progress:
    """What a progress callback is given.

    Attributes:
        seconds: On the run's clock, which stands still while code is compiled.
        iterations: Those made so far.
        objective: That of the best checked plan; None before there is one.
        bound: The best that is proven so far, or None. It covers the plans that the result's `gap_refers_to` names:
            with split or unserved demands, perhaps only those that make the same deliveries.
        gap: As in `Result`.
    """

    seconds: float
    iterations: int
    objective: float | None
    bound: float | None
    gap: float | None


@dataclass(frozen=True)
class Incumbent(Generic[Solution]):
    solution: Solution
    plan: Any
    objective: float
    thread: int


class Run(Generic[Solution]):
    """Any thread may call it. It is also the `Findings` of the exact side."""

    def __init__(
        self, instance: Instance[Any], plan_of: Callable[[Solution], Any], limits: Limits, clock: Clock
    ) -> None:
        self.instance, self.limits, self.clock = instance, limits, clock
        self.best: Incumbent[Solution] | None = None
        self.proven_bound: float | None = None
        self.bound_method: str | None = None
        self.infeasible_because: str | None = None
        self.iterations = 0
        self.interrupted = False
        self.metrics: dict[str, Any] = {}  # what a method wants the result to say
        self.convergence = Convergence()
        self.plan_of = plan_of
        self._sign = 1 if self.sense == "min" else -1
        self._statistics: dict[str, float] = {}
        self._stopped = False
        self._distrusts_proofs = False
        self._lock = threading.RLock()

    @property
    def sense(self) -> Literal["min", "max"]:
        return self.instance.sense

    @property
    def cost_step(self) -> float:
        return self.instance.cost_step

    @property
    def sunk_cost(self) -> float:
        return self.instance.sunk_cost

    def solution(self, solution: Solution, thread: int = 0) -> None:
        """Check a plan, and keep it if it is the best. Ties go to the lowest thread, so timing cannot matter."""
        plan = self.plan_of(solution)
        verdict = self.instance.check(plan)
        if verdict.objective is None or not verdict.valid:
            raise InternalError(f"a solver's plan failed the check: {verdict.violations[0].message}")
        with self._lock:
            best, cost = self.best, self._sign * verdict.objective
            if best is None or (cost, thread) < (self._sign * best.objective, best.thread):
                self.best = Incumbent(solution, plan, verdict.objective, thread)
                self._reconcile()
        if cost == self.sunk_cost and self.sense == "min":
            self.bound(0, "no cost being negative")

    def bound(self, value: float, method: str) -> None:
        if not math.isfinite(value):
            return
        with self._lock:
            cost = rounded_up(self._sign * (value + self.sunk_cost), self.cost_step)
            if self.proven_bound is None or cost > self._sign * self.proven_bound:
                self.proven_bound, self.bound_method = self._sign * cost + 0.0, method
                self._reconcile()

    def infeasible(self, cause: str) -> None:
        with self._lock:
            self.infeasible_because = cause
            self._reconcile()

    def _reconcile(self) -> None:
        """A checked plan outranks any proof: one that contradicts it is a fault, and then no proof is believed."""
        best, bound = self.best, self.proven_bound
        if best and not self._distrusts_proofs:
            passed = bound is not None and contradicts(self._sign * best.objective, self._sign * bound)
            if passed or self.infeasible_because:
                self._distrusts_proofs = True
                logger.warning("A proof contradicts a checked plan, so no bound is given. Please report this fault.")
            elif bound is not None and self._meets(best.objective, bound):
                self.proven_bound = best.objective if self._equal(best.objective, bound) else bound
        if self._distrusts_proofs:
            self.proven_bound = self.bound_method = self.infeasible_because = None
        self.record()

    def _meets(self, objective: float, bound: float) -> bool:
        return meets(self._sign * objective, self._sign * bound, self.cost_step)

    def _equal(self, objective: float, bound: float) -> bool:
        """Whether a bound that meets the plan differs from it by rounding only."""
        return bool(self.cost_step) or self._sign * (objective - bound) <= 1e-12 * abs(objective)

    def is_beaten_by(self, cost: float) -> bool:
        """Whether a search's own figure is so far below the best plan's cost that rounding cannot be the cause."""
        return cost < (self.best.objective * (1 - 1e-12) if self.best else math.inf)

    def proves_optimal(self, objective: float) -> bool:
        return self.proven_bound is not None and self._meets(objective, self.proven_bound)

    def record(self, statistics: dict[str, float] | None = None) -> None:
        with self._lock:
            self._statistics = statistics or self._statistics
            now = self.snapshot()
            point = {"seconds": round(now.seconds, 4), "iteration": now.iterations, "best": now.objective}
            self.convergence.add(point | ({} if now.bound is None else {"bound": now.bound}) | self._statistics)

    def snapshot(self) -> Progress:
        with self._lock:
            objective, bound = self.best.objective if self.best else None, self.proven_bound
            return Progress(self.clock.seconds, self.iterations, objective, bound, relative_gap(objective, bound))

    def stop(self) -> None:
        self._stopped = True

    @property
    def best_solution(self) -> Solution | None:
        return self.best.solution if self.best else None

    @property
    def remaining(self) -> float:
        """Seconds until the time limit."""
        return max(0.0, self.limits.seconds - self.clock.seconds)

    @property
    def halted(self) -> bool:
        """Whether the run was stopped or has no time left."""
        return self._stopped or self.remaining <= 0

    @property
    def over(self) -> bool:
        """Whether there is nothing more to search for, or no time to."""
        best = self.best
        return self.halted or self.infeasible_because is not None or bool(best and self.proves_optimal(best.objective))

    def wait_for_compilation(self) -> None:
        """So that a first run searches no longer than any other."""
        while not self.clock.running and not self._stopped:
            time.sleep(0.02)
