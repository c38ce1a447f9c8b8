"""What all parts of a proof share: the best plan, the bound so far, the clock and the limits of effort."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ....instances.routing.graph import Graph, Routes
from ....support.numbers import Floats
from ...bounds import Bounds
from ...findings import Findings
from ..faults import cost_if_valid


class Stalled(Exception):
    """The node cannot go on as it is: the labels ran out, or the LP failed. Its bound still holds."""


@dataclass(frozen=True)
class Limits:
    ascent_from: int = 60  # customers
    q_routes_from: int = 200  # customers
    staged_from: int = 200  # customers; from so many on, exact pricing takes in its resources one by one
    cycles_from: int = 120  # customers with wide windows, and stops that a day has time for
    dense_lp_from: int = 60
    five_rows_from: int = 60  # below this, subset rows have three members
    edge_memory_from: float = 9.0  # stops a route
    priced_sites: int = 3100  # above this, no matrix is made, and the q-route bound is the last
    neighbours: int = 8  # that a customer remembers at first
    labels: int = 1_500_000  # of one direction of pricing
    partial_routes: int = 2_500_000  # of one enumeration
    routes: int = 600_000  # of one enumeration
    subset_rows: int = 1200
    pricing_problems: int = 120  # with more classes of vehicle, some are priced as one


class State(Bounds[Routes]):
    """Costs here are in the user's own units."""

    def __init__(
        self,
        graph: Graph,
        findings: Findings[Routes],
        limits: Limits,
        evaluate: Callable[[Routes], float | None] | None = None,
    ) -> None:
        """`evaluate` is the checker, where the graph's own does not know all rules."""
        super().__init__(findings, evaluate or partial(cost_if_valid, graph), graph.cost_step)
        self.graph, self.limits, self.lower = graph, limits, 0.0
        self.seeds: Routes = []  # valid routes that the master has not yet seen
        self.charges: Floats | None = None  # by site, the lengths that add up to the q-route bound
        self._spent, self._resumed, self._slice_end, self._end = 0.0, time.perf_counter(), 0.0, 0.0

    def keep(self, cost: float, solution: Routes) -> None:
        super().keep(cost, [list(route) for route in solution])
        self.seeds += solution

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

    def slice_is_over(self) -> bool:
        return self.left_in_slice() <= 0

    def remaining(self) -> float:
        return max(self._end - self.now(), 0.0)
