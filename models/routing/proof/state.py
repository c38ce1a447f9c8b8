"""What all parts of a proof share: the best plan, the bound so far, the clock and the limits of effort."""

import math
import time
from dataclasses import dataclass

from ....instances.routing.check import check_plan
from ....instances.routing.graph import Graph, Routes
from ... import gap
from ...findings import Findings


class Stalled(Exception):
    """The node cannot go on as it is: the labels ran out, or the LP failed. Its bound still holds."""


@dataclass(frozen=True)
class Limits:
    ascent_from: int = 60  # customers
    priced_sites: int = 3100  # above this, only the quick bound
    neighbours: int = 8  # that a customer remembers at first
    labels: int = 1_500_000  # of one direction of pricing
    partial_routes: int = 2_500_000  # of one enumeration
    routes: int = 600_000  # of one enumeration
    subset_rows: int = 1200


class State:
    """Costs here are in the user's own units."""

    def __init__(self, graph: Graph, findings: Findings[Routes], limits: Limits) -> None:
        self.graph, self.findings, self.limits = graph, findings, limits
        self.cost = math.inf
        self.best: Routes | None = None
        self.lower, self.method = 0.0, "no cost is negative"
        self.seeds: Routes = []  # valid routes that the master has not yet seen
        self._spent, self._resumed, self._slice_end, self._end = 0.0, time.perf_counter(), 0.0, 0.0

    def take(self, objective: float, routes: Routes) -> None:
        if objective < self.cost:
            self.cost, self.best = objective, [list(route) for route in routes]
            self.seeds += self.best

    def offer(self, routes: Routes) -> None:
        """Report a plan of our own, if the checker accepts it and it is the best so far."""
        verdict = check_plan(self.graph, self.graph.plan_of(routes))
        if verdict.valid and verdict.objective is not None and verdict.objective < self.cost:
            self.take(verdict.objective, routes)
            self.findings.solution(routes)

    @property
    def cutoff(self) -> float:
        """Only plans that cost less than this still matter."""
        return gap.cutoff(self.cost, self.graph.cost_step)

    @property
    def closed(self) -> bool:
        return self.lower == math.inf if self.best is None else gap.meets(self.cost, self.lower, self.graph.cost_step)

    def prove(self, bound: float, method: str) -> None:
        """Take a bound on the plans below the cutoff."""
        if bound >= self.cutoff:
            bound = gap.rounded_up(self.cutoff, self.graph.cost_step, self.cost)
        if bound > self.lower:
            self.lower, self.method = bound, method
            if math.isfinite(bound):
                self.findings.bound(bound, method)
            else:
                self.findings.infeasible("no set of valid routes serves every customer")

    # The clock runs only during slices.

    def resume(self, seconds: float, remaining: float) -> None:
        self._resumed = time.perf_counter()
        self._slice_end, self._end = self._spent + seconds, self._spent + max(seconds, remaining)

    def pause(self) -> None:
        self._spent, self._resumed = self.now(), time.perf_counter()

    def now(self) -> float:
        return self._spent + time.perf_counter() - self._resumed

    def left_in_slice(self) -> float:
        return self._slice_end - self.now()

    def remaining(self) -> float:
        return max(self._end - self.now(), 0.0)
